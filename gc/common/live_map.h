/* The live map: the side bitmap that marking fills in.
 *
 * It has a bit for every 8 bytes, indexed by compressed reference. For sweeping, marking sets the
 * bit of an object's header. For compaction it sets all of the object's bits, so that a count of
 * bits is a count of live bytes. Neither a sweep nor a plan then needs to touch an object. */
#ifndef WINNOW_LIVE_MAP_H
#define WINNOW_LIVE_MAP_H

#include "gc/object.h"

enum {
    LIVE_MAP_WORD_BYTES = 64 * OBJECT_ALIGNMENT, /* of heap, per word of the map */
    LIVE_MAP_CHUNK_BYTES = 128 * 1024,
};

extern uint64_t *live_map;

bool live_map_init(void);
void live_map_clear(const char *start, const char *end); /* `start` is a chunk's; `end` rounds up */

size_t live_map_bytes_for(size_t heap);

size_t live_map_count(const char *start, const char *end); /* set bits; both ends word-aligned */

/* Bits cannot tell adjacent objects apart, so a walk needs a known start: this is where the object
 * that hangs over into the chunk ends, or the chunk's own start. */
char *live_map_chunk_entry(const char *chunk);

ALWAYS_INLINE uint64_t *live_map_word(const void *address) {
    return &live_map[(uintptr_t)address / LIVE_MAP_WORD_BYTES];
}

ALWAYS_INLINE unsigned live_map_bit(const void *address) {
    return (uintptr_t)address / OBJECT_ALIGNMENT % 64;
}

/* These three read any map of the same shape, which another thread may be writing. */
ALWAYS_INLINE uint64_t live_map_load(const uint64_t *map, const void *address) {
    return __atomic_load_n(&map[(uintptr_t)address / LIVE_MAP_WORD_BYTES], __ATOMIC_RELAXED);
}

ALWAYS_INLINE bool live_map_test_in(const uint64_t *map, const void *address) {
    return live_map_load(map, address) >> live_map_bit(address) & 1;
}

ALWAYS_INLINE char *live_map_next_in(const uint64_t *map, const char *from, const char *end,
                                     uint64_t flip) {
    while (from < end) {
        uint64_t bits = (live_map_load(map, from) ^ flip) >> live_map_bit(from);
        if (bits) return (char *)MIN(from + (size_t)__builtin_ctzll(bits) * OBJECT_ALIGNMENT, end);
        from = (const char *)align_up((uintptr_t)from + 1, LIVE_MAP_WORD_BYTES);
    }
    return (char *)end;
}

ALWAYS_INLINE bool live_map_test(const void *address) {
    return live_map_test_in(live_map, address);
}

/* The first live, or dead, address in [from, end); or `end`. */
ALWAYS_INLINE char *live_map_next_live(const char *from, const char *end) {
    return live_map_next_in(live_map, from, end, 0);
}

ALWAYS_INLINE char *live_map_next_dead(const char *from, const char *end) {
    return live_map_next_in(live_map, from, end, UINT64_MAX);
}

/* Nor can they tell where a prefix ends. So a collector that walks the bidirectional layout has a
 * second bitmap kept, with the bits of the start and of the header of each object that has one. */
bool live_map_keep_prefixes(void);
void live_map_note_prefix(const char *start, const struct object *object);
struct object *live_map_object_at(const char *start);

void live_map_mark_rest(const char *start, size_t size); /* beyond its first word */

/* Sets all bits of an object that looked unmarked. False if another worker was first. The phase's
 * end publishes the map, so the order is relaxed. */
ALWAYS_INLINE bool live_map_mark(const char *start, size_t size, bool alone) {
    uint64_t *word = live_map_word(start);
    unsigned first = live_map_bit(start);
    size_t count = size / OBJECT_ALIGNMENT;
    uint64_t bits = (UINT64_MAX >> (64 - MIN(count, 64))) << first;
    if (unlikely(first + count > 64)) live_map_mark_rest(start, size);
    if (!alone) return !(__atomic_fetch_or(word, bits, __ATOMIC_RELAXED) & bits);
    *word |= bits;
    return true;
}

#endif
