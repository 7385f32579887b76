/* Segregated-fit mark-sweep with lazy sweeping (chapter 4 of Garner's thesis, ANU 2012).
 *
 * A block holds cells of one size class; a large object has pages of its own. Where the thesis
 * threads free cells into a list, a thread here zeroes a whole run of them and bumps through it.
 *
 * Invariant, between cycles: in the part of a block that no thread has been given yet, every cell
 * in use is marked. Each part is handed out once per cycle.
 *
 *   1. Mark     stopped  Unmark everything, and mark (gc/common/mark.c).
 *   2. Release  stopped  Free the spans with no mark, and queue the blocks that have free cells.
 *   3. Sweep    running  A thread finds each run in its block just before it allocates from it.
 *
 * Objects never move, and no mutator runs while we mark: there is no barrier, and pins are free.
 * design.c has the flags that choose among the thesis's designs. */
#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/common/header_marks.h"
#include "gc/common/live_map.h"
#include "gc/common/overflow.h"
#include "gc/common/report.h"
#include "gc/common/sizing.h"
#include "gc/common/space.h"
#include "gc/common/stress.h"
#include "gc/layout.h"
#include "gc/ms/analysis/analysis.h"
#include "gc/ms/classes.h"
#include "gc/ms/design.h"
#include "gc/ms/pages.h"
#include "gc/ms/sweep.h"

#include <pthread.h>
#include <string.h>

FAST_PATHS_DECLARE(ms);
COLLECTOR_EMBED_BITCODE(ms);

#define SMALLEST_BLOCK (16 * KB)
#define LARGEST_BLOCK (64 * KB)
#define LARGEST_PREFIX (1 * MB)

enum { NEGLIGIBLE_DIVISOR = 16 }; /* this part of a block may go unused */

struct queued {
    struct cells cells;
    size_t free_bytes; /* not yet counted as used */
};

/* The lock guards the queues and the pages outside pauses. Its holder never waits for a pause. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static VECTOR(struct queued) queues[CLASS_COUNT];
static _Atomic size_t used; /* live at the last cycle, or handed to a thread since */

/* Written only in pauses. */
static size_t capacity;  /* a cycle starts when the spans would exceed it */
static size_t allowance; /* the least that may be allocated between cycles, room permitting */
static bool frugal;      /* queue even the blocks that are nearly full */
static _Atomic bool marks_are_current;

/* An -Xms that the user gave is all used before a cycle. The default one would only cost page
 * faults and cache misses, so the allowance grows into it if cycles prove costly. */
static void resize(size_t request) {
    size_t goal = MAX(used + MAX(used, allowance), pages_used_bytes() + (allowance / 2));
    goal = MAX(goal + align_up(request, LARGEST_BLOCK), sizing.initial_given ? sizing.initial : 0);
    capacity = MIN(goal, sizing.maximum);
    pages_trim(MAX(2 * capacity, sizing.initial));
}

static bool init(void) {
    if (!pages_init(sizing.maximum) || !live_map_init() || !overflow_init()) return false;
    allowance = sizing.first;
    resize(0);
    return true;
}

static size_t block_bytes(size_t cell) {
    size_t bytes = align_up(MAX(SMALLEST_BLOCK, 2 * cell), OS_PAGE);
    while (bytes % cell > bytes / NEGLIGIBLE_DIVISOR) bytes += OS_PAGE;
    return bytes;
}

static char *cells_end(char *block, size_t bytes, size_t cell) {
    return block + bytes / cell * cell;
}

static char *take_zeroed_span(size_t bytes, unsigned size_class) {
    pthread_mutex_lock(&lock);
    char *start = pages_used_bytes() + bytes <= capacity ? pages_take(bytes, size_class) : NULL;
    pthread_mutex_unlock(&lock);
    if (!start) return NULL;
    used += bytes;
    pages_zero(start, bytes);
    return start;
}

/* Their start is NULL if the queue is empty. */
static struct cells dequeue(unsigned size_class) {
    pthread_mutex_lock(&lock);
    struct queued block = {0};
    if (queues[size_class].count) block = vector_pop(&queues[size_class]);
    pthread_mutex_unlock(&lock);
    used += block.free_bytes;
    return block.cells;
}

static void adopt_run(struct ms_mutator *t, unsigned size_class, struct bump run,
                      struct cells rest) {
    size_t bytes = (size_t)(run.limit - run.cursor);
    size_t most = stress_limit_buffer(bytes);
    if (unlikely(most < bytes)) {
        size_t cell = class_cell_bytes(size_class);
        bytes = MAX(most / cell, 1) * cell;
        sweep_put_back(&rest, (struct bump){run.cursor + bytes, run.limit});
    }
    stress_count(bytes);
    t->runs[size_class] = (struct bump){run.cursor, run.cursor + bytes};
    t->sweep_states[size_class] = rest.state;
}

static struct cells rest_of_block(const struct ms_mutator *t, unsigned size_class) {
    return (struct cells){t->runs[size_class].limit, t->sweep_states[size_class]};
}

/* Sweeps on in the thread's block, then in queued ones, and only then takes a new one. */
static bool refill(struct ms_mutator *t, unsigned size_class) {
    size_t cell = class_cell_bytes(size_class);
    struct cells cells = rest_of_block(t, size_class);
    do {
        struct bump run = sweep_next_run(&cells, cell);
        if (run.cursor < run.limit) {
            adopt_run(t, size_class, run, cells);
            memset(run.cursor, 0, (size_t)(t->runs[size_class].limit - run.cursor));
            return true;
        }
        cells = dequeue(size_class);
    } while (cells.start);

    size_t bytes = block_bytes(cell);
    char *block = take_zeroed_span(bytes, size_class);
    if (!block) return false;
    char *end = cells_end(block, bytes, cell);
    adopt_run(t, size_class, (struct bump){block, end}, sweep_open(end, end, cell));
    return true;
}

static struct object *allocate(struct mutator *m, size_t size) {
    if (size > CLASS_LARGEST_BYTES) {
        char *object = take_zeroed_span(align_up(size, OS_PAGE), CLASS_LARGE);
        if (object) stress_count(size);
        return (struct object *)object;
    }
    struct object *object = gc_fast_ms_try_allocate(mutator_handle(m), size);
    if (object || !refill((struct ms_mutator *)m, class_of(size))) return object;
    return gc_fast_ms_try_allocate(mutator_handle(m), size);
}

static bool bump_for_size(size_t size, struct gc_bump *bump) {
    if (size > CLASS_LARGEST_BYTES) return false;
    size_t offset = offsetof(struct ms_mutator, runs) + (class_of(size) * sizeof(struct bump));
    *bump = bump_shape(offset, class_cell_bytes(class_of(size)));
    return true;
}

/* What a thread leaves goes back on the queues, so short-lived threads share their blocks. */
static void retire(struct mutator *m) {
    struct ms_mutator *t = (struct ms_mutator *)m;
    pthread_mutex_lock(&lock);
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
        struct cells cells = rest_of_block(t, size_class);
        sweep_put_back(&cells, t->runs[size_class]);
        if (!sweep_is_done(cells)) vector_push(&queues[size_class], (struct queued){cells, 0});
    }
    pthread_mutex_unlock(&lock);
    memset(t->runs, 0, sizeof t->runs);
    memset(t->sweep_states, 0, sizeof t->sweep_states);
    marks_are_current = false; /* every pause begins here */
}

static bool keep_span(struct span span) {
    size_t bytes = (size_t)(span.end - span.start);
    size_t marked = sweep_count_marked(span.start, span.end);
    if (marked == 0) return false;
    used += bytes;
    if (span.size_class == CLASS_LARGE) return true;

    size_t cell = class_cell_bytes(span.size_class);
    char *end = cells_end(span.start, bytes, cell);
    if (CHECKED_BUILD) sweep_poison(span.start, end, cell);

    /* In a nearly full block each run is a cell or two, and each costs a slow path. */
    size_t free_bytes = (size_t)(end - span.start) - (marked * cell);
    if (free_bytes < (frugal ? cell : bytes / NEGLIGIBLE_DIVISOR)) return true;
    vector_push(&queues[span.size_class],
                (struct queued){sweep_open(span.start, end, cell), free_bytes});
    used -= free_bytes;
    return true;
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

    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++)
        queues[size_class].count = 0;
    used = 0;
    frugal = request->effort != EFFORT_USUAL;
    pages_sweep(keep_span);
    report_phase("Release Phase");
    *counter_named("live.bytes") += used;
    *counter_named("released.bytes") += spans_before - pages_used_bytes();

    allowance = request->size ? MIN(sizing_adapt(allowance, 2 * used), sizing.maximum)
                              : MIN(allowance, sizing_ample(2 * used));
    resize(request->size);
    report_line("gc,heap", "Spans: %zuK->%zuK(%zuK)", spans_before / KB, pages_used_bytes() / KB,
                capacity / KB);
    report_cycle_end();
    return MAX(request->effort, EFFORT_FULL);
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = used;
    statistics->committed = capacity;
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
    struct span span = pages_find(object, LARGEST_PREFIX);
    if (!span.start) return "no object starts in that page";
    size_t offset = (size_t)((const char *)object - span.start);
    if (span.size_class != CLASS_LARGE) offset %= class_cell_bytes(span.size_class);
    if (offset && layout_policy() != LAYOUT_BIDIRECTIONAL) return "no cell starts there";
    bool marked = ms_marks_headers() ? header_marks_test(object) : live_map_test(object);
    return marks_are_current && !marked ? "it is unmarked, and so free" : NULL;
}

const struct collector ms_collector = {
    .interface = {COLLECTOR_NAMED(ms), .bump_for_size = bump_for_size, .barrier = GC_BARRIER_NONE,
                  .weak_reads_are_plain = true},
    .title = "Mark-Sweep",
    .summary = "Segregated-fit mark-sweep, with prefetching and lazy sweeping",
    .configure = ms_choose_design,
    .init = init,
    .allocate = allocate,
    .retire = retire,
    .collect = collect,
    .measure = measure,
    .finish = finish,
    .check_address = check_address,
};
