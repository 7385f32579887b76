/* What an object looks like, to the collector and the VM alike.
 *
 *    0              4      5                  8          12      16
 *    +--------------+------+------------------+----------+-------+----------
 *    | type pointer |  gc  |  lock and hash   |  length  |   -   | elements    an array
 *    +--------------+------+------------------+----------+-------+----------
 *                    \______ status _________/ \_ fields, in any other object
 *
 * The gc byte is the collector's; the other 24 status bits are the VM's, and move with the object.
 * Objects are 8-aligned and lie below 32 GB, so a reference in the heap is its address over 8. */
#ifndef WINNOW_OBJECT_H
#define WINNOW_OBJECT_H

#include "base/sanitizers.h"

enum {
    OBJECT_ALIGNMENT = 8,
    OBJECT_HEADER_SIZE = 8,
    OBJECT_STATUS_OFFSET = 4,
    OBJECT_GC_BITS = 0xff,
    ARRAY_LENGTH_OFFSET = 8,
    ARRAY_DATA_OFFSET = 16,
    REF_SHIFT = 3,
};

struct object {
    uint32_t type; /* the address of a struct gc_type */
    _Atomic uint32_t status;
};

/* A place in the heap that holds a reference. Roots hold plain pointers instead. */
struct ref_slot {
    _Atomic uint32_t bits;
};

static inline uint32_t ref_encode(const struct object *object) {
    return (uint32_t)((uintptr_t)object >> REF_SHIFT);
}

static inline struct object *ref_decode(uint32_t bits) {
    return (struct object *)((uintptr_t)bits << REF_SHIFT);
}

static inline struct object *ref_load(const struct ref_slot *slot) {
    return ref_decode(atomic_load_explicit(&slot->bits, ORDER_DEPENDENT));
}

/* With no barrier, so for collectors only. */
static inline void ref_store_raw(struct ref_slot *slot, const struct object *value) {
    atomic_store_explicit(&slot->bits, ref_encode(value), memory_order_relaxed);
}

/* Offsets are signed: a layout may put fields before the header. */
static inline void *object_field(const struct object *object, ptrdiff_t offset) {
    return (char *)object + offset;
}

static inline int32_t array_length(const struct object *array) {
    return *(int32_t *)object_field(array, ARRAY_LENGTH_OFFSET);
}

static inline void *array_data(const struct object *array) {
    return object_field(array, ARRAY_DATA_OFFSET);
}

enum gc_kind {
    GC_INSTANCE,
    GC_PRIMITIVE_ARRAY,
    GC_REF_ARRAY,
    /* Its size and references vary: the 32 bits at `own_type_offset` are the address of a
     * GC_INSTANCE type for this one object. A Class object, which holds statics, is one. */
    GC_SELF_DESCRIBED,
    /* Instances with a referent (embedder.h), from the strongest to the weakest. */
    GC_SOFT_REFERENCE,
    GC_WEAK_REFERENCE,
    GC_FINAL_REFERENCE,
    GC_PHANTOM_REFERENCE,
};

/* All that a collector knows of a class. The embedder keeps it below 2 GB. */
struct gc_type {
    uint8_t kind;            /* an enum gc_kind */
    uint8_t element_shift;   /* arrays: log2 of an element's size */
    int16_t own_type_offset; /* GC_SELF_DESCRIBED only */
    uint32_t size;           /* others: bytes, with the header and prefix; a multiple of 8 */
    uint32_t ref_count;

    /* gc_type_prepare() sets these three. */
    uint32_t prefix; /* bytes before the header: 0, but in the bidirectional layout */
    uint32_t scan_bits, descriptor; /* the scanner's own */

    _Atomic bool reached; /* marking sets it at each instance; the embedder clears it */
    bool immutable;       /* the program has given up the identity of its instances */
    uint32_t first_site;  /* see struct gc_nurseries; with 0, no instance is ever private */

    const int32_t *ref_offsets; /* ascending; inherited fields too, but not the referent */
};

/* A type's alignment carries its scan pattern, which a scanner can thus read from the header. */
enum { GC_TYPE_ALIGNMENT = 64, GC_PATTERN_SHIFT = 3 };

/* Completes a type whose other members are set, and returns its pattern. The embedder must then
 * copy it to an address that is `pattern << GC_PATTERN_SHIFT` past a multiple of
 * GC_TYPE_ALIGNMENT. The own type of a GC_SELF_DESCRIBED object may lie anywhere. */
unsigned gc_type_prepare(struct gc_type *type);

static inline const struct gc_type *object_type(const struct object *object) {
    return (const struct gc_type *)(uintptr_t)object->type;
}

/* Tested first, so that the line stays shared among the workers' caches. */
static inline void gc_type_reach(const struct gc_type *type) {
    _Atomic bool *reached = (_Atomic bool *)&type->reached;
    if (unlikely(!atomic_load_explicit(reached, memory_order_relaxed)))
        atomic_store_explicit(reached, true, memory_order_relaxed);
}

static inline size_t array_size(unsigned element_shift, size_t length) {
    return align_up(ARRAY_DATA_OFFSET + (length << element_shift), OBJECT_ALIGNMENT);
}

#endif
