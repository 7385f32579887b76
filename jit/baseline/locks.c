/* Locks. Taking a free lock and releasing one that is held once are inline, as monitor_try_enter()
 * and monitor_try_exit() have them; every other state of the header goes to the VM.
 *
 * A synchronized method that finds its lock held by its own thread leaves the header alone, since
 * that outer hold outlasts it. Its lock slot then holds null. */
#include "jit/baseline/compilation.h"

#include "vm/runtime/monitor.h"

/* Leaves the status in rax, and in SCRATCH with the thread's bits flipped. Each is at most
 * OBJECT_GC_BITS if it stands for a free lock. */
static struct operand read_status(struct compilation *c, struct item *object) {
    struct operand status = at_offset(item_load(c, object), OBJECT_STATUS_OFFSET);
    null_check_next(c, object);
    x86_op(&c->a, X_LOAD, RAX, status);
    x86_rr(&c->a, X_LOAD, SCRATCH, RAX);
    x86_op(&c->a, X_XOR, SCRATCH, IN_THREAD(thin_lock));
    return status;
}

static void jump_unless_free(struct compilation *c, int status, struct label *label) {
    x86_immediate(&c->a, X_CMP, in_register(status), OBJECT_GC_BITS);
    x86_jump(&c->a, CC_ABOVE, label);
}

static void swap_status(struct compilation *c, struct operand status, struct label *slow,
                        enum entry entry, const struct item *object) {
    x86_op(&c->a, X_CMPXCHG, SCRATCH, status);
    x86_jump(&c->a, CC_NOT_EQUAL, slow);
    slow_call(c, slow, entry, ARGUMENTS(*object), NO_REGISTER);
}

static void flip_lock(struct compilation *c, struct item *object, enum entry entry) {
    struct label *slow = x86_label(&c->a);
    struct operand status = read_status(c, object);
    jump_unless_free(c, entry == ENTRY_MONITOR_ENTER ? RAX : SCRATCH, slow);
    swap_status(c, status, slow, entry, object);
}

void gen_monitor(struct compilation *c, int opcode) {
    register_claim(c, RAX);
    flip_lock(c, stack_peek(c, 1),
              opcode == OP_MONITORENTER ? ENTRY_MONITOR_ENTER : ENTRY_MONITOR_EXIT);
    stack_drop(c, 1);
}

/* ---- The lock of a synchronized method ---- */

/* `lock` has a register of its own, and no home. */
static void enter_unless_held(struct compilation *c, struct item *lock) {
    struct label *slow = x86_label(&c->a), *taken = x86_label(&c->a);
    struct operand status = read_status(c, lock);
    jump_unless_free(c, RAX, taken);
    swap_status(c, status, slow, ENTRY_MONITOR_ENTER, lock);
    struct label *resume = x86_short_detour(&c->a, taken);
    jump_unless_free(c, SCRATCH, slow);
    x86_constant(&c->a, lock->is.reg, 0);
    aside_end(c, resume);
    lock->is.facts &= ~FACT_NOT_NULL;
}

void lock_enter_method(struct compilation *c) {
    const struct activation *at = c->at;
    c->state.pinned = 0;
    register_claim(c, RAX);
    if (method_is_static(at->method))
        constant_push_root(c, 0, at->method->holder->mirror);
    else
        stack_push(c, c->state.slots[at->locals]);

    /* Code that takes a frame over in mid-loop expects a lock to release. */
    if (!at->caller && at->plan->flow->has_loops && c->mode != BASELINE_PLAIN) {
        flip_lock(c, stack_peek(c, 1), ENTRY_MONITOR_ENTER);
    } else {
        struct item *lock = stack_result(c, 1, KIND_REF, item_consume(c, stack_peek(c, 1)));
        lock->is.facts |= FACT_NOT_NULL;
        enter_unless_held(c, lock);
    }
    slot_set(c, at->lock, stack_peek(c, 1));
    stack_drop(c, 1);
}

void lock_leave_method(struct compilation *c, bool is_throwing) {
    struct item *lock = c->state.slots[c->at->lock];
    struct label *done = x86_label(&c->a);
    c->state.pinned = 0;
    register_claim(c, RAX);
    item_load(c, lock);
    profiling_test_null(c, NULL, lock, done);
    lock->is.facts |= FACT_NOT_NULL;
    if (is_throwing)
        site_call_leaf(c, monitor_exit, ARGUMENTS(THREAD_ITEM, *lock));
    else
        flip_lock(c, lock, ENTRY_MONITOR_EXIT);
    x86_bind(&c->a, done);
    slot_set(c, c->at->lock, NULL);
}
