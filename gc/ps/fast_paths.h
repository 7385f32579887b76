/* The fast paths of ps and naps: bump allocation, and a barrier that dirties the slot's card. */
#ifndef WINNOW_PS_FAST_PATHS_H
#define WINNOW_PS_FAST_PATHS_H

#include "base/sanitizers.h"
#include "gc/common/tlab.h"
#include "gc/ps/cards.h"

/* Cards are read only in pauses, so their order with the store does not matter. The volatile keeps
 * the loop from becoming a call of memset. */
RACES_BY_DESIGN void dirty_cards(const struct ref_slot *slots, size_t count) {
    if (count == 1) {
        *card_of(slots) = CARD_DIRTY;
        return;
    }
    for (volatile uint8_t *card = card_of(slots); card <= card_of(slots + count - 1); card++)
        *card = CARD_DIRTY;
}

#define PS_DEFINE_FAST_PATHS(name)                                                    \
    FAST_PATHS_DECLARE(name);                                                         \
    struct object *gc_fast_##name##_try_allocate(struct gc_mutator *m, size_t size) { \
        return tlab_try_allocate(m, size);                                            \
    }                                                                                 \
    FAST_PATHS_DEFINE_STORES(name, dirty_cards)

#endif
