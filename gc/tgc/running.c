/* Concurrent mark-sweep (sections 2.2.1 and 2.2.2). One thread runs the cycles, and visits the
 * others one at a time. The marking and the colours are those of gc/common, with every cycle full.
 *
 *   1. Sync1    Each thread starts to shade its stores into public objects, and its promotions.
 *   2. Sync2    The colours toggle: each gives up its public blocks, and what they hold
 *               turns white.
 *   3. Roots    Each has its stack and its live private objects enumerated, and shaded.
 *   4. Mark     Until a round of the threads finds nothing gray; then references and classes.
 *   5. Sweep    Free the white objects, and compact some immutable blocks (immutable.c).
 *
 * The paper goes from idle to 3 at once, which is safe only if no thread that is yet to be visited
 * hands an object to one that has been. Steps 1 and 2 are what Doligez and Gonthier added for that.
 * The paper's promotions compare addresses with a sweep pointer, and list what they may have marked
 * in error. Here a block that is taken after the toggle is not swept in this cycle, whatever its
 * address. tests/models/tgc.pml checks the whole. */
#include "gc/tgc/running.h"

#include "gc/common/colours.h"
#include "gc/common/concurrent.h"
#include "gc/common/counters.h"
#include "gc/common/mark.h"
#include "gc/common/overflow.h"
#include "gc/common/pacing.h"
#include "gc/common/report.h"
#include "gc/tgc/barrier.h"
#include "gc/tgc/check.h"
#include "gc/tgc/evacuate.h"
#include "gc/tgc/immutable.h"
#include "gc/tgc/sites.h"

#include <pthread.h>

#define FIRST_CONTINUAL (256 * KB) /* by when the VM has started */
#define RATE_SAMPLE (128 * KB)
#define RATE_WEIGHT 0.25

enum {
    SAFETY_FACTOR = 2,
    SPARE_DIVISOR = 50,                  /* 2% of the blocks are not counted on */
    FIRST_GUESS_NANOS = 5 * 1000 * 1000, /* at a cycle's length */
};

/* The collector writes these. */
static size_t allowance;
static _Atomic size_t goal; /* the heap may pass it, up to -Xmx, while a cycle is late */
static _Atomic int64_t longest_cycle = FIRST_GUESS_NANOS;
static size_t largest_nursery; /* that a thread may keep in this cycle */

/* ---- When to start (section 2.2.1) ---- */

static struct {
    pthread_mutex_t lock;       /* only tried */
    _Atomic uint64_t allocated; /* at the last sample */
    int64_t when;
    double nanos_per_byte; /* a moving average */
} rate = {.lock = PTHREAD_MUTEX_INITIALIZER};

static double free_bytes(void) {
    size_t all = MIN(goal, blocks_capacity()), used = blocks_used() + (all / SPARE_DIVISOR);
    return (double)(all - MIN(used, all));
}

static void start_if_running_out(void) {
    uint64_t allocated = blocks_allocated();
    if (allocated < rate.allocated + RATE_SAMPLE || pthread_mutex_trylock(&rate.lock)) return;
    int64_t now = os_nanos();
    if (allocated > rate.allocated) {
        double sample = (double)(now - rate.when) / (double)(allocated - rate.allocated);
        rate.nanos_per_byte += (rate.allocated ? RATE_WEIGHT : 1) * (sample - rate.nanos_per_byte);
        rate.allocated = allocated;
        rate.when = now;
    }
    bool is_time = free_bytes() * rate.nanos_per_byte < (double)(SAFETY_FACTOR * longest_cycle);
    pthread_mutex_unlock(&rate.lock);
    if (is_time) pacing_hasten("Running Out");
}

void running_keep_pace(struct gc_mutator *m) {
    if (tgc_design.public_heap == PUBLIC_MINIMAL) start_if_running_out();
    pacing_keep(m, 0);
}

static struct object *allocate_slow(struct gc_mutator *m, size_t size) {
    if (tgc_design.public_heap == PUBLIC_MINIMAL) start_if_running_out();
    return pacing_allocate(m, size);
}

/* ---- Threads ---- */

static void enumerate_roots(struct gc_mutator *m, struct gc_visitor *shade) {
    struct tgc_mutator *t = tgc_mutator_of(m);
    uint64_t start = tally_ticks();
    evacuate_visit_public_roots(t, shade);
    immutable_note_roots(t);
    tally_pause(&t->nursery->tally, tally_ticks() - start);
    nursery_report(t);
}

static void set_filter(struct mutator *m) { barrier_set_filter(tgc_mutator_of(m)); }

static bool mark(UNUSED struct concurrent *c, struct object *object) { return mark_found(object); }
static void drain(UNUSED struct concurrent *c) { mark_drain(); }

static struct concurrent trace = {.shader_offset = offsetof(struct tgc_mutator, shader),
                                  .mark = mark,
                                  .drain = drain,
                                  .store = fast_store,
                                  .went_idle = set_filter,
                                  .visit_thread_roots = enumerate_roots};

void running_attach(struct tgc_mutator *t) {
    t->read_referent = shading_read_referent;
    concurrent_attach(&trace, &t->blocks.mutator);
    barrier_set_filter(t);
}

static void give_up_blocks(struct mutator *m) {
    colours_abandon(m);
    tgc_mutator_of(m)->immutable_block = (struct bump){0};
}

/* In sync1 the colours may have toggled, and then no other thread may have its blocks. */
static void retire(struct mutator *m) {
    (tgc_mutator_of(m)->shader.status == SHADING_SYNC1 ? give_up_blocks : blocks_retire)(m);
    concurrent_detach(&trace, m);
}

static void enter_sync1(struct mutator *m) {
    struct tgc_mutator *t = tgc_mutator_of(m);
    barrier_set_filter(t);
    nursery_limit(t, largest_nursery);
    immutable_forward_roots(t);
}

static struct object *read_weak_root(struct gc_mutator *m, struct object *object) {
    return shading_read_weak_root(&tgc_mutator_of(m)->shader, object);
}

static bool is_lost(struct gc_mutator *m, const struct object *referent) {
    return shading_is_lost(&tgc_mutator_of(m)->shader, referent);
}

/* ---- The cycle ---- */

static void mark_public_heap(bool clear_soft) {
    colours_whiten_old();
    mark_begin(clear_soft);
    concurrent_begin(&trace, true);
    concurrent_handshake(&trace, SHADING_SYNC1, enter_sync1);
    colours_toggle();
    immutable_toggle();
    concurrent_handshake(&trace, SHADING_SYNC2, give_up_blocks);
    colours_whiten_young(NULL);
    immutable_whiten();
    concurrent_handshake(&trace, SHADING_TRACING, NULL);
    report_phase("Handshakes");
    immutable_mark_copies();
    concurrent_trace(&trace);
}

/* Continual cycles are too many to count toward the sites' retrial. */
static void plan(const struct request *request, size_t live) {
    static uint64_t counted_at;
    if (blocks_allocated() - counted_at >= allowance / 2) {
        counted_at = blocks_allocated();
        sites_after_cycle();
        allowance = MIN(sizing_adapt(allowance, 2 * live), sizing.maximum);
    }
    if (!request->size) allowance = MIN(allowance, sizing_ample(2 * live));
    goal = MAX(live + MAX(live, allowance), sizing.initial_given ? sizing.initial : 0);
    colours_trim(MIN(MAX(2 * goal, sizing.initial), blocks_capacity()));
    pacing_plan(live + ranges_bytes(), UINT64_MAX - 1, true);
}

static enum effort collect(const struct request *request) {
    int64_t start = os_nanos();
    pacing_expect(true);
    report_cycle_begin(true, request->cause);
    largest_nursery = request->effort == EFFORT_LAST ? 0 : 2 * ranges_share();
    mark_public_heap(request_clears_soft(request));
    check_marks_if_due();
    size_t live = colours_sweep(true, request->effort != EFFORT_USUAL).survivors;
    live += immutable_sweep();
    report_phase("Sweeping Phase");

    longest_cycle = MAX(os_nanos() - start, longest_cycle - (longest_cycle / 8));
    *counter_named("live.bytes") += live;
    *counter_named("time.collector.cpu") += (uint64_t)report_cycle_cost();
    plan(request, live);
    report_cycle_end();
    if (tgc_design.public_heap == PUBLIC_CONCURRENT) pacing_hasten("Continual");
    return MAX(request->effort, EFFORT_FULL);
}

void running_take_over(struct collector *collector) {
    collector->allocate_slow = allocate_slow;
    collector->collect_for = pacing_collect;
    collector->read_weak_root = read_weak_root;
    collector->is_lost = is_lost;
    collector->retire = retire;
    collector->collect = collect;
}

bool running_init(void) {
    if (!colours_init(0, NULL) || !overflow_init()) return false;
    gc.weak_reads_are_plain = false;
    trace.shading.marks = live_map;
    trace.shading.survivors = colours_survivors;
    allowance = sizing.first;
    goal = MAX(allowance, sizing.initial_given ? sizing.initial : 0);
    rate.when = os_nanos();
    ranges_set_public_goal(sizing.maximum);
    bool is_continual = tgc_design.public_heap == PUBLIC_CONCURRENT;
    pacing_start(is_continual ? FIRST_CONTINUAL : sizing.maximum / 4 * 3);
    return true;
}

size_t running_capacity(void) { return MAX(MIN(goal, blocks_capacity()), pages_used_bytes()); }

size_t running_side_bytes(void) {
    return colours_side_bytes() + shading_side_bytes() + immutable_side_bytes();
}
