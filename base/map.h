/* A hash table from non-null pointers to pointers. A zeroed map is empty. The caller locks. */
#ifndef WINNOW_MAP_H
#define WINNOW_MAP_H

#include "base/base.h"

struct map {
    struct map_entry {
        const void *key; /* NULL in an unused entry */
        void *value;
    } *entries;
    size_t count, capacity;
};

void *map_get(const struct map *map, const void *key); /* NULL if absent */
void map_put(struct map *map, const void *key, void *value);
void map_remove(struct map *map, const void *key);
void map_remove_if(struct map *map, bool (*is_unwanted)(const void *key));
void map_free(struct map *map);

uint32_t hash_bytes(const void *bytes, size_t length);

#endif
