/* The compilers, as the launcher sees them. */
#ifndef WINNOW_JIT_H
#define WINNOW_JIT_H

#include "jit/intrinsics.h"

/* Reads the flags, and fills in the VM's `compiler` table, before any class loads. Returns NULL, or
 * a one-line complaint that the caller frees. The launcher maps -Xint to -XX:-UseCompiler, -Xbatch
 * to -XX:-BackgroundCompilation, and -Xcomp to -XX:+CompileEverything. */
char *jit_init(const char *java_home, const struct intrinsic *intrinsics, size_t count);

const char *jit_mode(void); /* for java.vm.info: "mixed mode" and the like */

int64_t jit_compile_nanos(void); /* the time that all compilations so far have taken */

/* Waits until LLVM is idle, and keeps it so for good: exit() may then run its destructors. The
 * caller is safe, or not attached. */
void jit_stop(void);

#endif
