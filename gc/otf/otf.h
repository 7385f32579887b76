/* What the parts of otf share: its flags, and a thread's state. */
#ifndef WINNOW_OTF_H
#define WINNOW_OTF_H

#include "gc/common/blocks.h"
#include "gc/common/shading.h"

/* Set once, from the flags. */
extern struct otf_design {
    bool is_generational;
    unsigned card_shift;
    unsigned threshold; /* the cycles that an object survives and stays young; 0 means no aging */
} otf_design;

/* Fast paths read no global variable, so all that they need is here. Only the thread writes it, or
 * a handshake on its behalf. */
struct otf_mutator {
    struct blocks_mutator blocks;
    struct shader shader;

    /* A slot's card is cards[address >> card_shift]. While the thread is to mark none, that is
     * `no_card` for every address, so the barrier needs no test. */
    uint8_t *cards;
    uint8_t card_shift, no_card;

    shading_store_fn *shade_for_store;
    shading_read_fn *read_referent;
};

static_assert(sizeof(struct otf_mutator) <= sizeof(struct gc_mutator), "a mutator must fit");

enum { OTF_CARD_CLEAN, OTF_CARD_DIRTY };

static inline struct otf_mutator *otf_mutator_of(void *m) { return m; }

#endif
