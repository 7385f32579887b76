/* Where the objects go that a full mark stack has no room for: a side bitmap, with a bit for each.
 * Its size is bounded by the heap's, and taking them back needs no walk of the heap. */
#ifndef WINNOW_OVERFLOW_H
#define WINNOW_OVERFLOW_H

#include "gc/common/workers.h"

bool overflow_init(void);
size_t overflow_side_bytes(void);

void overflow_add(const struct object *object); /* any worker, at any time in a phase */
void overflow_prefetch(task_t task);            /* for an object that may soon be added */

/* Between phases: divides what has been added into jobs, and returns their number. */
size_t overflow_make_jobs(void);

/* Removes the job's objects, and gives them to `take` in order of address. */
void overflow_take(size_t job, void (*take)(struct worker *worker, struct object *object),
                   struct worker *worker);

#endif
