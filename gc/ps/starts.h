/* Where the old generation's objects have their headers, so that a dirty card can be scanned.
 *
 * A bitmap has one word for each card. Old memory is handed out in whole cards, so no two threads
 * share a word; and since holes have no bits, they need no filler objects. */
#ifndef WINNOW_STARTS_H
#define WINNOW_STARTS_H

#include "gc/ps/cards.h"

extern uint64_t *starts_map;

bool starts_init(void);
void starts_clear(const char *start, const char *end); /* whole cards */

/* Shortens the search from within a big object, of `size` bytes from its header. Harmless for any.
 */
enum { STARTS_BIG = 64 * 1024 };
void starts_record_extent(const struct object *object, size_t size);
void starts_move_extent(const struct object *memory,
                        const struct object *object); /* to its header */

/* The last object that starts before the card does, or NULL if none does at or above `lowest`. */
struct object *starts_last_before(const char *card, const char *lowest);

/* The first that starts in the card or after it, or NULL if none does below `highest`. */
struct object *starts_first_from(const char *card, const char *highest);

static inline size_t starts_bytes_for(size_t heap) { return heap / 64; }

ALWAYS_INLINE uint64_t *starts_word(const void *address) {
    return &starts_map[(uintptr_t)address >> CARD_SHIFT];
}

ALWAYS_INLINE uint64_t starts_bit(const void *address) {
    return (uint64_t)1 << ((uintptr_t)address / OBJECT_ALIGNMENT % 64);
}

ALWAYS_INLINE void starts_record(const struct object *object) {
    *starts_word(object) |= starts_bit(object);
}

#endif
