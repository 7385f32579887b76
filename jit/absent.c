/* What stands in for a compiler that is not part of the build. */
#include "jit/llvm/optimizer.h"

#define WEAK __attribute__((weak))

WEAK const char *optimizer_start(UNUSED struct thread *t) { return "this build has no LLVM tier"; }
WEAK const char *optimizer_compile(struct thread *t, UNUSED struct method *m, UNUSED int32_t bci) {
    return optimizer_start(t);
}
WEAK void optimizer_class_defined(UNUSED struct thread *t, UNUSED struct class *k) {}
WEAK void optimizer_assumption_broken(UNUSED struct thread *t, UNUSED const void *key) {}
