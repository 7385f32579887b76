/* The order in which to parse a method's blocks, and what its loops are like. */
#ifndef WINNOW_ORDER_H
#define WINNOW_ORDER_H

#include "jit/llvm/ir/ir.h"

/* One for each block of the method's flow, at the same index. */
struct step {
    const struct block *block;
    uint32_t position; /* in the order */
    bool visited, is_loop_head;
    LIST(struct step *) predecessors; /* by exceptions too */

    /* Loop heads only. */
    bool *written; /* for each local: does the loop assign it? */
    double trips;  /* for each entry, as the profile has it */
};

struct order {
    struct step *steps;
    LIST(struct step *) sequence; /* reverse postorder from the entry */
    const struct flow *flow;
};

struct order order_of(struct graph *g, struct method *m, uint32_t entry_bci);
struct step *order_step(const struct order *order, uint32_t bci);

static inline bool handler_covers(const struct handler *h, uint32_t bci) {
    return h->start <= bci && bci < h->end;
}

/* How often a branch or a switch went to its target number i (-1 is the next instruction): by
 * the evidence, and by this run's profile. */
uint32_t edge_count(struct graph *g, const struct profile_site *site, const struct instruction *in,
                    int32_t i);
uint32_t edge_count_now(const struct profile_site *site, const struct instruction *in, int32_t i);

#endif
