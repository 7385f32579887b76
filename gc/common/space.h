/* Address space for the heap, and contiguous spaces that are allocated from by bumping a pointer.
 */
#ifndef WINNOW_SPACE_H
#define WINNOW_SPACE_H

#include "base/os.h"

/* Where the heap may lie. Even its end has a compressed form. */
#define SPACE_LOWEST ((__has_feature(address_sanitizer) ? 6 : 2) * GB) /* base/sanitizers.h */
#define SPACE_HIGHEST (32 * GB - OS_HUGE_PAGE)
#define SPACE_REACH (SPACE_HIGHEST - SPACE_LOWEST)

char *space_reserve_heap(size_t size); /* on huge pages; NULL if there is no room */

/* A side table, or NULL. For a large heap it is on huge pages, since one of those costs less than
 * twenty small ones. */
void *space_reserve_table(size_t size);

/* In the checked build, fills freed memory with what is neither a type nor a reference. */
void space_poison(char *start, const char *end);

/* start <= top, and the space may be grown by moving `end`. Only `top` changes outside pauses. */
struct space {
    char *start;
    _Atomic(char *) top;
    char *end;
    char *untouched; /* from here and from `top` up, memory is still zero */
};

void space_init(struct space *space, char *start, size_t size);

/* Takes as much as there is between `least` and `*size` bytes, and sets *size; or returns NULL. */
char *space_take_some(struct space *space, size_t least, size_t *size);
char *space_take(struct space *space, size_t size);

void space_zero(const struct space *space, char *start, size_t size); /* memory just taken */
void space_lower_top(struct space *space, char *top);                 /* frees what is above */
void space_trim(struct space *space, size_t size); /* gives back the free pages beyond `size` */

static inline size_t space_used(const struct space *space) {
    return (size_t)(space->top - space->start);
}

/* From its start, the bytes that may have pages. */
static inline size_t space_touched(const struct space *space) {
    return MAX(space_used(space), (size_t)(space->untouched - space->start));
}

static inline size_t space_capacity(const struct space *space) {
    return (size_t)(space->end - space->start);
}

static inline bool space_holds(const struct space *space, const void *address) {
    return (const char *)address >= space->start && (const char *)address < space->top;
}

#endif
