/* The worker pool, and a phase from one worker's view (section 2.3.3 of Gidra et al.):
 *
 *   1. Join        parking.c     A helper wakes, and becomes active unless it is too late.
 *   2. Root jobs   job_queue.c   It takes them one by one, and does the tasks that each leads to.
 *   3. Steal job   tasks.c       It takes tasks from its team's deques, and from its inbox,
 *                  termination.c until no worker is active and no message is in flight.
 *   4. Final job   parking.c     It parks. */
#include "gc/common/workers.h"

#include "base/options.h"
#include "base/os.h"
#include "gc/common/job_queue.h"
#include "gc/common/parking.h"
#include "gc/common/termination.h"

#include <sched.h>

OPTION(COUNT, parallel_gc_threads, "ParallelGCThreads", 0, "gc",
       "The threads that share a collection; by default one per processor, fewer beyond eight");

#define HELPER_STACK (512 * KB)

enum {
    RECRUIT_AFTER = 16 * 1024, /* tasks: several times what it costs to wake a thread */
    SPINS = 256,               /* then a waiter yields its processor */
};

struct workers_design workers_design;

static struct worker *pool;
static unsigned pool_size;
static bool helpers_started;

/* Worker 0 writes these between phases, and helpers read them only while they are active. */
static struct {
    void (*do_job)(struct worker *worker, size_t job);
    void (*drain)(struct worker *worker);
    size_t work_alone;
    uint32_t timestamp;
} phase;
bool workers_recruited;

/* Likewise, but a helper that is still idle from the last phase may peek at them. */
static _Atomic unsigned teams = 1, first_node;

char *workers_init(void) {
    if (options_given(&option_parallel_gc_threads) &&
        (option_parallel_gc_threads < 1 || option_parallel_gc_threads > WORKERS_MOST))
        return xformat("-XX:ParallelGCThreads must be between 1 and %d", WORKERS_MOST);
    int count = option_parallel_gc_threads;
    if (!count) {
        count = os_processors();
        if (count > 8) count = 8 + ((count - 8) * 5 / 8);
    }
    pool_size = (unsigned)MIN(count, WORKERS_MOST);
    return NULL;
}

unsigned workers_count(void) { return pool_size; }

struct worker *workers_at(unsigned id) {
    if (!pool) {
        pool = os_reserve(align_up(workers_count() * sizeof *pool, OS_PAGE));
        CHECK(pool, "no memory for the collector's workers");
        for (unsigned i = 0; i < pool_size; i++) pool[i].id = i;
    }
    return &pool[id];
}

size_t workers_side_bytes(void) {
    return (pool_size * sizeof *pool) + task_stack_total_bytes() + messages_total_bytes();
}

void workers_back_off(unsigned *attempts) {
    if (++*attempts < SPINS) {
        __builtin_ia32_pause();
    } else {
        sched_yield();
    }
}

/* ---- Nodes and teams ---- */

/* Seats are dealt round robin to `groups` ranges of nodes. */
static unsigned group_of_node(unsigned node, unsigned groups) {
    return node * groups / nodes.count;
}

static unsigned first_node_of_group(unsigned group, unsigned groups) {
    return ((group * nodes.count) + groups - 1) / groups;
}

static unsigned most_groups(void) { return MIN(pool_size, nodes.count); }

/* Worker 0 is a thread of the program's, which we do not move. So it swaps seats with the helper
 * that would have served its node. */
static unsigned seat_of(unsigned id) {
    unsigned taken = group_of_node(first_node, most_groups());
    if (id == 0) return taken;
    return id == taken ? 0 : id;
}

static unsigned team_of(unsigned id) { return teams == 1 ? 0 : seat_of(id) % teams; }

struct node_range workers_nodes_served(const struct worker *worker) {
    unsigned team = team_of(worker->id);
    return (struct node_range){first_node_of_group(team, teams),
                               first_node_of_group(team + 1, teams)};
}

void workers_send(struct worker *worker, unsigned node, task_t task) {
    messages_send(&worker->outbox, group_of_node(node, teams), task);
}

static void take_seat(struct worker *helper, bool *is_pinned) {
    unsigned node = first_node_of_group(seat_of(helper->id) % most_groups(), most_groups());
    if (workers_design.pinned && (!*is_pinned || node != helper->node)) nodes_pin(node);
    *is_pinned = workers_design.pinned;
    helper->node = *is_pinned || nodes.emulated ? node : nodes_current();
}

/* ---- A phase ---- */

static const struct parking *parking(void) {
    return workers_design.park_on_monitor ? &parking_on_monitor : &parking_lazily;
}

static void drain(struct worker *worker) {
    if (!task_stack_is_empty(&worker->stack)) phase.drain(worker);
    messages_post(&worker->outbox, true);
}

static void do_root_jobs(struct worker *worker) {
    for (;;) {
        drain(worker);
        struct job job = job_queue_take(workers_design.queue_under_monitor && !workers_alone());
        if (job.kind != JOB_ROOT) return;
        phase.do_job(worker, job.number);
    }
}

static bool steal(struct worker *thief, unsigned team) {
    for (unsigned i = 0; i < pool_size; i++) { /* its own deque first */
        unsigned victim = (thief->id + i) % pool_size;
        if (team_of(victim) == team && task_steal(&thief->stack, &pool[victim].deque)) return true;
    }
    return false;
}

static bool has_work(unsigned team) {
    for (unsigned i = 0; i < pool_size; i++)
        if (team_of(i) == team && !task_deque_is_empty(&pool[i].deque)) return true;
    return messages_are_waiting(team);
}

static void do_steal_job(struct worker *worker, uint32_t timestamp) {
    unsigned team = team_of(worker->id);
    do {
        while (messages_receive(&worker->outbox, team, &worker->stack) || steal(worker, team))
            drain(worker);
        termination_leave();
    } while (termination_await(timestamp, team, has_work) && termination_join(timestamp));
    if (parking()->finish) parking()->finish(worker->id == 0, workers_design.queue_under_monitor);
}

static void run_helper(void *helper) {
    bool is_pinned = false;
    for (uint32_t timestamp = 0;;) {
        timestamp = parking()->park(timestamp);
        if (nodes.count > 1) take_seat(helper, &is_pinned);
        do_root_jobs(helper);
        do_steal_job(helper, timestamp);
    }
}

static void recruit(void) {
    if (!helpers_started) termination_init(pool_size);
    workers_recruited = true;
    phase.timestamp = termination_begin();
    parking()->wake_helpers(phase.timestamp);
    for (unsigned i = 1; i < pool_size && !helpers_started; i++)
        os_start_thread("GC worker", HELPER_STACK, run_helper, &pool[i]);
    helpers_started = true;
}

void workers_share(struct worker *worker, size_t work) {
    if (!workers_recruited) {
        phase.work_alone += work;
        if (pool_size == 1 || phase.work_alone < RECRUIT_AFTER) return;
        recruit();
    }
    if (task_publish(&worker->stack, &worker->deque)) termination_ring(team_of(worker->id));
    if (worker->outbox.teams) messages_post(&worker->outbox, false);
}

void workers_run(size_t jobs, void (*do_job)(struct worker *worker, size_t job),
                 void (*drain)(struct worker *worker)) {
    struct worker *first = workers_at(0);
    phase = (__typeof__(phase)){.do_job = do_job, .drain = drain};
    first_node = first->node = nodes_current();
    job_queue_fill(jobs, pool_size);
    if (teams > 1) recruit();
    do_root_jobs(first);
    if (workers_recruited) do_steal_job(first, phase.timestamp);
    workers_recruited = false;
    for (unsigned i = 0; i < pool_size; i++) task_stack_shrink(&pool[i].stack);
}

uint64_t workers_run_in_teams(size_t jobs, void (*do_job)(struct worker *worker, size_t job),
                              void (*drain)(struct worker *worker)) {
    teams = MIN(workers_count(), nodes.count);
    workers_run(jobs, do_job, drain);
    teams = 1;
    uint64_t messages = 0;
    for (unsigned i = 0; i < pool_size; i++) messages += messages_tidy(&pool[i].outbox);
    return messages;
}
