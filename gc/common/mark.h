/* Marking: the whole heap in a pause, or step by step beside the program. */
#ifndef WINNOW_MARK_H
#define WINNOW_MARK_H

#include "gc/common/workers.h"

enum mark_order {
    MARK_NODE_ORDER, /* an object is marked when found, and pushed only once */
    MARK_EDGE_ORDER, /* every reference is pushed, and tested when it is popped */
};

enum mark_state {
    MARK_IN_HEADER,       /* header_marks.h */
    MARK_IN_BITMAP,       /* live_map.h: the bit of the object's header */
    MARK_WHOLE_IN_BITMAP, /* live_map.h: all of the object's bits */
};

enum {
    MARK_FIFO_SIZE = 64,
    MARK_BATCH = 48,                             /* references whose marks are tested together */
    MARK_ROOM = MARK_BATCH + TASK_MOST_PER_SCAN, /* the most that one turn of the loop pushes */
};

struct mark_fifo {
    task_t ring[MARK_FIFO_SIZE];
    unsigned in, out;
};

/* Does a batch of the worker's tasks. */
typedef void mark_loop_fn(struct worker *worker, struct mark_fifo *fifo, unsigned distance);

struct mark_design {
    enum mark_order order;
    enum mark_state state;
    unsigned prefetch_distance; /* at most MARK_FIFO_SIZE */
    mark_loop_fn *loop;         /* made for the three above */
};

/* These read the flags. Each returns NULL, or a complaint that the caller frees. */
char *mark_init(void);
char *mark_choose_design(void);

struct mark_design mark_design_for(enum mark_state state); /* the rest is as the flags say */

/* Marks all that is live, processes references and unloads classes. The caller has unmarked
 * everything, and must not read an unmarked object's type afterwards. No object moves. */
void mark_heap(const struct mark_design *design, bool clear_soft);

/* The steps, for concurrent.h. One thread takes them, and sets the bits of headers in the live map.
 * mark_found() returns whether the object was unmarked; then the next drain traces from it. */
void mark_begin(bool clear_soft);
bool mark_found(struct object *object);
void mark_drain(void);

#endif
