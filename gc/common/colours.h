/* The colours of objects, their ages, and the sweep.
 *
 * Allocation writes no colour. An object has that of its span until a trace or a sweep says more:
 *
 *                                    live map   survivors   its span
 *     allocation colour (yellow)         1          0       was taken since the toggle
 *     clear colour (white)               0        either
 *     marked by this trace               1        either
 *     black, and so old                  1          1
 *     survived, but young (aging)        0          1
 *     free (blue)                        1          0       is queued
 *
 * So the white objects are fixed at the toggle, and a trace tests one bit. Gray is in shading.h.
 *
 * Invariant: each span is in just one place: among those taken since the toggle, among those taken
 * before it that await the sweep, in a queue of blocks.h, or among the full ones. Only the
 * collector writes the maps, but for the words of a fresh span. */
#ifndef WINNOW_COLOURS_H
#define WINNOW_COLOURS_H

#include "gc/common/live_map.h"
#include "gc/common/mutator.h"

extern uint64_t *colours_survivors; /* laid out as the live map is */
extern uint64_t *colours_aging;     /* the survivors that are still young; NULL with no aging */

/* Starts the allocator too. An object stays young for `aging_threshold` cycles, which may be 0; if
 * it is not, the sweep gives each object that then turns old to `on_promotion`. */
bool colours_init(unsigned aging_threshold, void (*on_promotion)(struct object *object));
size_t colours_side_bytes(void);

ALWAYS_INLINE bool colours_is_old(const struct object *object) {
    return live_map_test_in(colours_survivors, object) &&
           !(colours_aging && live_map_test_in(colours_aging, object));
}

void colours_whiten_old(void); /* InitFullCollection */

/* SwitchAllocationClearColors, in three steps. The second is for each thread. The third tells
 * `all_young`, which may be NULL, of each span that has no old object. */
void colours_toggle(void);
void colours_abandon(struct mutator *m);
void colours_whiten_young(void (*all_young)(const void *start, const void *end));
uint64_t colours_toggled_at(void); /* what blocks_allocated() was then */

void colours_blacken(struct object *object); /* a yellow one; with no aging only */

struct amount {
    uint64_t objects, bytes;
};

struct sweep_totals {
    struct amount freed, traced;
    uint64_t pages;   /* of the heap and the maps, that the trace and the sweep have touched */
    size_t survivors; /* bytes of those that this cycle or an earlier one has kept */
};

/* Frees the white objects. `frugal` is as for blocks_queue(). */
struct sweep_totals colours_sweep(bool full, bool frugal);

void colours_trim(size_t goal); /* as pages_trim(), while threads allocate */

#endif
