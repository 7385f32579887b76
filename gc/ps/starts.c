/* The search for the object under a card goes backward through the bitmap. At each multiple of
 * STARTS_BIG, a second table names any big object that covers it, which ends the search. */
#include "gc/ps/starts.h"

#include "gc/common/space.h"

#include <string.h>

#define WORDS (32 * GB / CARD_BYTES)
#define BOUNDARIES (32 * GB / STARTS_BIG)

uint64_t *starts_map;
static uint32_t *covering;

static size_t boundary_from(const void *address) {
    return align_up((uintptr_t)address, STARTS_BIG) / STARTS_BIG;
}

bool starts_init(void) {
    starts_map = space_reserve_table(WORDS * sizeof *starts_map);
    covering = os_reserve(BOUNDARIES * sizeof *covering);
    return starts_map && covering;
}

void starts_clear(const char *start, const char *end) {
    memset(starts_word(start), 0, starts_bytes_for((size_t)(end - start)));
    memset(&covering[boundary_from(start)], 0,
           (boundary_from(end) - boundary_from(start)) * sizeof *covering);
}

void starts_record_extent(const struct object *object, size_t size) {
    const char *start = (const char *)object;
    for (size_t i = boundary_from(start + 1); i < boundary_from(start + size); i++)
        covering[i] = ref_encode(object);
}

void starts_move_extent(const struct object *memory, const struct object *object) {
    size_t i = boundary_from(memory + 1);
    for (; i < BOUNDARIES && covering[i] == ref_encode(memory); i++)
        covering[i] = i < boundary_from(object + 1) ? 0 : ref_encode(object);
}

struct object *starts_last_before(const char *card, const char *lowest) {
    while (card > lowest) {
        if ((uintptr_t)card % STARTS_BIG == 0 && covering[boundary_from(card)])
            return ref_decode(covering[boundary_from(card)]);
        card -= CARD_BYTES;
        uint64_t bits = *starts_word(card);
        if (bits)
            return (struct object *)(card + ((63 - __builtin_clzll(bits)) * OBJECT_ALIGNMENT));
    }
    return NULL;
}

struct object *starts_first_from(const char *card, const char *highest) {
    for (; card < highest; card += CARD_BYTES) {
        uint64_t bits = *starts_word(card);
        if (bits) return (struct object *)(card + (__builtin_ctzll(bits) * OBJECT_ALIGNMENT));
    }
    return NULL;
}
