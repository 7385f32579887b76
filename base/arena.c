/* Bump allocation in a list of zeroed chunks. Each chunk is as large as all before it together, up
 * to a bound, so that a small arena (one lambda's class loader) stays small. */
#include "base/arena.h"

#include "base/os.h"
#include "base/sanitizers.h"

#include <stdlib.h>
#include <string.h>

#define SMALLEST_CHUNK (1 * KB)
#define LARGEST_CHUNK (64 * KB)
#define RED_ZONE (ADDRESS_SANITIZER ? 16 : 0) /* forbidden bytes after each allocation */

struct arena_chunk {
    struct arena_chunk *next;
    size_t size; /* with this head */
    char bytes[];
};

static struct arena_chunk *add_chunk(struct arena *arena, size_t size) {
    struct arena_chunk *chunk = arena->low ? os_allocate_low(size) : xcalloc(1, size);
    chunk->next = arena->chunks;
    chunk->size = size;
    arena->chunks = chunk;
    arena->reserved += size;
    sanitizer_forbid(chunk->bytes, size - sizeof *chunk);
    return chunk;
}

NOINLINE static void *allocate_in_new_chunk(struct arena *arena, size_t size) {
    size_t chunk_size = SMALLEST_CHUNK;
    while (chunk_size < MIN(arena->reserved, LARGEST_CHUNK)) chunk_size *= 2;

    /* A large request gets its own chunk, which leaves the rest of the current one usable. */
    if (size > chunk_size / 4) return add_chunk(arena, sizeof(struct arena_chunk) + size)->bytes;

    struct arena_chunk *chunk = add_chunk(arena, chunk_size);
    arena->cursor = chunk->bytes + size;
    arena->limit = (char *)chunk + chunk_size;
    return chunk->bytes;
}

ALWAYS_INLINE void *take(struct arena *arena, size_t size) {
    /* ">=", so that even an empty request of an empty arena gets an address. */
    if (unlikely(size >= (size_t)(arena->limit - arena->cursor)))
        return allocate_in_new_chunk(arena, size);
    void *result = arena->cursor;
    arena->cursor += size;
    return result;
}

void *arena_allocate(struct arena *arena, size_t size) {
    void *result = take(arena, align_up(size, 8) + RED_ZONE);
    sanitizer_allow(result, size);
    return result;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size) {
    void *copy = arena_allocate(arena, size);
    return size ? memcpy(copy, bytes, size) : copy;
}

void arena_free(struct arena *arena) {
    for (struct arena_chunk *chunk = arena->chunks, *next; chunk; chunk = next) {
        next = chunk->next;
        if (arena->low)
            os_free_low(chunk, chunk->size);
        else
            free(chunk);
    }
    *arena = (struct arena){.low = arena->low};
}
