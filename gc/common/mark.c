/* Parallel marking with a prefetch queue (Garner, Blackburn and Frampton, ISMM 2007).
 *
 * Marking mostly waits for memory. So it goes in edge order: references are pushed untested, and
 * pass through a short FIFO on their way off the stack. They are prefetched going in, and tested
 * and scanned coming out, by when the object and its word of the map should be in the cache.
 *
 * Invariant, between two scans: a strong reference in a marked object or a visited root leads to a
 * marked object, or is on a stack, in a deque or in a FIFO. So once those are all empty, whatever
 * is unmarked is not strongly reachable. */
#include "gc/common/mark.h"

#include "gc/common/live_map.h"
#include "gc/common/mutator.h"
#include "gc/common/references.h"
#include "gc/common/report.h"
#include "gc/common/scan.h"

enum { PREFETCH_DISTANCE = 16 };

ALWAYS_INLINE void push_slot(void *stack, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (object) task_push(stack, (task_t)object);
}

static NOINLINE void scan_unusual(struct worker *worker, struct object *object) {
    scan_offsets(object, push_slot, &worker->stack);
    if (scan_pattern_of(object->type) != SCAN_REFERENCE) return;
    struct object *referent = ref_load(scan_referent(object));
    if (referent && !live_map_test(referent) && !references_discover(worker, object))
        task_push(&worker->stack, (task_t)referent);
}

ALWAYS_INLINE void scan_slice(struct task_stack *stack, task_t slice) {
    struct slot_range slots = task_open_slice(stack, slice);
    scan_slots(slots.from, slots.to, push_slot, stack);
}

ALWAYS_INLINE void mark_and_scan(struct worker *worker, struct task_stack *stack,
                                 struct object *object, bool alone) {
    if (live_map_test(object)) return;
    uint32_t type = object->type;
    if (!live_map_mark(object, scan_size_as(object, type), alone)) return;
    enum scan_pattern pattern = scan_pattern_of(type);
    if (likely(pattern == SCAN_BITMAP)) {
        scan_bitmap(object, type, push_slot, stack);
    } else if (pattern == SCAN_REF_ARRAY) {
        scan_slice(stack, task_slice(object, 0));
    } else if (pattern != SCAN_PRIMITIVE_ARRAY) {
        worker->stack = *stack;
        scan_unusual(worker, object);
        *stack = worker->stack;
    }
}

struct fifo {
    struct object *ring[PREFETCH_DISTANCE];
    unsigned in, out;
};

/* Returns whether work is left. */
static NOINLINE bool mark_batch(struct worker *worker, struct fifo *fifo, bool alone) {
    struct task_stack stack = worker->stack;
    unsigned in = fifo->in;
    unsigned out = fifo->out;
    for (unsigned budget = WORKERS_BATCH; budget; budget--) {
        while (in - out < PREFETCH_DISTANCE && !task_stack_is_empty(&stack)) {
            task_t task = task_pop(&stack);
            if (unlikely(task_is_slice(task))) {
                scan_slice(&stack, task);
                continue;
            }
            __builtin_prefetch((void *)task);
            __builtin_prefetch(live_map_word((void *)task));
            fifo->ring[in++ % PREFETCH_DISTANCE] = (struct object *)task;
        }
        if (in == out) break;
        mark_and_scan(worker, &stack, fifo->ring[out++ % PREFETCH_DISTANCE], alone);
    }
    fifo->in = in;
    fifo->out = out;
    worker->stack = stack;
    return in != out || !task_stack_is_empty(&stack);
}

static void drain(struct worker *worker) {
    struct fifo fifo = {0};
    while (mark_batch(worker, &fifo, workers_alone())) workers_share(worker, WORKERS_BATCH);
}

struct root_visitor {
    struct gc_visitor visitor;
    struct worker *worker;
};

static struct object *push_root(struct gc_visitor *visitor, struct object *object) {
    task_push(&((struct root_visitor *)visitor)->worker->stack, (task_t)object);
    return object;
}

static void push_roots(struct worker *worker, size_t job) {
    mutator_visit_root_job(job, &(struct root_visitor){{push_root}, worker}.visitor);
}

static struct object *if_marked(UNUSED struct gc_visitor *visitor, struct object *object) {
    return live_map_test(object) ? object : NULL;
}

static task_t task_for(struct ref_slot *slot) { return (task_t)ref_load(slot); }

void mark_heap(bool clear_soft) {
    references_begin(clear_soft);
    workers_run(mutator_root_jobs(), push_roots, drain);
    report_phase("Marking Phase");
    references_process(&(struct reference_tracer){{if_marked}, ref_store_raw, task_for, drain});
    report_phase("Reference Processing");
}
