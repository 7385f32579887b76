/* The scanner: an object's size and its reference slots (chapter 5 of Garner's thesis).
 *
 * Three bits of the type pointer give the object's pattern, so a scanner picks its branch without
 * waiting for the type. Nearly every other instance is described by one bitmap in its type. The
 * functions are always inlined, and so is a `visit` that is a constant. They go from the last slot
 * to the first, so that slots come off a stack in order (section 3.3.3).
 *
 * scan_designs.h has the designs that the thesis compares, of which tracing loops are made. */
#ifndef WINNOW_SCAN_H
#define WINNOW_SCAN_H

#include "gc/object.h"

enum scan_pattern {
    SCAN_NO_REFS,
    SCAN_PRIMITIVE_ARRAY,
    SCAN_REF_ARRAY,
    SCAN_COMMON, /* the first of those in scan_common_bits */
    SCAN_OTHER = 7,
};

/* The commonest bitmaps by -XX:+PrintScanPatterns, most frequent first. */
static const uint8_t scan_common_bits[SCAN_OTHER - SCAN_COMMON] = {0x1, 0x7, 0x3, 0xf};

/* Bit i of a type's scan_bits stands for the i-th slot after the header or, in the bidirectional
 * layout, before it. This value stands for no bitmap: the type is an array of references, or
 * `unusual`. That is a Reference, a self-described object, or one with a slot out of reach. */
#define SCAN_NO_BITMAP 0x80000000U
enum { SCAN_BITMAP_SLOTS = 31 };

/* Sets scan_bits and prefix, and returns the pattern. */
enum scan_pattern scan_summarize(struct gc_type *type);

/* From now on each type gets a descriptor, for the designs with three indirections. */
void scan_use_descriptors(void);

/* The side of the header on which a loop is compiled to find an instance's references. */
enum scan_side { SCAN_AFTER = 1, SCAN_BEFORE = 2, SCAN_EITHER = SCAN_AFTER | SCAN_BEFORE };

typedef void scan_visit_fn(void *context, struct ref_slot *slot);

ALWAYS_INLINE const struct gc_type *scan_type(uint32_t bits) {
    return (const struct gc_type *)(uintptr_t)bits;
}

ALWAYS_INLINE enum scan_pattern scan_pattern_of(uint32_t type) {
    return (enum scan_pattern)((type % GC_TYPE_ALIGNMENT) >> GC_PATTERN_SHIFT);
}

ALWAYS_INLINE bool scan_is_reference(const struct gc_type *type) {
    return type->kind >= GC_SOFT_REFERENCE;
}

/* The type that has an instance's size and offsets. */
ALWAYS_INLINE const struct gc_type *scan_own_type(const struct object *object,
                                                  const struct gc_type *type) {
    if (likely(type->kind != GC_SELF_DESCRIBED)) return type;
    return scan_type(*(uint32_t *)object_field(object, type->own_type_offset));
}

/* For a caller that has read the type pointer, which another thread may since have overwritten. */
ALWAYS_INLINE size_t scan_size_as(const struct object *object, uint32_t type) {
    enum scan_pattern pattern = scan_pattern_of(type);
    if (pattern == SCAN_PRIMITIVE_ARRAY || pattern == SCAN_REF_ARRAY)
        return array_size(scan_type(type)->element_shift, (size_t)array_length(object));
    return scan_own_type(object, scan_type(type))->size;
}

ALWAYS_INLINE size_t scan_size(const struct object *object) {
    return scan_size_as(object, object->type);
}

/* How many of those bytes lie before the header. */
ALWAYS_INLINE size_t scan_prefix_as(const struct object *object, uint32_t type,
                                    enum scan_side side) {
    return side == SCAN_AFTER ? 0 : scan_own_type(object, scan_type(type))->prefix;
}

ALWAYS_INLINE void scan_slots(const struct ref_slot *from, struct ref_slot *to,
                              scan_visit_fn *visit, void *context) {
    while (to > from) visit(context, --to);
}

/* For the layouts that put all fields after the header. */
ALWAYS_INLINE void scan_bitmap(struct object *object, uint32_t bits, scan_visit_fn *visit,
                               void *context) {
    struct ref_slot *slots = object_field(object, OBJECT_HEADER_SIZE);
    while (bits) {
        unsigned last = 31 ^ (unsigned)__builtin_clz(bits);
        bits ^= 1U << last;
        visit(context, slots + last);
    }
}

/* Any instance in any layout, given its own type. It leaves out a referent. */
ALWAYS_INLINE void scan_offsets(struct object *object, const struct gc_type *type,
                                scan_visit_fn *visit, void *context) {
    const int32_t *offsets = type->ref_offsets;
    for (uint32_t i = type->ref_count; i-- > 0;) visit(context, object_field(object, offsets[i]));
}

struct ref_slot *scan_referent(struct object *reference);

/* Every slot of any object in any layout, a referent included. */
ALWAYS_INLINE void scan_plainly(struct object *object, scan_visit_fn *visit, void *context) {
    const struct gc_type *type = object_type(object);
    if (type->kind == GC_REF_ARRAY) {
        struct ref_slot *slots = array_data(object);
        scan_slots(slots, slots + array_length(object), visit, context);
    } else if (type->kind != GC_PRIMITIVE_ARRAY) {
        scan_offsets(object, scan_own_type(object, type), visit, context);
        if (scan_is_reference(type)) visit(context, scan_referent(object));
    }
}

/* The same, and faster if all fields are known to lie after the header. */
ALWAYS_INLINE void scan_object(struct object *object, enum scan_side side, scan_visit_fn *visit,
                               void *context) {
    uint32_t bits = object_type(object)->scan_bits;
    if (side == SCAN_AFTER && likely(bits != SCAN_NO_BITMAP)) {
        scan_bitmap(object, bits, visit, context);
    } else {
        scan_plainly(object, visit, context);
    }
}

#endif
