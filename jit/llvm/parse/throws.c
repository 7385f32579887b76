/* Checks and exceptions.
 *
 * At first nothing is compiled for an exception that an instruction or a callee might throw: the
 * frame leaves for the interpreter, which throws it. Once that has happened at a place, its next
 * compilation throws and catches there itself. */
#include "jit/llvm/parse/parse.h"
#include "jit/runtime.h"
#include "vm/runtime/thread.h"

static void set_pending(struct parser *p, struct node *exception) {
    put_effect(p, NODE(p->g, IR_SET_PENDING, KIND_NONE, exception));
}

/* Resolving a catch type may run Java code, which is the interpreter's job. */
static void throw_in_interpreter(struct parser *p, struct node *exception) {
    bool hopeless = has_failed(p, FAILED_CAST);
    p->g->evidence.is_transient |= hopeless; /* as in leave_unresolved() */
    set_pending(p, exception);
    leave(p, state_here(p, RESUME_THROW, KIND_NONE), reason_here(p, hopeless ? 0 : FAILED_CAST));
}

static void try_handler(struct parser *p, const struct handler *h, struct node *exception) {
    struct graph *g = p->g;
    struct class *k =
        h->catch_type ? EVIDENCE_OF(g, pool_peek_class(p->a->method->holder, h->catch_type)) : NULL;
    if (h->catch_type && !k) {
        throw_in_interpreter(p, exception);
        return;
    }
    struct node *caught =
        k ? ir_binary(g, IR_SUBTYPE, ir_class_of(g, exception), ir_address(g, k)) : ir_int(g, true);
    struct path uncaught = path_fork(p, caught, 0.5);
    push(p, exception);
    go_to(p, h->target);
    path_resume(p, &uncaught);
}

static void throw_to_caller(struct parser *p, struct node *exception) {
    struct activation *a = p->a;
    if (holds_lock(a)) put_effect(p, NODE(p->g, IR_UNLOCK, KIND_INT, *lock_slot(p)));
    if (a->caller && a->call_place->covered) {
        path_set_aside(p, &a->throws, exception);
        return;
    }
    struct node *call = RUNTIME(p, KIND_NONE, exception);
    call->function = runtime_throw;
    put_safepoint(p, call, NULL);
    end_unreachable(p);
}

void throw_value(struct parser *p, struct node *exception) {
    const struct activation *a = p->a;
    if (p->doomed) end_unreachable(p);
    p->a->depth = 0;
    for (uint32_t i = 0; p->g->current && i < a->body->handler_count; i++)
        if (handler_covers(&a->body->handlers[i], a->in.bci))
            try_handler(p, &a->body->handlers[i], exception);
    if (p->g->current) throw_to_caller(p, exception);
}

static void catch_pending(struct parser *p) {
    struct graph *g = p->g;
    struct node *exception = node_new(g, IR_THREAD_LOAD, KIND_REF, 0, NULL);
    exception->value = offsetof(struct thread, exception);
    struct path returned = path_fork(p, ir_not(g, ir_is_null(g, ir_put(g, exception))), 0.01);
    set_pending(p, ir_null(g));
    throw_value(p, exception);
    path_resume(p, &returned);
}

struct node *put_call(struct parser *p, struct node *call, struct node *state) {
    put_safepoint(p, call, state);
    p->state = NULL;
    call->catches = !p->doomed && call->place->covered && has_failed(p, FAILED_EXCEPTION);
    if (call->catches) catch_pending(p);
    return call->kind == KIND_NONE ? NULL : call;
}

struct node *call_runtime(struct parser *p, void *entry, struct node *call, enum resumption how) {
    call->function = entry;
    return put_call(p, call, state_here(p, how, how == RESUME_AFTER ? call->kind : KIND_NONE));
}

/* If the check always fails, the rest of the instruction is parsed on a path that nothing reaches.
 */
void check(struct parser *p, struct node *condition, enum failure failure, void *entry,
           struct node *a, struct node *b) {
    struct graph *g = p->g;
    if (is_constant(condition) && condition->value) return;
    if (!has_failed(p, failure)) {
        struct reason reason = reason_here(p, failure);
        reason.throws = true;
        struct node *guard = ir_guard(g, condition, state_before(p), reason);
        p->doomed |= guard && is_constant(guard->in[0]);
        return;
    }
    if (p->doomed) return;
    struct basic_block *from = g->current;
    struct path here = path_suspend(p, NULL);
    path_resume(p, &here);
    struct path passed = path_fork(p, ir_not(g, condition), 0.01);
    if (g->current) {
        call_runtime(p, entry,
                     node_new(g, IR_RUNTIME_CALL, KIND_NONE, !!a + !!b, (struct node *[]){a, b}),
                     RESUME_THROW);
        end_unreachable(p);
    }
    if (!passed.block) here.block = block_new(g, from, 0);
    path_resume(p, passed.block ? &passed : &here);
    p->doomed = !passed.block;
}

void check_not_null(struct parser *p, struct node *object) {
    check(p, ir_not(p->g, ir_is_null(p->g, object)), FAILED_NULL, runtime_throw, ir_null(p->g),
          NULL);
}
