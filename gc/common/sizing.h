/* The heap's bounds, and the sizing rules that collectors share. */
#ifndef WINNOW_SIZING_H
#define WINNOW_SIZING_H

#include "base/base.h"

extern struct sizing {
    size_t initial, maximum; /* -Xms and -Xmx, or their defaults; whole pages */
    bool initial_given;
    size_t young; /* -Xmn, or 0 to let the collector choose */
} sizing;

char *sizing_init(void); /* NULL, or a complaint that the caller frees */

/* Would so much live data leave too little room to run in? Going on would only collect without
 * end, so the allocation that asks for it fails. */
bool sizing_is_exhausted(size_t live);

/* How much to allocate before the next cycle, given that `size` bytes led to the last one. It grows
 * while cycles take a large part of the time, and shrinks toward the cache while they are free. */
size_t sizing_adapt(size_t size, size_t least, size_t most);

#endif
