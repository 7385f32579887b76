/* Sweeping: from marks to runs of free cells (section 4.3.3 of Garner's thesis).
 *
 * A lazy sweep finds each run when an allocator asks for it. An eager one finds them all in the
 * pause, and threads a list through them. */
#ifndef WINNOW_SWEEP_H
#define WINNOW_SWEEP_H

#include "gc/common/fast_paths.h"

/* The collector sets this as it starts. */
extern struct sweep_design {
    const uint64_t *marks; /* laid out as the live map is; NULL if they are in the headers */
    bool is_eager;

    /* These two need a lazy sweep, side marks, and headers at the start of their cells. Each may be
     * 0. Shorter runs are passed over, and longer ones are zeroed a piece at a time. The collector
     * may change the first at any time. */
    _Atomic size_t least_run;
    size_t piece;
} sweep_design;

/* The part of a block that has not been handed out. All zero, it is empty. */
struct cells {
    char *start;
    uint32_t state; /* compressed. Lazy: the block's end. Eager: the next run, or null */
};

struct cells sweep_open(char *start, char *end, size_t cell);
size_t sweep_free_bytes(char *start, const char *end,
                        size_t cell); /* in runs that are long enough */
bool sweep_is_done(struct cells cells);

/* The run is empty if there are no more. It is not zeroed. */
struct bump sweep_next_run(struct cells *cells, size_t cell);

/* Gives back the unused end of the last run, which may be empty. */
void sweep_put_back(struct cells *cells, struct bump unused);

void sweep_poison(char *start, char *end, size_t cell); /* the free cells; see space_poison() */

#endif
