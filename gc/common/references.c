/* Reference processing, in the order that java.lang.ref specifies:
 *
 *   1. Soft and weak references to what the strong closure missed are cleared.
 *   2. The referents of final references, if missed, are traced: a finalizer will see them.
 *      That may discover more references, for which 1 and 2 repeat.
 *   3. Phantom references and weak roots to what is still unreached are cleared. */
#include "gc/common/references.h"

#include "gc/common/collector.h"
#include "gc/common/scan.h"

#include <pthread.h>

enum { LOOKAHEAD = 8 };

static bool clearing_soft;

struct processing {
    struct reference_tracer *tracer;
    struct worker *workers, *workers_end;
    struct object *first_pending, *last_pending;
    bool has_revived;
};

static struct ref_slot *next_of(struct object *reference) {
    return object_field(reference, gc_embedder->reference_fields->next);
}

static struct ref_slot *discovered_of(struct object *reference) {
    return object_field(reference, gc_embedder->reference_fields->discovered);
}

void references_begin(bool clear_soft) { clearing_soft = clear_soft; }

bool references_discover(struct worker *worker, struct object *reference) {
    enum gc_kind kind = object_type(reference)->kind;
    if (kind == GC_SOFT_REFERENCE && !clearing_soft) return false;
    if (kind == GC_FINAL_REFERENCE && ref_load(next_of(reference))) return false; /* inactive */
    vector_push(&worker->discovered[kind - GC_SOFT_REFERENCE], reference);
    return true;
}

static void make_pending(struct processing *p, struct object *reference) {
    p->tracer->store(discovered_of(reference), p->first_pending);
    if (!p->first_pending) p->last_pending = reference;
    p->first_pending = reference;
}

static void settle(struct processing *p, struct object *reference, enum gc_kind kind) {
    struct reference_tracer *tracer = p->tracer;
    struct ref_slot *slot = scan_referent(reference);
    struct object *referent = ref_load(slot);
    if (!referent) return; /* a mutator has cleared it */
    struct object *survivor = tracer->survivor.visit(&tracer->survivor, referent);
    if (survivor == referent && !gc.moves_objects) return; /* a store could undo such a clearing */
    if (survivor || kind != GC_FINAL_REFERENCE) {
        tracer->store(slot, survivor);
    } else {
        /* Only pushed, so that all finalizable objects that died together are found dead. */
        tracer->keep_alive(slot);
        tracer->store(next_of(reference), reference);
        p->has_revived = true;
    }
    if (!survivor) make_pending(p, reference);
}

static void settle_all(struct processing *p, enum gc_kind kind) {
    for (struct worker *worker = p->workers; worker < p->workers_end; worker++) {
        __auto_type list = &worker->discovered[kind - GC_SOFT_REFERENCE];
        for (size_t j = 0; j < list->count; j++) {
            if (j + (2 * LOOKAHEAD) < list->count) { /* first a reference, later its referent */
                __builtin_prefetch(scan_referent(list->at[j + (2 * LOOKAHEAD)]), 1);
                __builtin_prefetch(ref_load(scan_referent(list->at[j + LOOKAHEAD])));
            }
            settle(p, list->at[j], kind);
        }
        vector_free(list);
    }
}

static struct processing processing_of(struct worker *worker) {
    struct worker *first = worker ? worker : workers_at(0);
    return (struct processing){.workers = first,
                               .workers_end = first + (worker ? 1 : workers_count())};
}

bool references_will_revive(struct gc_visitor *survivor, struct worker *worker) {
    struct processing p = processing_of(worker);
    for (const struct worker *w = p.workers; w < p.workers_end; w++) {
        __auto_type list = &w->discovered[GC_FINAL_REFERENCE - GC_SOFT_REFERENCE];
        for (size_t i = 0; i < list->count; i++) {
            struct object *referent = ref_load(scan_referent(list->at[i]));
            if (referent && !survivor->visit(survivor, referent)) return true;
        }
    }
    return false;
}

/* The list must be whole before a mutator can take it. */
static void deliver(const struct processing *p) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* among traces */
    pthread_mutex_lock(&lock);
    p->tracer->store(discovered_of(p->last_pending), gc_embedder->swap_pending_references(NULL));
    gc_embedder->swap_pending_references(p->first_pending);
    pthread_mutex_unlock(&lock);
}

void references_process_of(struct worker *worker, struct reference_tracer *tracer) {
    struct processing p = processing_of(worker);
    p.tracer = tracer;
    do {
        p.has_revived = false;
        settle_all(&p, GC_SOFT_REFERENCE);
        settle_all(&p, GC_WEAK_REFERENCE);
        settle_all(&p, GC_FINAL_REFERENCE);
        if (p.has_revived) tracer->complete();
    } while (p.has_revived);
    settle_all(&p, GC_PHANTOM_REFERENCE);
    gc_embedder->visit_weak_roots(&tracer->survivor);
    if (p.first_pending) deliver(&p);
}

void references_process(struct reference_tracer *tracer) { references_process_of(NULL, tracer); }
