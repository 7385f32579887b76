/* Records the order in which a trace would visit the heap, for each work list that section 3.3.3 of
 * Garner's thesis compares. The world is stopped, and nothing in the heap changes. */
#ifndef WINNOW_TRAVERSAL_H
#define WINNOW_TRAVERSAL_H

#include "base/vector.h"
#include "gc/common/mark.h"

enum work_list {
    WORK_SORTED,         /* no real list: by address, as a limit */
    WORK_STACK,          /* behind a FIFO of `size` entries; 1 is the same as none */
    WORK_STACK_REVERSED, /* with each object's fields the other way round */
    WORK_QUEUE,
    WORK_PACKETS, /* a stack of packets of `size` entries, each of them a queue */
};

struct traversal {
    enum work_list list;
    size_t size;
};

/* Compressed references, as they came off the work list. */
typedef VECTOR(uint32_t) replay_buffer;

/* In node order it has each reachable object once; in edge order, once for each reference to it.
 * The caller frees it. */
replay_buffer traversal_record(struct traversal traversal, enum mark_order order);

#endif
