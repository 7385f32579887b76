/* The heap's bounds, and the sizing rules that collectors share. */
#ifndef WINNOW_SIZING_H
#define WINNOW_SIZING_H

#include "base/base.h"

extern struct sizing {
    size_t initial, maximum; /* -Xms and -Xmx, or their defaults; whole pages */
    bool initial_given;
    size_t first;      /* how much to allocate before the first cycle, and at least */
    size_t young;      /* -Xmn, or 0 to let the collector choose */
    size_t most_young; /* the bound on its choice */
    int tenuring;      /* -XX:MaxTenuringThreshold, or -1 to let the collector choose */
} sizing;

char *sizing_init(void); /* NULL, or a complaint that the caller frees */

/* Would so much live data leave too little room to run in? Going on would only collect without
 * end, so the allocation that asks for it fails. */
bool sizing_is_exhausted(size_t live);

/* Has the last full cycle left so little room that the next should clear soft references? */
bool sizing_is_tight(void);

/* How much to allocate before the next cycle, given that `size` bytes led to the current one and
 * that `proportionate` would suit the amount of live data. The caller must still fit it in -Xmx. */
size_t sizing_adapt(size_t size, size_t proportionate);

size_t sizing_ample(size_t proportionate); /* the most that it gives at a moderate cost */

/* sizing_adapt(), up to `most`. A cycle that the program demanded says nothing of how often they
 * come, so after one the size can only shrink. */
size_t sizing_renew(size_t size, size_t proportionate, size_t most, bool is_demanded);

#endif
