/* The live map spans all that references can reach; only the part under the heap is touched. */
#include "gc/common/live_map.h"

#include "gc/common/space.h"

#include <string.h>

#define CHUNKS (32 * GB / LIVE_MAP_CHUNK_BYTES)
#define WORDS (32 * GB / LIVE_MAP_WORD_BYTES)

uint64_t *live_map;
static uint64_t *prefixes;
static uint32_t *overhang; /* per chunk: the compressed end of an object that began before it */

static size_t chunk_index(const void *address) { return (uintptr_t)address / LIVE_MAP_CHUNK_BYTES; }

bool live_map_init(void) {
    live_map = space_reserve_table(WORDS * sizeof *live_map);
    overhang = os_reserve(CHUNKS * sizeof *overhang);
    return live_map && overhang;
}

size_t live_map_bytes_for(size_t heap) { return heap / 64 * (prefixes ? 2 : 1); }

static uint64_t *prefix_word(const void *address) {
    return &prefixes[(uintptr_t)address / LIVE_MAP_WORD_BYTES];
}

void live_map_clear(const char *start, const char *end) {
    size_t chunks = chunk_index(end + LIVE_MAP_CHUNK_BYTES - 1) - chunk_index(start);
    size_t bytes = chunks * (LIVE_MAP_CHUNK_BYTES / LIVE_MAP_WORD_BYTES) * sizeof *live_map;
    memset(live_map_word(start), 0, bytes);
    if (prefixes) memset(prefix_word(start), 0, bytes);
    memset(&overhang[chunk_index(start)], 0, chunks * sizeof *overhang);
}

size_t live_map_count(const char *start, const char *end) {
    size_t count = 0;
    for (const uint64_t *word = live_map_word(start); word < live_map_word(end); word++)
        count += (size_t)__builtin_popcountll(*word);
    return count;
}

char *live_map_chunk_entry(const char *chunk) {
    return (char *)MAX(chunk, (char *)ref_decode(overhang[chunk_index(chunk)]));
}

bool live_map_keep_prefixes(void) {
    prefixes = space_reserve_table(WORDS * sizeof *prefixes);
    return prefixes != NULL;
}

void live_map_note_prefix(const char *start, const struct object *object) {
    __atomic_fetch_or(prefix_word(start), (uint64_t)1 << live_map_bit(start), __ATOMIC_RELAXED);
    __atomic_fetch_or(prefix_word(object), (uint64_t)1 << live_map_bit(object), __ATOMIC_RELAXED);
}

static bool has_prefix_bit(const char *at) { return *prefix_word(at) >> live_map_bit(at) & 1; }

struct object *live_map_object_at(const char *start) {
    if (!has_prefix_bit(start)) return (struct object *)start;
    const char *header = start + OBJECT_ALIGNMENT;
    while (!has_prefix_bit(header)) header += OBJECT_ALIGNMENT;
    return (struct object *)header;
}

/* Two workers may do this for one object, and then write the same values. */
void live_map_mark_rest(const char *start, size_t size) {
    const char *end = start + size;
    const char *last = end - OBJECT_ALIGNMENT;
    for (uint64_t *word = live_map_word(start) + 1; word < live_map_word(last); word++)
        __atomic_store_n(word, UINT64_MAX, __ATOMIC_RELAXED);
    __atomic_fetch_or(live_map_word(last), UINT64_MAX >> (63 - live_map_bit(last)),
                      __ATOMIC_RELAXED);
    for (size_t chunk = chunk_index(start) + 1; chunk <= chunk_index(last); chunk++)
        __atomic_store_n(&overhang[chunk], ref_encode((const struct object *)end),
                         __ATOMIC_RELAXED);
}
