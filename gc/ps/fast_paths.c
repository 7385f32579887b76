/* The fast paths of ps: bump allocation, and a barrier that dirties the card of the slot. */
#include "base/sanitizers.h"
#include "gc/common/tlab.h"
#include "gc/ps/cards.h"

FAST_PATHS_DECLARE(ps);

struct object *gc_fast_ps_try_allocate(struct gc_mutator *m, size_t size) {
    return tlab_try_allocate(m, size);
}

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

FAST_PATHS_DEFINE_STORES(ps, dirty_cards)
