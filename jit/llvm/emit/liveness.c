/* Which references are live into each block, and after each safepoint. Constants do not count,
 * since they are loaded from their roots again. */
#include "jit/llvm/emit/emit.h"

#include <string.h>

uint32_t next_bit(const uint64_t *set, size_t words, uint32_t from) {
    for (size_t w = from / 64; w < words; w++) {
        uint64_t bits = w == from / 64 ? set[w] >> from % 64 << from % 64 : set[w];
        if (bits) return (uint32_t)(w * 64) + (uint32_t)__builtin_ctzll(bits);
    }
    return UINT32_MAX;
}

static void set_live(const struct emitter *e, uint64_t *live, const struct node *n, bool is_live) {
    if (!n || !e->nodes[n->id].reference) return;
    uint32_t bit = e->nodes[n->id].reference - 1;
    live[bit / 64] = (live[bit / 64] & ~((uint64_t)1 << bit % 64)) | (uint64_t)is_live << bit % 64;
}

/* A state's inputs are used where the state is, not where it stands. */
static void step_back(struct emitter *e, uint64_t *live, const struct node *n) {
    if (n->op == IR_STATE) return;
    set_live(e, live, n, false);
    if (node_is_safepoint(n)) memcpy(e->nodes[n->id].live_after, live, e->words * sizeof *live);
    for (; n; n = n->state)
        for (uint32_t i = 0; i < n->count; i++) set_live(e, live, n->in[i], true);
}

static void add_successor(const struct emitter *e, uint64_t *live, const struct basic_block *from,
                          const struct basic_block *to) {
    for (size_t w = 0; w < e->words; w++) live[w] |= e->blocks[to->index].live_in[w];
    uint32_t edge = 0;
    while (to->predecessors.at[edge] != from) edge++;
    FOR_EACH (phi, to->phis) set_live(e, live, (*phi)->in[edge], true);
}

static bool update(struct emitter *e, const struct basic_block *b, const struct node **scratch) {
    uint64_t live[e->words], *known = e->blocks[b->index].live_in;
    memset(live, 0, sizeof live);
    FOR_EACH (to, b->successors) add_successor(e, live, b, *to);
    size_t count = 0;
    for (const struct node *n = b->first; n; n = n->next) scratch[count++] = n;
    scratch[count++] = b->end;
    while (count) step_back(e, live, scratch[--count]);
    FOR_EACH (phi, b->phis) set_live(e, live, *phi, false);
    if (!memcmp(known, live, sizeof live)) return false;
    memcpy(known, live, sizeof live);
    return true;
}

static void number(struct emitter *e, struct node *n) {
    if (n->kind != KIND_REF) return;
    list_push(e->g, &e->references, n);
    e->nodes[n->id].reference = e->references.count;
}

void find_live_references(struct emitter *e) {
    struct graph *g = e->g;
    FOR_EACH (b, g->blocks) {
        FOR_EACH (phi, (*b)->phis) number(e, *phi);
        for (struct node *n = (*b)->first; n; n = n->next) number(e, n);
    }
    e->words = e->references.count / 64 + 1;
    FOR_EACH (b, g->blocks) {
        e->blocks[(*b)->index].live_in = GRAPH_NEW(g, uint64_t, e->words);
        for (struct node *n = (*b)->first; n; n = n->next)
            if (node_is_safepoint(n)) e->nodes[n->id].live_after = GRAPH_NEW(g, uint64_t, e->words);
    }
    const struct node **scratch = GRAPH_NEW(g, const struct node *, g->node_count);
    for (bool changed = true; changed; changed &= g->loops.count || g->irreducible) {
        changed = false;
        for (uint32_t i = g->blocks.count; i--;) changed |= update(e, g->blocks.at[i], scratch);
    }
}
