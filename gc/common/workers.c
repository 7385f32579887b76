/* The worker pool, work stealing and termination.
 *
 * Termination rests on one counter. A worker is `active` while it may hold or make work, and
 * leaves only when the jobs are all claimed and its stack and deque are empty. To steal, it must
 * first join again, which is possible only while the count is above zero.
 *
 * Invariant: every unfinished job or task belongs to an active worker. So zero means that the phase
 * is over, and zero is final. A helper that wakes late, or is preempted while idle, holds nobody
 * up: it fails to join, or joins a later phase. */
#include "gc/common/workers.h"

#include "base/options.h"
#include "base/os.h"

#include <limits.h>
#include <sched.h>
#include <string.h>

OPTION(COUNT, parallel_gc_threads, "ParallelGCThreads", 0, "gc",
       "The threads that share a collection; by default one per processor, fewer beyond eight");

#define HELPER_STACK (512 * KB)

enum {
    RECRUIT_AFTER = 16 * 1024, /* tasks: several times what it costs to wake a thread */
    SPINS = 256,               /* then a waiter yields its processor */
    YIELDS = 64,               /* then an idle worker naps */
    NAP_NANOS = 200 * 1000,
};

static struct worker *pool;
static unsigned pool_size;
static bool helpers_started;

/* Worker 0 writes these while `active` is zero, and helpers read them only after joining. */
static struct {
    size_t jobs;
    void (*do_job)(struct worker *worker, size_t job);
    void (*drain)(struct worker *worker);
    size_t work_alone;
} phase;
bool workers_recruited;

static _Alignas(64) _Atomic size_t next_job;
static _Alignas(64) _Atomic uint32_t active;
static _Atomic uint32_t recruitments; /* helpers sleep on it between phases */

char *workers_init(void) {
    if (options_given(&option_parallel_gc_threads) &&
        (option_parallel_gc_threads < 1 || option_parallel_gc_threads > WORKERS_MOST))
        return xformat("-XX:ParallelGCThreads must be between 1 and %d", WORKERS_MOST);
    return NULL;
}

unsigned workers_count(void) {
    if (pool_size) return pool_size;
    int count = option_parallel_gc_threads;
    if (!count) {
        count = os_processors();
        if (count > 8) count = 8 + ((count - 8) * 5 / 8);
    }
    return pool_size = (unsigned)MIN(count, WORKERS_MOST);
}

struct worker *workers_at(unsigned id) {
    if (!pool) {
        pool = os_reserve(align_up(workers_count() * sizeof *pool, OS_PAGE));
        CHECK(pool, "no memory for the collector's workers");
        for (unsigned i = 0; i < pool_size; i++) pool[i].id = i;
    }
    return &pool[id];
}

size_t workers_side_bytes(void) { return (pool_size * sizeof *pool) + task_stack_total_bytes(); }

void workers_back_off(unsigned *attempts) {
    if (++*attempts < SPINS) {
        __builtin_ia32_pause();
    } else {
        sched_yield();
    }
}

static bool steal(struct worker *thief) {
    for (unsigned i = 0; i < pool_size; i++) /* its own deque first */
        if (task_steal(&thief->stack, &pool[(thief->id + i) % pool_size].deque)) return true;
    return false;
}

static void drain(struct worker *worker) {
    if (!task_stack_is_empty(&worker->stack)) phase.drain(worker);
}

static void work(struct worker *worker) {
    drain(worker);
    for (size_t job = next_job++; job < phase.jobs; job = next_job++) {
        phase.do_job(worker, job);
        drain(worker);
    }
    while (workers_recruited && steal(worker)) drain(worker);
}

static bool join(void) {
    uint32_t count = active;
    while (count && !atomic_compare_exchange_weak(&active, &count, count + 1)) continue;
    return count != 0;
}

static void leave(void) {
    if (--active == 0) os_futex_wake(&active, INT_MAX);
}

/* Waits as an idle worker. False if the phase has ended. */
static bool await_tasks(void) {
    unsigned attempts = 0;
    for (uint32_t count = active; count; count = active) {
        for (unsigned i = 0; i < pool_size; i++)
            if (!task_deque_is_empty(&pool[i].deque)) return true;
        if (attempts < SPINS + YIELDS) {
            workers_back_off(&attempts);
        } else {
            os_futex_wait(&active, count, os_nanos() + NAP_NANOS);
        }
    }
    return false;
}

static void leave_and_steal_until_done(struct worker *worker) {
    leave();
    while (await_tasks() && join()) {
        work(worker);
        leave();
    }
}

static void run_helper(void *argument) {
    for (;;) {
        uint32_t seen = recruitments;
        if (join()) {
            work(argument);
            leave_and_steal_until_done(argument);
        }
        while (recruitments == seen) os_futex_wait(&recruitments, seen, OS_FOREVER);
    }
}

static void recruit(void) {
    workers_recruited = true;
    active = 1;
    recruitments++;
    if (helpers_started) {
        os_futex_wake(&recruitments, INT_MAX);
        return;
    }
    helpers_started = true;
    for (unsigned i = 1; i < pool_size; i++)
        os_start_thread("GC worker", HELPER_STACK, run_helper, &pool[i]);
}

void workers_share(struct worker *worker, size_t work) {
    if (!workers_recruited) {
        phase.work_alone += work;
        if (pool_size == 1 || phase.work_alone < RECRUIT_AFTER) return;
        recruit();
    }
    task_publish(&worker->stack, &worker->deque);
}

void workers_run(size_t jobs, void (*do_job)(struct worker *worker, size_t job),
                 void (*drain)(struct worker *worker)) {
    phase = (__typeof__(phase)){.jobs = jobs, .do_job = do_job, .drain = drain};
    next_job = 0;
    struct worker *first = workers_at(0);
    work(first);
    if (workers_recruited) leave_and_steal_until_done(first);
    workers_recruited = false;
    for (unsigned i = 0; i < pool_size; i++) task_stack_shrink(&pool[i].stack);
}
