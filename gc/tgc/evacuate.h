/* The copying in a nursery's collection. */
#ifndef WINNOW_TGC_EVACUATE_H
#define WINNOW_TGC_EVACUATE_H

#include "gc/tgc/nursery.h"

struct evacuation {
    /* Whether survivors stay private, and where they then go. That may be the nursery's start. */
    bool ages;
    char *destination;

    size_t aged, aged_again, promoted; /* the results, in bytes; the second is part of the first */
};

/* Moves all that is live. What `escapee` leads to is promoted in any case; it may be NULL. */
void evacuate(struct tgc_mutator *t, struct object *escapee, struct evacuation *e);

struct object *evacuate_copy(struct tgc_mutator *t,
                             const struct object *object); /* no forwarding */

/* Visits each public object that the thread's roots or its live private objects refer to. */
void evacuate_visit_public_roots(struct tgc_mutator *t, struct gc_visitor *visitor);

void evacuate_free(struct nursery *n);
size_t evacuate_side_bytes(void);

/* An object that has moved has this for its type, and its new reference for its status. */
enum { FORWARDED = 1 };

ALWAYS_INLINE struct object *forwarded_to(const struct object *object) {
    return ref_decode(atomic_load_explicit(&object->status, memory_order_relaxed));
}

ALWAYS_INLINE void forward_to(struct object *object, const struct object *address) {
    object->type = FORWARDED;
    atomic_store_explicit(&object->status, ref_encode(address), memory_order_relaxed);
}

#endif
