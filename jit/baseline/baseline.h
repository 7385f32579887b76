/* The baseline compiler: one pass from bytecode to x86-64, on the thread that needs the code. Its
 * code assumes nothing that can change, so it is never invalidated. */
#ifndef WINNOW_BASELINE_H
#define WINNOW_BASELINE_H

#include "jit/policy.h"

enum baseline_mode {
    BASELINE_PROFILING, /* runs the countdowns, and gathers the whole profile */

    /* For a method with a mature profile, which it uses. It runs the countdowns, but records only
     * what the profile has never seen (an edge, a class, a null), so its hot paths pay nothing. */
    BASELINE_COUNTING,

    BASELINE_SETTLED, /* uses the profile, but neither counts nor records; for replay */
    BASELINE_PLAIN,   /* has no use for a profile at all; for -XX:TieredStopAtLevel=1 */
};

static inline bool baseline_counts(enum baseline_mode mode) { return mode <= BASELINE_COUNTING; }

struct baseline_code {
    void *entry;         /* NULL if the method was refused */
    void *loop_entry;    /* at the loop head that was asked for, whose operand stack is empty */
    const char *refusal; /* the reason */
};

/* Compiles and announces, but does not install. It may reach safepoints, but runs no Java code
 * and never throws. Several threads may compile at once. */
struct baseline_code baseline_compile(struct thread *t, struct method *m, enum baseline_mode mode,
                                      int32_t loop_bci);

#endif
