/* Segregated-fit mark-sweep with lazy sweeping (chapter 4 of Garner's thesis, ANU 2012).
 *
 * The allocator is gc/common/blocks.c, whose invariant the marks keep between cycles.
 *
 *   1. Mark     stopped  Unmark everything, and mark (gc/common/mark.c).
 *   2. Release  stopped  Free the spans with no mark, and queue the blocks that have free cells.
 *   3. Sweep    running  A thread finds each run in its block just before it allocates from it.
 *
 * Objects never move, and no mutator runs while we mark: there is no barrier, and pins are free.
 * design.c has the flags that choose among the thesis's designs. */
#include "gc/common/blocks.h"
#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/common/header_marks.h"
#include "gc/common/live_map.h"
#include "gc/common/overflow.h"
#include "gc/common/report.h"
#include "gc/common/sizing.h"
#include "gc/common/sweep.h"
#include "gc/layout.h"
#include "gc/ms/analysis/analysis.h"
#include "gc/ms/design.h"

FAST_PATHS_DECLARE(ms);
COLLECTOR_EMBED_BITCODE(ms);

#define LARGEST_PREFIX (1 * MB)

/* Written only in pauses. */
static size_t allowance; /* the least that may be allocated between cycles, room permitting */
static bool frugal;      /* queue even the blocks that are nearly full */
static _Atomic bool marks_are_current;

/* A cycle starts when the spans would exceed the capacity. */
static void resize(size_t request) {
    blocks_set_capacity(blocks_goal(allowance, request));
    pages_trim(MAX(2 * blocks_capacity(), sizing.initial));
}

static bool init(void) {
    if (!blocks_init(NULL) || !live_map_init() || !overflow_init()) return false;
    sweep_design = (struct sweep_design){.marks = ms_marks_headers() ? NULL : live_map,
                                         .is_eager = ms_design.sweeps_eagerly};
    allowance = sizing.first;
    resize(0);
    return true;
}

static void retire(struct mutator *m) {
    blocks_retire(m);
    marks_are_current = false; /* every pause begins here */
}

static bool keep_span(struct span span) {
    size_t marked = ms_marks_headers() ? header_marks_take_count(span.start, span.end)
                                       : live_map_count(span.start, span.end);
    if (marked) blocks_queue(span, blocks_free_bytes(span, marked), frugal);
    return marked;
}

static enum effort collect(const struct request *request) {
    report_cycle_begin(true, request->cause);
    size_t spans_before = pages_used_bytes();
    if (ms_marks_headers()) {
        header_marks_advance();
    } else {
        live_map_clear(pages_extent().start, pages_extent().end);
    }
    mark_heap(&ms_design.marking, request_clears_soft(request));
    marks_are_current = true;
    patterns_measure();
    replay_measure();

    frugal = request->effort != EFFORT_USUAL;
    blocks_release(keep_span);
    report_phase("Release Phase");
    size_t used = blocks_used();
    *counter_named("live.bytes") += used;
    *counter_named("released.bytes") += spans_before - pages_used_bytes();

    allowance = sizing_renew(allowance, 2 * used, sizing.maximum, !request->size);
    resize(request->size);
    if (request->effort == EFFORT_LAST) blocks_stretch(request->size);
    report_line("gc,heap", "Spans: %zuK->%zuK(%zuK)", spans_before / KB, pages_used_bytes() / KB,
                blocks_capacity() / KB);
    report_cycle_end();
    return MAX(request->effort, EFFORT_FULL);
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = blocks_used();
    statistics->committed = blocks_capacity();
    size_t extent = pages_peak_extent();
    statistics->side_bytes =
        pages_side_bytes() +
        (ms_marks_headers() ? header_marks_bytes_for(extent) : live_map_bytes_for(extent));
}

static void finish(void) {
    patterns_print();
    replay_print();
}

static const char *check_address(const struct object *object) {
    const char *cell = blocks_find_cell(object, LARGEST_PREFIX);
    if (!cell) return "no object starts in that page";
    if (cell != (const char *)object && layout_policy() != LAYOUT_BIDIRECTIONAL)
        return "no cell starts there";
    bool marked = ms_marks_headers() ? header_marks_test(object) : live_map_test(object);
    return marks_are_current && !marked ? "it is unmarked, and so free" : NULL;
}

const struct collector ms_collector = {
    .interface = {COLLECTOR_NAMED(ms), .bump_for_size = blocks_bump_for_size,
                  .barrier = GC_BARRIER_NONE, .weak_reads_are_plain = true},
    .title = "Mark-Sweep",
    .summary = "Segregated-fit mark-sweep, with prefetching and lazy sweeping",
    .configure = ms_choose_design,
    .init = init,
    .allocate = blocks_allocate,
    .retire = retire,
    .collect = collect,
    .measure = measure,
    .finish = finish,
    .check_address = check_address,
};
