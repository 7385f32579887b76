/* The common fast paths as data, for a compiler that can inline neither C nor its bitcode.
 *
 * Invariant: a shape that a collector declares in gc.h does just what its fast path does. */
#ifndef WINNOW_SHAPES_H
#define WINNOW_SHAPES_H

#include <stdint.h>

/* Bump allocation as data: `object = cursor; cursor += bytes`, unless that passes the limit. */
struct gc_bump {
    uint32_t cursor, limit; /* offsets of two addresses in the struct gc_mutator */
    uint32_t bytes;         /* the size, rounded up as the collector needs */
    uint32_t prefetch;      /* if not 0, it pays to prefetch so many bytes past the object */
};

enum gc_barrier_kind {
    GC_BARRIER_NONE, /* a plain store */
    GC_BARRIER_CARD, /* a plain store, then card_table[slot >> card_shift] = card_dirty */

    /* While the slot's old bits are below the mutator's guard: a plain store and then, unless
     * card_shift is 0, cards[slot >> card_shift] = card_dirty. Else try_store, which cannot fail.
     */
    GC_BARRIER_GUARDED,

    /* Only try_store knows, and it may fail. The bitcode also has try_plain_store and
     * try_plain_swap, which fail unless there is nothing to do but the access itself. */
    GC_BARRIER_CALL,
};

#endif
