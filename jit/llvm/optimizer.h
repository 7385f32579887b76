/* The optimizing tier: our front end, then LLVM. */
#ifndef WINNOW_OPTIMIZER_H
#define WINNOW_OPTIMIZER_H

#include "jit/policy.h"

/* The first two run on the policy's one compiler thread, which has a large stack and is attached,
 * with no Thread object. It is running at the call and at the return, and safe while LLVM works. */

/* Compiles m, for its entry or for a loop head whose operand stack is empty, and hands the code to
 * policy_announce() and policy_install(). If an assumption broke meanwhile, it installs nothing and
 * still returns NULL. Otherwise it returns NULL, or the reason for failing. */
const char *optimizer_compile(struct thread *t, struct method *m, int32_t bci);

/* Likewise installs what the code cache has for m, if it is wanted and fits this run. Returns
 * whether there was any. It never loads LLVM. */
typedef bool optimizer_wish(const struct method *m, int32_t bci);
bool optimizer_recall(struct thread *t, struct method *m, optimizer_wish *wants);

/* -XX:CodeCache, for any thread. The first returns NULL, or a complaint that the caller frees. */
char *cache_open(const char *java_home);
bool cache_is_on(void);
bool cache_may_have(const struct method *m); /* a system call */

/* The hooks of vm/compiler.h. They cost next to nothing until something has been compiled. */
void optimizer_class_defined(struct thread *t, struct class *k);
void optimizer_assumption_broken(struct thread *t, const void *key);
void optimizer_units_died(struct thread *t);

#endif
