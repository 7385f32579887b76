/* The size classes of the segregated-fit allocator (blocks.h).
 *
 * Sizes go by eights up to 128 bytes, where most objects are, and then by quarters of a power of
 * two, so a cell wastes at most a fifth of itself. */
#ifndef WINNOW_SIZE_CLASSES_H
#define WINNOW_SIZE_CLASSES_H

#include "gc/object.h"

enum {
    CLASS_EXACT_COUNT = 16,
    CLASS_EXACT_BYTES = CLASS_EXACT_COUNT * OBJECT_ALIGNMENT,
    CLASS_COUNT = CLASS_EXACT_COUNT + (7 * 4),
    CLASS_LARGEST_BYTES = CLASS_EXACT_BYTES << 7,
    CLASS_LARGE = CLASS_COUNT, /* not a class: an object with pages of its own */
};

ALWAYS_INLINE unsigned class_of(size_t size) {
    if (likely(size <= CLASS_EXACT_BYTES)) return (unsigned)(size / OBJECT_ALIGNMENT) - 1;
    unsigned power = 63 ^ (unsigned)__builtin_clzll(size - 1);
    unsigned quarter = (unsigned)((size - 1) >> (power - 2)) % 4;
    return CLASS_EXACT_COUNT + ((power - 7) * 4) + quarter;
}

ALWAYS_INLINE size_t class_cell_bytes(unsigned size_class) {
    if (likely(size_class < CLASS_EXACT_COUNT)) return (size_class + 1) * (size_t)OBJECT_ALIGNMENT;
    unsigned step = size_class - CLASS_EXACT_COUNT;
    return ((size_t)CLASS_EXACT_BYTES / 4 << (step / 4)) * (5 + (step % 4));
}

#endif
