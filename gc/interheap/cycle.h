/* One cycle of one group, on that heap's own thread. */
#ifndef WINNOW_CYCLE_H
#define WINNOW_CYCLE_H

#include "gc/interheap/interheap.h"

struct cycle_request {
    const char *cause;
    struct shading *detector; /* if not NULL, is to be given the shared objects that are held */
    bool frugal;              /* as for blocks_queue() */
    bool stops;               /* the group's threads are held until the end */
};

bool cycle_run(struct heap *heap, const struct cycle_request *request); /* did it report? */

#endif
