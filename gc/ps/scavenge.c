/* The young collection: parallel depth-first copying (section 2.3 of Gidra et al.).
 *
 * The jobs are the roots and the stripes of the card table. A task is a slot that refers to a young
 * object: it is pushed, and the object prefetched, when its holder is scanned. A worker copies into
 * its own promotion-local buffers (PLABs), and claims an object by a CAS that turns its header into
 * a forwarding pointer. Only the winner copies and scans it.
 *
 * Invariant: each slot that refers to eden or `from`, in a copy or on a cleaned card, is a task
 * exactly once. Whoever leaves an old slot referring to a survivor dirties its card again. */
#include "gc/common/mutator.h"
#include "gc/common/references.h"
#include "gc/ps/copy.h"

struct root_visitor {
    struct gc_visitor visitor;
    struct worker *worker;
};

static struct object *evacuate_root(struct gc_visitor *visitor, struct object *object) {
    if (!ps_is_young(object)) return object;
    return copy_root(((struct root_visitor *)visitor)->worker, object);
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
    return *header_of(object) & FORWARDED ? copy_await(object) : NULL;
}

static void store(struct ref_slot *slot, const struct object *value) {
    store_and_remember(slot, value, ps_heap.eden.start);
}

static void keep_alive(struct ref_slot *slot) {
    struct scavenger s = scavenger_open(workers_at(0), 1);
    push_if_young(&s, slot);
    scavenger_close(&s);
}

static void complete(void) { workers_run(0, NULL, copy_drain); }

void ps_scavenge(unsigned tenuring_age) {
    copy_begin(tenuring_age);
    references_begin(false);
    workers_run(mutator_root_jobs() + cards_make_jobs(), do_job, copy_drain);
    references_process(&(struct reference_tracer){{if_survived}, store, keep_alive, complete});
    copy_end();

    struct space *emptied = ps_heap.from;
    space_lower_top(&ps_heap.eden, ps_heap.eden.start);
    space_lower_top(emptied, emptied->start);
    ps_heap.from = ps_heap.to;
    ps_heap.to = emptied;
}
