/* Locks. Taking a free lock and releasing one that is held once are inline, as monitor_try_enter()
 * and monitor_try_exit() have them; every other state of the header goes to the VM. */
#include "jit/baseline/compilation.h"

void lock_push_own(struct compilation *c) {
    if (c->at->lock == NO_SLOT)
        constant_push_root(c, 0, c->at->method->holder->mirror);
    else
        stack_push(c, c->state.slots[c->at->lock]);
}

/* Both flip the thread's bits, and the lock must be free before the one and after the other. */
static void flip_lock(struct compilation *c, enum entry entry) {
    struct assembler *a = &c->a;
    struct item *object = stack_peek(c, 1);
    register_claim(c, RAX);
    struct operand status = at_offset(item_load(c, object), OBJECT_STATUS_OFFSET);
    null_check_next(c, object);
    x86_op(a, X_LOAD, RAX, status);
    x86_rr(a, X_LOAD, SCRATCH, RAX);
    x86_op(a, X_XOR, SCRATCH, IN_THREAD(thin_lock));
    x86_immediate(a, X_CMP, in_register(entry == ENTRY_MONITOR_ENTER ? RAX : SCRATCH),
                  OBJECT_GC_BITS);
    struct label *slow = jump_ahead(c, CC_ABOVE);
    x86_op(a, X_CMPXCHG, SCRATCH, status);
    x86_jump(a, CC_NOT_EQUAL, slow);
    slow_call(c, slow, entry, ARGUMENTS(*object), NO_REGISTER);
    stack_drop(c, 1);
}

void gen_monitor_enter(struct compilation *c) { flip_lock(c, ENTRY_MONITOR_ENTER); }
void gen_monitor_exit(struct compilation *c) { flip_lock(c, ENTRY_MONITOR_EXIT); }
