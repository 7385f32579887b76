/* Throwing from C. An exception stays pending on its thread until a handler takes it. */
#ifndef WINNOW_EXCEPTIONS_H
#define WINNOW_EXCEPTIONS_H

#include "vm/class/class.h"
#include "vm/runtime/thread.h"

/* Each replaces any pending exception. `class_name` is a boot class's, such as
 * "java/lang/LinkageError". If the exception cannot be made, what prevented that is thrown. */
void throw_object(struct thread *t, handle exception);
void throw_plain(struct thread *t, const char *class_name); /* with no message */
void throw_new(struct thread *t, const char *class_name, const char *format, ...) PRINTF_LIKE(3, 4);

/* Throws a new exception whose cause is the pending one. With a NULL message, by the constructor
 * that takes the cause alone. */
void throw_wrapped(struct thread *t, const char *class_name, const char *message);

/* What instructions throw, with the messages that `java` gives. */
void throw_null_pointer(struct thread *t);
void throw_division_by_zero(struct thread *t);
void throw_array_index(struct thread *t, int32_t index, int32_t length);
void throw_array_store(struct thread *t, const struct class *value);
void throw_class_cast(struct thread *t, const struct class *from, const struct class *to);
void throw_not_implementing(struct thread *t, const struct class *k, const struct class *interface);
void throw_not_owner(struct thread *t); /* IllegalMonitorStateException */
void throw_stack_overflow(struct thread *t);

handle exception_take(struct thread *t); /* clears it; NULL if none is pending */

/* Is an instance of this boot class pending? No safepoint. */
bool exception_is(const struct thread *t, const char *class_name);

#endif
