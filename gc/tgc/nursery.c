/* Allocating in a nursery, and the policy of its collections: when, how large, and who stays.
 *
 * A near-empty collection is cheap since nothing in it is in proportion to the nursery's size. The
 * paper zeroes what was used; here each piece is zeroed just before it is allocated from.
 *
 * A collection never waits, so a promotion overdraws the public heap if it must. The thread's next
 * allocation then takes the public heap's slow path, which collects that or runs out of memory. */
#include "gc/tgc/nursery.h"

#include "gc/common/collector.h"
#include "gc/common/space.h"
#include "gc/common/stress.h"
#include "gc/tgc/barrier.h"
#include "gc/tgc/check.h"
#include "gc/tgc/evacuate.h"
#include "gc/tgc/running.h"
#include "gc/tgc/sites.h"

#include <string.h>

#define FIRST_SIZE (32 * KB) /* so that a thread which hardly allocates holds hardly anything */
#define PIECE (32 * KB)
#define SEARCH_LEAST (32 * KB)
#define SEARCH_MOST (32 * MB)

enum {
    GROWTH = 4,
    LARGE_PERCENT = 40,
    AGING_DIVISOR = 8, /* so much of what is allocated may be spent on copying survivors again */
    AGING_BONUS = 256, /* and so many bytes in each collection */
    REPORT_AFTER = 64, /* pauses */
};

static size_t size_of(const struct nursery *n) { return range_size(n->range); }
static size_t used(const struct tgc_mutator *t) {
    return (size_t)(t->bump.cursor - t->nursery->range.start);
}

static size_t fresh_bytes(const struct tgc_mutator *t) {
    return (size_t)(t->bump.cursor - t->nursery->fresh);
}

/* ---- Counting ---- */

static uint64_t public_bytes(const struct tgc_mutator *t) {
    return blocks_allocated_by(&t->blocks.mutator) - t->nursery->copy_cells;
}

uint64_t nursery_allocated_by(const struct gc_mutator *m) {
    const struct tgc_mutator *t = (const struct tgc_mutator *)m;
    return t->nursery->allocated + fresh_bytes(t) + public_bytes(t);
}

static void count_fresh_bytes(struct tgc_mutator *t) {
    t->nursery->allocated += fresh_bytes(t);
    t->nursery->tally.private_bytes += fresh_bytes(t);
}

void nursery_report(struct tgc_mutator *t) {
    struct nursery *n = t->nursery;
    uint64_t bytes = public_bytes(t);
    n->tally.public_bytes = bytes - n->reported_public;
    n->reported_public = bytes;
    tally_report(&n->tally);
}

/* ---- Sizes ---- */

static size_t wanted_size(const struct nursery *n) {
    return MIN(tgc_design.is_dynamic ? n->search.size : tgc_design.nursery_size, ranges_share());
}

static bool is_large(size_t size, size_t nursery) { return size * 100 > nursery * LARGE_PERCENT; }

/* Where the nursery is to be after a collection. It grows in steps, and shrinks at once. */
static struct range next_range(const struct nursery *n, enum cause cause, size_t request) {
    size_t size = size_of(n), wanted = size;
    if (cause == CAUSE_FULL || cause == CAUSE_PREEMPTIVE || n->allocated > size)
        wanted = MIN(wanted_size(n), MAX(MAX(GROWTH * size, FIRST_SIZE), 3 * request));
    if (wanted == size && cause != CAUSE_STRESS) return n->range;
    struct range range = ranges_take(wanted, wanted < size ? 0 : size);
    return range.start ? range : n->range;
}

/* Sizes are searched only once the nursery has grown, and a sample is a nursery's worth. */
static void tell_search(struct nursery *n, uint64_t time, size_t bytes) {
    n->search_time += time;
    n->search_bytes += bytes;
    if (n->search_bytes < size_of(n) / 2) return;
    unsigned restarts = n->search.restarts;
    if (size_of(n) == wanted_size(n))
        search_note(&n->search, (double)n->search_time, n->search_bytes);
    n->tally.restarts += n->search.restarts - restarts;
    n->search_time = n->search_bytes = 0;
}

/* ---- Collecting ---- */

/* A survivor's first copy costs no more than its promotion would. Each further one is paid for from
 * a credit that allocation earns, and when that is spent, all survivors are promoted. */
static bool wants_to_age(const struct nursery *n, enum cause cause) {
    return tgc_design.ages && cause != CAUSE_REQUEST && n->credit >= 0 && !n->is_crowded;
}

static void settle_credit(struct nursery *n, size_t allocated, const struct evacuation *e) {
    n->credit = e->ages ? n->credit - (int64_t)e->aged_again : MAX(n->credit, 0);
    n->credit += (int64_t)(allocated / AGING_DIVISOR) + AGING_BONUS;
    n->credit = MIN(n->credit, (int64_t)wanted_size(n) / 2);
    n->is_crowded = e->aged + e->promoted > size_of(n) / 4 * 3;
}

static bool public_heap_is_overdrawn(void) { return pages_used_bytes() > blocks_capacity(); }

/* The distance to the limit stays, or a thread that often collects would never be sampled. Whatever
 * lies between the old cursor and the old limit is zero already. */
static void reopen(struct tgc_mutator *t, struct range range, size_t survivors) {
    struct nursery *n = t->nursery;
    struct bump old = t->bump;
    n->fresh = range.start + survivors;
    t->bump = (struct bump){n->fresh, n->fresh};
    if (range.start != n->range.start) {
        space_poison(n->range.start, old.cursor);
        stress_take_back((size_t)(old.limit - old.cursor));
        ranges_give_back(n->range);
        n->range = range;
    } else if (!public_heap_is_overdrawn()) {
        space_poison(n->fresh, old.cursor);
        t->bump.limit += old.limit - old.cursor;
        memset(n->fresh, 0, (size_t)(MIN(t->bump.limit, old.cursor) - n->fresh));
    }
}

static void collect_into(struct tgc_mutator *t, enum cause cause, struct object *escapee,
                         struct range range) {
    struct nursery *n = t->nursery;
    uint64_t start = tally_ticks();
    size_t allocated = fresh_bytes(t);
    count_fresh_bytes(t);
    struct evacuation e = {.ages = wants_to_age(n, cause) && range_size(range) >= used(t),
                           .destination = range.start};
    evacuate(t, escapee, &e);
    reopen(t, range, e.aged);
    settle_credit(n, allocated, &e);
    if (unlikely(t->store_collects)) {
        t->store_collects = false;
        barrier_set_filter(t);
    }
    uint64_t time = tally_ticks() - start;
    if (tgc_design.is_dynamic) tell_search(n, time, allocated);
    n->tally.collections[cause]++;
    tally_pause(&n->tally, time);
    if (cause == CAUSE_FULL || n->tally.pauses >= REPORT_AFTER) nursery_report(t);
    check_nursery(t);
}

/* Only what is known to fit can be aged. So a nursery that is to shrink collects in place first, or
 * all its survivors would turn public. */
static void collect_and_move(struct tgc_mutator *t, enum cause cause, struct object *escapee,
                             struct range range) {
    if (range_size(range) < used(t) && wants_to_age(t->nursery, cause)) {
        collect_into(t, cause, escapee, t->nursery->range);
        escapee = NULL;
    }
    collect_into(t, cause, escapee, range);
}

void nursery_collect(struct tgc_mutator *t, enum cause cause, struct object *escapee) {
    if (escapee && tgc_design.prints_statistics)
        tally_note_store_site(mutator_handle(&t->blocks.mutator));
    if (used(t) || t->store_collects)
        collect_and_move(t, cause, escapee, next_range(t->nursery, cause, 0));
}

void nursery_publish_all(struct gc_mutator *m) {
    nursery_collect(tgc_mutator_of(m), CAUSE_REQUEST, NULL);
}

void nursery_limit(struct tgc_mutator *t, size_t bytes) {
    if (size_of(t->nursery) > bytes) collect_into(t, CAUSE_REQUEST, NULL, (struct range){0});
}

struct object *nursery_copy_out(struct tgc_mutator *t, const struct object *object) {
    struct object *copy = evacuate_copy(t, object);
    if (unlikely(public_heap_is_overdrawn())) t->bump.limit = t->bump.cursor;
    return copy;
}

/* ---- Allocating ---- */

static bool fits(const struct tgc_mutator *t, size_t size) {
    return !is_large(size, size_of(t->nursery)) && used(t) + size <= size_of(t->nursery);
}

/* The second collection is for survivors that leave no room. It promotes them. */
static void make_room(struct tgc_mutator *t, size_t size) {
    struct nursery *n = t->nursery;
    struct range range = next_range(n, CAUSE_FULL, size);
    if (!used(t)) {
        reopen(t, range, 0);
        return;
    }
    collect_and_move(t, CAUSE_FULL, NULL, range);
    if (used(t) + size <= size_of(n)) return;
    n->is_crowded = true;
    collect_into(t, CAUSE_FULL, NULL, n->range);
}

/* Section 2.1.4 tests for this in the barrier. Closing the filter here costs the barrier nothing.
 */
static void preempt_if_due(struct tgc_mutator *t) {
    size_t size = size_of(t->nursery);
    if (!tgc_design.preempts_at || used(t) * 100 < size * tgc_design.preempts_at) return;
    t->store_collects = true;
    barrier_set_filter(t);
}

static struct object *allocate_in_new_piece(struct tgc_mutator *t, size_t size) {
    struct nursery *n = t->nursery;
    n->piece = stress_limit_buffer(MIN(PIECE, align_down(size_of(n) / 16, OBJECT_ALIGNMENT)));
    char *limit = MIN(t->bump.cursor + size + n->piece, n->range.end);
    if (limit > t->bump.limit) {
        uint64_t start = tgc_design.is_dynamic ? tally_ticks() : 0;
        memset(t->bump.limit, 0, (size_t)(limit - t->bump.limit));
        if (tgc_design.is_dynamic) n->search_time += tally_ticks() - start;
        stress_count((size_t)(limit - t->bump.limit));
        t->bump.limit = limit;
    }
    preempt_if_due(t);
    return bump_allocate(&t->bump, size);
}

struct object *nursery_allocate_slow(struct gc_mutator *m, size_t size, uint32_t site) {
    struct tgc_mutator *t = tgc_mutator_of(m);
    struct nursery *n = t->nursery;
    check_heap_if_due(m);
    if (sites_is_public(site) || is_large(size, wanted_size(n))) return gc_allocate_slow(m, size);
    if (stress_is_due()) {
        nursery_collect(t, CAUSE_STRESS, NULL);
        gc_collect(m, "Stress");
    }
    if (tgc_is_concurrent()) running_keep_pace(m);
    if (!fits(t, size)) make_room(t, size);
    if (!fits(t, size) || public_heap_is_overdrawn()) return gc_allocate_slow(m, size);
    sites_note_allocation(site, n->piece + size);
    return allocate_in_new_piece(t, size);
}

/* ---- Life ---- */

void nursery_attach(struct tgc_mutator *t) {
    t->nursery = xcalloc(1, sizeof *t->nursery);
    search_start(&t->nursery->search, tgc_design.nursery_size, SEARCH_LEAST,
                 MIN(SEARCH_MOST, ranges_share()));
}

/* With its roots gone, all that it has is dead. */
void nursery_detach(struct tgc_mutator *t) {
    struct nursery *n = t->nursery;
    count_fresh_bytes(t);
    nursery_report(t);
    ranges_give_back(n->range);
    evacuate_free(n);
    free(n);
    t->nursery = NULL;
}
