/* The thesis's detector deletes references on trial, to find what has none from outside. Its test
 * takes a graph that does not change, and ours marks from the outside instead, on the fly:
 *
 *   1. Reporting cycles cease, so no shared object is freed. Threads start to shade both values of
 *      each store into a shared object. The shared objects turn white, and all others black.
 *   2. Each group traces its private objects, and shades the shared ones that it holds.
 *   3. The detector marks from those and from the global roots, and settles the references.
 *   4. What is still white loses its counts and is shared no more. Each group collects again. */
#include "gc/interheap/whole.h"

#include "gc/common/colours.h"
#include "gc/common/concurrent.h"
#include "gc/common/counters.h"
#include "gc/common/mark.h"
#include "gc/common/pacing.h"
#include "gc/common/report.h"
#include "gc/interheap/audit.h"
#include "gc/interheap/base.h"
#include "gc/interheap/counts.h"
#include "gc/interheap/groups.h"
#include "gc/interheap/sections.h"
#include "gc/interheap/sharing.h"

enum { TURNOVERS = 16 }; /* of the heap, at most, between two runs of the detector */

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* held for a trace, and to divide */
static size_t allowance; /* with one heap, the least that is allocated between cycles */
static _Atomic size_t capacity;

/* As the detector last left them. */
static _Atomic size_t settled_shared;
static _Atomic uint64_t settled_at;

static bool mark(UNUSED struct concurrent *c, struct object *object) { return mark_found(object); }
static void drain(UNUSED struct concurrent *c) { mark_drain(); }

/* The list of pending references runs from heap to heap. */
static void store(struct ref_slot *slot, const struct object *value) {
    if (value && interheap.is_divided) sharing_touch(NULL, (struct object *)value);
    fast_store(slot, value);
}

static struct concurrent trace = {.shading = {.tint = 1},
                                  .shader_offset = offsetof(struct member, whole),
                                  .mark = mark,
                                  .drain = drain,
                                  .store = store};

void whole_attach(struct mutator *m) { concurrent_attach(&trace, m); }
void whole_detach(struct mutator *m) { concurrent_detach(&trace, m); }

/* ---- One heap ---- */

static void collect_concurrently(struct heap *heap, const struct request *request) {
    report_cycle_begin(true, request->cause);
    mark_begin(request_clears_soft(request));
    concurrent_begin(&trace, true);
    concurrent_handshake(&trace, SHADING_SYNC1, NULL);
    sections_toggle(heap);
    concurrent_handshake(&trace, SHADING_SYNC2, blocks_abandon);
    sections_whiten(heap);
    concurrent_handshake(&trace, SHADING_TRACING, NULL);
    concurrent_trace(&trace);
    audit_whole(true, false);
}

static void collect_in_pause(struct heap *heap, const struct request *request) {
    gc_embedder->stop_world(NULL);
    report_pause_begin();
    report_cycle_begin(true, request->cause);
    for (size_t i = 0; i < mutators.all.count; i++) blocks_abandon(mutators.all.at[i]);
    sections_toggle(heap);
    sections_whiten(heap);
    struct mark_design design = mark_design_for(MARK_IN_BITMAP);
    mark_heap(&design, request_clears_soft(request));
    audit_whole(true, true);
}

/* An -Xms that the user gave is there to be used. */
static size_t interval_after(size_t live) {
    size_t spare = sizing.initial_given ? sizing.initial - MIN(live, sizing.initial) : 0;
    size_t interval = MAX(MAX(live, allowance), spare);
    capacity = MIN(live + interval, sizing.maximum);
    return interval;
}

static void collect_the_heap(struct heap *heap, const struct request *request) {
    bool stops = heap->group->statistics.collector == GC_GROUP_STW;
    int64_t start = os_nanos();
    (stops ? collect_in_pause : collect_concurrently)(heap, request);
    sections_sweep(heap, false, request->effort != EFFORT_USUAL);
    report_phase("Sweeping Phase");

    size_t live = heap->live;
    allowance = sizing_renew(allowance, 2 * live, sizing.most_young, !request->size);
    pacing_plan(live, heap->allocated_at_toggle + interval_after(live), true);
    groups_count_cycle(heap, os_nanos() - start, stops);
    *counter_named("time.collector.cpu") += (uint64_t)report_cycle_cost();
    report_cycle_end();
    if (!stops) return;
    report_pause_end();
    gc_embedder->start_world(NULL);
}

/* ---- The detector ---- */

static bool covers(UNUSED const struct concurrent *c, const struct object *object) {
    return interheap_is_shared(object);
}

/* What is published meanwhile may come out either colour, since its publisher shades it. */
static void whiten_shared(void) {
    struct span all = pages_extent();
    for (size_t word = interheap_word(all.start); word < interheap_word(all.end); word++) {
        uint64_t shared = __atomic_load_n(&interheap.shared[word], __ATOMIC_RELAXED);
        __atomic_store_n(&live_map[word], ~shared, __ATOMIC_RELAXED);
    }
}

static void detect(const struct request *request) {
    report_cycle_begin(true, request->cause);
    counts_suspend();
    mark_begin(request_clears_soft(request));
    concurrent_begin(&trace, true);
    concurrent_handshake(&trace, SHADING_SYNC1, NULL);
    whiten_shared();
    concurrent_handshake(&trace, SHADING_TRACING, NULL);
    base_report_held(&trace.shading);
    report_phase("Groups");
    concurrent_trace(&trace);
    audit_whole(true, false);
    counts_resume();
    base_collect_all(request->cause, request->effort != EFFORT_USUAL);
    report_phase("Sweeping Phase");

    struct section_totals all = sections_totals();
    settled_shared = all.shared;
    settled_at = blocks_allocated();
    capacity = MIN(all.live + MAX(all.live, all.heaps * sizing.first), sizing.maximum);
    pacing_plan(all.live, UINT64_MAX, true);
    *counter_named("time.collector.cpu") += (uint64_t)report_cycle_cost();
    report_cycle_end();
}

/* Garbage that the counts cannot free shows as growth of what is shared, and two heaps with
 * potential cycle components make that more suspect. References and classes wait for the detector
 * too, so it also runs once in a while. */
void whole_detect_if_due(void) {
    struct section_totals all = sections_totals();
    size_t settled = MIN(settled_shared, sizing.maximum);
    size_t growth = MIN(MAX(settled, 2 * sizing.first), (sizing.maximum - settled) / 3);
    if (counts_heaps_with_components() >= 2) growth /= 2;
    if (all.shared > settled + growth) {
        pacing_ask("Shared Growth");
    } else if (blocks_allocated() - settled_at > TURNOVERS * MAX(all.live, sizing.first)) {
        pacing_ask("Allocation Rate");
    }
}

/* ---- Either ---- */

void whole_start(void) {
    trace.shading.marks = live_map;
    trace.shading.survivors = interheap.no_bits;
    allowance = sizing.first;
    blocks_set_capacity(sizing.maximum);
    pacing_start(MIN(interval_after(0), sizing.maximum / 2));
}

size_t whole_capacity(void) { return MAX(capacity, pages_used_bytes()); }

enum effort whole_collect(const struct request *request) {
    pthread_mutex_lock(&lock);
    audit_whole(false, false);
    pacing_expect(true);
    if (interheap.is_divided) {
        detect(request);
    } else {
        collect_the_heap(&interheap.heaps[0], request);
    }
    colours_trim(MAX(2 * capacity, sizing.initial));
    pthread_mutex_unlock(&lock);
    return MAX(request->effort, EFFORT_FULL);
}

/* ---- The division ---- */

struct publisher {
    struct gc_visitor visitor;
    struct member *member;
};

static struct object *publish_root(struct gc_visitor *visitor, struct object *object) {
    sharing_publish(((struct publisher *)visitor)->member, object);
    return object;
}

/* No barrier has told which objects are private, so all that are reachable count as shared. */
static void divide(struct member *t) {
    sections_divide();
    struct publisher publisher = {{publish_root}, t};
    mutator_visit_all_roots(&publisher.visitor);
    gc_embedder->visit_weak_roots(&publisher.visitor);
    settled_shared = t->published;
    settled_at = blocks_allocated();
    t->published = 0;

    trace.covers = covers;
    trace.shading.keeps_guards = true;
    for (size_t i = 0; i < mutators.all.count; i++)
        shading_enter(&member_of(mutators.all.at[i])->whole, SHADING_IDLE);
    counts_start();
    base_open(&interheap.heaps[0]);
    interheap.is_divided = true;
}

void whole_divide(struct gc_mutator *m) {
    if (interheap.is_divided) return;
    gc_embedder->block(m);
    pthread_mutex_lock(&lock);
    gc_embedder->unblock(m);
    if (!interheap.is_divided) {
        gc_embedder->stop_world(m);
        report_pause_begin();
        divide(member_of(m));
        report_pause_end();
        gc_embedder->start_world(m);
    }
    pthread_mutex_unlock(&lock);
}
