/* Mark-sweep-compact with the world stopped (section 2.2). The workers share all but step 2.
 *
 *   1. Mark     Trace through the nurseries and the public heap alike. Note each object that refers
 *               into the window, a sixteenth of the heap which moves on with each cycle.
 *   2. Release  Free the spans with no mark, and queue those outside the window for lazy sweeping.
 *   3. Move     Copy the objects of the window's blocks into other blocks' free cells.
 *   4. Update   Forward the roots and the noted objects' slots; then free the emptied blocks.
 *
 * Private objects stay where they are. Large objects and nearly full blocks gain nothing by moving.
 */
#include "gc/tgc/stopped.h"

#include "gc/common/counters.h"
#include "gc/common/mark_loop.h"
#include "gc/common/overflow.h"
#include "gc/common/report.h"
#include "gc/common/space.h"
#include "gc/common/sweep.h"
#include "gc/tgc/evacuate.h"
#include "gc/tgc/sites.h"

#include <string.h>

#define UPDATE_CHUNK (1 * MB)

enum { WINDOWS = 16, DENSE_SIXTEENTHS = 15, PREFETCH_DISTANCE = 32, WORK_PER_BLOCK = 512 };

/* All are written only in pauses. */
static size_t allowance; /* the least that may be allocated between cycles, room permitting */
static bool frugal;
static uintptr_t window_start, window_size;
static uint64_t *noted; /* laid out as the live map is; clear between cycles */
static VECTOR(struct span) emptied;
static struct blocks_mutator *movers; /* one for each worker */

static void resize(size_t request) {
    ranges_set_public_goal(blocks_goal(allowance, request));
    pages_trim(MIN(MAX(2 * blocks_capacity(), sizing.initial), sizing.maximum - ranges_bytes()));
}

bool stopped_init(void) {
    noted = space_reserve_table(live_map_bytes_for(32 * GB));
    if (!noted || !live_map_init() || !blocks_init(NULL) || !overflow_init()) return false;
    movers = xcalloc(workers_count(), sizeof *movers);
    sweep_design = (struct sweep_design){.marks = live_map};
    allowance = sizing.first;
    resize(0);
    return true;
}

size_t stopped_side_bytes(void) { return 2 * live_map_bytes_for(pages_peak_extent()); }

/* ---- Marking ---- */

ALWAYS_INLINE bool is_in_window(const void *address) {
    return (uintptr_t)address - window_start < window_size;
}

static void move_window(void) {
    static unsigned turn;
    struct span extent = pages_extent();
    window_size = align_up((size_t)(extent.end - extent.start) / WINDOWS, OS_PAGE);
    window_start = (uintptr_t)extent.start + (turn++ % WINDOWS * window_size);
}

ALWAYS_INLINE void test_slot(void *found, struct ref_slot *slot) {
    *(bool *)found |= is_in_window(ref_load(slot));
}

/* A Reference is noted in any case, since its processing stores into it. */
ALWAYS_INLINE enum scan_rest scan_and_note(struct object *object, struct scan_client client) {
    if (scan_pattern_of(object->type) >= SCAN_REF_ARRAY) {
        bool found = scan_is_reference(object_type(object));
        scan_object(object, SCAN_AFTER, test_slot, &found);
        if (found)
            __atomic_fetch_or(&noted[(uintptr_t)object / LIVE_MAP_WORD_BYTES],
                              (uint64_t)1 << live_map_bit(object), __ATOMIC_RELAXED);
    }
    return scan_by_header3_specialized(object, client);
}

static void loop(struct worker *worker, struct mark_fifo *fifo, unsigned distance) {
    mark_loop(worker, fifo, distance, MARK_NODE_ORDER, MARK_IN_BITMAP, true, scan_and_note,
              SCAN_AFTER);
}

static void mark(bool clear_soft) {
    static const struct mark_design design = {.order = MARK_NODE_ORDER,
                                              .state = MARK_IN_BITMAP,
                                              .prefetch_distance = PREFETCH_DISTANCE,
                                              .loop = loop};
    live_map_clear(pages_extent().start, pages_extent().end);
    live_map_clear(ranges_extent().start, ranges_extent().end);
    move_window();
    mark_heap(&design, clear_soft);
}

/* ---- Releasing ---- */

static bool should_empty(struct span span, size_t marked) {
    if (span.size_class == CLASS_LARGE || !is_in_window(span.start) || !is_in_window(span.end - 1))
        return false;
    size_t bytes = (size_t)(span.end - span.start);
    return marked * class_cell_bytes(span.size_class) < bytes / 16 * DENSE_SIXTEENTHS;
}

static bool keep_span(struct span span) {
    size_t marked = live_map_count(span.start, span.end);
    if (marked && should_empty(span, marked))
        vector_push(&emptied, span);
    else if (marked)
        blocks_queue(span, blocks_free_bytes(span, marked), frugal);
    return marked;
}

/* ---- Compacting ---- */

static void empty_block(struct worker *worker, size_t job) {
    struct span span = emptied.at[job];
    size_t cell = class_cell_bytes(span.size_class);
    for (char *at = span.start; (at = live_map_next_live(at, span.end)) < span.end; at += cell) {
        struct object *copy = blocks_overdraw(&movers[worker->id].mutator, cell);
        forward_to((struct object *)at, memcpy(copy, at, cell));
    }
    workers_share(worker, WORK_PER_BLOCK);
}

static struct object *forward(UNUSED struct gc_visitor *visitor, struct object *object) {
    return is_in_window(object) && object->type == FORWARDED ? forwarded_to(object) : object;
}

ALWAYS_INLINE void forward_slot(UNUSED void *context, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (is_in_window(object)) ref_store_raw(slot, forward(NULL, object));
}

static void update_noted(struct worker *worker, char *start, char *end) {
    size_t count = 0;
    for (char *at = start; (at = live_map_next_in(noted, at, end, 0)) < end; count++) {
        noted[(uintptr_t)at / LIVE_MAP_WORD_BYTES] ^= (uint64_t)1 << live_map_bit(at);
        scan_object(forward(NULL, (struct object *)at), SCAN_AFTER, forward_slot, NULL);
    }
    workers_share(worker, count);
}

static struct span updated; /* the public heap, as it was when it was marked */

static void update(struct worker *worker, size_t job) {
    struct gc_visitor visitor = {forward};
    if (job == 0) {
        gc_embedder->visit_weak_roots(&visitor);
        update_noted(worker, ranges_extent().start, ranges_extent().end);
    } else if (--job < mutator_root_jobs()) {
        mutator_visit_root_job(job, &visitor);
    } else {
        char *start = updated.start + ((job - mutator_root_jobs()) * UPDATE_CHUNK);
        update_noted(worker, start, MIN(start + UPDATE_CHUNK, updated.end));
    }
}

static void compact(void) {
    updated = pages_extent();
    workers_run(emptied.count, empty_block, NULL);
    size_t chunks = align_up((size_t)(updated.end - updated.start), UPDATE_CHUNK) / UPDATE_CHUNK;
    workers_run(1 + mutator_root_jobs() + chunks, update, NULL);

    uint64_t moved = 0;
    for (unsigned i = 0; i < workers_count(); i++) {
        blocks_retire(&movers[i].mutator);
        moved += movers[i].granted;
        movers[i].granted = 0;
    }
    *counter_named("compacted.bytes") += moved;
    blocks_lock();
    while (emptied.count) pages_free(vector_pop(&emptied));
    blocks_unlock();
}

/* ---- The cycle ---- */

/* A thread that has stopped allocating keeps a nursery from before the others came. */
static void shrink_nurseries(enum effort effort) {
    for (size_t i = 0; i < mutators.all.count; i++) {
        struct tgc_mutator *t = tgc_mutator_of(mutators.all.at[i]);
        nursery_limit(t, effort == EFFORT_LAST ? 0 : 2 * ranges_share());
        nursery_report(t);
        blocks_abandon(&t->blocks.mutator);
    }
}

enum effort stopped_collect(const struct request *request) {
    shrink_nurseries(request->effort);
    report_cycle_begin(true, request->cause);
    size_t spans_before = pages_used_bytes();
    mark(request_clears_soft(request));
    frugal = request->effort != EFFORT_USUAL;
    blocks_release(keep_span);
    report_phase("Release Phase");
    compact();
    report_phase("Compaction Phase");
    sites_after_cycle();

    size_t used = blocks_used();
    *counter_named("live.bytes") += used;
    allowance = sizing_renew(allowance, 2 * used, sizing.maximum, !request->size);
    resize(request->size);
    if (request->effort == EFFORT_LAST) blocks_stretch(request->size);
    report_line("gc,heap", "Spans: %zuK->%zuK(%zuK) Nurseries: %zuK", spans_before / KB,
                pages_used_bytes() / KB, blocks_capacity() / KB, ranges_bytes() / KB);
    report_cycle_end();
    return MAX(request->effort, EFFORT_FULL);
}
