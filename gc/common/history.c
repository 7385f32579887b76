/* The most recent cycles, for those who watch the collector from inside the program. */
#include "base/os.h"
#include "gc/common/report.h"

#include <limits.h>
#include <pthread.h>

enum { KEPT_CYCLES = 256 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards `cycles` and `peak` */
static struct gc_cycle cycles[KEPT_CYCLES];
static size_t peak;
static _Atomic uint32_t last_number; /* a futex */
static atomic_bool watched;

void history_add(const struct gc_cycle *cycle) {
    pthread_mutex_lock(&lock);
    cycles[cycle->number % KEPT_CYCLES] = *cycle;
    peak = MAX(peak, cycle->used_before);
    pthread_mutex_unlock(&lock);
}

void history_announce(uint64_t number) {
    last_number = (uint32_t)number;
    if (watched) os_futex_wake(&last_number, INT_MAX);
}

bool gc_find_cycle(uint64_t number, struct gc_cycle *cycle) {
    pthread_mutex_lock(&lock);
    *cycle = cycles[number % KEPT_CYCLES];
    pthread_mutex_unlock(&lock);
    return number && cycle->number == number;
}

void gc_await_cycle(uint64_t number) {
    watched = true;
    for (uint32_t before = (uint32_t)number - 1; last_number == before;)
        os_futex_wait(&last_number, before, OS_FOREVER);
}

size_t gc_peak_used(bool reset) {
    size_t used = gc_statistics().used;
    pthread_mutex_lock(&lock);
    used = peak = reset ? used : MAX(peak, used);
    pthread_mutex_unlock(&lock);
    return used;
}
