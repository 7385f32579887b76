/* Inlining, and returning. An inlined call's arguments become its locals where they lie, and its
 * blocks are compiled on the spot.
 *
 * If the caller's next step only branches on the result, or returns it, each return gets a copy of
 * that step. A predicate's `true` and `false` then become plain jumps. */
#include "jit/baseline/compilation.h"

enum {
    HOT_SIZE = 80, /* as TRIVIAL_SIZE and SMALL_SIZE, at a hot call */
    MOST_DEPTH = 8,
    MOST_INLINED = 1500, /* bytes of bytecode in one compilation; a trivial method counts as one */

    /* For methods that ask to be inlined. The last two bound trivial ones too. */
    FORCED_SIZE = 400,
    MOST_FORCED_DEPTH = 20,
    MOST_FORCED = 4000,
};

/* Profiling code is soon replaced, so inlining there would not repay the compiler's time. */
static uint32_t size_limit(struct compilation *c) {
    if (c->mode == BASELINE_PROFILING) return TRIVIAL_SIZE;
    const struct profile_site *site = profiling_site(c);
    return !site ? SMALL_SIZE : profiling_is_hot(site) ? HOT_SIZE : TRIVIAL_SIZE;
}

static bool is_small_enough(struct compilation *c, const struct method *m) {
    uint32_t size = plan_size_of(m), depth = c->at->depth;
    if (depth >= MOST_FORCED_DEPTH || c->inlined_size >= MOST_FORCED) return false;
    if (size <= TRIVIAL_SIZE) return true;
    if (c->is_cold) return false;
    if (m->flags & METHOD_FORCE_INLINE) return size <= FORCED_SIZE;
    return size <= size_limit(c) && depth < MOST_DEPTH && c->inlined_size < MOST_INLINED;
}

/* Many handles share a lambda form, so meeting one again is no sign of recursion. */
static bool is_recursive(const struct compilation *c, const struct method *m) {
    for (const struct activation *at = c->at; at; at = at->caller)
        if (at->method == m) return !(m->flags & METHOD_LAMBDA_FORM);
    return false;
}

/* A class that is not linked is not verified. */
bool inline_is_wanted(struct compilation *c, struct method *m) {
    if (m->flags & (METHOD_DONT_INLINE | METHOD_LEAF) || m->holder->state == CLASS_LOADED)
        return false;
    if (!is_small_enough(c, m) || is_recursive(c, m) || policy_excludes(m)) return false;
    const struct plan *plan = walk_plan(c, m);
    if (!plan || plan->blocks[0].throws) return false;
    if (plan_catches(plan) && (c->is_cold || c->mode == BASELINE_PROFILING)) return false;
    if (plan->flow->has_loops && (plan_has_side_entries(plan) || policy_loops_apart(m)))
        return false;
    uint32_t slots = plan->body->max_locals + 1 + plan->body->max_stack + SPARE_SLOTS;
    return c->state.count + slots <= c->state.capacity;
}

static const struct step *take_sequel(struct compilation *c) {
    const struct step *step = walk_take(c, OP_IFEQ, OP_IFLE);
    if (!step) step = walk_take(c, OP_IFNULL, OP_IFNONNULL);
    bool returns_cheaply = c->at->outcome && !c->at->outcome->runs_on && c->at->lock == NO_SLOT;
    if (!step && returns_cheaply) step = walk_take(c, OP_IRETURN, OP_RETURN);
    return step;
}

/* May different paths return different constants? */
static bool has_choices(const struct plan *plan) {
    if (plan->flow->block_count > 1) return true;
    const struct block_plan *only = plan->blocks;
    return plan->method->signature->result == TYPE_BOOLEAN && only->end - only->steps > 1 &&
           only->end[-2].callee;
}

void inline_begin(struct compilation *c, struct outcome *outcome, struct method *first,
                  bool is_only_path) {
    const struct plan *plan = walk_plan(c, first);
    *outcome = (struct outcome){.sequel = has_choices(plan) ? take_sequel(c) : NULL};
    outcome->runs_on = plan->flow->block_count == 1 && is_only_path && !outcome->sequel;
}

void inline_body(struct compilation *c, struct outcome *outcome, struct method *m) {
    struct activation callee;
    walk_begin(c, &callee, walk_plan(c, m), c->state.count - m->argument_slots);
    callee.outcome = outcome;
    c->inlined_size += plan_size_of(m) > TRIVIAL_SIZE ? plan_size_of(m) : 1;
    if (!method_is_static(m) && !class_is_interface(m->holder))
        types_learn(c->state.slots[callee.locals], m->holder);
    walk_body(c);
    c->at = callee.caller;
}

/* The result is on the caller's stack. */
void inline_return(struct compilation *c, struct outcome *outcome) {
    if (outcome->sequel) {
        uint32_t bci = c->at->bci;
        walk_step(c, outcome->sequel);
        if (c->is_reachable) edge_jump(c, c->at->block + 1);
        c->at->bci = bci;
    } else if (!outcome->runs_on) {
        edge_add(c, &outcome->exit, false);
    }
}

void inline_end(struct compilation *c, struct outcome *outcome) {
    edge_join(c, &outcome->exit, false);
}

/* ---- Returning ---- */

static void unlock(struct compilation *c) {
    c->at->is_guarded = false;
    lock_leave_method(c, false);
    c->at->is_guarded = true;
}

static void leave_frame(struct compilation *c, const struct item *result) {
    if (result) moves_add(c, in_register(is_float(result->kind) ? XMM0 : RAX), result);
    moves_emit(c);
    x86_plain(&c->a, X_LEAVE, 0);
    x86_plain(&c->a, X_RET, 0);
    x86_dead_end(&c->a);
    c->is_reachable = false;
}

void gen_return(struct compilation *c) {
    struct activation *at = c->at;
    enum type type = at->method->signature->result;
    gen_narrow(c, type);
    if (at->lock != NO_SLOT) unlock(c);
    struct item *result = type == TYPE_VOID ? NULL : stack_peek(c, type_slots(type));
    if (!at->caller) {
        leave_frame(c, result);
        return;
    }
    if (result)
        stack_keep(c, c->state.count - at->locals, result);
    else
        stack_drop(c, c->state.count - at->locals);
    c->at = at->caller;
    inline_return(c, at->outcome);
    c->at = at;
}
