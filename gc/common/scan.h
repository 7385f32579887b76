/* The scanner: an object's size and its reference slots (after chapter 5 of Garner's thesis).
 *
 * Three bits of the type pointer give the object's pattern, so a scanner picks its branch without
 * waiting for the type. Most instances are then described by one 32-bit bitmap. The functions are
 * always inlined, and so is a `visit` that is a constant. */
#ifndef WINNOW_SCAN_H
#define WINNOW_SCAN_H

#include "gc/object.h"

enum scan_pattern {
    SCAN_BITMAP,          /* bit i of scan_bits stands for the i-th slot after the header */
    SCAN_PRIMITIVE_ARRAY, /* nothing to scan */
    SCAN_REF_ARRAY,
    SCAN_OFFSETS,        /* some slot is out of the bitmap's reach */
    SCAN_SELF_DESCRIBED, /* the offsets of its own type */
    SCAN_REFERENCE,      /* offsets, and a referent that is the caller's business */
};

typedef void scan_visit_fn(void *context, struct ref_slot *slot);

ALWAYS_INLINE enum scan_pattern scan_pattern_of(uint32_t type) {
    return (enum scan_pattern)((type % GC_TYPE_ALIGNMENT) >> GC_PATTERN_SHIFT);
}

ALWAYS_INLINE const struct gc_type *scan_own_type(const struct object *object,
                                                  const struct gc_type *type) {
    return (const struct gc_type *)(uintptr_t)*(uint32_t *)object_field(object,
                                                                        type->own_type_offset);
}

/* For a caller that has read the type pointer, which another thread may since have overwritten. */
ALWAYS_INLINE size_t scan_size_as(const struct object *object, uint32_t type_bits) {
    const struct gc_type *type = (const struct gc_type *)(uintptr_t)type_bits;
    enum scan_pattern pattern = scan_pattern_of(type_bits);
    if (likely(pattern == SCAN_BITMAP)) return type->size;
    if (likely(pattern <= SCAN_REF_ARRAY))
        return array_size(type->element_shift, (size_t)array_length(object));
    return pattern == SCAN_SELF_DESCRIBED ? scan_own_type(object, type)->size : type->size;
}

ALWAYS_INLINE size_t scan_size(const struct object *object) {
    return scan_size_as(object, object->type);
}

ALWAYS_INLINE void scan_slots(struct ref_slot *from, const struct ref_slot *to,
                              scan_visit_fn *visit, void *context) {
    for (; from < to; from++) visit(context, from);
}

/* From the last to the first, so that they come off a stack in order. */
ALWAYS_INLINE void scan_bitmap(struct object *object, uint32_t type_bits, scan_visit_fn *visit,
                               void *context) {
    struct ref_slot *slots = object_field(object, OBJECT_HEADER_SIZE);
    for (uint32_t bits = ((const struct gc_type *)(uintptr_t)type_bits)->scan_bits; bits;) {
        unsigned last = 31 ^ (unsigned)__builtin_clz(bits);
        bits ^= 1U << last;
        visit(context, slots + last);
    }
}

/* Any instance, the slow way. It leaves out a referent. */
ALWAYS_INLINE void scan_offsets(struct object *object, scan_visit_fn *visit, void *context) {
    const struct gc_type *type = object_type(object);
    if (type->kind == GC_SELF_DESCRIBED) type = scan_own_type(object, type);
    for (uint32_t i = type->ref_count; i-- > 0;)
        visit(context, object_field(object, type->ref_offsets[i]));
}

struct ref_slot *scan_referent(struct object *reference);

/* Every slot of any object, a referent included. */
ALWAYS_INLINE void scan_object(struct object *object, scan_visit_fn *visit, void *context) {
    enum scan_pattern pattern = scan_pattern_of(object->type);
    if (likely(pattern == SCAN_BITMAP)) {
        scan_bitmap(object, object->type, visit, context);
    } else if (pattern == SCAN_REF_ARRAY) {
        struct ref_slot *slots = array_data(object);
        scan_slots(slots, slots + array_length(object), visit, context);
    } else if (pattern != SCAN_PRIMITIVE_ARRAY) {
        scan_offsets(object, visit, context);
        if (pattern == SCAN_REFERENCE) visit(context, scan_referent(object));
    }
}

#endif
