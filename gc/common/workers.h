/* The collector's workers, and the phases that they run.
 *
 * Worker 0 is the thread that runs the pause. It starts each phase alone, with no atomic operation,
 * and recruits the others only once the phase has proved long. So a small collection wakes nobody,
 * and a program that has only small ones never starts a thread. */
#ifndef WINNOW_WORKERS_H
#define WINNOW_WORKERS_H

#include "base/vector.h"
#include "gc/common/tasks.h"

enum { WORKERS_MOST = 256, REFERENCE_KINDS = GC_PHANTOM_REFERENCE - GC_SOFT_REFERENCE + 1 };

/* All but the deque is its own thread's during a phase, and worker 0's between phases. */
struct worker {
    struct task_deque deque;
    _Alignas(64) struct task_stack stack;
    unsigned id;
    VECTOR(struct object *) discovered[REFERENCE_KINDS]; /* see references.h */
};

char *workers_init(void); /* NULL, or a complaint that the caller frees */
unsigned workers_count(void);
struct worker *workers_at(unsigned id);
size_t workers_side_bytes(void);

/* Runs a phase of `jobs` numbered jobs, which are claimed in order, and of the tasks that they
 * push. `drain` empties its worker's stack; it is NULL if the jobs push nothing. Returns when all
 * is done, and every worker's writes are visible. */
void workers_run(size_t jobs, void (*do_job)(struct worker *worker, size_t job),
                 void (*drain)(struct worker *worker));

/* A drain calls this after every WORKERS_BATCH tasks, and a job as it sees fit, with the number of
 * tasks that its work was worth. It offers tasks to thieves, and may end workers_alone(). */
enum { WORKERS_BATCH = 128 };
void workers_share(struct worker *worker, size_t work);

/* Is worker 0 still the only one in this phase? Between phases it is. */
static inline bool workers_alone(void) {
    extern bool workers_recruited;
    return !workers_recruited;
}

/* For a short wait on another worker. `attempts` starts at 0. */
void workers_back_off(unsigned *attempts);

#endif
