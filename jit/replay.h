/* Replay compilation (section 2.2.1.2 of Garner's thesis), as the rest of the VM sees it. */
#ifndef WINNOW_REPLAY_H
#define WINNOW_REPLAY_H

#include "vm/value.h"

/* Reads the flags and any advice. Returns NULL, or a one-line complaint that the caller frees. */
char *replay_init(bool compiles);

bool replay_is_recording(void);

/* Writes the file of -XX:RecordAdvice, at exit. If that fails, it has printed why. */
bool replay_save(void);

struct replay_match {
    uint32_t advised;                  /* methods that the advice names */
    uint32_t matched;                  /* those of them that were found, and compiled as it says */
    uint32_t hot_advised, hot_matched; /* those with any optimized code, and how many were found */
};

/* Compiles what -XX:ReplayAdvice names, waits for all of it, and turns adaptive compilation off.
 * Without that flag it does nothing and returns false. A safepoint; it does not throw. It may be
 * called again, when more classes have been loaded. */
bool replay_compile(struct thread *t, struct replay_match *match);

/* ---- Inlining. A chain starts with the method being compiled, and ends with a callee. ---- */

struct replay_call {
    const struct method *method;
    uint32_t bci; /* of its call of the next */
};

enum replay_decision { REPLAY_NO_ADVICE, REPLAY_INLINE, REPLAY_CALL };

enum replay_decision replay_decide(int32_t entry_bci, const struct replay_call *chain,
                                   size_t length);
void replay_begin_inlining(const struct method *root, int32_t entry_bci); /* forgets the last try */
void replay_note_inlined(int32_t entry_bci, const struct replay_call *chain, size_t length);

/* ---- Counters ---- */

/* What should not happen in a timed iteration. All are totals since the VM started. */
struct replay_counters {
    uint64_t baseline_compilations, llvm_compilations;
    uint64_t deoptimizations; /* of frames */
    uint64_t classes_defined;
    int64_t interpreting_nanos; /* of all threads */
};

/* No safepoint. Time in the interpreter need be measured only from the first call on. */
struct replay_counters replay_counters(void);

void replay_count_compilation(const char *tier); /* as policy_announce() has it; for any thread */

#endif
