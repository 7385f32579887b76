/* The VM's own versions of the library's native methods. They win over libjava's, run with no JNI
 * transition, and are declared beside their code:
 *
 *     NATIVES(object, "java/lang/Object",
 *             {"hashCode", "()I", object_hash_code},
 *             {"notify", "()V", object_notify});
 *
 * A class may have several such lists. A NULL descriptor matches any. */
#ifndef WINNOW_NATIVES_H
#define WINNOW_NATIVES_H

#include "vm/library.h"

struct native_entry {
    const char *name, *descriptor;
    native_fn *fn;
};

struct native_list {
    const char *class_name;
    const struct native_entry *entries;
    size_t count;
    struct native_list *next;
};

void natives_declare(struct native_list *list);
native_fn *natives_find(const struct method *m);

union value native_nothing(struct thread *t, const union value *args);     /* returns zero */
union value native_unsupported(struct thread *t, const union value *args); /* throws, by name */

/* Starts a native_fn, which need not use both of its parameters. */
#define NATIVE(name) \
    static union value name(UNUSED struct thread *t, UNUSED const union value *args)

#define NATIVES(list_name, class_name, ...)                                        \
    static const struct native_entry list_name##_natives[] = {__VA_ARGS__};        \
    __attribute__((constructor)) static void declare_##list_name##_natives(void) { \
        static struct native_list list = {class_name, list_name##_natives,         \
                                          COUNT_OF(list_name##_natives), NULL};    \
        natives_declare(&list);                                                    \
    }                                                                              \
    static_assert(COUNT_OF(list_name##_natives) > 0, "an empty list of natives")

#endif
