/* Parking on a monitor (section 2.3.3 of Gidra et al.), and lazy parking (section 3.1.2).
 * tests/models/workers.pml is a model of both.
 *
 * Invariant: a helper that sleeps here has seen the latest timestamp, or is about to be woken. */
#include "gc/common/parking.h"

#include "base/os.h"
#include "gc/common/job_queue.h"
#include "gc/common/termination.h"

#include <limits.h>
#include <pthread.h>

static _Atomic uint32_t latest; /* the timestamp; worker 0 writes it */

/* ---- On a monitor. The final job is a barrier. Unlike the paper's it awaits only the workers that
 * joined the phase, so a helper that gets no processor in time holds nobody up. ---- */

static pthread_mutex_t monitor = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP; /* it spins first */
static pthread_cond_t phase_begun = PTHREAD_COND_INITIALIZER, one_left = PTHREAD_COND_INITIALIZER;
static _Atomic unsigned inside; /* written under the monitor */

void parking_lock_monitor(void) { pthread_mutex_lock(&monitor); }
void parking_unlock_monitor(void) { pthread_mutex_unlock(&monitor); }

static void notify_helpers(uint32_t timestamp) {
    parking_lock_monitor();
    latest = timestamp;
    inside = 1;
    parking_unlock_monitor();
    pthread_cond_broadcast(&phase_begun);
}

static uint32_t wait_on_monitor(uint32_t last) {
    parking_lock_monitor();
    do {
        while (latest == last) pthread_cond_wait(&phase_begun, &monitor);
        last = latest;
    } while (!termination_join(last));
    inside++;
    parking_unlock_monitor();
    return last;
}

static void await_inside(unsigned count) {
    for (unsigned spins = termination_spins(); spins && inside != count; spins--)
        __builtin_ia32_pause();
    if (inside == count) return;
    parking_lock_monitor();
    while (inside != count) pthread_cond_wait(&one_left, &monitor);
    parking_unlock_monitor();
}

/* The steal jobs that are left are those of helpers that came too late. */
static void finish_on_monitor(bool is_first, bool queue_under_monitor) {
    enum job_kind kind = JOB_STEAL;
    while (kind == JOB_STEAL) kind = job_queue_take(queue_under_monitor).kind;
    parking_lock_monitor(); /* whoever joined before the termination is now counted */
    if (kind == JOB_FINAL) {
        parking_unlock_monitor();
        await_inside(1);
        parking_lock_monitor();
    }
    bool is_awaited = --inside <= 1;
    parking_unlock_monitor();
    if (is_awaited) pthread_cond_broadcast(&one_left);
    if (is_first) await_inside(0);
}

const struct parking parking_on_monitor = {notify_helpers, wait_on_monitor, finish_on_monitor};

/* ---- Lazily. Nobody waits for a helper to park, so the next phase may begin first. The kernel
 * compares the timestamp as it puts the helper to sleep, so the wake-up cannot be lost. All that is
 * left of the final job is to wake worker 0, which the termination does. ---- */

static void wake_futex(uint32_t timestamp) {
    latest = timestamp;
    os_futex_wake(&latest, INT_MAX);
}

static uint32_t wait_on_futex(uint32_t last) {
    do {
        while (latest == last) os_futex_wait(&latest, last, OS_FOREVER);
        last = latest;
    } while (!termination_join(last));
    return last;
}

const struct parking parking_lazily = {wake_futex, wait_on_futex, NULL};
