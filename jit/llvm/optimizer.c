/* The optimizing tier, from end to end. docs/optimizer.md is its manual.
 *
 *   parse/   bytecode to a graph (ir/), with inlining and speculation    the thread is running
 *   passes/  loads, escapes and loops                                    running
 *   emit/    the graph to LLVM's IR, and to an object file               safe
 *   cache/   the same object file, from an earlier run                   safe
 *   link/    that file to code and its tables                            safe
 *   run/     installing, deoptimizing and freeing that code */
#include "jit/llvm/optimizer.h"

#include "base/log.h"
#include "jit/llvm/cache/cache.h"
#include "jit/llvm/run/registry.h"
#include "vm/runtime/thread.h"

static const char *compile(struct thread *t, struct method *m, int32_t bci, bool inlines) {
    struct attempt a;
    attempt_begin(&a, t, m, bci);
    attempt_build(&a, inlines);
    thread_become_safe(t);
    const char *refusal = a.g.refusal ? a.g.refusal : cache_find_or_make(&a);
    thread_become_running(t);
    return attempt_finish(&a, refusal);
}

/* The reason for a refusal often lies in a callee. */
const char *optimizer_compile(struct thread *t, struct method *m, int32_t bci) {
    const char *refusal = compile(t, m, bci, true);
    if (refusal) {
        log_info("inlining", "trying again without inlining, since %s", refusal);
        refusal = compile(t, m, bci, false);
    }
    registry_sweep(t, false);
    return refusal;
}
