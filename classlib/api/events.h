/* The processor's and the kernel's event counters, for the whole process (perf_event_open(2)). */
#ifndef WINNOW_EVENTS_H
#define WINNOW_EVENTS_H

#include "base/vector.h"

enum { EVENTS_MOST = 16 };

struct event {
    const char *name;
    VECTOR(int) files; /* one for each thread that ran at the start; later threads inherit them */
};

struct events {
    struct event at[EVENTS_MOST];
    size_t count;
};

/* Starts those of -XX:PerfEvents that the machine allows. Returns NULL, or a one-line complaint
 * that the caller frees. */
char *events_open(struct events *events);

uint64_t event_read(const struct event *event); /* its total since it was opened */
void events_close(struct events *events);

#endif
