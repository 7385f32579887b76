/* The spaces of Parallel Scavenge, and its two kinds of cycle. ps.c has the design. */
#ifndef WINNOW_PS_H
#define WINNOW_PS_H

#include "gc/common/space.h"
#include "gc/object.h"

/* In order of address: old, eden, the survivors. The old space's `end` is that of its address
 * range, not of its capacity, and its `top` is always a card's start. */
extern struct ps_heap {
    struct space old, eden, survivors[2];
    struct space *from, *to; /* `to` is empty between cycles */
} ps_heap;

enum { PS_PLAB_BYTES = 32 * 1024 };

/* Null is not young, since it is lower than any space. */
static inline bool ps_is_young(const void *address) {
    return (const char *)address >= ps_heap.eden.start;
}

/* Empties eden and `from`, and swaps the survivors. Objects of the tenuring age are promoted. */
void ps_scavenge(unsigned tenuring_age);

/* Moves all that is live to the start of the old space. Up to `most_waste` dead bytes may stay. */
void ps_compact(bool clear_soft, size_t most_waste);
size_t ps_plan_bytes_for(size_t heap); /* its table of new addresses */

#endif
