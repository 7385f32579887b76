/* Exceptions: throwing, checking for null, and finding a handler.
 *
 * All places in an activation that the same handlers cover share a catcher. It expects the
 * exception to be pending, and the locals that those handlers need to be in their own homes. A site
 * whose state is otherwise gets a landing that moves them there. A catcher that finds no handler
 * releases any lock, and throws again in the caller. */
#include "jit/baseline/compilation.h"

struct catcher {
    struct catcher *next;
    struct label *label;
    struct snapshot *state;
    uint32_t bci; /* one of those that it covers */
};

enum { RECENT_CATCHERS = 6 }; /* only these are shared, or many handlers would take cubic time */

static const struct snapshot nothing_live;

static bool covers(const struct handler *h, uint32_t bci) {
    return h->start <= bci && bci < h->end;
}

static bool are_covered_alike(const struct body *body, uint32_t a, uint32_t b) {
    for (uint32_t i = 0; i < body->handler_count; i++)
        if (covers(&body->handlers[i], a) != covers(&body->handlers[i], b)) return false;
    return true;
}

static struct catcher *add_catcher(struct compilation *c, struct activation *at, uint32_t bci) {
    const struct plan *plan = at->plan;
    const struct body *body = plan->body;
    uint8_t *kinds = ARENA_NEW(&c->arena, uint8_t, body->max_locals);
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++) {
        if (!covers(h, bci)) continue;
        const uint8_t *needed = flow_block_at(plan->flow, h->target)->kinds;
        for (uint32_t i = 0; i < body->max_locals; i++) kinds[i] = MAX(kinds[i], needed[i]);
    }
    const struct snapshot *now = state_snapshot(c);
    struct activation *innermost = c->at;
    c->at = at;
    edge_assume_homes(c, kinds);
    struct catcher *catcher = ARENA_NEW(&c->arena, struct catcher, 1);
    *catcher = (struct catcher){at->catchers, x86_label(&c->a), state_snapshot(c), bci};
    c->at = innermost;
    state_restore(c, now);
    return at->catchers = catcher;
}

static bool catches(const struct activation *at) {
    return at->is_guarded && (at->plan->flow->blocks[at->block].is_covered || at->lock != NO_SLOT);
}

static const struct catcher *find_catcher(struct compilation *c) {
    struct activation *at = c->at;
    while (at && !catches(at)) at = at->caller;
    if (!at) return NULL;
    uint32_t bci = at->plan->flow->blocks[at->block].start;
    const struct catcher *catcher = at->catchers;
    if (catcher && catcher->bci == bci) return catcher;
    for (int i = 0; catcher && i < RECENT_CATCHERS; i++, catcher = catcher->next)
        if (are_covered_alike(at->plan->body, catcher->bci, bci)) return catcher;
    return add_catcher(c, at, bci);
}

struct label *unwind_landing(struct compilation *c) {
    const struct catcher *catcher = find_catcher(c);
    if (!catcher) return NULL;
    moves_add_conforming(c, NULL, catcher->state);
    if (!c->moves.count) return catcher->label;
    struct label *landing = x86_label(&c->a), *resume = x86_detour(&c->a, landing);
    moves_emit(c);
    x86_jump(&c->a, CC_ALWAYS, catcher->label);
    x86_resume(&c->a, resume);
    return landing;
}

/* ---- Throwing ---- */

static void add_throwing_site(struct compilation *c, const struct catcher *catcher) {
    site_add_with(c, catcher ? catcher->state : &nothing_live, catcher ? catcher->label : NULL);
}

void unwind_throw_at(struct compilation *c, struct label *label, enum entry entry,
                     struct arguments arguments) {
    const struct catcher *catcher = find_catcher(c);
    struct label *resume = x86_detour(&c->a, label);
    if (catcher) moves_add_conforming(c, NULL, catcher->state);
    struct convention convention = {.integers = 1};
    for (unsigned i = 0; i < arguments.count; i++)
        moves_add(c, convention_next(&convention, KIND_LONG), &arguments.at[i]);
    moves_emit(c);
    x86_call(&c->a, baseline_stubs.entries[entry]);
    add_throwing_site(c, catcher);
    c->a.current->exit = CC_DEAD_END;
    x86_resume(&c->a, resume);
}

void unwind_throw_if(struct compilation *c, enum condition condition, enum entry entry,
                     struct arguments arguments) {
    unwind_throw_at(c, jump_ahead(c, condition), entry, arguments);
}

/* The access is itself the site of the exception, unless values must move first. */
void null_check_next(struct compilation *c, struct item *v) {
    if (!v || has_fact(v, FACT_NOT_NULL)) return;
    const struct catcher *catcher = find_catcher(c);
    if (catcher) moves_add_conforming(c, NULL, catcher->state);
    if (c->moves.count) {
        c->moves.count = 0;
        struct label *handler = x86_label(&c->a);
        unwind_throw_at(c, handler, ENTRY_THROW_NULL, NO_ARGUMENTS);
        x86_mark(&c->a, (struct mark){.kind = MARK_FAULT, .label = handler});
    } else {
        add_throwing_site(c, catcher);
        c->a.marks.at[c->a.marks.count - 1].position++;
    }
    if (!is_null(v)) v->is.facts |= FACT_NOT_NULL;
}

void null_check(struct compilation *c, struct item *v) {
    if (has_fact(v, FACT_NOT_NULL)) return;
    int reg = item_load(c, v);
    null_check_next(c, v);
    x86_op(&c->a, X_CMP, reg, at_offset(reg, 0));
}

static void throw_pending(struct compilation *c) {
    struct label *landing = unwind_landing(c);
    if (landing) {
        x86_jump(&c->a, CC_ALWAYS, landing);
    } else {
        x86_plain(&c->a, X_LEAVE, 0);
        x86_jump_out(&c->a, baseline_stubs.unwind);
    }
}

void gen_athrow(struct compilation *c) {
    struct item *exception = stack_peek(c, 1);
    null_check(c, exception);
    x86_op(&c->a, X_STORE | X_WIDE, item_load(c, exception), IN_THREAD(exception));
    throw_pending(c);
    c->is_reachable = false;
}

/* ---- Catching ---- */

/* Exceptions alone can make a loop, which must poll like any other. */
static bool can_repeat(const struct body *body, uint32_t target) {
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++)
        if (h->target == target && target < h->end) return true;
    return false;
}

/* A few instructions that take the exception, and are the handler's first edge. */
static void add_handler(struct compilation *c, uint32_t block) {
    x86_bind_apart(&c->a, c->at->handlers[block] = x86_label(&c->a), true);
    edge_assume_homes(c, c->at->plan->flow->blocks[block].kinds);
    x86_op(&c->a, X_LOAD | X_WIDE, RAX, IN_THREAD(exception));
    x86_immediate(&c->a, X_STORE | X_WIDE, IN_THREAD(exception), 0);
    stack_result(c, 0, KIND_REF, RAX)->is.facts |= FACT_NOT_NULL;
    c->is_cold = true;
    c->at->bci = c->at->plan->flow->blocks[block].start;
    if (can_repeat(c->at->plan->body, c->at->bci)) {
        x86_op(&c->a, X_CMP | X_WIDE, RSP, IN_THREAD(stack_limit));
        slow_call(c, jump_ahead(c, CC_BELOW), ENTRY_POLL, NO_ARGUMENTS, NO_REGISTER);
    }
    edge_jump(c, block);
}

void unwind_add_handlers(struct compilation *c) {
    struct activation *at = c->at;
    if (!plan_catches(at->plan)) return;
    if (at->caller) edge_fix_homes(c);
    const struct flow *flow = at->plan->flow;
    struct bookmark here = bookmark_make(c);
    at->handlers = ARENA_NEW(&c->arena, struct label *, flow->block_count);
    for (uint32_t i = 0; i < flow->block_count; i++)
        if (flow->blocks[i].reachable && flow->blocks[i].is_handler) add_handler(c, i);
    at->bci = 0;
    bookmark_return(c, here);
}

static struct label *label_of(const struct compilation *c, const struct handler *h) {
    return c->at->handlers[plan_block_at(c->at->plan, h->target)];
}

/* Leaves the choice among the handlers from `first` on to the VM, which answers at rsp. */
static void ask_for_handler(struct compilation *c, uint32_t bci, const struct handler *first) {
    struct assembler *a = &c->a;
    const struct body *body = c->at->plan->body;
    struct label *answered = x86_label(a);
    c->outgoing = MAX(c->outgoing, 1);
    x86_constant(a, RSI, low_address(c->at->method));
    x86_constant(a, RDX, bci);
    x86_rr(a, X_LOAD | X_WIDE, RCX, RSP);
    x86_call(a, baseline_stubs.entries[ENTRY_FIND_HANDLER]);
    site_add_with(c, NULL, answered);
    x86_bind(a, answered);
    for (const struct handler *h = first; h < body->handlers + body->handler_count; h++) {
        if (!covers(h, bci)) continue;
        x86_immediate(a, X_CMP, at_offset(RSP, 0), h->target);
        x86_jump(a, CC_EQUAL, label_of(c, h));
    }
}

static void dispatch(struct compilation *c, uint32_t bci) {
    const struct body *body = c->at->plan->body;
    x86_op(&c->a, X_LOAD | X_WIDE, RAX, IN_THREAD(exception));
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++) {
        if (!covers(h, bci)) continue;
        struct label *other = x86_label(&c->a);
        if (h->catch_type) {
            const struct class *k = pool_peek_class(c->at->method->holder, h->catch_type);
            if (!k) {
                ask_for_handler(c, bci, h);
                return;
            }
            types_test(c, RAX, k, other);
        }
        x86_jump(&c->a, CC_ALWAYS, label_of(c, h));
        x86_bind(&c->a, other);
    }
}

void unwind_add_catchers(struct compilation *c) {
    struct activation *at = c->at;
    if (!at->catchers) return;
    struct bookmark here = bookmark_make(c);
    at->is_guarded = false;
    for (const struct catcher *catcher = at->catchers; catcher; catcher = catcher->next) {
        x86_bind_apart(&c->a, catcher->label, true);
        state_restore(c, catcher->state);
        c->state.pinned = 0;
        at->bci = catcher->bci;
        dispatch(c, catcher->bci);
        if (at->lock != NO_SLOT) lock_leave_method(c, true);
        throw_pending(c);
    }
    bookmark_return(c, here);
}
