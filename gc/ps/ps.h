/* The spaces of Parallel Scavenge, and its two kinds of cycle. ps.c has the design. */
#ifndef WINNOW_PS_H
#define WINNOW_PS_H

#include "gc/common/collector.h"
#include "gc/common/fragments.h"
#include "gc/common/tlab.h"
#include "gc/ps/cards.h"

/* In order of address: old; then for each node, its fragments of eden and of both survivors. The
 * old space's `top` is always a card's start. */
extern struct ps_heap {
    struct fragments eden, survivors[2];
    struct fragments *from, *to; /* `to` is empty between pauses */
    struct space old;
    char *young; /* the lowest young address */
} ps_heap;

/* Null is not young, since it is lower than any space. */
static inline bool ps_is_young(const void *address) {
    return (const char *)address >= ps_heap.young;
}

/* The fragment of a young address. */
static inline unsigned ps_node_of(const void *address) {
    return fragments_node_of(&ps_heap.eden, address);
}

static inline size_t ps_young_used(void) {
    return ps_heap.eden.used + ps_heap.survivors[0].used + ps_heap.survivors[1].used;
}

/* In bytes, but for the age. */
struct scavenge_bounds {
    unsigned tenuring_age; /* objects that have survived so often are promoted */
    size_t old, to;        /* how full these may get */
};

struct scavenge_result {
    size_t sampled, lasted; /* a count of some objects in `from`, and of the live ones among them */
    size_t survived, promoted;
    size_t overflowed; /* promoted, or left, because `to` was full */
    size_t stayed;     /* found no room; if any did, the promotion has failed */
};

/* Empties eden and `from`, and swaps the survivors. After a failed promotion, live objects lie in
 * all spaces, and ps_compact() must follow. */
struct scavenge_result ps_scavenge(struct scavenge_bounds bounds);

/* Moves all that is live to the start of the old space. Up to `most_waste` dead bytes may stay. */
void ps_compact(bool clear_soft, size_t most_waste);
size_t ps_plan_bytes_for(size_t heap); /* its table of new addresses */

/* ---- What the descriptors of ps and naps have in common ---- */

char *ps_configure(bool with_changes);
bool ps_init(void);
struct object *ps_allocate(struct mutator *m, size_t size);
struct object *ps_allocate_pinned(size_t size);
void ps_place_header(struct object *memory, struct object *object);
enum effort ps_collect(const struct request *request);
void ps_measure(struct gc_statistics *statistics);
void ps_describe(void);
void ps_finish(void);
const char *ps_check_address(const struct object *object);
const char *ps_check_slot(const struct ref_slot *slot);

#define PS_MEMBERS(id)                                                               \
    .interface = {COLLECTOR_NAMED(id),                                               \
                  .moves_objects = true,                                             \
                  .bump_for_size = tlab_bump_for_size,                               \
                  .any_size_bump_limit = TLAB_ANY_SIZE,                              \
                  .barrier = GC_BARRIER_CARD,                                        \
                  .card_table = CARD_TABLE,                                          \
                  .card_shift = CARD_SHIFT,                                          \
                  .card_dirty = CARD_DIRTY,                                          \
                  .weak_reads_are_plain = true},                                     \
    .init = ps_init, .allocate = ps_allocate, .allocate_pinned = ps_allocate_pinned, \
    .place_header = ps_place_header, .retire = tlab_retire, .collect = ps_collect,   \
    .measure = ps_measure, .describe = ps_describe, .finish = ps_finish,             \
    .check_address = ps_check_address, .check_slot = ps_check_slot

#endif
