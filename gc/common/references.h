/* Soft, weak, final and phantom references, and weak roots, for any trace. */
#ifndef WINNOW_REFERENCES_H
#define WINNOW_REFERENCES_H

#include "gc/common/workers.h"
#include "gc/embedder.h"

/* What processing needs from the trace. */
struct reference_tracer {
    struct gc_visitor survivor; /* gives an object's new address, or NULL if it was not reached */
    void (*store)(struct ref_slot *slot, const struct object *value);
    void (*keep_alive)(struct ref_slot *slot); /* gives worker 0 a task for the slot's object */
    void (*complete)(void);                    /* does those tasks, and all that follow from them */
};

/* Before a trace. A soft reference that is not to be cleared is a strong one. */
void references_begin(bool clear_soft);

/* Is given, once, each reached Reference whose referent may be dead. If it returns false, the
 * tracer must treat the referent as an ordinary field; otherwise it must leave it alone. */
bool references_discover(struct worker *worker, struct object *reference);

/* After the strong closure: clears or updates each discovered referent and each weak root, revives
 * what awaits a finalizer, and hands the embedder its pending references. */
void references_process(struct reference_tracer *tracer);

/* The same, for a trace that has a worker of its own; NULL stands for those of the pool. Mutators
 * may clear referents meanwhile. The second tells whether processing would call `keep_alive`. */
void references_process_of(struct worker *worker, struct reference_tracer *tracer);
bool references_will_revive(struct gc_visitor *survivor, struct worker *worker);

#endif
