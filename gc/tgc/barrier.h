/* The write barrier, beyond its filter (sections 2.1.1, 2.2.2 and 3.1). */
#ifndef WINNOW_TGC_BARRIER_H
#define WINNOW_TGC_BARRIER_H

#include "gc/tgc/tgc.h"

void barrier_set_filter(struct tgc_mutator *t); /* after any change of what it depends on */

/* Leaves, for what the filter stops. Each fails if the nursery must be collected first. The first
 * is told of a store that is about to replace `old`; `holder` is NULL for a root. */
bool barrier_admits(struct tgc_mutator *t, const struct object *holder, struct object *old,
                    struct object *value);
bool barrier_store(struct tgc_mutator *t, struct object *holder, struct ref_slot *slot,
                   struct object *value);
bool barrier_copy(struct tgc_mutator *t, struct object *holder, struct ref_slot *to,
                  const struct ref_slot *from, size_t count);

/* For struct collector. */
void barrier_store_slow(struct gc_mutator *m, struct object *holder, struct object *value);
void barrier_will_pin(struct gc_mutator *m, struct object **array);

#endif
