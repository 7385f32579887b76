/* A space with a fragment for each node (sections 3.2.3 and 3.3 of Gidra et al.), or just one.
 *
 * A fragment is a fixed range of addresses, as long as the whole space can ever be if there is room
 * for that. Only a counter says when the space is full, so resizing it remaps nothing.
 *
 * Invariant, while nobody takes: `used` is the sum over the fragments. */
#ifndef WINNOW_FRAGMENTS_H
#define WINNOW_FRAGMENTS_H

#include "gc/common/nodes.h"
#include "gc/common/space.h"

/* Only `used`, `spills` and the fragments' tops change outside pauses. */
struct fragments {
    _Alignas(64) _Atomic size_t used;
    _Atomic uint64_t spills; /* takes that went to another node, since the taker's own was full */
    size_t capacity, stride;
    unsigned count;
    struct space of[NODES_MOST];
    size_t last_used[NODES_MOST];
};

/* So many ranges of `size` bytes, each `stride` bytes after the one before. */
void fragments_init(struct fragments *f, char *start, size_t size, size_t stride, unsigned count);

/* As space_take_some() and space_take(). */
char *fragments_take_some(struct fragments *f, unsigned node, size_t least, size_t *size);
char *fragments_take(struct fragments *f, unsigned node, size_t size);

/* In a pause. The first returns [start, end), if nothing was taken after it. */
void fragments_give_back(struct fragments *f, char *start, const char *end);
void fragments_clear(struct fragments *f);

size_t fragments_touched(const struct fragments *f); /* the bytes that may have pages */
void fragments_trim(struct fragments *f);            /* to the capacity, shared as it was used */

bool fragments_hold(const struct fragments *f, const void *address);

/* The address lies in a fragment, or between it and the next. */
static inline unsigned fragments_node_of(const struct fragments *f, const void *address) {
    if (f->count == 1) return 0;
    return (unsigned)((size_t)((const char *)address - f->of[0].start) / f->stride);
}

#endif
