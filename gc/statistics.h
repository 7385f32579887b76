/* What the collector has done so far, for beans, harnesses and crash reports. Nothing here changes
 * the heap.
 *
 * A cycle is one collection, a pause is a span with the world stopped, and a handshake is a visit
 * to one thread. The statistics keep them apart. */
#ifndef WINNOW_GC_STATISTICS_H
#define WINNOW_GC_STATISTICS_H

#include "base/base.h"

#include <stdio.h>

struct gc_statistics {
    size_t used, committed, maximum; /* bytes of objects' space */
    size_t initial;
    size_t side_bytes; /* the collector's tables and queues */
    uint64_t cycles, full_cycles, pauses, handshakes;
    int64_t pause_nanos;
    uint64_t allocated; /* bytes handed to mutators so far, in whole buffers */
};

struct gc_statistics gc_statistics(void);

struct gc_cycle {
    uint64_t number; /* from 1 */
    bool full;
    const char *cause;
    int64_t start, end; /* in os_nanos() */
    size_t used_before, used_after, committed;
};

/* For any thread. The first is false for a cycle that has not ended, or is long past. The second
 * waits until one has ended, so a mutator must be blocked. */
bool gc_find_cycle(uint64_t number, struct gc_cycle *cycle);
void gc_await_cycle(uint64_t number);

size_t gc_peak_used(bool reset); /* the most that `used` has been since the last reset */

/* One line on what the collector is doing, for a crash report. It takes no lock. */
void gc_print_phase(FILE *out);

/* The collector's own totals so far, such as "promoted.bytes". One that is not listed yet is zero.
 * A name that begins with "time." counts nanoseconds. `fn` must not reach a safepoint. */
void gc_each_counter(void (*fn)(const char *name, uint64_t total, void *argument), void *argument);

/* Has `observer` called as each pause begins and ends, with the world stopped; NULL ends that. The
 * caller is a running mutator, so the observer sees only whole pauses. */
typedef void gc_pause_observer(bool begins);
void gc_observe_pauses(gc_pause_observer *observer);

#endif
