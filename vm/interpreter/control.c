/* Transfers of control within a method: branches, loops and exception handlers. */
#include "vm/compiler.h"
#include "vm/interpreter/state.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/monitor.h"

/* ---- Loops. A backward branch polls and counts, with pc already at the loop's head. ---- */

static STEP(pause_in_loop) {
    struct method *m = f->method;
    state_save(t, f, pc, sp);
    thread_poll(t);
    if (m->countdown >= 0 || sp != frame_operands(f)) DISPATCH();
    void *entry = compiler.loop_is_hot(t, m, state_bci(f));
    if (!entry) DISPATCH();

    border_replace_frame(t, f, entry);
    t->frame = f = f->previous;
    if (t->exception) GO_TO(interpret_throw);
    RESUME(f->pc + f->call_length, locals + type_slots(m->signature->result));
}

/* Under -Xint nothing is counted, since threads would fight over the counter's cache line. */
#define JUMP(distance)                                                               \
    do {                                                                             \
        ptrdiff_t offset = (distance);                                               \
        pc += offset;                                                                \
        if (offset > 0) DISPATCH();                                                  \
        bool hot = compiler.loop_is_hot && (f->method->countdown -= COUNT_LOOP) < 0; \
        if (unlikely(hot || thread_should_poll(t))) GO_TO(pause_in_loop);            \
        DISPATCH();                                                                  \
    } while (0)

/* ---- Branches ---- */

#define BRANCH(name, pops, condition)   \
    INSTRUCTION(name) {                 \
        sp -= (pops);                   \
        if (!(condition)) NEXT(3, 0);   \
        JUMP((int16_t)read_u2(pc + 1)); \
    }

#define COMPARE(suffix, operator)             \
    BRANCH(IF##suffix, 1, sp[0].i operator 0) \
    BRANCH(IF_ICMP##suffix, 2, sp[0].i operator sp[1].i)

COMPARE(EQ, ==)
COMPARE(NE, !=)
COMPARE(LT, <)
COMPARE(GE, >=)
COMPARE(GT, >)
COMPARE(LE, <=)
BRANCH(IF_ACMPEQ, 2, sp[0].ref == sp[1].ref)
BRANCH(IF_ACMPNE, 2, sp[0].ref != sp[1].ref)
BRANCH(IFNULL, 1, !sp[0].ref)
BRANCH(IFNONNULL, 1, sp[0].ref)

INSTRUCTION(GOTO) { JUMP((int16_t)read_u2(pc + 1)); }
INSTRUCTION(GOTO_W) { JUMP((int32_t)read_u4(pc + 1)); }

/* ---- Switches. Their operands are words, aligned as the quickened copy itself is. ---- */

static inline int32_t switch_word(const uint8_t *pc, size_t index) {
    return (int32_t)read_u4((const uint8_t *)align_up((uintptr_t)pc + 1, 4) + 4 * index);
}

/* default, low, high, offsets... */
INSTRUCTION(TABLESWITCH) {
    int32_t key = (--sp)->i, low = switch_word(pc, 1);
    bool listed = key >= low && key <= switch_word(pc, 2);
    JUMP(switch_word(pc, listed ? 3 + (size_t)(key - low) : 0));
}

/* default, count, pairs of a key and an offset in ascending order... */
INSTRUCTION(LOOKUPSWITCH) {
    int32_t key = (--sp)->i;
    for (size_t low = 0, high = (size_t)switch_word(pc, 1); low < high;) {
        size_t middle = (low + high) / 2;
        int32_t found = switch_word(pc, 2 + 2 * middle);
        if (found == key) JUMP(switch_word(pc, 3 + 2 * middle));
        if (found < key)
            low = middle + 1;
        else
            high = middle;
    }
    JUMP(switch_word(pc, 0));
}

/* ---- Exceptions ---- */

STEP(interpret_throw) {
    for (f = t->frame; f->kind != FRAME_ENTRY; t->frame = f = f->previous) {
        struct method *m = f->method;
        state_save(t, f, f->pc, frame_operands(f));
        int32_t target = body_find_handler(t, m, state_bci(f));
        if (target >= 0) {
            f->sp->ref = t->exception;
            t->exception = NULL;
            RESUME(m->body->quickened + target, f->sp + 1);
        }
        if (m->access & ACC_SYNCHRONIZED && !monitor_exit(t, *frame_lock(f))) throw_not_owner(t);
    }
}
