/* Inlining, and returning. An inlined call's arguments become its locals where they lie, and its
 * blocks are compiled on the spot.
 *
 * If the caller's next step only branches on the result, or returns it, each return gets a copy of
 * that step. A predicate's `true` and `false` then become plain jumps. */
#include "jit/baseline/compilation.h"

enum {
    MOST_DEPTH = 8,
    MOST_INLINED = 1500, /* bytes of bytecode in one compilation; trivial methods are free */

    /* For methods that ask to be inlined. */
    FORCED_SIZE = 400,
    MOST_FORCED_DEPTH = 20,
    MOST_FORCED = 4000,
};

static bool is_small_enough(const struct compilation *c, const struct method *m) {
    uint32_t size = plan_size_of(m), depth = c->at->depth;
    if (size <= TRIVIAL_SIZE) return depth < MOST_FORCED_DEPTH;
    if (c->is_cold) return false;
    if (m->flags & METHOD_FORCE_INLINE)
        return size <= FORCED_SIZE && depth < MOST_FORCED_DEPTH && c->inlined_size < MOST_FORCED;
    return size <= SMALL_SIZE && depth < MOST_DEPTH && c->inlined_size < MOST_INLINED;
}

/* Lambda forms are shared by many handles, so one may well lead to itself without end in sight. */
static bool is_recursive(const struct compilation *c, const struct method *m) {
    for (const struct activation *at = c->at; at; at = at->caller)
        if (at->method == m) return !(m->flags & METHOD_LAMBDA_FORM);
    return false;
}

bool inline_is_wanted(struct compilation *c, struct method *m) {
    if (m->access & ACC_SYNCHRONIZED || m->flags & (METHOD_DONT_INLINE | METHOD_LEAF)) return false;
    if (!is_small_enough(c, m) || is_recursive(c, m) || policy_excludes(m)) return false;
    const struct plan *plan = walk_plan(c, m);
    if (!plan || plan->body->handler_count || plan->flow->has_monitors) return false;
    if (plan->blocks[0].throws || (plan->flow->has_loops && plan_has_side_entries(plan)))
        return false;
    uint32_t slots = plan->body->max_locals + plan->body->max_stack + SPARE_SLOTS;
    return c->state.count + slots <= c->state.capacity;
}

static const struct step *take_sequel(struct compilation *c) {
    const struct step *step = walk_take(c, OP_IFEQ, OP_IFLE);
    if (!step) step = walk_take(c, OP_IFNULL, OP_IFNONNULL);
    if (!step && c->at != c->root && !c->at->runs_on) step = walk_take(c, OP_IRETURN, OP_RETURN);
    return step;
}

/* May different paths return different constants? */
static bool has_choices(const struct plan *plan) {
    if (plan->flow->block_count > 1) return true;
    const struct block_plan *only = plan->blocks;
    return plan->method->signature->result == TYPE_BOOLEAN && only->end - only->steps > 1 &&
           only->end[-2].callee;
}

void inline_begin(struct compilation *c, struct activation *callee, struct method *m,
                  bool is_guarded) {
    const struct plan *plan = walk_plan(c, m);
    walk_begin(c, callee, plan);
    callee->caller = c->at;
    callee->caller_scope = site_scope(c);
    callee->depth = c->at->depth + 1;
    callee->locals = c->state.count - m->argument_slots;
    callee->operands = callee->locals + plan->body->max_locals;
    if (has_choices(plan)) callee->sequel = take_sequel(c);
    callee->runs_on = plan->flow->block_count == 1 && !is_guarded && !callee->sequel;
    if (plan_size_of(m) > TRIVIAL_SIZE) c->inlined_size += plan_size_of(m);
}

/* The result is on the caller's stack. */
void inline_return(struct compilation *c, struct activation *callee) {
    if (callee->sequel) {
        uint32_t bci = c->at->bci;
        walk_step(c, callee->sequel);
        if (c->is_reachable) edge_jump(c, c->at->block + 1);
        c->at->bci = bci;
    } else if (!callee->runs_on) {
        edge_add(c, &callee->exit, false);
    }
}

void inline_body(struct compilation *c, struct activation *callee) {
    struct class *holder = callee->method->holder;
    if (!method_is_static(callee->method) && !class_is_interface(holder))
        types_learn(c->state.slots[callee->locals], holder);
    c->state.count = callee->operands;
    c->at = callee;
    walk_blocks(c);
    c->at = callee->caller;
    edge_join(c, &callee->exit, false);
}

/* ---- Returning ---- */

static void leave_frame(struct compilation *c, enum kind kind) {
    if (c->root->method->access & ACC_SYNCHRONIZED) {
        c->is_guarded = false;
        c->state.pinned = 0;
        lock_push_own(c);
        gen_monitor_exit(c);
        c->is_guarded = true;
    }
    if (kind) item_copy_to(c, is_float(kind) ? XMM0 : RAX, stack_peek(c, slots_of(kind)));
    x86_plain(&c->a, X_LEAVE, 0);
    x86_plain(&c->a, X_RET, 0);
    x86_dead_end(&c->a);
    c->is_reachable = false;
}

void gen_return(struct compilation *c) {
    struct activation *at = c->at;
    enum kind kind = kind_of_type(at->method->signature->result);
    gen_narrow(c, at->method->signature->result);
    if (at == c->root) {
        leave_frame(c, kind);
        return;
    }
    if (kind)
        stack_keep(c, c->state.count - at->locals, stack_peek(c, slots_of(kind)));
    else
        stack_drop(c, c->state.count - at->locals);
    c->at = at->caller;
    inline_return(c, at);
    c->at = at;
}
