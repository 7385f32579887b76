/* A thread's private nursery (section 2.1).
 *
 *     | survivors | allocated since the last collection | zeroed | not yet zeroed |
 *     ^range.start ^fresh                          cursor^   limit^       range.end^
 *
 * Invariant: only the thread's own roots, and the objects in its nursery, refer to those objects.
 * Each function here is for the thread itself, or for a handshake or a pause on its behalf. */
#ifndef WINNOW_TGC_NURSERY_H
#define WINNOW_TGC_NURSERY_H

#include "gc/tgc/ranges.h"
#include "gc/tgc/search.h"
#include "gc/tgc/tally.h"
#include "gc/tgc/tgc.h"

struct nursery {
    struct range range; /* empty until it allocates, and if the budget has no room for it */
    char *fresh;
    size_t piece; /* what was last zeroed at once */

    /* See wants_to_age(). */
    int64_t credit;
    bool is_crowded;

    /* evacuate.c's own. */
    char *scratch;
    size_t scratch_size;
    VECTOR(struct object *) work;

    struct search search;
    uint64_t search_time; /* since the search was last told */
    size_t search_bytes;

    struct tally tally;
    uint64_t allocated;       /* private bytes, up to `fresh` */
    uint64_t copy_cells;      /* the bytes of its public blocks that hold copies */
    uint64_t reported_public; /* of the other bytes */
    int64_t check_credit;     /* check.c's own */
};

void nursery_attach(struct tgc_mutator *t);
void nursery_detach(struct tgc_mutator *t);

/* For struct gc_nurseries. */
struct object *nursery_allocate_slow(struct gc_mutator *m, size_t size, uint32_t site);
uint64_t nursery_allocated_by(const struct gc_mutator *m);
void nursery_publish_all(struct gc_mutator *m);

/* Afterwards `escapee`, unless it is NULL, is public. It must be among the thread's roots. */
void nursery_collect(struct tgc_mutator *t, enum cause cause, struct object *escapee);

/* A public copy of a private object that has no pointers. A leaf. */
struct object *nursery_copy_out(struct tgc_mutator *t, const struct object *object);

/* Gives the nursery up if it is larger than this. The thread will take a new one as it needs it. */
void nursery_limit(struct tgc_mutator *t, size_t bytes);

void nursery_report(struct tgc_mutator *t); /* its tally */

#endif
