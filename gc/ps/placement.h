/* The flags that make ps into NAPS, and where the spaces and their pages lie. */
#ifndef WINNOW_PLACEMENT_H
#define WINNOW_PLACEMENT_H

#include "base/base.h"

/* The young generation's policy. The old one is interleaved under all but the first. */
extern enum placement {
    PLACEMENT_NONE,        /* a page goes to the node that touches it first */
    PLACEMENT_INTERLEAVED, /* pages go round robin */
    PLACEMENT_FRAGMENTED,  /* a thread allocates in, and copies to, its own node's fragment */
    PLACEMENT_SEGREGATED,  /* and an object is copied only by a worker of its node */
} placement;

/* Reads the flags, whose defaults depend on the argument. NULL, or a complaint to free. */
char *placement_configure(bool with_changes);

/* The most that the young generation could be, with survivors of a third each. */
size_t placement_young_reach(void);

/* Sets up ps_heap for spaces of at most these sizes. False if there is no room. */
bool placement_reserve(size_t eden, size_t survivor);

void placement_describe(void);

#endif
