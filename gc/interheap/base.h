/* The base collectors: a thread for each heap, which runs its cycles and involves no other group.
 * They start at the division; until then whole.h collects the one heap. */
#ifndef WINNOW_BASE_COLLECTOR_H
#define WINNOW_BASE_COLLECTOR_H

#include "gc/interheap/interheap.h"

void base_open(struct heap *heap); /* before it has a thread */

struct object *base_allocate(struct gc_mutator *m, size_t size); /* as gc_allocate_slow() */

void base_retire(struct heap *heap); /* its last thread has ended */

/* For the detector's thread. Each has every heap run a cycle, and waits for them all. In those of
 * the first, the groups shade the shared objects that they hold. */
void base_report_held(struct shading *detector);
void base_collect_all(const char *cause, bool frugal);

#endif
