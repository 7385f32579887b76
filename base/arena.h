/* Arenas: many small zeroed allocations that are freed together. The caller locks. */
#ifndef WINNOW_ARENA_H
#define WINNOW_ARENA_H

#include "base/base.h"

/* A zeroed arena is empty, and draws on the C heap. Its chunks start small and grow. */
struct arena {
    char *cursor, *limit;
    struct arena_chunk *chunks;
    size_t reserved; /* bytes in all chunks */
    bool low;        /* draw on low memory instead (os.h), so that addresses fit 31 bits */
};

void *arena_allocate(struct arena *arena, size_t size); /* zeroed and 8-aligned */
void *arena_copy(struct arena *arena, const void *bytes, size_t size);
void arena_free(struct arena *arena); /* leaves it empty and usable */

#define ARENA_NEW(arena, type, count) ((type *)arena_allocate(arena, sizeof(type) * (count)))

#endif
