/* Rebuilds each block through ir_put(), now that loops are closed and their phis are known, and
 * with what is known of memory. Then marks what is used, and sweeps the rest away. */
#include "jit/llvm/passes/passes.h"

#include <stdlib.h>

/* ---- Phis ---- */

/* The one value that a phi has besides itself, or NULL. */
static struct node *only_input(struct node *phi) {
    struct node *only = NULL;
    for (uint32_t i = 0; i < phi->count; i++) {
        if (phi->in[i] == phi || phi->in[i] == only) continue;
        if (only) return NULL;
        only = phi->in[i];
    }
    return only;
}

static bool remove_trivial_phis(struct basic_block *b) {
    uint32_t count = b->phis.count;
    b->phis.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct node *phi = b->phis.at[i];
        node_refresh(phi);
        phi->is_open = block_is_revisited(b);
        phi->replacement = only_input(phi);
        if (!phi->replacement) b->phis.at[b->phis.count++] = phi;
    }
    return b->phis.count < count;
}

/* ---- Blocks ---- */

static void drop_successors(struct basic_block *b, const struct basic_block *kept) {
    FOR_EACH (to, b->successors)
        if (*to != kept) block_unlink(b, *to);
    b->successors.count = kept != NULL;
    if (kept) b->successors.at[0] = (struct basic_block *)kept;
}

static uint32_t chosen_successor(const struct node *end) {
    int64_t key = end->in[0]->value;
    if (end->op == IR_BRANCH) return !key;
    for (uint32_t i = 0; i < end->cases->count; i++)
        if (end->cases->at[i].key == key) return end->cases->at[i].successor;
    return 0;
}

static void simplify_end(struct graph *g, struct basic_block *b) {
    struct node *end = b->end;
    node_refresh(end);
    if (end->op == IR_BRANCH && end->in[0]->op == IR_NOT) {
        struct basic_block *first = b->successors.at[0];
        b->successors.at[0] = b->successors.at[1];
        b->successors.at[1] = first;
        end->in[0] = end->in[0]->in[0];
    }
    if (end->op == IR_BRANCH) end->in[0] = facts_decide(g, end->in[0]);
    if ((end->op != IR_BRANCH && end->op != IR_SWITCH) || !is_constant(end->in[0]) ||
        g->irreducible)
        return;
    drop_successors(b, b->successors.at[chosen_successor(end)]);
    block_end(b, node_new(g, IR_GOTO, KIND_NONE, 0, NULL));
}

static void simplify_nodes(struct graph *g, struct basic_block *b, struct memory *memory) {
    bool needs_poll = block_is_revisited(b);
    for (struct node *n = block_take_nodes(b), *next; n; n = next) {
        next = n->next;
        if (n->replacement || (n->op == IR_POLL && !needs_poll && !g->irreducible)) continue;
        needs_poll &= n->op != IR_POLL;
        node_refresh(n);
        struct node *value = n->op == IR_LOAD ? memory_find(memory, n) : NULL;
        if (!value) value = ir_put(g, n);
        if (value != n) {
            n->replacement = value;
        } else if (n->op == IR_GUARD && is_constant(n->in[0]) && !g->irreducible) {
            struct node *exit = node_new(g, IR_EXIT, KIND_NONE, 0, NULL);
            exit->state = n->state;
            exit->reason = n->reason;
            n->in[0] = ir_int(g, (int32_t)n->value);
            drop_successors(b, NULL);
            block_end(b, exit);
            return;
        } else {
            memory_apply(memory, n);
        }
    }
}

static void enter(struct graph *g, struct basic_block *b, struct memory *memories) {
    struct memory *memory = &memories[b->index];
    g->current = b;
    if (b == g->entry) return;
    const struct basic_block *from = b->predecessors.at[0];
    if (from->end->op == IR_BRANCH) facts_learn(g, from->end->in[0], from->successors.at[0] == b);
    remove_trivial_phis(b);
    if (block_is_revisited(b) && g->irreducible) return;
    *memory = memories[from->index];
    if (block_is_revisited(b))
        memory_forget(memory, memory_written_in(b->loop));
    else
        for (uint32_t i = 1; i < b->predecessors.count; i++)
            memory_intersect(memory, &memories[b->predecessors.at[i]->index]);
}

static bool is_reached(const struct graph *g, const struct basic_block *b) {
    FOR_EACH (from, b->predecessors)
        if ((*from)->index < b->index) return true;
    return b == g->entry;
}

static void forget_facts(struct graph *g) {
    graph_forget_values(g);
    g->size = 0;
    FOR_EACH (b, g->blocks) {
        FOR_EACH (phi, (*b)->phis) (*phi)->facts = NULL;
        for (struct node *n = (*b)->first; n; n = n->next) n->facts = NULL;
    }
}

/* Returns true if it has removed an edge. */
static bool simplify_blocks(struct graph *g) {
    for (bool changed = true; changed;) {
        changed = false;
        FOR_EACH (b, g->blocks) changed |= remove_trivial_phis(*b);
    }
    forget_facts(g);
    struct memory *memories = xcalloc(g->blocks.count, sizeof *memories);
    bool pruned = false;
    FOR_EACH (b, g->blocks) {
        uint32_t edges = (*b)->successors.count;
        if (is_reached(g, *b)) {
            enter(g, *b, memories);
            simplify_nodes(g, *b, &memories[(*b)->index]);
            simplify_end(g, *b);
        } else {
            drop_successors(*b, NULL);
        }
        pruned |= (*b)->successors.count < edges;
        g->size += (*b)->successors.count;
    }
    free(memories);
    return pruned;
}

/* Facts name blocks, so the last round must be one that leaves the blocks as they are. */
void simplify(struct graph *g) {
    while (simplify_blocks(g)) graph_analyze(g);
    remove_unused(g);
}

/* ---- Unused nodes ---- */

struct marker {
    struct graph *g;
    uint32_t mark;
    LIST(struct node *) work;
};

static void use(struct marker *m, struct node *n) {
    if (!n || n->mark == m->mark) return;
    n->mark = m->mark;
    list_push(m->g, &m->work, n);
}

/* A huge array is still allocated, in case the program waits for its OutOfMemoryError. */
static bool has_effect(const struct node *n) {
    if (n->op == IR_GUARD) return !is_constant(n->in[0]) || n->in[0]->value != n->value;
    if (n->op == IR_NEW_ARRAY) return facts_range(node_resolve(n->in[1])).high > UINT16_MAX;
    return n->op > IR_GUARD || (n->op == IR_LOAD && n->order != memory_order_relaxed);
}

static void sweep(struct basic_block *b, uint32_t mark) {
    uint32_t kept = 0;
    FOR_EACH (phi, b->phis)
        if ((*phi)->mark == mark) b->phis.at[kept++] = *phi;
    b->phis.count = kept;
    for (struct node *n = block_take_nodes(b), *next; n; n = next) {
        next = n->next;
        if (n->mark == mark) block_append(b, n);
    }
}

void remove_unused(struct graph *g) {
    struct marker m = {g, graph_new_mark(g), {0}};
    FOR_EACH (b, g->blocks) {
        for (struct node *n = (*b)->first; n; n = n->next)
            if (has_effect(n)) use(&m, n);
        use(&m, (*b)->end);
    }
    while (m.work.count) {
        struct node *n = m.work.at[--m.work.count];
        node_refresh(n);
        for (uint32_t i = 0; i < n->count; i++) use(&m, n->in[i]);
        use(&m, n->state);
    }
    FOR_EACH (b, g->blocks) sweep(*b, m.mark);
    graph_forget_values(g); /* it may name nodes that are gone */
}
