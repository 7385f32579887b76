/* -XX:+PrintNumaAccesses: the scavenges' accesses by node, for Table 4 of Gidra et al. */
#ifndef WINNOW_ACCESSES_H
#define WINNOW_ACCESSES_H

#include "gc/common/workers.h"

static inline bool accesses_are_counted(void) {
    extern bool option_print_numa_accesses;
    return unlikely(option_print_numa_accesses);
}

bool accesses_init(void);

void accesses_add(const struct worker *worker, const void *address);

/* An access is a look at a young object, the making of a copy, or the scan of a dirty card. */
static inline void accesses_count(const struct worker *worker, const void *address) {
    if (accesses_are_counted()) accesses_add(worker, address);
}

/* For the emulation of first touch: the calling thread has written this memory. */
void accesses_note_touch(const void *start, size_t size);

void accesses_end_cycle(void); /* after the heap has been trimmed */
void accesses_print(void);

#endif
