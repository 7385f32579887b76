/* The mutators: the threads that use the heap. */
#ifndef WINNOW_MUTATOR_H
#define WINNOW_MUTATOR_H

#include "base/vector.h"
#include "gc/gc.h"

/* The start of every struct gc_mutator. A collector extends it by embedding. */
struct mutator {
    uint32_t index; /* in `mutators`; guarded by the list's lock */
    uint32_t pins;  /* its own thread's */
};

/* Any thread may read the count; the elements hold still only in a pause. */
extern struct mutator_list {
    VECTOR(struct mutator *) all;
    _Atomic size_t count;
} mutators;

static inline struct mutator *mutator_of(struct gc_mutator *m) { return (struct mutator *)m; }
static inline struct gc_mutator *mutator_handle(struct mutator *m) {
    return (struct gc_mutator *)m;
}

/* In a pause, the strong roots are so many jobs, which different threads may do at once. */
size_t mutator_root_jobs(void);
void mutator_visit_root_job(size_t job, struct gc_visitor *visitor);
void mutator_visit_all_roots(struct gc_visitor *visitor);

#endif
