/* Parallel Scavenge (section 2 of Gidra, Thomas, Sopena and Shapiro, ASPLOS 2013).
 *
 *    | old ........................ | eden ...... | survivor | survivor |
 *
 * Threads allocate in eden, from their own buffers. Most objects die there, so most cycles collect
 * only the young generation, and find its references from the old one by a card table.
 *
 * Invariant, outside pauses: an old slot that refers to a young object lies on a dirty card; and
 * the old objects and the whole young generation together fit in -Xmx. check_slot() tests the
 * first.
 *
 *   Young  stopped  scavenge.c copies what is live to a survivor space, or promotes it.
 *   Full   stopped  compact.c marks everything, and slides it to the start of the old space.
 *
 * A promotion never fails. The old space has address range for the worst case, and a scavenge that
 * passes the old generation's share of -Xmx is followed by a full cycle in the same pause. This
 * file holds the policy: where to allocate, which cycle to run, and how big each part is. */
#include "gc/ps/ps.h"

#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/common/live_map.h"
#include "gc/common/overflow.h"
#include "gc/common/report.h"
#include "gc/common/sizing.h"
#include "gc/common/stress.h"
#include "gc/common/tlab.h"
#include "gc/common/workers.h"
#include "gc/layout.h"
#include "gc/ps/starts.h"

#include <pthread.h>

FAST_PATHS_DECLARE(ps);
COLLECTOR_EMBED_BITCODE(ps);

enum {
    SURVIVOR_DIVISOR = 8, /* each is this part of the young generation */
    LARGE_DIVISOR = 8,    /* an object above this part of an ample young generation starts old */
    PATIENT_AGE = 3,      /* the tenuring age while survivors are few enough to copy for nothing */
    FEW_DIVISOR = 64,
};

struct ps_heap ps_heap;

/* All are written only in pauses. */
static struct {
    size_t young;       /* eden and both survivors */
    size_t young_range; /* the most that it can ever be */
    size_t young_peak;  /* since its pages were last given back */
    size_t large;       /* a bigger object starts old */
    size_t old_goal;    /* the next full cycle comes here, or at the old generation's limit */
    size_t promotion;   /* expected of the next scavenge */
    size_t marked;      /* the most heap that the live map has covered */
    unsigned tenuring_age;
} policy;

static pthread_mutex_t old_lock = PTHREAD_MUTEX_INITIALIZER; /* for mutators' old objects */

static size_t survivor_size(size_t young) { return align_down(young / SURVIVOR_DIVISOR, OS_PAGE); }
static size_t old_limit(void) { return sizing.maximum - policy.young_peak; }
static size_t old_capacity(void) { return MIN(policy.old_goal, old_limit()); }

static size_t young_used(void) { return space_used(&ps_heap.eden) + space_used(ps_heap.from); }

/* The largest young generation to have beside so many old bytes. Unless the user has fixed it, it
 * leaves room to promote all of itself. */
static size_t young_allowance(size_t old) {
    size_t room = sizing.maximum - MIN(old, sizing.maximum);
    if (sizing.young) return MIN(sizing.young, old ? room - (room / 8) : room);
    return MIN(policy.young_range, room / 2);
}

/* Eden and `to` are empty. `request` is the size of an object that waits. */
static void resize_young(size_t wanted, size_t allowance, size_t request) {
    size_t ample = sizing.young ? allowance : MAX(sizing_ample(space_used(&ps_heap.old)), wanted);
    policy.large = MIN(ample, allowance) / LARGE_DIVISOR;
    if (request <= policy.large) wanted = MAX(wanted, request * (LARGE_DIVISOR / 2));
    policy.young = align_down(sizing.young ? allowance : MIN(wanted, allowance), OS_PAGE);
    policy.young_peak = MAX(policy.young_peak, policy.young);

    size_t survivor = survivor_size(policy.young);
    ps_heap.eden.end = ps_heap.eden.start + policy.young - (2 * survivor);
    ps_heap.from->end = ps_heap.from->start + survivor;
    ps_heap.to->end = ps_heap.to->start + survivor;
}

/* At the start, and after a full cycle. */
static void resize_heap(size_t request) {
    size_t old = space_used(&ps_heap.old);
    if (request && !sizing_is_exhausted(old + request)) old += align_up(request, CARD_BYTES);
    policy.young_peak = 0;
    size_t young = request ? policy.young : MIN(policy.young, sizing_ample(old));
    resize_young(MAX(young, sizing.first), young_allowance(old), request);
    size_t least = sizing.initial - MIN(sizing.initial, MAX(sizing.initial / 3, sizing.young));
    policy.old_goal = MAX(least, old + MAX(old, policy.young));

    space_trim(&ps_heap.old, old_capacity());
    space_trim(&ps_heap.eden, space_capacity(&ps_heap.eden));
    space_trim(ps_heap.from, space_capacity(ps_heap.from));
    space_trim(ps_heap.to, space_capacity(ps_heap.to));
}

static char *place_space(struct space *space, char *start, size_t range) {
    space_init(space, start, range);
    return start + range;
}

static bool init(void) {
    size_t spare = (SPACE_REACH - sizing.maximum) / 3;
    policy.young_range = sizing.young ? sizing.young : MIN(sizing.most_young, spare);
    policy.tenuring_age = PATIENT_AGE;

    /* A thread with a pin may fill the old space up to -Xmx, and everything young may join it. The
     * margin holds the PLABs' waste. A last one lets a short copy read past the last survivor. */
    size_t margin = (size_t)WORKERS_MOST * PS_PLAB_BYTES + (policy.young_range / 8);
    size_t old = align_up(sizing.maximum + policy.young_range + margin, OS_HUGE_PAGE);
    size_t survivor = align_up(survivor_size(policy.young_range) + OS_PAGE, OS_HUGE_PAGE);
    size_t eden = align_up((policy.young_range / 4 * 3) + (4 * OS_PAGE), OS_HUGE_PAGE);

    size_t cards = 32 * GB / CARD_BYTES;
    if (!os_reserve_between(CARD_TABLE, CARD_TABLE + cards, cards)) return false;
    char *at = space_reserve_heap(old + eden + (2 * survivor));
    if (!at || !starts_init() || !live_map_init() || !overflow_init()) return false;
    if (layout_policy() == LAYOUT_BIDIRECTIONAL && !live_map_keep_prefixes()) return false;
    at = place_space(&ps_heap.old, at, old);
    at = place_space(&ps_heap.eden, at, eden);
    at = place_space(ps_heap.from = &ps_heap.survivors[0], at, survivor);
    place_space(ps_heap.to = &ps_heap.survivors[1], at, survivor);
    resize_heap(0);
    return true;
}

static struct object *take_old(size_t size) {
    struct object *object = (struct object *)space_take(&ps_heap.old, align_up(size, CARD_BYTES));
    CHECK(object, "the old space's range must hold an object of %zu bytes", size);
    starts_record(object);
    starts_record_extent(object, size);
    return object;
}

static struct object *allocate_old(size_t size, size_t capacity) {
    pthread_mutex_lock(&old_lock);
    struct object *object = space_used(&ps_heap.old) + size <= capacity ? take_old(size) : NULL;
    pthread_mutex_unlock(&old_lock);
    if (!object) return NULL;
    space_zero(&ps_heap.old, (char *)object, size);
    stress_count(size);
    return object;
}

/* An old object's cards are its own, so nobody else writes these words. */
static void place_header(struct object *memory, struct object *object) {
    if (ps_is_young(memory)) return;
    *starts_word(memory) = 0;
    starts_record(object);
    starts_move_extent(memory, object);
}

static struct object *allocate(struct mutator *m, size_t size) {
    if (size > policy.large) return allocate_old(size, old_capacity());
    return tlab_allocate(m, &ps_heap.eden, size);
}

static struct object *allocate_pinned(size_t size) { return allocate_old(size, sizing.maximum); }

struct usage {
    size_t used, capacity;
};

struct snapshot {
    struct usage young, eden, from, old;
};

static struct snapshot take_snapshot(void) {
    struct usage eden = {space_used(&ps_heap.eden) / KB, space_capacity(&ps_heap.eden) / KB};
    struct usage from = {space_used(ps_heap.from) / KB, space_capacity(ps_heap.from) / KB};
    size_t old = space_used(&ps_heap.old);
    return (struct snapshot){{eden.used + from.used, eden.capacity + from.capacity},
                             eden,
                             from,
                             {old / KB, MAX(old, old_capacity()) / KB}};
}

#define CHANGE "%zuK(%zuK)->%zuK(%zuK)"
#define CHANGE_OF(part) before->part.used, before->part.capacity, now.part.used, now.part.capacity

static void end_cycle(const struct snapshot *before) {
    struct snapshot now = take_snapshot();
    report_line("gc,heap", "PSYoungGen: " CHANGE " Eden: " CHANGE " From: " CHANGE,
                CHANGE_OF(young), CHANGE_OF(eden), CHANGE_OF(from));
    report_line("gc,heap", "ParOldGen: " CHANGE, CHANGE_OF(old));
    report_cycle_end();
}

static void collect_young(const struct request *request) {
    struct snapshot before = take_snapshot();
    size_t old_before = space_used(&ps_heap.old);
    report_cycle_begin(false, request->cause);
    ps_scavenge(sizing.tenuring < 0 ? policy.tenuring_age
                                    : MIN(policy.tenuring_age, (unsigned)sizing.tenuring));

    size_t old = space_used(&ps_heap.old);
    policy.promotion = old - old_before;
    *counter_named("promoted.bytes") += policy.promotion;
    *counter_named("survived.bytes") += space_used(ps_heap.from);
    policy.tenuring_age = space_used(ps_heap.from) < policy.young / FEW_DIVISOR ? PATIENT_AGE : 1;
    /* Only a full cycle can tell whether the old objects really crowd the young generation. */
    size_t allowance = MAX(young_allowance(old), policy.young_peak);
    resize_young(sizing_adapt(policy.young, old), allowance, request->size);
    end_cycle(&before);
}

static void collect_full(const struct request *request, const char *cause) {
    struct snapshot before = take_snapshot();
    size_t old = space_used(&ps_heap.old);
    policy.marked = MAX(policy.marked, old + young_used());
    bool may_waste = request->effort == EFFORT_USUAL && old < sizing.maximum && !CHECKED_BUILD;
    report_cycle_begin(true, cause);
    ps_compact(request_clears_soft(request), may_waste ? (sizing.maximum - old) / 8 : 0);
    policy.promotion /= 2; /* or one bad scavenge could rule out all others */
    resize_heap(request->size);
    end_cycle(&before);
}

static enum effort collect(const struct request *request) {
    if (request->effort != EFFORT_USUAL || request->size > policy.large) {
        collect_full(request, request->cause);
        return MAX(request->effort, EFFORT_FULL);
    }
    if (space_used(&ps_heap.old) + policy.promotion <= old_capacity()) {
        collect_young(request);
        if (space_used(&ps_heap.old) <= old_limit()) return EFFORT_USUAL;
    }
    collect_full(request, "Ergonomics");
    return EFFORT_FULL;
}

static void measure(struct gc_statistics *statistics) {
    size_t old = space_used(&ps_heap.old);
    size_t old_peak = MAX(old, (size_t)(ps_heap.old.untouched - ps_heap.old.start));
    statistics->used = old + young_used();
    statistics->committed = MAX(old, old_capacity()) + policy.young;
    statistics->side_bytes = ((old_peak + policy.young_peak) / CARD_BYTES) +
                             starts_bytes_for(old_peak) + live_map_bytes_for(policy.marked) +
                             ps_plan_bytes_for(policy.marked);
}

static const char *check_address(const struct object *object) {
    if (space_holds(&ps_heap.eden, object) || space_holds(ps_heap.from, object)) return NULL;
    if (!space_holds(&ps_heap.old, object)) return "no space holds objects there";
    return *starts_word(object) & starts_bit(object) ? NULL : "no old object starts there";
}

static const char *check_slot(const struct ref_slot *slot) {
    if (ps_is_young(slot) || !ps_is_young(ref_load(slot)) || *card_of(slot) == CARD_DIRTY)
        return NULL;
    return "it is young and the slot's card is clean: a store has missed its barrier";
}

const struct collector ps_collector = {
    .interface = {COLLECTOR_NAMED(ps), .moves_objects = true, .bump_for_size = tlab_bump_for_size,
                  .any_size_bump_limit = TLAB_ANY_SIZE, .barrier = GC_BARRIER_CARD,
                  .card_table = CARD_TABLE, .card_shift = CARD_SHIFT, .card_dirty = CARD_DIRTY,
                  .weak_reads_are_plain = true},
    .title = "Parallel",
    .summary = "Parallel Scavenge: generational copying, with sliding compaction",
    .init = init,
    .allocate = allocate,
    .allocate_pinned = allocate_pinned,
    .place_header = place_header,
    .retire = tlab_retire,
    .collect = collect,
    .measure = measure,
    .check_address = check_address,
    .check_slot = check_slot,
};
