/* Nodes and blocks, and the analysis of control flow. Dominators are found as in Cooper, Harvey
 * and Kennedy, "A simple, fast dominance algorithm" (2001). */
#include "gc/gc.h"
#include "jit/llvm/ir/ir.h"

#include <string.h>

void *graph_grow(struct graph *g, const void *elements, uint32_t *capacity, size_t element_size) {
    uint32_t old = *capacity;
    *capacity = old ? 2 * old : 2;
    void *grown = arena_allocate(&g->arena, *capacity * element_size);
    return old ? memcpy(grown, elements, old * element_size) : grown;
}

void graph_refuse(struct graph *g, const char *reason) {
    g->refusal = reason;
    longjmp(g->abandon, 1);
}

/* ---- Nodes ---- */

struct node *node_new(struct graph *g, enum op op, enum kind kind, uint32_t count,
                      struct node *const *inputs) {
    struct node *n = arena_allocate(&g->arena, sizeof *n + count * sizeof n);
    n->op = op;
    n->kind = kind;
    n->id = g->node_count++;
    n->count = count;
    n->in = (struct node **)(n + 1);
    if (inputs) memcpy(n->in, inputs, count * sizeof n);
    return n;
}

void node_add_input(struct graph *g, struct node *n, struct node *input) {
    struct node **in = GRAPH_NEW(g, struct node *, n->count + 1);
    n->in = memcpy(in, n->in, n->count * sizeof n);
    n->in[n->count++] = input;
}

struct node *node_resolve(struct node *n) {
    while (n && n->replacement) n = n->replacement;
    return n;
}

void node_refresh(struct node *n) {
    for (uint32_t i = 0; i < n->count; i++) n->in[i] = node_resolve(n->in[i]);
}

bool node_is_safepoint(const struct node *n) {
    switch (n->op) {
    case IR_NEW:
    case IR_NEW_ARRAY:
    case IR_LOCK:
    case IR_POLL:
    case IR_CALL ... IR_MULTI_ARRAY: return true;
    case IR_STORE:
    case IR_RAW_STORE:
    case IR_RAW_SWAP: return n->type == TYPE_REF && gc.barrier == GC_BARRIER_CALL;
    default: return false;
    }
}

/* ---- Blocks ---- */

struct basic_block *block_new(struct graph *g, struct basic_block *dominator, double frequency) {
    struct basic_block *b = GRAPH_NEW(g, struct basic_block, 1);
    b->dominator = dominator;
    b->depth = dominator ? dominator->depth + 1 : 0;
    b->frequency = frequency;
    return b;
}

void block_append(struct basic_block *b, struct node *n) {
    n->block = b;
    n->next = NULL;
    *(b->last ? &b->last->next : &b->first) = n;
    b->last = n;
}

struct node *block_take_nodes(struct basic_block *b) {
    struct node *first = b->first;
    b->first = b->last = NULL;
    return first;
}

struct node *block_add_phi(struct graph *g, struct basic_block *b, enum kind kind, uint32_t count) {
    struct node *phi = node_new(g, IR_PHI, kind, count, NULL);
    phi->block = b;
    list_push(g, &b->phis, phi);
    return phi;
}

void block_end(struct basic_block *b, struct node *end) {
    end->block = b;
    b->end = end;
}

void block_link(struct graph *g, struct basic_block *from, struct basic_block *to) {
    list_push(g, &from->successors, to);
    list_push(g, &to->predecessors, from);
}

void block_jump(struct graph *g, struct basic_block *from, struct basic_block *to) {
    block_end(from, node_new(g, IR_GOTO, KIND_NONE, 0, NULL));
    block_link(g, from, to);
}

static void remove_at(void *pointers, uint32_t *count, uint32_t index) {
    void **at = (void **)pointers + index;
    memmove(at, at + 1, (--*count - index) * sizeof *at);
}

void block_unlink(struct basic_block *from, struct basic_block *to) {
    uint32_t i = 0;
    while (to->predecessors.at[i] != from) i++;
    remove_at(to->predecessors.at, &to->predecessors.count, i);
    FOR_EACH (phi, to->phis) remove_at((*phi)->in, &(*phi)->count, i);
}

bool block_dominates(const struct basic_block *a, const struct basic_block *b) {
    while (b->depth > a->depth) b = b->dominator;
    return a == b;
}

struct basic_block *block_common_dominator(struct basic_block *a, struct basic_block *b) {
    while (a != b)
        if (a->depth > b->depth)
            a = a->dominator;
        else
            b = b->dominator;
    return a;
}

bool block_is_revisited(const struct basic_block *b) {
    FOR_EACH (from, b->predecessors)
        if ((*from)->index >= b->index) return true;
    return false;
}

bool loop_contains(const struct loop *loop, const struct basic_block *b) {
    const struct loop *inner = b ? b->loop : NULL;
    while (inner && inner != loop) inner = inner->parent;
    return inner != NULL;
}

/* ---- Analysis ---- */

static void list_in_postorder(struct graph *g, struct basic_block *b, uint32_t mark) {
    b->mark = mark;
    for (uint32_t i = b->successors.count; i--;)
        if (b->successors.at[i]->mark != mark) list_in_postorder(g, b->successors.at[i], mark);
    list_push(g, &g->blocks, b);
}

/* Returns the mark of the reachable blocks. */
static uint32_t order_blocks(struct graph *g) {
    uint32_t mark = graph_new_mark(g);
    g->blocks.count = 0;
    list_in_postorder(g, g->entry, mark);
    struct basic_block **at = g->blocks.at;
    for (uint32_t low = 0, high = g->blocks.count - 1; low < high; low++, high--) {
        struct basic_block *b = at[low];
        at[low] = at[high];
        at[high] = b;
    }
    for (uint32_t i = 0; i < g->blocks.count; i++) at[i]->index = i;
    return mark;
}

static void absorb_successor(struct basic_block *b) {
    struct basic_block *next = b->successors.at[0];
    FOR_EACH (phi, next->phis) (*phi)->replacement = (*phi)->in[0];
    for (struct node *n = block_take_nodes(next), *after; n; n = after) {
        after = n->next;
        block_append(b, n);
    }
    block_end(b, next->end);
    b->successors = next->successors;
    FOR_EACH (to, b->successors)
        FOR_EACH (from, (*to)->predecessors)
            if (*from == next) *from = b;
    next->end = NULL;
}

static void tidy_blocks(struct graph *g) {
    uint32_t reachable = order_blocks(g);
    FOR_EACH (b, g->blocks)
        for (uint32_t i = (*b)->predecessors.count; i--;)
            if ((*b)->predecessors.at[i]->mark != reachable)
                block_unlink((*b)->predecessors.at[i], *b);
    FOR_EACH (b, g->blocks)
        while ((*b)->end && (*b)->end->op == IR_GOTO &&
               (*b)->successors.at[0]->predecessors.count == 1)
            absorb_successor(*b);
    order_blocks(g);
}

static struct basic_block *intersect(struct basic_block *a, struct basic_block *b) {
    while (a != b)
        if (a->index > b->index)
            a = a->dominator;
        else
            b = b->dominator;
    return a;
}

static bool improve_dominator(struct graph *g, struct basic_block *b) {
    struct basic_block *common = NULL, *old = b->dominator;
    FOR_EACH (from, b->predecessors)
        if (*from == g->entry || (*from)->dominator)
            common = common ? intersect(common, *from) : *from;
    b->dominator = common;
    b->depth = common ? common->depth + 1 : 0;
    return common != old;
}

/* In a reducible graph one round is enough. */
static void find_dominators(struct graph *g) {
    FOR_EACH (b, g->blocks) (*b)->dominator = NULL;
    for (bool changed = true; changed; changed &= g->irreducible) {
        changed = false;
        FOR_EACH (b, g->blocks) changed |= improve_dominator(g, *b);
    }
}

/* Claims b, and all that leads to it from the loop's head. Inner loops have been claimed. */
static void claim(struct loop *loop, struct basic_block *b) {
    if (b->loop) {
        struct loop *outermost = b->loop;
        while (outermost->parent) outermost = outermost->parent;
        if (outermost == loop) return;
        outermost->parent = loop;
        loop->has_inner = true;
        claim(loop, outermost->head->predecessors.at[0]);
        return;
    }
    b->loop = loop;
    FOR_EACH (from, b->predecessors) claim(loop, *from);
}

static void find_loops(struct graph *g) {
    g->loops.count = 0;
    FOR_EACH (b, g->blocks) (*b)->loop = NULL;
    if (g->irreducible) return;
    for (uint32_t i = g->blocks.count; i--;) {
        struct basic_block *head = g->blocks.at[i];
        if (!block_is_revisited(head)) continue;
        head->loop = GRAPH_NEW(g, struct loop, 1);
        head->loop->head = head;
        list_push(g, &g->loops, head->loop);
        for (uint32_t j = 1; j < head->predecessors.count; j++)
            claim(head->loop, head->predecessors.at[j]);
    }
    FOR_EACH (b, g->blocks)
        for (struct loop *loop = (*b)->loop; loop; loop = loop->parent)
            list_push(g, &loop->blocks, *b);
}

void graph_analyze(struct graph *g) {
    tidy_blocks(g);
    find_dominators(g);
    find_loops(g);
}
