/* The counters by which a timed iteration shows that it ran on settled code. */
#include "jit/replay.h"

#include "vm/class/loader.h"
#include "vm/interpreter/interpreter.h"

#include <string.h>

static _Atomic uint64_t baseline_compilations, llvm_compilations;

void replay_count_compilation(const char *tier) {
    ++*(strcmp(tier, "baseline") == 0 ? &baseline_compilations : &llvm_compilations);
}

struct replay_counters replay_counters(void) {
    return (struct replay_counters){.baseline_compilations = baseline_compilations,
                                    .llvm_compilations = llvm_compilations,
                                    .deoptimizations = interpreter_resumptions,
                                    .classes_defined = class_counts.loaded,
                                    .interpreting_nanos = interpreter_nanos()};
}
