/* Replay compilation (section 2.2.1.2 of Garner's thesis), as Winnow's Java API sees it. */
#ifndef WINNOW_REPLAY_H
#define WINNOW_REPLAY_H

#include "vm/value.h"

struct replay_match {
    uint32_t advised; /* methods that the advice names */
    uint32_t matched; /* those of them that were found, and compiled as it says */
};

/* Compiles what -XX:ReplayAdvice names, waits for all of it, and turns adaptive compilation off.
 * Without that flag it does nothing and returns false. A safepoint; it does not throw. It may be
 * called again, when more classes have been loaded. */
bool replay_compile(struct thread *t, struct replay_match *match);

/* What should not happen in a timed iteration. All are totals since the VM started. */
struct replay_counters {
    uint64_t baseline_compilations, llvm_compilations;
    uint64_t deoptimizations; /* of frames */
    uint64_t classes_defined;
    int64_t interpreting_nanos; /* CPU time of all threads; negative if it is not measured */
};

/* No safepoint. Time in the interpreter need be measured only from the first call on. */
struct replay_counters replay_counters(void);

void replay_count_compilation(const char *tier); /* "baseline" or "llvm"; for any thread */

#endif
