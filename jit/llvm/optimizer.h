/* The optimizing tier: our front end, then LLVM. */
#ifndef WINNOW_OPTIMIZER_H
#define WINNOW_OPTIMIZER_H

#include "jit/policy.h"

/* These two run on the policy's one compiler thread, which has a large stack and is attached, with
 * no Thread object. It is running at the call and at the return, and safe while LLVM works. Each
 * returns NULL, or the reason for failing. */
const char *optimizer_start(struct thread *t); /* loads libLLVM */

/* Compiles m, for its entry or for a loop head whose operand stack is empty, and hands the code to
 * policy_announce() and policy_install(). If an assumption broke meanwhile, it installs nothing and
 * still returns NULL. */
const char *optimizer_compile(struct thread *t, struct method *m, int32_t bci);

/* The hooks of vm/compiler.h. They cost next to nothing until something has been compiled. */
void optimizer_class_defined(struct thread *t, struct class *k);
void optimizer_assumption_broken(struct thread *t, const void *key);
void optimizer_units_died(struct thread *t);

#endif
