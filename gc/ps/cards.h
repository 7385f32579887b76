/* The card table: a byte for each 512 bytes that references can reach. It lies at a fixed address,
 * so the barrier is a shift and a store. Clean is zero, so untouched pages of it cost nothing. */
#ifndef WINNOW_CARDS_H
#define WINNOW_CARDS_H

#include "base/os.h"
#include "gc/object.h"

#define CARD_TABLE OS_CODE_END

enum { CARD_SHIFT = 9, CARD_BYTES = 1 << CARD_SHIFT, CARD_CLEAN = 0, CARD_DIRTY = 1 };

ALWAYS_INLINE uint8_t *card_of(const void *address) {
    return (uint8_t *)CARD_TABLE + ((uintptr_t)address >> CARD_SHIFT);
}

ALWAYS_INLINE char *card_start(const uint8_t *card) {
    return (char *)(((uintptr_t)card - CARD_TABLE) << CARD_SHIFT);
}

#endif
