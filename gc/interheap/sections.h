/* The spans of each heap (section 5.7.4), their marks, and the sweep.
 *
 * A cycle starts with a toggle, after which all that the heap has awaits the sweep and its threads
 * take only free pages. Those are yellow: born marked, and so never scanned by this cycle.
 *
 * Invariant: each span is in one heap's `spans` or `awaiting`, and its pages name that heap. Only
 * the thread that runs that heap's cycle writes its marks, but for those of a fresh span. */
#ifndef WINNOW_SECTIONS_H
#define WINNOW_SECTIONS_H

#include "gc/interheap/interheap.h"

bool sections_init(void); /* of the allocator too */
size_t sections_side_bytes(void);

/* Makes the maps that several heaps need. The world is stopped, and no cycle is in progress. */
void sections_divide(void);

/* Between these two, each of the heap's threads must abandon its blocks. */
void sections_toggle(struct heap *heap);
void sections_whiten(struct heap *heap);

/* Frees the unmarked objects, but for the shared ones if it `keeps_shared`. `frugal` is as for
 * blocks_queue(). */
void sections_sweep(struct heap *heap, bool keeps_shared, bool frugal);

/* Neither heap is in a cycle, and the second has no threads. */
void sections_adopt(struct heap *adopter, struct heap *orphan);

struct section_totals {
    size_t heaps, live, shared;
};

struct section_totals sections_totals(void); /* over the open heaps, as of their last sweeps */

#endif
