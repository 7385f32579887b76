/* The interpreter's state, and how one instruction passes it to the next.
 *
 * Each instruction is a function that ends in a tail call of the next one's, so the state stays in
 * registers and Java's calls do not nest on the machine's stack. Such a function covers only the
 * common case, in which nothing moves, waits or throws. In any other it changes nothing and goes to
 * interpret_slowly(), which has the general form of the instruction (general.c).
 *
 * Invariant: at a safepoint, the newest record has the current pc and sp, and all that is live on
 * the slot stack lies below thread.slot_top. state_save() makes it so. */
#ifndef WINNOW_INTERPRETER_STATE_H
#define WINNOW_INTERPRETER_STATE_H

#include "vm/bytecode/body.h"
#include "vm/runtime/frame.h"

/* Once an instruction's constant is resolved and its class initialized, it is rewritten to one of
 * these, in the body's quickened copy. The typed field accesses get the field's offset in place of
 * the pool index; it is written first, so a thread that sees the new opcode sees it too. */
// clang-format off
#define QUICK_OPCODES(X) \
    X(GET_BYTE) X(GET_CHAR) X(GET_SHORT) X(GET_INT) X(GET_LONG) X(GET_REF) \
    X(PUT_BOOLEAN) X(PUT_BYTE) X(PUT_SHORT) X(PUT_INT) X(PUT_LONG) X(PUT_REF) X(PUT_VOLATILE) \
    X(GET_STATIC_REF) X(GET_STATIC_NUMBER) X(PUT_STATIC) X(NEW_INITIALIZED) \
    X(CALL_STATIC) X(CALL_DIRECT) X(CALL_VIRTUAL) X(CALL_SELECTED) X(CALL_INTERFACE) \
    X(CALL_SITE) X(CALL_OBJECT_INIT) X(RETURN_TO_C)
// clang-format on

#define QUICK_ENUMERATOR(name) OP_##name,
enum quick_opcode { OP_LAST_STANDARD = OPCODE_COUNT - 1, QUICK_OPCODES(QUICK_ENUMERATOR) };

/* The running method's constant pool or, between a call and its frame, the method to call. */
union context {
    const struct constant *pool;
    struct method *callee;
};

#define STEP(name)                                                                              \
    __attribute__((preserve_none)) void name(UNUSED struct thread *t, UNUSED const uint8_t *pc, \
                                             UNUSED union slot *sp, UNUSED union slot *locals,  \
                                             UNUSED struct frame *f, UNUSED union context context)
#define INSTRUCTION(name) STEP(interpret_##name)

typedef STEP(step_fn);

#pragma GCC visibility push(hidden) /* so that nothing here is reached through the GOT */
extern step_fn *const interpreter_table[256];

#define DECLARE_STANDARD(name, length, effect) step_fn interpret_##name;
#define DECLARE_QUICK(name) step_fn interpret_##name;
OPCODES(DECLARE_STANDARD)
QUICK_OPCODES(DECLARE_QUICK)

step_fn interpret_slowly;
step_fn interpret_throw; /* of the pending exception, at the saved pc of thread.frame */

/* Call context.callee, whose arguments start at `locals`; `f` is the caller's saved frame. The
 * second ignores any compiled code that the callee has. */
step_fn interpret_call, interpret_call_body;
#pragma GCC visibility pop

#define GO_TO(step) __attribute__((musttail)) return step(t, pc, sp, locals, f, context)
#define DISPATCH() GO_TO(interpreter_table[*pc])

/* Ends an instruction of this length that has changed the operand stack's depth by `slots`. */
#define NEXT(length, slots) \
    do {                    \
        pc += (length);     \
        sp += (slots);      \
        DISPATCH();         \
    } while (0)

/* Takes up the frame `f`, at the given place. */
#define RESUME(new_pc, new_sp)                  \
    do {                                        \
        pc = (new_pc);                          \
        sp = (new_sp);                          \
        locals = f->locals;                     \
        context.pool = f->method->holder->pool; \
        DISPATCH();                             \
    } while (0)

static inline void state_save(struct thread *t, struct frame *f, const uint8_t *pc,
                              union slot *sp) {
    f->pc = pc;
    f->sp = t->slot_top = sp;
}

static inline uint32_t state_bci(const struct frame *f) {
    return (uint32_t)(f->pc - f->method->body->quickened);
}

/* Slots are always written whole: a load cannot be forwarded from a narrower store. */
static inline union slot int_slot(int32_t i) { return (union slot){.j = (uint32_t)i}; }
static inline union slot long_slot(int64_t j) { return (union slot){.j = j}; }
static inline union slot double_slot(double d) { return (union slot){.d = d}; }
static inline union slot float_slot(float value) { return int_slot((union slot){.f = value}.i); }

/* A slot below the saved sp is a root, and so can serve as a handle. */
static inline handle slot_handle(union slot *slot) { return slot->ref ? &slot->ref : NULL; }

/* ---- general.c ---- */

/* Runs the instruction at f->pc, and moves f->pc and f->sp past it; or throws. For a call it only
 * returns the callee, with f->sp lowered to the first argument. */
struct method *general_run(struct thread *t, struct frame *f);

/* ---- link.c. Each resolves, checks and quickens the instruction at f->pc, or throws. ---- */

struct field *link_field(struct thread *t, struct frame *f, const struct instruction *in);
struct class *link_new(struct thread *t, struct frame *f, const struct instruction *in);
struct method *link_method(struct thread *t, struct frame *f, const struct instruction *in);
struct call_site *link_call_site(struct thread *t, struct frame *f, const struct instruction *in);

/* ---- border.c ---- */

/* Each leaves any result in arguments[0]. The second's arguments are under a FRAME_NATIVE. */
void border_call_compiled(struct thread *t, struct method *m, void *entry, union slot *arguments);
void border_call_native(struct thread *t, struct method *m, union slot *arguments);

/* Finishes f in compiled code, from a loop head. Leaves any result in f->locals[0]. */
void border_replace_frame(struct thread *t, struct frame *f, void *entry);

#endif
