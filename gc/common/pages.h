/* The pages under blocks.h. A span is a run of them: a block of cells, or one large object.
 *
 * The address range is several times -Xmx, so a large object finds room however the spans lie.
 * What counts against the heap's size is pages, not addresses. The caller locks. */
#ifndef WINNOW_PAGES_H
#define WINNOW_PAGES_H

#include "base/base.h"

struct span {
    char *start, *end;
    unsigned size_class;
};

bool pages_init(size_t maximum);

/* A span of `bytes`, which are whole pages; or NULL. Its taker must then call pages_zero(), or
 * pages_keep_dirty() if it zeroes what it uses. Neither needs the lock. */
char *pages_take(size_t bytes, unsigned size_class);
void pages_zero(char *start, size_t bytes);
void pages_keep_dirty(const char *start, size_t bytes);

void pages_free(struct span span);

/* Frees each span for which `keep` returns false. They come in order of address. */
void pages_sweep(bool (*keep)(struct span span));

/* Gives free pages back to the system until at most so many bytes are resident. */
void pages_trim(size_t bytes);

/* The span whose first `reach` bytes hold the address; its start is NULL if there is none. */
struct span pages_find(const void *address, size_t reach);

/* These need no lock. */
struct span pages_span_at(const char *start); /* for whoever holds the span */
struct span pages_extent(void);               /* holds every span */
size_t pages_used_bytes(void);
size_t pages_resident_bytes(void);
size_t pages_peak_extent(void);
size_t pages_side_bytes(void);

#endif
