/* The interpreter's entries. C code calls Java through vm/runtime/calls.h. */
#ifndef WINNOW_INTERPRETER_H
#define WINNOW_INTERPRETER_H

#include "vm/value.h"

/* Runs m, in whatever tier, on arguments that lie at t->slot_top. */
union slot interpreter_call(struct thread *t, struct method *m);

/* A frame to rebuild, in deoptimization. Dead slots may hold anything. */
struct resumed_frame {
    struct method *method;
    uint32_t bci;
    uint32_t depth;
    const union slot *locals;   /* max_locals, and then the lock if the method is synchronized */
    const union slot *operands; /* `depth` of them; for a call in progress, without its arguments */
};

enum resumption {
    RESUME_AT,    /* run the instruction at bci */
    RESUME_AFTER, /* that instruction is done, and its result is among the operands */
    RESUME_THROW, /* it threw the pending exception */
};

/* Rebuilds the frames, which come outermost first, before any safepoint; all but the last are in
 * the midst of the call at their bci. Then runs them until the outermost returns or throws. */
union slot interpreter_resume(struct thread *t, const struct resumed_frame *frames, size_t count,
                              enum resumption how);

/* The time that all threads have spent interpreting, since the first call of this. */
int64_t interpreter_nanos(void);

extern _Atomic uint64_t interpreter_resumptions; /* how often that has been called */

#endif
