/* A cycle races the program for the room that is left when it starts. Three things keep it ahead:
 *
 *   1. It starts while there is a runway: half again what recent cycles of its kind saw allocated.
 *   2. A thread that takes the room faster than the cycle is expected to go sleeps in short steps.
 *   3. When the room is gone, threads wait in line. The first waits for ever harder cycles, while
 *      no other takes a block. So it gets the room that they make, and a failure is a real one. */
#include "gc/common/pacing.h"

#include "base/os.h"
#include "gc/common/blocks.h"
#include "gc/common/report.h"
#include "gc/common/stress.h"

#include <limits.h>
#include <pthread.h>

#define COLLECTOR_STACK (512 * KB)
#define NEVER UINT64_MAX

enum {
    SHORTEST_STEP_NANOS = 50 * 1000, /* Linux makes a shorter sleep this long */
    LONGEST_STEP_NANOS = 500 * 1000,
    FIRST_GUESS_NANOS = 10 * 1000 * 1000, /* at a cycle's length */
    MEMORY_DIVISOR = 8,                   /* an estimate fades by this part in each cycle */
    LEAST_GAP_DIVISOR = 3,                /* this part of the room is used between two cycles */
};

/* Cycles are numbered from 1. The lock's holder waits for nothing else. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct request wanted; /* its cause is NULL if none is */
static uint64_t begun;
static _Atomic uint64_t asked, ended;
static _Atomic uint32_t requests; /* a futex, for the collector */
static _Atomic uint32_t progress; /* a futex: room has been made, or a cycle has ended */
static pthread_t collector;
static _Atomic unsigned sleepers; /* on `progress` */

/* The collector writes these. All but `live` are values of blocks_allocated(). */
static _Atomic uint64_t due_at;
static _Atomic size_t live;

/* The race in progress. Threads read it without a lock: a mixture of two only mistimes a step. */
static struct {
    _Atomic uint64_t allocated; /* at its start; NEVER once there is no need to hold back */
    _Atomic size_t room;
    _Atomic int64_t start, length;
} race = {.allocated = NEVER, .length = FIRST_GUESS_NANOS};

/* The collector's own: the most that recent partial and full cycles have needed. */
static struct estimate {
    size_t bytes;
    int64_t nanos;
} estimates[2];

static struct {
    bool full;
    uint64_t allocated;
} current;

static pthread_mutex_t line = PTHREAD_MUTEX_INITIALIZER;
static _Atomic bool line_is_stuck;

/* The mixture of sizes may change, so an eighth is held back. */
size_t pacing_room(void) { return blocks_room() / 8 * 7; }

/* ---- The collector's thread ---- */

static void announce_progress(void) {
    progress++;
    if (sleepers) os_futex_wake(&progress, INT_MAX);
}

static struct request await_request(void) {
    for (;;) {
        uint32_t seen = requests;
        pthread_mutex_lock(&lock);
        struct request request = wanted;
        wanted = (struct request){0};
        begun += request.cause != NULL;
        pthread_mutex_unlock(&lock);
        if (request.cause) return request;
        os_futex_wait(&requests, seen, OS_FOREVER);
    }
}

static void run_collector(UNUSED void *argument) {
    for (;;) {
        struct request request = await_request();
        due_at = NEVER;
        gc_collector->collect(&request);
        ended++;
        announce_progress();
    }
}

void pacing_start(size_t interval) {
    due_at = interval;
    collector = os_start_thread("GC cycles", COLLECTOR_STACK, run_collector, NULL);
}

static int64_t expected_nanos(bool full) {
    return estimates[full].nanos ? estimates[full].nanos : FIRST_GUESS_NANOS;
}

/* The thread that finds a cycle due does this, since the collector may wait long for a processor.
 */
static void start_race(void) {
    race.room = pacing_room();
    race.start = os_nanos();
    race.allocated = blocks_allocated();
}

void pacing_expect(bool full) {
    race.length = expected_nanos(full);
    if (race.allocated == NEVER) start_race();
    current.full = full;
    current.allocated = race.allocated;
}

void pacing_made_room(void) {
    if (race.allocated != NEVER && pacing_room() >= race.room / 2) race.allocated = NEVER;
    announce_progress();
}

void pacing_plan(size_t live_bytes, uint64_t due, bool full) {
    uint64_t now = blocks_allocated();
    struct estimate *e = &estimates[current.full];
    e->bytes = MAX(now - current.allocated, e->bytes - (e->bytes / MEMORY_DIVISOR));
    int64_t length = os_nanos() - race.start;
    e->nanos = e->nanos ? (e->nanos + length) / 2 : length;

    size_t room = pacing_room();
    blocks_fade_demand();
    size_t runway = MAX(estimates[full].bytes, estimates[false].bytes) / 2 * 3;
    live = live_bytes;
    if (current.full) report_live(live_bytes);
    race.allocated = NEVER;
    race.length = expected_nanos(full);
    due_at = MIN(due, now + MAX(room - MIN(runway, room), room / LEAST_GAP_DIVISOR));
}

/* ---- Asking and waiting ---- */

/* Returns the number of the cycle that will serve the request, which has not begun yet. */
static uint64_t ask(enum effort effort, size_t size, const char *cause) {
    pthread_mutex_lock(&lock);
    if (!wanted.cause || effort > wanted.effort) wanted = (struct request){effort, size, cause};
    uint64_t number = asked = begun + 1;
    pthread_mutex_unlock(&lock);
    requests++;
    os_futex_wake(&requests, 1);
    return number;
}

static void await_progress(struct gc_mutator *m, uint32_t seen, int64_t deadline) {
    gc_embedder->block(m);
    sleepers++;
    os_futex_wait(&progress, seen, deadline);
    sleepers--;
    gc_embedder->unblock(m);
}

static void await_cycle(struct gc_mutator *m, uint64_t number) {
    for (uint32_t seen = progress; ended < number; seen = progress)
        await_progress(m, seen, OS_FOREVER);
}

void pacing_collect(struct gc_mutator *m, const char *cause) {
    await_cycle(m, ask(EFFORT_FULL, 0, cause));
}

/* ---- Holding a thread back ---- */

/* When, as a part of the cycle's expected length, so much of the room may be gone. Half of it is
 * there at once and three eighths come evenly. The rest is spread over all the time to come. */
static double earliest_time(double share) {
    return share <= 0.875 ? (share - 0.5) / 0.375 : 0.125 / MAX(1 - share, 0.001);
}

static void keep_pace(struct gc_mutator *m, size_t size) {
    uint32_t seen = progress;
    uint64_t from = race.allocated, allocated = blocks_allocated() + size;
    size_t room = race.room;
    if (likely(allocated <= from || allocated - from <= room / 2)) return;
    int64_t now = os_nanos();
    double time = earliest_time((double)(allocated - from) / (double)(room + 1));
    int64_t until = race.start + (int64_t)(time * (double)race.length);
    if (until < now + SHORTEST_STEP_NANOS) return;
    await_progress(m, seen, MIN(until, now + LONGEST_STEP_NANOS));
    report_stall(os_nanos() - now);
}

/* ---- A full heap ---- */

static struct object *allocate_unless_exhausted(struct gc_mutator *m, size_t size) {
    return sizing_is_exhausted(live + size) ? NULL : blocks_allocate(mutator_of(m), size);
}

/* Tries again each time that the sweep has made room. */
static struct object *allocate_during(struct gc_mutator *m, size_t size, uint64_t cycle) {
    for (;;) {
        uint32_t seen = progress;
        bool is_over = ended >= cycle;
        struct object *object = allocate_unless_exhausted(m, size);
        if (object || is_over) return object;
        line_is_stuck = true;
        await_progress(m, seen, OS_FOREVER);
    }
}

static struct object *allocate_first_in_line(struct gc_mutator *m, size_t size) {
    struct object *object = allocate_during(m, size, asked);
    for (enum effort effort = EFFORT_USUAL; !object && effort <= EFFORT_LAST; effort++)
        object = allocate_during(m, size, ask(effort, size, "Allocation Stall"));
    if (object) return object;
    blocks_stretch(size);
    return allocate_unless_exhausted(m, size);
}

static NOINLINE struct object *allocate_in_line(struct gc_mutator *m, size_t size) {
    int64_t start = os_nanos();
    gc_embedder->block(m);
    pthread_mutex_lock(&line);
    gc_embedder->unblock(m);
    struct object *object = allocate_first_in_line(m, size);
    line_is_stuck = false;
    pthread_mutex_unlock(&line);
    report_stall(os_nanos() - start);
    return object;
}

/* No cycle can help, so it holds nobody up. Soft references must go all the same. */
static struct object *refuse_in_order(struct gc_mutator *m, size_t size) {
    await_cycle(m, ask(EFFORT_LAST, size, "Allocation Stall"));
    return NULL;
}

/* Waiting for the previous cycle keeps the interval, and still lets this one race the thread. */
static void collect_for_stress(struct gc_mutator *m) {
    await_cycle(m, asked);
    ask(stress_wants_full() ? EFFORT_FULL : EFFORT_USUAL, 0, "Stress");
}

/* For a thread that will run on. */
static void start_beside(size_t size, const char *cause) {
    os_keep_away(collector);
    ask(EFFORT_USUAL, size, cause);
}

void pacing_hasten(const char *cause) {
    if (due_at != NEVER && atomic_exchange(&due_at, NEVER) != NEVER)
        start_beside(OBJECT_ALIGNMENT, cause);
}

void pacing_ask(const char *cause) {
    if (asked <= ended) ask(EFFORT_USUAL, 0, cause);
}

struct object *pacing_try_allocate(struct gc_mutator *m, size_t size) {
    return line_is_stuck ? NULL : blocks_allocate(mutator_of(m), size);
}

void pacing_keep(struct gc_mutator *m, size_t size) {
    uint64_t due = due_at;
    if (blocks_allocated() + size >= due && atomic_compare_exchange_strong(&due_at, &due, NEVER)) {
        start_race();
        start_beside(size, "Allocation Rate");
    }
    keep_pace(m, size);
}

struct object *pacing_allocate(struct gc_mutator *m, size_t size) {
    if (unlikely(sizing_is_exhausted(size))) return refuse_in_order(m, size);
    if (stress_is_due()) collect_for_stress(m);
    pacing_keep(m, size);
    struct object *object = pacing_try_allocate(m, size);
    return likely(object) ? object : allocate_in_line(m, size);
}
