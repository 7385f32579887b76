/* Making and throwing exceptions from C. */
#include "vm/runtime/exceptions.h"
#include "vm/class/loader.h"
#include "vm/class/module.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/internal.h"
#include "vm/runtime/strings.h"

#include <stdarg.h>
#include <string.h>

void throw_object(struct thread *t, handle exception) { t->exception = deref(exception); }

handle exception_take(struct thread *t) {
    handle exception = handle_new(t, t->exception);
    t->exception = NULL;
    return exception;
}

bool exception_is(const struct thread *t, const char *class_name) {
    const struct class *k = t->exception ? loader_find(boot_loader, symbol_of(class_name)) : NULL;
    return k && class_is_subtype(class_of(t->exception), k);
}

/* The arguments are the message, if there is one, and then the cause, if there is one. */
static handle construct(struct thread *t, const char *class_name, const char *message,
                        const char *descriptor, handle cause) {
    CHECK(t->object, "%s while the VM was starting: %s", class_name, message ? message : "");
    t->exception = NULL;
    struct class *k = call_class(t, class_name);
    handle text = k ? string_new(t, message) : NULL;
    if (t->exception) return NULL;
    return call_constructor(t, k, descriptor,
                            ARGS(ref_value(text ? text : cause), ref_value(cause)));
}

static void throw_with_message(struct thread *t, const char *class_name, const char *message) {
    struct object **mark = handle_mark(t);
    handle exception =
        construct(t, class_name, message, message ? "(Ljava/lang/String;)V" : "()V", NULL);
    if (exception) throw_object(t, exception);
    handle_release(t, mark);
}

void throw_plain(struct thread *t, const char *class_name) {
    throw_with_message(t, class_name, NULL);
}

void throw_new(struct thread *t, const char *class_name, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *message;
    CHECK(vasprintf(&message, format, arguments) >= 0, "out of memory for a message");
    va_end(arguments);
    throw_with_message(t, class_name, message);
    free(message);
}

void throw_wrapped(struct thread *t, const char *class_name, const char *message) {
    struct object **mark = handle_mark(t);
    handle cause = exception_take(t);
    handle exception =
        construct(t, class_name, message,
                  message ? "(Ljava/lang/String;)V" : "(Ljava/lang/Throwable;)V", cause);
    if (exception && message)
        call_named(t, "java/lang/Throwable", "initCause",
                   "(Ljava/lang/Throwable;)Ljava/lang/Throwable;",
                   ARGS(ref_value(exception), ref_value(cause)));
    if (!t->exception) throw_object(t, exception);
    handle_release(t, mark);
}

void throw_null_pointer(struct thread *t) { throw_plain(t, "java/lang/NullPointerException"); }

void throw_division_by_zero(struct thread *t) {
    throw_with_message(t, "java/lang/ArithmeticException", "/ by zero");
}

void throw_array_index(struct thread *t, int32_t index, int32_t length) {
    throw_new(t, "java/lang/ArrayIndexOutOfBoundsException", "Index %d out of bounds for length %d",
              index, length);
}

void throw_array_store(struct thread *t, const struct class *value) {
    throw_with_message(t, "java/lang/ArrayStoreException", class_external_name(value));
}

void throw_class_cast(struct thread *t, const struct class *from, const struct class *to) {
    throw_new(t, "java/lang/ClassCastException", "class %s cannot be cast to class %s (%s)",
              class_external_name(from), class_external_name(to), class_describe_places(from, to));
}

void throw_not_implementing(struct thread *t, const struct class *k,
                            const struct class *interface) {
    throw_new(t, "java/lang/IncompatibleClassChangeError",
              "Class %s does not implement the requested interface %s", class_external_name(k),
              class_external_name(interface));
}

void throw_not_owner(struct thread *t) {
    throw_with_message(t, "java/lang/IllegalMonitorStateException", "current thread is not owner");
}

void throw_stack_overflow(struct thread *t) {
    const char *name = "java/lang/StackOverflowError";
    if (!t->overflowed) {
        thread_use_reserve(t, true);
        throw_plain(t, name);
        thread_use_reserve(t, false);
        return;
    }
    /* Even the reserve ran out, so do without the constructor. */
    struct class *k = loader_find(boot_loader, symbol_of(name));
    CHECK(k, "the stack is too small to load StackOverflowError");
    handle error = heap_new(t, k);
    if (error) throw_object(t, error);
}
