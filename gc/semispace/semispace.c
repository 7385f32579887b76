/* A semispace copying collector (Cheney, CACM 1970). docs/writing-a-collector.md builds it step by
 * step.
 *
 * Invariant, during a cycle: what lies in to-space below `scanned` refers only to to-space, but for
 * the referents that references.c has yet to settle. So once `scanned` reaches the top, all that is
 * strongly reachable has been copied.
 *
 *   1. Flip        stopped  The halves change places.
 *   2. Copy        stopped  Forward the roots, then the slots of each copy in turn.
 *   3. References  stopped  Settle weak references and roots, and unload dead classes.
 *
 * No mutator runs while objects move, and each cycle moves them all: there is no barrier. */
#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/common/references.h"
#include "gc/common/report.h"
#include "gc/common/scan.h"
#include "gc/common/tlab.h"
#include "gc/layout.h"

#include <string.h>

FAST_PATHS_DECLARE(semispace);
COLLECTOR_EMBED_BITCODE(semispace);

/* ---- The heap ---- */

/* Mutators allocate in `to`, and `from` is empty between cycles. Each is a single fragment. */
static struct fragments halves[2], *to = &halves[0], *from = &halves[1];

/* A cycle costs as much as what survives it, so the room between two is in proportion to that. */
static void resize(size_t live, size_t request) {
    size_t most = sizing.maximum - (sizing.maximum / 64); /* the rest is for allocate_pinned() */
    size_t wanted = MAX(3 * live, sizing.initial_given ? sizing.initial : sizing.first);
    size_t size = MAX(live, MIN(wanted + request, most));
    to->capacity = from->capacity = align_up(size, OBJECT_ALIGNMENT);
}

/* -Xmx counts the copy reserve too. */
static bool init(void) {
    sizing.maximum = align_down(sizing.maximum / 2, OS_PAGE);
    sizing.initial = align_down(sizing.initial / 2, OS_PAGE);
    size_t stride = align_up(sizing.maximum, OS_HUGE_PAGE);
    char *start = space_reserve_heap(2 * stride);
    if (!start) return false;
    fragments_init(to, start, sizing.maximum, stride, 1);
    fragments_init(from, start + stride, sizing.maximum, stride, 1);
    resize(0, 0);
    return true;
}

static struct object *allocate(struct mutator *m, size_t size) {
    return tlab_allocate(m, to, size);
}

static struct object *allocate_pinned(size_t size) {
    char *memory = space_take(&to->of[0], size); /* beyond the capacity */
    if (!memory) return NULL;
    to->used += size;
    return memset(memory, 0, size);
}

/* ---- Copying ---- */

enum { FORWARDED = 1 }; /* in place of a type; the status then holds the copy's reference */

static char *scanned, *unused; /* in to-space: the copies between the two are the work list */

/* NULL if it has not been reached. */
static struct object *copy_of(UNUSED struct gc_visitor *visitor, struct object *object) {
    if (!space_holds(&from->of[0], object)) return object;
    return object->type == FORWARDED ? ref_decode(object->status) : NULL;
}

static struct object *forward(struct gc_visitor *visitor, struct object *object) {
    struct object *copy = copy_of(visitor, object);
    if (copy) return copy;
    size_t size = scan_size(object);
    copy = memcpy(unused, object, size);
    unused += size;
    gc_type_reach(object_type(copy));
    object->type = FORWARDED;
    atomic_store_explicit(&object->status, ref_encode(copy), memory_order_relaxed);
    return copy;
}

static void forward_slot(struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (object) ref_store_raw(slot, forward(NULL, object));
}

/* A referent is left for later, unless it is known to live or must be kept. */
static void visit_slot(void *holder, struct ref_slot *slot) {
    bool is_weak = scan_is_reference(object_type(holder)) && slot == scan_referent(holder) &&
                   ref_load(slot) && !copy_of(NULL, ref_load(slot));
    if (!is_weak || !references_discover(workers_at(0), holder)) forward_slot(slot);
}

static struct gc_visitor forwarder = {forward}, survivor = {copy_of};

/* What has been copied may show that more classes live, whose roots lead further. */
static void scan_copies(void) {
    const struct gc_unloading *unloading = gc_embedder->unloading;
    do {
        while (scanned < unused) {
            struct object *object = (struct object *)scanned;
            scanned += scan_size(object);
            scan_object(object, SCAN_AFTER, visit_slot, object);
        }
    } while (unloading && unloading->visit_live(&forwarder, &survivor));
}

/* ---- A cycle ---- */

static void flip(void) {
    struct fragments *full = to;
    to = from;
    from = full;
    scanned = unused = to->of[0].start;
}

static enum effort collect(const struct request *request) {
    const struct gc_unloading *unloading = gc_embedder->unloading;
    report_cycle_begin(true, request->cause);
    flip();
    references_begin(request_clears_soft(request));
    if (unloading) unloading->begin();
    mutator_visit_all_roots(&forwarder);
    scan_copies();
    report_phase("Copying Phase");

    references_process(
        &(struct reference_tracer){survivor, ref_store_raw, forward_slot, scan_copies});
    if (unloading) unloading->end();
    report_phase("Reference Processing");

    size_t live = (size_t)(unused - to->of[0].start);
    resize(live, request->size);
    fragments_take(to, 0, live);
    fragments_clear(from);
    fragments_trim(from);
    fragments_trim(to);
    *counter_named("copied.bytes") += live;
    report_cycle_end();
    return MAX(request->effort, EFFORT_FULL);
}

/* ---- What the rest of the VM knows of it ---- */

static char *configure(void) {
    if (layout_policy() != LAYOUT_BIDIRECTIONAL) return NULL;
    return xstrdup("-XX:GC=semispace cannot use -XX:Layout=bidirectional: its scan must find a "
                   "header at the start of each copy");
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = to->used;
    statistics->committed = MAX(to->capacity, statistics->used);
    statistics->side_bytes = statistics->committed; /* the copy reserve */
}

static const char *check_address(const struct object *object) {
    if (fragments_hold(to, object)) return NULL;
    return "it is not in to-space, so a cycle has left it behind";
}

const struct collector semispace_collector = {
    .interface = {COLLECTOR_NAMED(semispace), .moves_objects = true,
                  .bump_for_size = tlab_bump_for_size, .any_size_bump_limit = TLAB_ANY_SIZE,
                  .barrier = GC_BARRIER_NONE, .weak_reads_are_plain = true},
    .title = "Semispace",
    .summary = "Cheney's copying collector, as the example for writing one",
    .configure = configure,
    .init = init,
    .allocate = allocate,
    .allocate_pinned = allocate_pinned,
    .retire = tlab_retire,
    .collect = collect,
    .measure = measure,
    .check_address = check_address,
};
