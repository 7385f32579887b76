/* The paper's queue of GC tasks (sections 2.3.3 and 3.1.1 of Gidra et al.). Here they are called
 * jobs, since a task is what a worker has on its own stack. For workers.c and parking.c only. */
#ifndef WINNOW_JOB_QUEUE_H
#define WINNOW_JOB_QUEUE_H

#include "base/base.h"

/* In the queue's order: the root jobs, a steal job for each worker, and one final job. */
enum job_kind { JOB_ROOT, JOB_STEAL, JOB_FINAL, JOB_NONE };

struct job {
    enum job_kind kind;
    size_t number; /* of a root job */
};

void job_queue_fill(size_t roots, unsigned workers); /* between phases */

/* The caller must be keeping the phase from ending, or the job could be one of the next. */
struct job job_queue_take(bool under_monitor);

#endif
