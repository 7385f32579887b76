/* Pretenuring: which sites allocate in the public heap. Any thread may call these. */
#ifndef WINNOW_TGC_SITES_H
#define WINNOW_TGC_SITES_H

#include "gc/tgc/tgc.h"

void sites_init(void); /* its tables' addresses are reserved */

static inline bool sites_is_public(uint32_t site) { return ((uint8_t *)TGC_SITE_TABLE)[site]; }

/* The private object is the cause of a collection. */
void sites_note_escape(const struct object *object);

/* The site's allocation is the one that has used up a piece of so many bytes of a nursery. */
void sites_note_allocation(uint32_t site, size_t bytes);

void sites_after_cycle(void);
size_t sites_side_bytes(void);

#endif
