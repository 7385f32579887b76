/* Parallel Scavenge (section 2 of Gidra, Thomas, Sopena and Shapiro, ASPLOS 2013).
 *
 *    | old ........................ | eden ...... | survivor | survivor |
 *
 * Threads allocate in eden, from their own buffers. Most objects die there, so most cycles collect
 * only the young generation, and find its references from the old one by a card table.
 *
 * Invariant: the old objects and the whole young generation together fit in -Xmx; and outside
 * pauses, an old slot that refers to a young object lies on a dirty card. ps_check_slot() tests the
 * second.
 *
 *   Young  stopped  scavenge.c copies what is live to a survivor space, or promotes it. If the old
 *                   space fills, the rest stays where it is, and a full cycle follows at once.
 *   Full   stopped  compact.c marks everything, and slides it to the start of the old space.
 *
 * This file decides where to allocate and which cycle to run; policy.c, how big each space is; and
 * placement.c, on which nodes it lies. */
#include "gc/ps/ps.h"

#include "base/options.h"
#include "gc/common/counters.h"
#include "gc/common/live_map.h"
#include "gc/common/overflow.h"
#include "gc/common/report.h"
#include "gc/common/stress.h"
#include "gc/layout.h"
#include "gc/ps/accesses.h"
#include "gc/ps/placement.h"
#include "gc/ps/policy.h"
#include "gc/ps/starts.h"

#include <inttypes.h>
#include <pthread.h>

FAST_PATHS_DECLARE(ps);
COLLECTOR_EMBED_BITCODE(ps);

OPTION(COUNT, promotion_failure_interval, "PromotionFailureALotInterval", 0, "ps",
       "Leave every so many scavenges too little room, so that promotion fails; 0 for never");

struct ps_heap ps_heap;

static size_t most_marked; /* the most heap that the live map has covered */
static pthread_mutex_t old_lock = PTHREAD_MUTEX_INITIALIZER; /* for mutators' old objects */

char *ps_configure(bool with_changes) {
    char *complaint = policy_configure();
    return complaint ? complaint : placement_configure(with_changes);
}

bool ps_init(void) {
    size_t cards = 32 * GB / CARD_BYTES;
    if (!os_reserve_between(CARD_TABLE, CARD_TABLE + cards, cards)) return false;
    if (!policy_init() || !starts_init() || !live_map_init() || !overflow_init()) return false;
    if (layout_policy() == LAYOUT_BIDIRECTIONAL && !live_map_keep_prefixes()) return false;
    return accesses_init();
}

void ps_describe(void) { placement_describe(); }
void ps_finish(void) { accesses_print(); }

/* ---- Allocation ---- */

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
void ps_place_header(struct object *memory, struct object *object) {
    if (ps_is_young(memory)) return;
    *starts_word(memory) = 0;
    starts_record(object);
    starts_move_extent(memory, object);
}

struct object *ps_allocate(struct mutator *m, size_t size) {
    struct object *object = size > ps_policy.large ? allocate_old(size, policy_old_capacity())
                                                   : tlab_allocate(m, &ps_heap.eden, size);
    if (accesses_are_counted() && object) accesses_note_touch(object, size);
    return object;
}

/* It may borrow the survivor spaces' free room. Then no scavenge runs before a full cycle has. */
struct object *ps_allocate_pinned(size_t size) {
    return allocate_old(size, sizing.maximum - ps_heap.eden.capacity - ps_heap.from->used);
}

/* ---- The log ---- */

struct usage {
    size_t used, capacity;
};

struct snapshot {
    struct usage young, eden, from, old;
};

static struct snapshot take_snapshot(void) {
    struct usage eden = {ps_heap.eden.used / KB, ps_heap.eden.capacity / KB};
    struct usage from = {ps_heap.from->used / KB, ps_heap.from->capacity / KB};
    size_t old = space_used(&ps_heap.old);
    return (struct snapshot){{ps_young_used() / KB, eden.capacity + from.capacity},
                             eden,
                             from,
                             {old / KB, MAX(old, policy_old_capacity()) / KB}};
}

static void count_spills(void) {
    uint64_t spills = atomic_exchange(&ps_heap.eden.spills, 0) +
                      atomic_exchange(&ps_heap.from->spills, 0) +
                      atomic_exchange(&ps_heap.to->spills, 0);
    if (!spills) return;
    *counter_named("numa.spills") += spills;
    report_line("gc,numa", "Spills to another node: %" PRIu64, spills);
}

#define CHANGE "%zuK(%zuK)->%zuK(%zuK)"
#define CHANGE_OF(part) before->part.used, before->part.capacity, now.part.used, now.part.capacity

static void end_cycle(const struct snapshot *before) {
    struct snapshot now = take_snapshot();
    report_line("gc,heap", "PSYoungGen: " CHANGE " Eden: " CHANGE " From: " CHANGE,
                CHANGE_OF(young), CHANGE_OF(eden), CHANGE_OF(from));
    report_line("gc,heap", "ParOldGen: " CHANGE, CHANGE_OF(old));
    accesses_end_cycle();
    count_spills();
    report_cycle_end();
}

/* ---- Cycles ---- */

/* A forced failure comes at once, or after a part of the usual copying. */
static struct scavenge_bounds next_bounds(void) {
    enum { PARTS = 5 };
    static unsigned scavenges;
    struct scavenge_bounds bounds = {ps_policy.tenuring_age, policy_old_limit(),
                                     ps_heap.to->capacity};
    unsigned interval = (unsigned)option_promotion_failure_interval;
    if (!interval || ++scavenges % interval) return bounds;
    size_t room = MAX(ps_policy.promotion, ps_heap.from->used) / PARTS / 2;
    room = align_down(room * (scavenges / interval % PARTS), CARD_BYTES);
    bounds.old = MIN(bounds.old, space_used(&ps_heap.old) + room);
    bounds.to = MIN(bounds.to, room);
    return bounds;
}

/* False if the promotion has failed. */
static bool collect_young(const struct request *request) {
    struct snapshot before = take_snapshot();
    report_cycle_begin(false, request->cause);
    int64_t start = os_nanos();
    struct scavenge_result result = ps_scavenge(next_bounds());
    *counter_named("promoted.bytes") += result.promoted;
    *counter_named("survived.bytes") += result.survived;
    if (result.stayed) {
        ++*counter_named("promotion.failures");
        report_line("gc,promotion", "Promotion failed: %zuK found no room", result.stayed / KB);
    }
    policy_after_scavenge(&result, os_nanos() - start, request->size);
    end_cycle(&before);
    return !result.stayed;
}

static void collect_full(const struct request *request, const char *cause) {
    struct snapshot before = take_snapshot();
    size_t old = space_used(&ps_heap.old);
    size_t used = old + ps_young_used();
    most_marked = MAX(most_marked, used);
    bool may_waste = request->effort == EFFORT_USUAL && old < sizing.maximum && !CHECKED_BUILD;
    report_cycle_begin(true, cause);
    ps_compact(request_clears_soft(request), may_waste ? (sizing.maximum - old) / 8 : 0);
    policy_after_compaction(request->size);
    end_cycle(&before);
}

enum effort ps_collect(const struct request *request) {
    if (request->effort != EFFORT_USUAL || request->size > ps_policy.large) {
        collect_full(request, request->cause);
        return MAX(request->effort, EFFORT_FULL);
    }
    if (space_used(&ps_heap.old) + ps_policy.promotion <= policy_old_capacity() &&
        collect_young(request))
        return EFFORT_USUAL;
    collect_full(request, "Ergonomics");
    return EFFORT_FULL;
}

void ps_measure(struct gc_statistics *statistics) {
    size_t old = space_used(&ps_heap.old);
    size_t old_peak = space_touched(&ps_heap.old);
    statistics->used = old + ps_young_used();
    statistics->committed = MAX(old, policy_old_capacity()) + ps_policy.young;
    statistics->side_bytes = ((old_peak + ps_policy.young) / CARD_BYTES) +
                             starts_bytes_for(old_peak) + live_map_bytes_for(most_marked) +
                             ps_plan_bytes_for(most_marked);
}

const char *ps_check_address(const struct object *object) {
    if (fragments_hold(&ps_heap.eden, object) || fragments_hold(ps_heap.from, object)) return NULL;
    if (!space_holds(&ps_heap.old, object)) return "no space holds objects there";
    return *starts_word(object) & starts_bit(object) ? NULL : "no old object starts there";
}

const char *ps_check_slot(const struct ref_slot *slot) {
    if (ps_is_young(slot) || !ps_is_young(ref_load(slot)) || *card_of(slot) == CARD_DIRTY)
        return NULL;
    return "it is young and the slot's card is clean: a store has missed its barrier";
}

static char *configure(void) { return ps_configure(false); }

const struct collector ps_collector = {
    PS_MEMBERS(ps),
    .title = "Parallel",
    .summary = "Parallel Scavenge: generational copying, with sliding compaction",
    .also_reads = "naps",
    .has_only_hotspots_flags = true,
    .configure = configure,
};
