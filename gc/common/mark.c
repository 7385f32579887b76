/* Parallel marking: the roots, the bound on the stacks, and references. mark_loop.h has the loop.
 *
 * Invariant, between two scans: a strong reference in a scanned object or a visited root leads to a
 * scanned object, or to one that is on a stack, in a deque, in a FIFO or in the overflow bitmap. So
 * once those are all empty, whatever is unmarked is not strongly reachable. */
#include "gc/common/mark.h"

#include "base/options.h"
#include "gc/common/collector.h"
#include "gc/common/mark_loop.h"
#include "gc/common/mutator.h"
#include "gc/common/overflow.h"
#include "gc/common/references.h"
#include "gc/common/report.h"

OPTION(SIZE, mark_stack_size, "MarkStackSize", 256 * KB, "gc",
       "The bound on each worker's mark stack; what overflows goes to a bitmap");

#define SMALLEST_STACK (16 * KB) /* half of it holds what one scan can push */

enum { SPILL_AHEAD = 16 }; /* tasks, by which a spill prefetches */

static const struct mark_design *design; /* of the cycle in progress */
static bool is_concurrent;               /* then the other processors are the program's */

char *mark_init(void) {
    if (option_mark_stack_size >= SMALLEST_STACK) return NULL;
    return xformat("-XX:MarkStackSize must be at least %zuk", SMALLEST_STACK / KB);
}

static bool is_marked(const struct object *object) {
    return design->state == MARK_IN_HEADER ? header_marks_test(object) : live_map_test(object);
}

/* Returns whether a reference that was just found must become a task. */
static bool admit(const struct object *object) {
    struct marker m = marker_open(NULL);
    return object && (design->order == MARK_EDGE_ORDER || mark_object(&m, object, design->state));
}

static void spill_object(const struct object *object) {
    bool cheap_to_test = design->order == MARK_EDGE_ORDER && design->state != MARK_IN_HEADER;
    if (!cheap_to_test || !live_map_test(object)) overflow_add(object);
}

static void spill(task_t task) {
    if (!task_is_slice(task)) {
        spill_object((struct object *)task);
        return;
    }
    struct slot_range slots = task_slice_rest(task);
    for (struct ref_slot *slot = slots.from; slot < slots.to; slot++) {
        struct object *object = ref_load(slot); /* once, since a mutator may be running */
        if (admit(object)) spill_object(object);
    }
}

/* Makes room for one scan. A full stack gives up its older half. */
static void make_room(struct task_stack *stack) {
    if (likely(task_stack_room(stack) >= MARK_ROOM)) return;
    size_t count = (size_t)(stack->top - stack->bottom);
    size_t most = option_mark_stack_size / sizeof(task_t);
    if (count + MARK_ROOM > most) {
        for (; count > most / 2; count--) {
            overflow_prefetch(stack->bottom[SPILL_AHEAD]);
            spill(*stack->bottom++);
        }
    }
    task_stack_resize(stack, MIN(2 * (count + MARK_ROOM), most));
}

static void push(struct worker *worker, struct object *object) {
    make_room(&worker->stack);
    *worker->stack.top++ = (task_t)object;
}

static void push_slot(void *worker, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (admit(object)) push(worker, object);
}

void mark_scan_unusual(struct worker *worker, struct object *object) {
    scan_offsets(object, scan_own_type(object, object_type(object)), push_slot, worker);
    if (!scan_is_reference(object_type(object))) return;
    struct object *referent = ref_load(scan_referent(object));
    if (referent && !is_marked(referent) && !references_discover(worker, object))
        push_slot(worker, scan_referent(object));
}

static void drain(struct worker *worker) {
    struct mark_fifo fifo;
    fifo.in = fifo.out = 0;
    while (fifo.in != fifo.out || !task_stack_is_empty(&worker->stack)) {
        if (!is_concurrent) workers_share(worker, WORKERS_BATCH);
        make_room(&worker->stack);
        design->loop(worker, &fifo, design->prefetch_distance);
    }
}

static void push_overflow(struct worker *worker, size_t job) { overflow_take(job, push, worker); }

/* Each round scans something before its stacks can fill, so the rounds end. */
static void close_over(size_t jobs, void (*do_job)(struct worker *worker, size_t job)) {
    workers_run(jobs, do_job, drain);
    while ((jobs = overflow_make_jobs())) workers_run(jobs, push_overflow, drain);
}

struct root_visitor {
    struct gc_visitor visitor;
    struct worker *worker;
};

static struct object *push_root(struct gc_visitor *visitor, struct object *object) {
    if (admit(object)) push(((struct root_visitor *)visitor)->worker, object);
    return object;
}

static void push_roots(struct worker *worker, size_t job) {
    mutator_visit_root_job(job, &(struct root_visitor){{push_root}, worker}.visitor);
}

static struct object *if_marked(UNUSED struct gc_visitor *visitor, struct object *object) {
    return is_marked(object) ? object : NULL;
}

static void keep_alive(struct ref_slot *slot) { push_slot(workers_at(0), slot); }

/* What the trace has reached may show that more classes live, whose roots lead further. */
static void add_live_classes(void) {
    const struct gc_unloading *unloading = gc_embedder->unloading;
    struct root_visitor tracer = {{push_root}, workers_at(0)};
    while (unloading && unloading->visit_live(&tracer.visitor, &(struct gc_visitor){if_marked}))
        close_over(0, NULL);
}

static void complete(void) {
    close_over(0, NULL);
    add_live_classes();
}

void mark_heap(const struct mark_design *chosen, bool clear_soft) {
    design = chosen;
    is_concurrent = false;
    references_begin(clear_soft);
    if (gc_embedder->unloading) gc_embedder->unloading->begin();
    close_over(mutator_root_jobs(), push_roots);
    add_live_classes();
    report_phase("Marking Phase");
    references_process(
        &(struct reference_tracer){{if_marked}, ref_store_raw, keep_alive, complete});
    if (gc_embedder->unloading) gc_embedder->unloading->end();
    report_phase("Reference Processing");
}

/* ---- Beside the program ---- */

void mark_begin(bool clear_soft) {
    static struct mark_design in_bitmap;
    in_bitmap = mark_design_for(MARK_IN_BITMAP);
    design = &in_bitmap;
    is_concurrent = true;
    references_begin(clear_soft);
}

bool mark_found(struct object *object) {
    if (is_marked(object) || !admit(object)) return false;
    push(workers_at(0), object);
    return true;
}

void mark_drain(void) { close_over(0, NULL); }
