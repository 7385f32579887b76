/* The card table, which remembers where an old object may point to a young one.
 *
 * Invariant, between cycles: every slot of an old object that holds a young one is on a dirty card,
 * or a thread is between that store and its mark. Only the collector calls these. */
#ifndef WINNOW_OTF_CARDS_H
#define WINNOW_OTF_CARDS_H

#include "gc/object.h"

extern uint8_t *otf_cards; /* by address, shifted by the card size */

bool otf_cards_init(void);
size_t otf_cards_side_bytes(void);

bool otf_cards_is_dirty(const void *address);
void otf_cards_mark(const void *start, const void *end);
void otf_cards_forget(const void *start, const void *end); /* of a span with no survivor */

/* ClearCards (Figures 3 and 6), in two parts. The first cleans each dirty card, and notes it. */
void otf_cards_clear(void);

struct otf_card_totals {
    uint64_t cards, objects; /* the dirty cards, and the old objects on them */
    uint64_t bytes, pages;   /* of those objects, as far as they were scanned */
};

/* Marks what the old objects on the noted cards point to. With aging, it dirties the cards again
 * that still lead to a young object. */
struct otf_card_totals otf_cards_scan(void);

#endif
