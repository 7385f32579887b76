/* What the VM asks of the compilers. jit/ fills this table in; under -Xint it stays empty. */
#ifndef WINNOW_COMPILER_H
#define WINNOW_COMPILER_H

#include "vm/value.h"

/* The interpreter takes this much from a method's countdown for each call, and for each backward
 * branch. When it goes below zero a hook runs, which sets it again. */
enum { COUNT_CALL = 16, COUNT_LOOP = 1 };

struct compiler {
    int32_t first_countdown; /* of each new method */

    /* Neither hook throws, but both may reach safepoints. The first may set method->entry, which
     * this very call then uses. The second returns an entry at the loop head `bci`, or NULL. */
    void (*method_is_hot)(struct thread *t, struct method *m);
    void *(*loop_is_hot)(struct thread *t, struct method *m, uint32_t bci);

    /* k has joined the hierarchy, and has no instance yet. Called with no lock held. */
    void (*class_defined)(struct thread *t, struct class *k);

    /* What `key` stands for has changed, such as a mutable call site's target. */
    void (*assumption_broken)(struct thread *t, const void *key);

    /* These units will be freed after the next handshake, but for any claim (vm/class/unit.h). */
    void (*units_died)(struct thread *t, struct unit *const *dead, size_t count);
};

extern struct compiler compiler;

/* The key for an object's FIELD_WATCHED field. Objects move, so it is made of the identity hash. */
static inline const void *compiler_watch_key(int32_t identity_hash) {
    return (const void *)((uintptr_t)identity_hash << 1 | 1);
}

#endif
