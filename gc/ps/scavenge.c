/* The young collection: parallel depth-first copying (section 2.3 of Gidra et al.).
 *
 * The jobs are the roots and the stripes of the card table. A task is a slot that refers to a young
 * object: it is pushed, and the object prefetched, when its holder is scanned. A worker copies into
 * its own promotion-local buffers (PLABs), and claims an object by a CAS that turns its header into
 * a forwarding pointer. Only the winner copies and scans it.
 *
 * In segregated spaces a worker sends a task for another node's object to that node. A root cannot
 * wait for the answer, so the roots are visited twice: to make tasks, and to read the new
 * addresses.
 *
 * Invariant: each slot that refers to eden or `from`, in a copy or on a cleaned card, is a task
 * exactly once. Whoever leaves an old slot referring to a survivor dirties its card again. */
#include "gc/common/counters.h"
#include "gc/common/mutator.h"
#include "gc/common/references.h"
#include "gc/common/report.h"
#include "gc/ps/copy.h"

#include <inttypes.h>

enum { ROOT_JOB_WORK = 64 }; /* in tasks, for workers_share() */

static uint64_t messages; /* in this scavenge */

struct root_visitor {
    struct gc_visitor visitor;
    struct worker *worker;
};

static struct object *evacuate_root(struct gc_visitor *visitor, struct object *object) {
    if (!ps_is_young(object)) return object;
    struct worker *worker = ((struct root_visitor *)visitor)->worker;
    if (!copy_is_segregated) return copy_root(worker, object);
    task_stack_reserve(&worker->stack, 1);
    *worker->stack.top++ = (task_t)object | TASK_ROOT;
    return object;
}

static void do_job(struct worker *worker, size_t job) {
    if (job < mutator_root_jobs()) {
        mutator_visit_root_job(job, &(struct root_visitor){{evacuate_root}, worker}.visitor);
    } else {
        cards_scan(worker, job - mutator_root_jobs());
    }
}

static struct object *if_survived(UNUSED struct gc_visitor *visitor, struct object *object) {
    if (!ps_is_young(object)) return object;
    return *header_of(object) & (FORWARDED | STAYS) ? copy_await(object) : NULL;
}

static void update_roots(struct worker *worker, size_t job) {
    mutator_visit_root_job(job, &(struct gc_visitor){if_survived});
    workers_share(worker, ROOT_JOB_WORK);
}

static void store(struct ref_slot *slot, const struct object *value) {
    store_and_remember(slot, value, ps_heap.young);
}

static void keep_alive(struct ref_slot *slot) {
    struct scavenger s = scavenger_open(workers_at(0), 1);
    push_if_young(&s, slot);
    scavenger_close(&s);
}

static void trace(size_t jobs) {
    if (copy_is_segregated) {
        messages += workers_run_in_teams(jobs, do_job, copy_drain);
    } else {
        workers_run(jobs, do_job, copy_drain);
    }
}

static void complete(void) { trace(0); }

static void copy_all(void) {
    messages = 0;
    references_begin(false);
    trace(mutator_root_jobs() + cards_make_jobs());
    if (copy_is_segregated) workers_run(mutator_root_jobs(), update_roots, NULL);
    references_process(&(struct reference_tracer){{if_survived}, store, keep_alive, complete});
    if (!copy_is_segregated) return;
    *counter_named("numa.messages") += messages;
    report_line("gc,numa", "Messages between nodes: %" PRIu64, messages);
}

struct scavenge_result ps_scavenge(struct scavenge_bounds bounds) {
    struct scavenge_result result = {0};
    struct space *old = &ps_heap.old;
    size_t old_before = space_used(old);
    size_t to_capacity = ps_heap.to->capacity;

    old->end = old->start + align_down(bounds.old, CARD_BYTES);
    ps_heap.to->capacity = bounds.to;
    copy_begin(bounds.tenuring_age);
    copy_all();
    copy_end(&result);
    old->end = ps_heap.young;
    ps_heap.to->capacity = to_capacity;

    result.survived = ps_heap.to->used;
    result.promoted = space_used(old) - old_before;
    if (result.stayed) return result;
    struct fragments *emptied = ps_heap.from;
    fragments_clear(&ps_heap.eden);
    fragments_clear(emptied);
    ps_heap.from = ps_heap.to;
    ps_heap.to = emptied;
    return result;
}
