/* -XX:GCStress. Fast paths count nothing, so bytes are counted as they go into a thread's buffer,
 * and buffers are kept small beside the interval. */
#ifndef WINNOW_STRESS_H
#define WINNOW_STRESS_H

#include "base/base.h"

size_t stress_limit_buffer(size_t size); /* a multiple of 8, at most `size`, perhaps 0 */
void stress_count(size_t bytes);
void stress_take_back(size_t bytes); /* counted, but never used: for buffers that are often lost */
bool stress_is_due(void);            /* true once per interval */
bool stress_wants_full(void);        /* true for some of the cycles that are due */

/* -XX:GCDelaySeed. A concurrent protocol calls these between its steps, to widen the races. The
 * second is for steps that come by the million. */
static inline bool stress_delays(void) {
    extern int option_gc_delay_seed;
    return unlikely(option_gc_delay_seed);
}

void stress_delay(void);
void stress_delay_briefly(void);

#endif
