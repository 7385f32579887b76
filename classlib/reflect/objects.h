/* Building the Java objects that describe classes and their members.
 *
 * Each function that takes a thread does nothing if an exception is already pending. So a caller
 * fills in a whole object, and tests for failure once. */
#ifndef WINNOW_REFLECT_OBJECTS_H
#define WINNOW_REFLECT_OBJECTS_H

#include "base/vector.h"
#include "classlib/fields.h"
#include "classlib/natives.h"
#include "classlib/reflect/known.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

static inline struct class *reflect_class(handle mirror) { return class_of_mirror(*mirror); }
static inline handle reflect_mirror(const struct class *k) { return k ? class_mirror(k) : NULL; }

/* Throws NullPointerException unless there is an object. */
static inline bool reflect_require(struct thread *t, handle object) {
    if (!object) throw_null_pointer(t);
    return object != NULL;
}

/* k is NULL if getting it threw. */
static inline handle reflect_new(struct thread *t, struct class *k) {
    return t->exception ? NULL : heap_new(t, k);
}

static inline handle reflect_new_array(struct thread *t, struct class *component, size_t length) {
    return t->exception ? NULL : heap_new_array_of(t, component, (int32_t)length);
}

/* Stores in a new object, where null needs no store. */
static inline void reflect_set(struct thread *t, handle object, ptrdiff_t offset, handle value) {
    if (value && !t->exception) heap_store(t, object, offset, value);
}

static inline handle reflect_result(struct thread *t, handle object) {
    return t->exception ? NULL : object;
}

handle reflect_string(struct thread *t,
                      const struct symbol *symbol);           /* interned; NULL gives null */
handle reflect_class_name(struct thread *t, struct class *k); /* as Class.getName */
handle reflect_classes(struct thread *t, struct class *const *classes, size_t count);

/* An attribute's body as a byte[], and the String that an attribute's one index names. Null if
 * there is no such attribute. */
handle reflect_attribute_bytes(struct thread *t, const struct class *k, const uint8_t *attributes,
                               const char *name);
handle reflect_attribute_string(struct thread *t, const struct class *k, const uint8_t *attributes,
                                const char *name);

/* The class of a field descriptor, as k's loader sees it. */
struct class *reflect_type(struct thread *t, const struct class *k,
                           const struct symbol *descriptor);

/* Loads the classes of a method descriptor: its parameters, and then its result. */
enum { MAX_PARAMETERS = 255 };
struct method_types {
    unsigned count;
    struct class *at[MAX_PARAMETERS + 1]; /* at[count] is the result */
};
bool reflect_method_types(struct thread *t, const struct class *k, const struct symbol *descriptor,
                          struct method_types *types);

/* An attribute that is a count followed by entries of one size. An absent one has no entries. */
struct attribute_table {
    const uint8_t *entries; /* NULL if absent */
    unsigned count;
};
struct attribute_table reflect_table(const struct class *k, const uint8_t *attributes,
                                     const char *name);

/* ---- members.c ---- */

enum { METHOD_MODIFIERS = 0x1dff, FIELD_MODIFIERS = 0x50df }; /* those that the JVMS defines */

static inline bool reflect_is_constructor(const struct method *m) {
    return m->name == KNOWN_SYMBOL("<init>");
}

/* Is it beyond the reach of setters? FIELD_TRUSTED covers more fields than the library may see. */
static inline bool reflect_is_trusted_final(const struct field *f) {
    return f->access & ACC_FINAL &&
           (f->access & ACC_STATIC || f->holder->flags & (CLASS_HIDDEN | CLASS_RECORD));
}

handle reflect_method(struct thread *t, struct method *m); /* a Method or a Constructor */
handle reflect_field(struct thread *t, struct field *f);
struct method *reflect_method_of(handle executable);
struct field *reflect_field_of(handle field);

/* ---- nesting.c ---- */

int32_t reflect_modifiers(const struct class *k); /* as Class.getModifiers */

#endif
