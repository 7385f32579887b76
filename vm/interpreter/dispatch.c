/* The table of instructions, and the way to their general forms and back. */
#include "vm/interpreter/state.h"

#define STANDARD_ENTRY(name, length, effect) interpret_##name,
#define QUICK_ENTRY(name) interpret_##name,
step_fn *const interpreter_table[256] = {OPCODES(STANDARD_ENTRY) QUICK_OPCODES(QUICK_ENTRY)};

STEP(interpret_slowly) {
    state_save(t, f, pc, sp);
    struct object **mark = handle_mark(t);
    context.callee = general_run(t, f);
    handle_release(t, mark);
    if (t->exception) GO_TO(interpret_throw);
    if (!context.callee) RESUME(f->pc, f->sp);
    locals = f->sp;
    GO_TO(interpret_call);
}

/* These have only a general form, or have another once they are quickened. */
#define GENERAL(name) \
    INSTRUCTION(name) { GO_TO(interpret_slowly); }

GENERAL(GETSTATIC)
GENERAL(PUTSTATIC)
GENERAL(GETFIELD)
GENERAL(PUTFIELD)
GENERAL(INVOKEVIRTUAL)
GENERAL(INVOKESPECIAL)
GENERAL(INVOKESTATIC)
GENERAL(INVOKEINTERFACE)
GENERAL(NEW)
GENERAL(MULTIANEWARRAY)
GENERAL(ATHROW)

/* A body has its subroutines inlined, so the general form of these is a failed check. */
GENERAL(JSR)
GENERAL(JSR_W)
GENERAL(RET)
