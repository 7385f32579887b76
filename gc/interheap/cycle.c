/* The steps are those of gc/otf, with no generations, and only the group's own threads take part:
 *
 *   1. Sync1    Each thread starts to keep both values of a store. Toggle.
 *   2. Sync2    Each gives up its blocks. Whiten them, and start to listen for touches.
 *   3. Roots    Each hands over its roots, and keeps only old values from here on.
 *   4. Trace    From those and the retain list; then from the buffers, until a round finds nothing.
 *   5. Sweep    And report.
 *
 * The stop-the-world collector holds each thread from its first answer to the end. It still needs
 * the rounds, since the threads of other groups go on storing into its heap. */
#include "gc/interheap/cycle.h"

#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/common/report.h"
#include "gc/common/stress.h"
#include "gc/interheap/audit.h"
#include "gc/interheap/counts.h"
#include "gc/interheap/groups.h"
#include "gc/interheap/sections.h"
#include "gc/interheap/sharing.h"
#include "gc/interheap/trace.h"

#include <inttypes.h>
#include <time.h>

struct cycle {
    struct gc_visitor visitor; /* first; adds to `roots` */
    struct heap *heap;
    bool stops;
    enum shading_status status; /* of the handshake in progress, */
    bool wants_roots;           /* and whether it is the third */
    _Atomic uint64_t answers;

    /* The heap's lock guards these during a handshake. */
    ref_list roots;
    VECTOR(struct member *) held;
};

/* ---- Handshakes ---- */

static struct object *add_root(struct gc_visitor *visitor, struct object *object) {
    vector_push(&((struct cycle *)visitor)->roots, ref_encode(object));
    return object;
}

static bool is_member(const struct gc_mutator *m, void *cycle) {
    return member_heap(member_of(m)) == ((struct cycle *)cycle)->heap;
}

static void answer(struct gc_mutator *m, void *cycle) {
    struct cycle *c = cycle, own = {.visitor = {add_root}};
    struct member *t = member_of(m);
    stress_delay();
    if (c->status == SHADING_SYNC2) blocks_abandon(mutator_of(m));
    if (c->status == SHADING_IDLE) sharing_count(t);
    if (c->wants_roots) gc_embedder->visit_thread_roots(m, &own.visitor);
    shading_enter(&t->local, c->status);

    pthread_mutex_lock(&c->heap->lock);
    while (own.roots.count) vector_push(&c->roots, vector_pop(&own.roots));
    if (c->stops && !t->is_held) {
        t->is_held = true;
        vector_push(&c->held, t);
        gc_embedder->hold(m);
    }
    pthread_mutex_unlock(&c->heap->lock);
    vector_free(&own.roots);
    c->answers++;
}

/* A thread that joins has no roots and no blocks, so it may take the status early. */
static void shake_hands(struct cycle *c, enum shading_status status, bool wants_roots) {
    c->heap->posted = c->status = status;
    c->wants_roots = wants_roots;
    stress_delay();
    gc_embedder->handshake_some(is_member, answer, c);
    stress_delay();
}

static void flush_remote_buffer(struct heap *heap, bool listens) {
    pthread_mutex_lock(&heap->lock);
    heap->is_listening = listens;
    shading_enter(&heap->remote, SHADING_TRACING);
    pthread_mutex_unlock(&heap->lock);
}

static void release_threads(struct cycle *c) {
    while (c->held.count) {
        struct member *t = vector_pop(&c->held);
        t->is_held = false;
        gc_embedder->release((struct gc_mutator *)t);
    }
    vector_free(&c->held);
}

/* ---- The cycle ---- */

static void mark(struct cycle *c, struct trace *trace) {
    struct heap *heap = c->heap;
    shake_hands(c, SHADING_SYNC1, false);
    sections_toggle(heap);
    shake_hands(c, SHADING_SYNC2, false);
    sections_whiten(heap);
    heap->is_listening = trace->reports;
    shake_hands(c, SHADING_TRACING, true);

    trace_roots(trace, &c->roots);
    vector_free(&c->roots);
    if (trace->reports) trace_retain_list(trace);
    trace_buffers(trace);
    do {
        shake_hands(c, SHADING_TRACING, false);
        flush_remote_buffer(heap, trace->reports);
    } while (trace_buffers(trace));

    flush_remote_buffer(heap, false);
    shake_hands(c, SHADING_IDLE, false);
    CHECK(!trace_buffers(trace), "heap %d had a white object in use after its trace", heap->id);
    trace_end(trace);
}

static int64_t thread_nanos(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (now.tv_sec * 1000000000) + now.tv_nsec;
}

static void account(const struct cycle *c, struct gc_cycle record, bool reports) {
    struct gc_statistics after = gc_statistics();
    record.end = os_nanos();
    record.used_after = after.used;
    record.committed = after.committed;
    int64_t nanos = record.end - record.start;
    char kind[64];
    (void)snprintf(kind, sizeof kind, "%s Group %" PRIu32 " %s", c->stops ? "Pause" : "Concurrent",
                   c->heap->group->number, reports ? "Reporting" : "Private");
    groups_count_cycle(c->heap, nanos, c->stops);
    report_separate_cycle(kind, record, c->stops ? nanos : 0, c->answers);
}

bool cycle_run(struct heap *heap, const struct cycle_request *request) {
    struct cycle c = {.heap = heap, .stops = request->stops};
    struct shader detector = {.status = SHADING_TRACING, .shared = request->detector};
    struct trace trace = {.heap = heap,
                          .reports = counts_begin_report(heap),
                          .detector = request->detector ? &detector : NULL};
    struct gc_cycle record = {
        .cause = request->cause, .start = os_nanos(), .used_before = gc_statistics().used};
    int64_t cpu = thread_nanos();

    mark(&c, &trace);
    if (trace.detector) shading_enter(&detector, SHADING_IDLE);
    audit_group(heap, trace.reports);
    sections_sweep(heap, !trace.reports, request->frugal);
    release_threads(&c);
    if (trace.reports) counts_end_report(heap, trace.remote, trace.has_components);

    *counter_named("time.collector.cpu") += (uint64_t)(thread_nanos() - cpu);
    *counter_named("reports") += trace.reports;
    account(&c, record, trace.reports);
    return trace.reports;
}
