/* The passes over the graph. Each needs it analyzed, and leaves it so. The thread is running. */
#ifndef WINNOW_PASSES_H
#define WINNOW_PASSES_H

#include "jit/llvm/ir/ir.h"

void passes_run(struct graph *g);

/* Folds and numbers everything again, forwards loads, and removes what is unused. */
void simplify(struct graph *g);
void remove_unused(struct graph *g);

/* These return true if they changed anything; the graph then needs simplifying. */
bool replace_scalars(struct graph *g);
bool optimize_loops(struct graph *g); /* relies on the facts that simplify() has just left */

/* ---- memory.c: the values that fields and elements are known to hold at a point ---- */

enum { MEMORY_CELLS = 40 };

struct memory {
    uint32_t count;
    struct cell {
        const struct node *access; /* a load or a store */
        struct node *value;
    } cells[MEMORY_CELLS];
};

/* Sets of locations, as bits. Those that do not intersect cannot alias. */
uint64_t memory_read_by(const struct node *load);
uint64_t memory_written_in(const struct loop *loop);

struct node *memory_find(const struct memory *memory, const struct node *load); /* or NULL */
void memory_apply(struct memory *memory, struct node *n);
void memory_forget(struct memory *memory, uint64_t locations);
void memory_intersect(struct memory *memory, const struct memory *other);

#endif
