/* Bulk copies: System.arraycopy and Object.clone. References pass through the barrier here too. */
#include "vm/library.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"

#include <string.h>

static bool holds_references(const struct class *array) { return array->type.kind == GC_REF_ARRAY; }

static void *element(const struct object *array, int32_t index) {
    return (char *)array_data(array) + ((size_t)index << object_type(array)->element_shift);
}

static bool try_move(struct thread *t, struct object *from, int32_t from_index, struct object *to,
                     int32_t to_index, int32_t length) {
    if (holds_references(class_of(to)))
        return !length || gc.fast.try_copy(&t->mutator, to, element(to, to_index),
                                           element(from, from_index), (size_t)length);
    memmove(element(to, to_index), element(from, from_index),
            (size_t)length << object_type(to)->element_shift);
    return true;
}

static void move(struct thread *t, handle from, int32_t from_index, handle to, int32_t to_index,
                 int32_t length) {
    while (!try_move(t, *from, from_index, *to, to_index, length))
        gc_store_slow(&t->mutator, *to, *from);
}

static bool is_in_range(const struct object *array, int32_t index, int32_t length) {
    return (index | length) >= 0 && length <= array_length(array) - index;
}

static bool are_alike(const struct class *from, const struct class *to) {
    return from == to ? class_is_array(to) : holds_references(from) && holds_references(to);
}

/* If this gives up part-way, the whole copy is made again. The arrays differ, so that is harmless.
 */
static bool try_move_checked(struct thread *t, struct object *from, int32_t from_index,
                             struct object *to, int32_t to_index, int32_t length) {
    const struct class *component = class_of(to)->component;
    for (int32_t i = 0; i < length; i++) {
        struct object *value = heap_load_bare(from, element_offset(from_index + i));
        if (value && !class_is_subtype(class_of(value), component)) return false;
        if (!heap_try_store(t, to, element_offset(to_index + i), value)) return false;
    }
    return true;
}

bool heap_try_array_copy(struct thread *t, struct object *from, int32_t from_index,
                         struct object *to, int32_t to_index, int32_t length) {
    if (!from || !to || !are_alike(class_of(from), class_of(to))) return false;
    if (!is_in_range(from, from_index, length) || !is_in_range(to, to_index, length)) return false;
    if (from->type != to->type && !class_is_subtype(class_of(from), class_of(to)))
        return try_move_checked(t, from, from_index, to, to_index, length);
    return try_move(t, from, from_index, to, to_index, length);
}

static const char *element_name(const struct class *array) {
    return holds_references(array) ? "object array" : array->component->name->text;
}

static void throw_mismatch(struct thread *t, const struct class *from, const struct class *to) {
    const char *error = "java/lang/ArrayStoreException";
    if (!class_is_array(from))
        throw_new(t, error, "arraycopy: source type %s is not an array", class_external_name(from));
    else if (!class_is_array(to))
        throw_new(t, error, "arraycopy: destination type %s is not an array",
                  class_external_name(to));
    else
        throw_new(t, error, "arraycopy: type mismatch: can not copy %s[] into %s[]",
                  element_name(from), element_name(to));
}

static bool check_range(struct thread *t, const char *role, const struct object *array,
                        int32_t index, int32_t length) {
    if (is_in_range(array, index, length)) return true;
    const char *error = "java/lang/ArrayIndexOutOfBoundsException";
    const char *name = element_name(class_of(array));
    if (index < 0)
        throw_new(t, error, "arraycopy: %s index %d out of bounds for %s[%d]", role, index, name,
                  array_length(array));
    else if (length < 0)
        throw_new(t, error, "arraycopy: length %d is negative", length);
    else
        throw_new(t, error, "arraycopy: last %s index %u out of bounds for %s[%d]", role,
                  (uint32_t)index + (uint32_t)length, name, array_length(array));
    return false;
}

/* One at a time, so that what is checked is what is stored, whatever other threads do. */
static bool move_checked(struct thread *t, handle from, int32_t from_index, handle to,
                         int32_t to_index, int32_t length) {
    const struct class *component = class_of(*to)->component;
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < length; i++, handle_release(t, mark)) {
        handle value = heap_load(t, from, element_offset(from_index + i));
        if (value && !class_is_subtype(class_of(*value), component)) {
            throw_new(t, "java/lang/ArrayStoreException",
                      "arraycopy: element type mismatch: can not cast one of the elements of %s[] "
                      "to the type of the destination array, %s",
                      class_external_name(class_of(*from)->component),
                      class_external_name(component));
            return false;
        }
        heap_store(t, to, element_offset(to_index + i), value);
    }
    return true;
}

bool heap_array_copy(struct thread *t, handle from, int32_t from_index, handle to, int32_t to_index,
                     int32_t length) {
    if (!from || !to) {
        throw_null_pointer(t);
        return false;
    }
    if (!are_alike(class_of(*from), class_of(*to))) {
        throw_mismatch(t, class_of(*from), class_of(*to));
        return false;
    }
    if (!check_range(t, "source", *from, from_index, length) ||
        !check_range(t, "destination", *to, to_index, length))
        return false;
    if (!class_is_subtype(class_of(*from), class_of(*to)))
        return move_checked(t, from, from_index, to, to_index, length);
    move(t, from, from_index, to, to_index, length);
    return true;
}

/* ---- Cloning ---- */

/* Leaves the references null, for the barrier to fill in. */
static void copy_primitive_fields(struct object *to, const struct object *from) {
    const struct gc_type *type = object_type(from);
    memcpy(to + 1, from + 1, type->size - type->prefix - OBJECT_HEADER_SIZE);
    for (uint32_t i = 0; i < type->ref_count; i++)
        *(uint32_t *)object_field(to, type->ref_offsets[i]) = 0;
}

/* A copy that is given up half way is only garbage. */
struct object *heap_try_clone(struct thread *t, struct object *object) {
    const struct class *k = class_of(object);
    struct object *copy;
    if (class_is_array(k)) {
        copy = heap_try_new_array(t, k, array_length(object));
        return copy && try_move(t, object, 0, copy, 0, array_length(object)) ? copy : NULL;
    }
    if ((k->flags & (CLASS_CLONEABLE | CLASS_FINALIZABLE)) != CLASS_CLONEABLE) return NULL;
    if (k->type.kind != GC_INSTANCE || !(copy = heap_try_new(t, k))) return NULL;
    copy_primitive_fields(copy, object);
    for (const int32_t *at = k->type.ref_offsets; at < k->type.ref_offsets + k->type.ref_count;
         at++)
        if (!heap_try_store(t, copy, *at, heap_load_bare(object, *at))) return NULL;
    return copy;
}

static handle clone_instance(struct thread *t, struct class *k, handle object) {
    handle copy = heap_new(t, k);
    if (!copy) return NULL;
    copy_primitive_fields(*copy, *object);
    struct object **mark = handle_mark(t);
    for (uint32_t i = 0; i < k->type.ref_count; i++, handle_release(t, mark))
        heap_store(t, copy, k->type.ref_offsets[i], heap_load(t, object, k->type.ref_offsets[i]));
    if (k->flags & CLASS_FINALIZABLE) library.register_finalizer(t, copy);
    return t->exception ? NULL : copy;
}

handle heap_clone(struct thread *t, handle object) {
    struct class *k = class_of(*object);
    if (class_is_array(k)) {
        handle copy = heap_new_array(t, k, array_length(*object));
        if (copy) move(t, object, 0, copy, 0, array_length(*object));
        return copy;
    }
    if (k->flags & CLASS_CLONEABLE && k->type.kind == GC_INSTANCE)
        return clone_instance(t, k, object);
    throw_new(t, "java/lang/CloneNotSupportedException", "%s", class_external_name(k));
    return NULL;
}
