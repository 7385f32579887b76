/* Finding the old slots that refer to young objects. The card table is cut into stripes, and a job
 * takes every so many of them, so that each job has its part of a dirty range or a long array. */
#include "gc/layout.h"
#include "gc/ps/copy.h"

#include <string.h>

enum {
    STRIPE_CARDS = 512,
    JOBS_PER_WORKER = 32,
    RUN_CARDS = 8,   /* scanned at once; more would outrun the prefetches */
    STRIPE_WORK = 2, /* these two in tasks, for workers_share() */
    CARD_WORK = 8,
    RUN_SLOTS = RUN_CARDS * CARD_BYTES / sizeof(struct ref_slot),
};

static char *old_top_before; /* cards above it belong to this scavenge's promotions */
static size_t stripes, jobs;
static bool has_prefixes;

/* A run of dirty cards. Objects may stick out at both ends; their other slots are not its own. */
struct run {
    struct scavenger scavenger;
    struct ref_slot *low, *high;
};

ALWAYS_INLINE void push_if_in_run(void *context, struct ref_slot *slot) {
    struct run *run = context;
    if (slot >= run->low && slot < run->high) push_prefetching_near(&run->scavenger, slot);
}

/* An old Reference is not known to be live, so its referent counts as strong. */
ALWAYS_INLINE void scan_within_run(struct run *run, struct object *object, enum scan_side side) {
    if (scan_pattern_of(object->type) == SCAN_REF_ARRAY) {
        struct ref_slot *slots = array_data(object);
        scan_slots(MAX(slots, run->low), MIN(slots + array_length(object), run->high),
                   push_prefetching_near, &run->scavenger);
    } else {
        scan_object(object, side, push_if_in_run, run);
    }
}

ALWAYS_INLINE char *end_of(struct object *object, enum scan_side side) {
    return (char *)object - scan_prefix_as(object, object->type, side) + scan_size(object);
}

/* `previous` is any object whose header is before the run, or NULL. Returns one for the next. */
ALWAYS_INLINE struct object *scan_run(struct worker *worker, char *low, char *high,
                                      struct object *previous, enum scan_side side) {
    struct run run = {scavenger_open(worker, RUN_SLOTS + 1), (struct ref_slot *)low,
                      (struct ref_slot *)high};
    if (!previous || end_of(previous, side) <= low)
        previous = starts_last_before(low, ps_heap.old.start);
    if (previous) scan_within_run(&run, previous, side);
    for (char *card = low; card < high; card += CARD_BYTES) {
        accesses_count(worker, card);
        for (uint64_t bits = *starts_word(card); bits; bits &= bits - 1) {
            previous = (struct object *)(card + (__builtin_ctzll(bits) * OBJECT_ALIGNMENT));
            scan_within_run(&run, previous, side);
        }
    }
    if (side == SCAN_BEFORE && (!previous || end_of(previous, side) < high)) {
        struct object *next = starts_first_from(high, old_top_before);
        if (next) scan_within_run(&run, next, side);
    }
    scavenger_close(&run.scavenger);
    return previous;
}

static uint8_t *next_dirty(uint8_t *card, uint8_t *end) {
    for (; card + sizeof(uint64_t) <= end; card += sizeof(uint64_t)) {
        uint64_t eight = 0;
        memcpy(&eight, card, sizeof eight);
        if (eight) return card + (__builtin_ctzll(eight) / 8);
    }
    while (card < end && *card == CARD_CLEAN) card++;
    return card;
}

/* A card is cleaned before its slots become tasks, so a card dirtied again stays dirty. */
static void scan_stripe(struct worker *worker, size_t stripe) {
    uint8_t *card = card_of(ps_heap.old.start) + (stripe * STRIPE_CARDS);
    uint8_t *end = MIN(card + STRIPE_CARDS, card_of(old_top_before));
    struct object *previous = NULL;
    size_t dirty = 0;
    while ((card = next_dirty(card, end)) < end) {
        char *low = card_start(card);
        const uint8_t *most = MIN(end, card + RUN_CARDS);
        for (; card < most && *card != CARD_CLEAN; dirty++) *card++ = CARD_CLEAN;
        previous = has_prefixes ? scan_run(worker, low, card_start(card), previous, SCAN_BEFORE)
                                : scan_run(worker, low, card_start(card), previous, SCAN_AFTER);
        if (worker->stack.top - worker->stack.bottom >= WORKERS_BATCH) copy_drain(worker);
    }
    workers_share(worker, STRIPE_WORK + (dirty * CARD_WORK)); /* even if no slot was young */
}

size_t cards_make_jobs(void) {
    size_t stripe_bytes = (size_t)STRIPE_CARDS * CARD_BYTES;
    has_prefixes = layout_policy() == LAYOUT_BIDIRECTIONAL;
    old_top_before = ps_heap.old.top;
    stripes = align_up(space_used(&ps_heap.old), stripe_bytes) / stripe_bytes;
    return jobs = MIN(stripes, (size_t)JOBS_PER_WORKER * workers_count());
}

void cards_scan(struct worker *worker, size_t job) {
    for (size_t stripe = job; stripe < stripes; stripe += jobs) scan_stripe(worker, stripe);
}
