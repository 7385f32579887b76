/* The collector's workers, and the phases that they run.
 *
 * Worker 0 is the thread that runs the pause. It starts each phase alone, with no atomic operation,
 * and recruits the others only once the phase has proved long. So a small collection wakes nobody,
 * and a program that has only small ones never starts a thread. */
#ifndef WINNOW_WORKERS_H
#define WINNOW_WORKERS_H

#include "base/vector.h"
#include "gc/common/messages.h"
#include "gc/common/tasks.h"

enum { WORKERS_MOST = 256, REFERENCE_KINDS = GC_PHANTOM_REFERENCE - GC_SOFT_REFERENCE + 1 };

/* All but the deque is its own thread's during a phase, and worker 0's between phases. */
struct worker {
    struct task_deque deque;
    _Alignas(64) struct task_stack stack;
    unsigned id;
    unsigned node;                                       /* where it runs */
    VECTOR(struct object *) discovered[REFERENCE_KINDS]; /* see references.h */
    struct outbox outbox;
};

/* What Gidra et al. vary. A collector may set it as it starts. */
extern struct workers_design {
    bool queue_under_monitor; /* or lock-free */
    bool park_on_monitor;     /* or lazily */
    bool pinned;              /* each helper to a node, round robin */
} workers_design;

char *workers_init(void); /* NULL, or a complaint that the caller frees */
unsigned workers_count(void);
struct worker *workers_at(unsigned id);
size_t workers_side_bytes(void);

/* Runs a phase of `jobs` numbered jobs, which are claimed in order, and of the tasks that they
 * push. `drain` empties its worker's stack; it is NULL if the jobs push nothing. Returns when all
 * is done, and every worker's writes are visible. */
void workers_run(size_t jobs, void (*do_job)(struct worker *worker, size_t job),
                 void (*drain)(struct worker *worker));

/* The same, with the workers in teams. Each team serves a range of nodes: just one, if there are
 * workers enough. It steals only from itself, and gets other teams' tasks as messages. Every team
 * is awake from the start. Returns the number of messages. */
uint64_t workers_run_in_teams(size_t jobs, void (*do_job)(struct worker *worker, size_t job),
                              void (*drain)(struct worker *worker));

struct node_range {
    unsigned first, end;
};

struct node_range workers_nodes_served(const struct worker *worker);
void workers_send(struct worker *worker, unsigned node, task_t task);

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
