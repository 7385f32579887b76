/* The C functions that code from both compilers calls.
 *
 * A runtime entry takes the thread and then up to five integers or references; it may reach
 * safepoints and throw, so each call of one is a site. A leaf is a plain C function that does
 * neither. Both lie too far from compiled code for a direct call, so it calls thunks. */
#ifndef WINNOW_JIT_RUNTIME_H
#define WINNOW_JIT_RUNTIME_H

#include "vm/class/pool.h"

/* Each returns the same near address whenever it is given the same function. Any thread. */
void *runtime_thunk(void *entry); /* by stub_call_runtime: arguments start in rsi, rdi is ignored */
void *runtime_jump(void *target); /* just jumps, and changes no register */

/* ---- Entries ---- */

/* rsp is below t->stack_limit. In a prologue that may mean overflow; in a loop it never throws. */
void runtime_enter_method(struct thread *t);
void runtime_poll(struct thread *t);

struct object *runtime_new(struct thread *t, struct class *k); /* checks k, and initializes it */
struct object *runtime_new_array(struct thread *t, struct class *array_class, int32_t length);
struct object *runtime_new_multi_array(struct thread *t, struct class *array_class,
                                       const int32_t *lengths, uint32_t dimensions);
void runtime_initialize(struct thread *t, struct class *k);

/* In place of Object.<init>, if the object's class is CLASS_FINALIZABLE. */
void runtime_register_finalizer(struct thread *t, struct object *object);

/* The whole store or swap, where the fast path may fail. These never throw, and answer no
 * handshake: so no frame is deoptimized there. */
void runtime_store(struct thread *t, struct object *holder, ptrdiff_t offset, struct object *value);
struct object *runtime_swap(struct thread *t, struct object *holder, ptrdiff_t offset,
                            struct object *expected, struct object *value);

void runtime_monitor_enter(struct thread *t, struct object *object); /* never throws */
void runtime_monitor_exit(struct thread *t, struct object *object);

/* These always throw. */
void runtime_throw(struct thread *t,
                   struct object *exception); /* null gives NullPointerException */
void runtime_throw_array_index(struct thread *t, int32_t index, int32_t length);
void runtime_throw_array_store(struct thread *t, struct object *value);
void runtime_throw_class_cast(struct thread *t, struct object *object, struct class *to);
void runtime_throw_not_implementing(struct thread *t, struct object *object,
                                    struct class *interface);
void runtime_throw_division_by_zero(struct thread *t);

/* ---- Leaves. Also class_is_subtype_slow(), monitor_exit() and the members of gc.fast. ---- */

/* What a call of the interface method selects; NULL if k does not implement its interface. */
struct method *runtime_select(const struct class *k, struct method *resolved);

#endif
