/* The counters by which a timed iteration shows that it ran on settled code. */
#include "jit/replay.h"

#include "vm/class/loader.h"
#include "vm/interpreter/interpreter.h"

#include <string.h>

static _Atomic uint64_t baseline_compilations, llvm_compilations;

void replay_count_compilation(const char *tier) {
    ++*(strcmp(tier, "llvm") == 0 ? &llvm_compilations : &baseline_compilations);
}

static void count_class(struct class *k, void *count) { *(uint64_t *)count += !class_is_array(k); }

struct replay_counters replay_counters(void) {
    struct replay_counters counters = {.baseline_compilations = baseline_compilations,
                                       .llvm_compilations = llvm_compilations,
                                       .deoptimizations = interpreter_resumptions,
                                       .interpreting_nanos = interpreter_nanos()};
    loader_each_class(count_class, &counters.classes_defined);
    return counters;
}
