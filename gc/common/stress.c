/* Counts allocation toward the next forced collection, and delays threads at random. */
#include "gc/common/stress.h"

#include "base/options.h"
#include "base/os.h"
#include "gc/object.h"

#include <sched.h>

OPTION(SIZE, gc_stress, "GCStress", 0, "gc", "Collect after every so many bytes allocated");
OPTION(COUNT, gc_delay_seed, "GCDelaySeed", 0, "gc",
       "Delay each step of a concurrent cycle at random, from this seed; 0 for no delays");

enum { BUFFERS_PER_INTERVAL = 64, CYCLES_PER_FULL = 16 };
enum { LONGEST_DELAY_NANOS = 300 * 1000, BRIEF_CALLS_PER_DELAY = 256 };

static _Atomic int64_t allocated; /* below 0 if bytes from the last interval were taken back */

size_t stress_limit_buffer(size_t size) {
    if (likely(!option_gc_stress)) return size;
    return MIN(size, align_down(option_gc_stress / BUFFERS_PER_INTERVAL, OBJECT_ALIGNMENT));
}

void stress_count(size_t bytes) {
    if (unlikely(option_gc_stress)) allocated += (int64_t)bytes;
}

void stress_take_back(size_t bytes) {
    if (unlikely(option_gc_stress)) allocated -= (int64_t)bytes;
}

bool stress_is_due(void) {
    int64_t interval = (int64_t)option_gc_stress;
    return unlikely(interval) && allocated >= interval &&
           atomic_exchange(&allocated, 0) >= interval;
}

bool stress_wants_full(void) {
    static _Atomic unsigned cycles;
    return ++cycles % CYCLES_PER_FULL == 0;
}

/* ---- Delays. Each thread draws from a sequence of its own. ---- */

static uint32_t draw(uint32_t bound) {
    static _Atomic uint32_t threads;
    static _Thread_local uint64_t state;
    if (!state) state = (uint64_t)option_gc_delay_seed << 32 | ++threads;
    state = (state * 6364136223846793005U) + 1442695040888963407U;
    return (uint32_t)((state >> 32) * bound >> 32);
}

void stress_delay(void) {
    static _Atomic uint32_t never_woken;
    if (!stress_delays()) return;
    uint32_t choice = draw(4);
    if (choice == 0) sched_yield();
    if (choice == 1) os_futex_wait(&never_woken, 0, os_nanos() + draw(LONGEST_DELAY_NANOS));
}

void stress_delay_briefly(void) {
    if (draw(BRIEF_CALLS_PER_DELAY) == 0) stress_delay();
}
