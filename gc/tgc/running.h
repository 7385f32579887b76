/* The public heap under -XX:PublicHeap=concurrent and minimal. */
#ifndef WINNOW_TGC_RUNNING_H
#define WINNOW_TGC_RUNNING_H

#include "gc/common/collector.h"
#include "gc/tgc/tgc.h"

void running_take_over(struct collector *collector); /* replaces the members for pauses */
bool running_init(void);

void running_attach(struct tgc_mutator *t); /* in every mode; it sets the filter */

/* A thread calls this as it uses up its nursery's pieces. It may start a cycle, and may stall. */
void running_keep_pace(struct gc_mutator *m);

size_t running_capacity(void);
size_t running_side_bytes(void);

#endif
