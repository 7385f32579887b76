/* Open addressing with linear probing (Knuth, volume 3, section 6.4, algorithms L and R).
 *
 * Invariant: the capacity is zero or a power of two, some entry is unused, and no unused entry lies
 * between a key's home and its place. */
#include "base/map.h"

#include <stdlib.h>
#include <string.h>

/* 2^64 over the golden ratio: a product with it scatters into the top bits. */
#define GOLDEN_RATIO 0x9e3779b97f4a7c15u

static size_t home_of(const struct map *map, const void *key) {
    return (uintptr_t)key * GOLDEN_RATIO >> (__builtin_clzl(map->capacity) + 1);
}

/* The key's entry, or the unused one where it belongs. */
static struct map_entry *probe(const struct map *map, const void *key) {
    size_t i = home_of(map, key);
    while (map->entries[i].key && map->entries[i].key != key) i = (i + 1) & (map->capacity - 1);
    return &map->entries[i];
}

static void grow(struct map *map) {
    struct map old = *map;
    map->capacity = old.capacity ? 2 * old.capacity : 16;
    map->entries = xcalloc(map->capacity, sizeof *map->entries);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].key) *probe(map, old.entries[i].key) = old.entries[i];
    free(old.entries);
}

void *map_get(const struct map *map, const void *key) {
    return map->count ? probe(map, key)->value : NULL;
}

void map_put(struct map *map, const void *key, void *value) {
    ASSERT(key, "a map's key is never null");
    if (3 * map->count >= 2 * map->capacity) grow(map);
    struct map_entry *entry = probe(map, key);
    if (!entry->key) map->count++;
    *entry = (struct map_entry){key, value};
}

void map_remove(struct map *map, const void *key) {
    if (!map->count) return;
    size_t mask = map->capacity - 1, hole = (size_t)(probe(map, key) - map->entries);
    if (!map->entries[hole].key) return;

    /* Move up each later entry of the run that the hole would cut off from its home. */
    for (size_t i = (hole + 1) & mask; map->entries[i].key; i = (i + 1) & mask) {
        size_t distance_from_home = (i - home_of(map, map->entries[i].key)) & mask;
        if (distance_from_home >= ((i - hole) & mask)) {
            map->entries[hole] = map->entries[i];
            hole = i;
        }
    }
    map->entries[hole] = (struct map_entry){0};
    map->count--;
}

/* A removal may move a later entry into this place, or one that was already tested. */
void map_remove_if(struct map *map, bool (*is_unwanted)(const void *key)) {
    for (size_t i = 0; i < map->capacity && map->count; i++)
        while (map->entries[i].key && is_unwanted(map->entries[i].key))
            map_remove(map, map->entries[i].key);
}

void map_free(struct map *map) {
    free(map->entries);
    *map = (struct map){0};
}

static uint64_t mix(uint64_t hash, uint64_t word) {
    __uint128_t product = (__uint128_t)(hash ^ word) * GOLDEN_RATIO;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

ALWAYS_INLINE uint64_t load(const uint8_t *bytes, size_t size) {
    uint64_t word = 0;
    memcpy(&word, bytes, size);
    return word;
}

/* Eight bytes at a step, because start-up hashes every name in every class that it loads. The last
 * step overlaps the one before it, so that no byte is read alone and none beyond the end. */
uint32_t hash_bytes(const void *bytes, size_t length) {
    const uint8_t *at = bytes;
    uint64_t hash = (length + 1) * GOLDEN_RATIO, last = 0;
    if (length >= 8) {
        for (size_t i = 0; i + 8 < length; i += 8) hash = mix(hash, load(at + i, 8));
        last = load(at + length - 8, 8);
    } else if (length >= 4) {
        last = load(at, 4) << 32 | load(at + length - 4, 4);
    } else if (length > 0) {
        last = (uint64_t)at[0] << 16 | (uint64_t)at[length / 2] << 8 | at[length - 1];
    }
    return (uint32_t)mix(hash, last);
}
