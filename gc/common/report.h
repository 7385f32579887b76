/* The log and the statistics of cycles. Only the thread that runs a pause calls these. */
#ifndef WINNOW_REPORT_H
#define WINNOW_REPORT_H

#include "base/base.h"

void report_start(void); /* names the collector and its settings */

void report_pause_begin(void);
void report_pause_end(void);

void report_cycle_begin(bool full, const char *cause);
void report_phase(const char *name); /* it has just ended */
void report_cycle_end(void);

/* A line about the current cycle, which is named at its start. */
void report_line(const char *tags, const char *format, ...) PRINTF_LIKE(2, 3);

/* The part of the time since the last cycle's end that the current cycle has taken. */
double report_time_share(void);

#endif
