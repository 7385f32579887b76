/* The log and the statistics of cycles. Only the thread that runs the cycle calls these, but for
 * the last two. A cycle that begins outside a pause is logged as concurrent. */
#ifndef WINNOW_REPORT_H
#define WINNOW_REPORT_H

#include "gc/gc.h"
#include "gc/statistics.h"

void report_start(void); /* names the collector and its settings */

void report_pause_begin(void);
void report_pause_end(void);

void report_cycle_begin(bool full, const char *cause);
void report_phase(const char *name); /* it has just ended */
void report_cycle_end(void);
void history_add(const struct gc_cycle *cycle); /* history.c, for report_cycle_end() */
void history_announce(uint64_t number);         /* ends the waits for that cycle */

/* For any thread: a cycle of a part of the heap, which may have overlapped others, has just ended.
 * It gets its number now. `pause_nanos` is 0 if it stopped no thread. */
void report_separate_cycle(const char *kind, struct gc_cycle cycle, int64_t pause_nanos,
                           uint64_t handshakes);

/* A line about the current cycle, which is named at its start. */
void report_line(const char *tags, const char *format, ...) PRINTF_LIKE(2, 3);

/* The processor time that this thread has given to the current cycle. Unlike the time on the clock,
 * it does not grow when the machine is busy. */
int64_t report_cycle_cost(void);

/* The bytes that survived the last full cycle. A concurrent one must report them, since the bytes
 * in use at its end include all that was allocated meanwhile. */
size_t report_last_live(void);
void report_live(size_t bytes);

void report_handshake(const char *name, uint64_t threads, int64_t nanos); /* one round of them */
void report_stall(int64_t nanos); /* the calling mutator has just been held back */

#endif
