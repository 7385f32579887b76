/* When a group collects, when its threads stall, and what becomes of its heap afterwards. */
#include "gc/interheap/base.h"

#include "gc/common/pacing.h"
#include "gc/common/report.h"
#include "gc/common/stress.h"
#include "gc/interheap/counts.h"
#include "gc/interheap/cycle.h"
#include "gc/interheap/groups.h"
#include "gc/interheap/sections.h"
#include "gc/interheap/sharing.h"
#include "gc/interheap/whole.h"

#define THREAD_STACK (512 * KB)
#define NEVER UINT64_MAX

enum {
    LEAST_INTERVAL_DIVISOR = 64,         /* of the whole heap */
    MOST_OVERRUN = 4,                    /* intervals, while a concurrent cycle runs */
    LEAST_IDLE_NANOS = 20 * 1000 * 1000, /* before a group is asked to report, */
    IDLE_FACTOR = 20,                    /* and at least so many times its last report's length */
};

/* One for each heap. Cycles are numbered from 1. */
static struct base {
    pthread_mutex_t lock; /* guards the next four; its holder waits for nothing else */
    pthread_cond_t changed;
    struct cycle_request wanted; /* its cause is NULL if none is */
    uint64_t begun;
    _Atomic uint64_t asked, ended;

    pthread_mutex_t running; /* held for a cycle, and by a heap that this one adopts */
    bool has_thread, stops;

    /* In bytes that the heap has allocated: when a cycle is due, and when threads wait for it. */
    _Atomic uint64_t due, limit;
    _Atomic int64_t idle_from; /* in os_nanos() */
} bases[GC_MOST_HEAPS];

static const char allocation_rate[] = "Allocation Rate", stress[] = "Stress";

/* ---- Asking and waiting ---- */

/* Returns the number of the cycle that will serve the request, which has not begun yet. */
static uint64_t ask(struct base *b, struct cycle_request request) {
    pthread_mutex_lock(&b->lock);
    if (!b->wanted.cause) b->wanted.cause = request.cause;
    if (request.detector) b->wanted.detector = request.detector;
    b->wanted.frugal |= request.frugal;
    uint64_t number = b->asked = b->begun + 1;
    pthread_cond_broadcast(&b->changed);
    pthread_mutex_unlock(&b->lock);
    return number;
}

static void await(struct gc_mutator *m, struct base *b, uint64_t number) {
    if (b->ended >= number) return;
    gc_embedder->block(m);
    pthread_mutex_lock(&b->lock);
    while (b->ended < number) pthread_cond_wait(&b->changed, &b->lock);
    pthread_mutex_unlock(&b->lock);
    gc_embedder->unblock(m);
}

static void ask_all_and_wait(struct cycle_request request) {
    uint64_t numbers[GC_MOST_HEAPS];
    for (size_t id = 0; id < GC_MOST_HEAPS; id++)
        numbers[id] = interheap.heaps[id].is_open ? ask(&bases[id], request) : 0;
    for (size_t id = 0; id < GC_MOST_HEAPS; id++) await(NULL, &bases[id], numbers[id]);
}

void base_report_held(struct shading *detector) {
    ask_all_and_wait((struct cycle_request){.cause = "Cycle Detection", .detector = detector});
}

/* A heap that is adopted meanwhile may bring garbage that its adopter has not swept. */
void base_collect_all(const char *cause, bool frugal) {
    struct cycle_request request = {.cause = cause, .frugal = frugal};
    uint64_t adoptions = groups_adoptions();
    ask_all_and_wait(request);
    if (groups_adoptions() != adoptions) await(NULL, &bases[0], ask(&bases[0], request));
}

void base_retire(struct heap *heap) {
    ask(&bases[heap->id], (struct cycle_request){.cause = "Last Thread Ended"});
}

/* ---- A heap's thread ---- */

/* Half of the pool's room is dealt out among the heaps, in proportion to their sizes. So is what an
 * -Xms that the user gave leaves spare. */
static void plan(struct base *b, const struct heap *heap, uint64_t from) {
    struct section_totals all = sections_totals();
    size_t size = heap->live + sizing.first, sizes = all.live + (all.heaps * sizing.first);
    double part = (double)size / (double)MAX(sizes, size);
    size_t spare = sizing.initial_given ? sizing.initial - MIN(all.live, sizing.initial) : 0;
    size_t share =
        MAX((size_t)(part * (double)pacing_room() / 2), sizing.maximum / LEAST_INTERVAL_DIVISOR);
    size_t interval =
        MIN(MAX(MAX(heap->live, sizing.first), (size_t)(part * (double)spare)), share);
    size_t overrun = b->stops ? 0 : MIN(MOST_OVERRUN * interval, share / 4 * 3);
    b->limit = MAX(from + interval, heap->blocks.allocated) + overrun;
    b->due = from + interval;
}

/* The epoch cannot end until they report. */
static void wake_idle_groups(void) {
    int64_t now = os_nanos();
    for (size_t id = 0; id < GC_MOST_HEAPS; id++) {
        struct base *b = &bases[id];
        if (interheap.heaps[id].is_open && b->asked <= b->ended && now >= b->idle_from &&
            counts_await(&interheap.heaps[id]))
            ask(b, (struct cycle_request){.cause = "Idle Report"});
    }
}

static void collect(struct base *b, struct heap *heap, struct cycle_request request) {
    b->due = NEVER;
    request.stops = b->stops;
    int64_t start = os_nanos();
    bool has_reported = cycle_run(heap, &request);
    int64_t end = os_nanos();
    if (has_reported) b->idle_from = end + MAX(LEAST_IDLE_NANOS, IDLE_FACTOR * (end - start));
    plan(b, heap, heap->allocated_at_toggle);
}

/* Group 0 always has its heap. */
static void be_adopted(struct heap *heap) {
    pthread_mutex_lock(&bases[0].running);
    sections_adopt(&interheap.heaps[0], heap);
    counts_adopt(&interheap.heaps[0], heap);
    groups_free_heap(heap);
    pthread_mutex_unlock(&bases[0].running);
}

static struct cycle_request await_request(struct base *b) {
    pthread_mutex_lock(&b->lock);
    while (!b->wanted.cause) pthread_cond_wait(&b->changed, &b->lock);
    struct cycle_request request = b->wanted;
    b->wanted = (struct cycle_request){0};
    b->begun++;
    pthread_mutex_unlock(&b->lock);
    return request;
}

static void serve(void *argument) {
    struct heap *heap = argument;
    for (struct base *b = &bases[heap->id];;) {
        struct cycle_request request = await_request(b);
        pthread_mutex_lock(&b->running);
        bool is_open = heap->is_open, was_empty = is_open && groups_is_deserted(heap);
        if (is_open) collect(b, heap, request);
        pthread_mutex_unlock(&b->running);
        if (was_empty && groups_give_up_heap(heap)) be_adopted(heap);

        pthread_mutex_lock(&b->lock);
        b->ended++;
        pthread_cond_broadcast(&b->changed);
        pthread_mutex_unlock(&b->lock);
        if (request.cause == allocation_rate || request.cause == stress) wake_idle_groups();
        if (request.cause == allocation_rate) whole_detect_if_due();
    }
}

void base_open(struct heap *heap) {
    struct base *b = &bases[heap->id];
    b->stops = heap->group->statistics.collector == GC_GROUP_STW;
    b->idle_from = 0;
    plan(b, heap, heap->blocks.allocated);
    counts_open(heap);
    if (!b->has_thread) os_start_thread("GC group", THREAD_STACK, serve, heap);
    b->has_thread = true;
    heap->is_open = true;
}

/* ---- Allocating ---- */

static void stall(struct gc_mutator *m, struct base *b, uint64_t number) {
    if (b->ended >= number) return;
    int64_t start = os_nanos();
    await(m, b, number);
    if (!b->stops) report_stall(os_nanos() - start);
}

/* Waiting for the previous cycle keeps the interval, and still lets this one race the thread. */
static void collect_for_stress(struct gc_mutator *m, struct base *b) {
    await(m, b, b->asked);
    ask(b, (struct cycle_request){.cause = stress});
    if (stress_wants_full()) pacing_ask(stress);
}

/* If the group's own cycle does not make room, pacing.c has every group collect. */
static NOINLINE struct object *allocate_in_full_pool(struct gc_mutator *m, struct base *b,
                                                     size_t size) {
    stall(m, b, ask(b, (struct cycle_request){.cause = "Allocation Failure", .frugal = true}));
    bool is_tight = pacing_room() < size + (sizing.maximum / LEAST_INTERVAL_DIVISOR * 2);
    struct object *object = is_tight ? NULL : pacing_try_allocate(m, size);
    return object ? object : pacing_allocate(m, size);
}

struct object *base_allocate(struct gc_mutator *m, size_t size) {
    if (unlikely(sizing_is_exhausted(size))) return pacing_allocate(m, size);
    struct heap *heap = member_heap(member_of(m));
    struct base *b = &bases[heap->id];
    if (member_of(m)->published >= 64 * KB) sharing_count(member_of(m));
    if (stress_is_due()) collect_for_stress(m, b);

    uint64_t allocated = heap->blocks.allocated + size, due = b->due;
    if (allocated >= due && atomic_compare_exchange_strong(&b->due, &due, NEVER))
        ask(b, (struct cycle_request){.cause = allocation_rate});
    if (allocated >= b->limit) stall(m, b, b->asked);
    struct object *object = pacing_try_allocate(m, size);
    return likely(object) ? object : allocate_in_full_pool(m, b, size);
}
