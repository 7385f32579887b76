/* The nurseries' memory, which counts against -Xmx. Any thread may call these. */
#ifndef WINNOW_TGC_RANGES_H
#define WINNOW_TGC_RANGES_H

#include "base/base.h"

#define RANGES_SMALLEST (4 * KB)

struct range {
    char *start, *end;
};

static inline size_t range_size(struct range range) { return (size_t)(range.end - range.start); }

bool ranges_init(void);

size_t ranges_share(void); /* the most that one thread should have, with as many as there are now */

/* Up to `bytes`, but at least `least`, which the budget counts as given back already. Otherwise,
 * or if there is no room, the range is empty. It is not zeroed. */
struct range ranges_take(size_t bytes, size_t least);
void ranges_give_back(struct range range);

size_t ranges_bytes(void); /* of all that are taken */

/* The public heap's capacity is this, or what the nurseries leave of -Xmx if that is less. */
void ranges_set_public_goal(size_t bytes);

struct range ranges_extent(void); /* holds all that have ever been taken */

#endif
