/* Escape analysis and scalar replacement (Kotzmann and Moessenboeck, "Escape analysis in the
 * context of dynamic compilation and deoptimization", VEE 2005).
 *
 * An object does not escape if it is only loaded from, stored into, locked and named by states.
 * Its parts then become values, with phis where paths join. Each state that names it gets the parts
 * as they are there, so that deoptimization can build the object after all. Paths that the profile
 * never saw are exits by now, so an object that would escape only on those does not. */
#include "jit/llvm/passes/passes.h"

#include <string.h>

enum { MAX_PARTS = 32, MAX_ELEMENTS = 12 };

static bool is_candidate(const struct node *n) {
    if (n->op != IR_NEW && n->op != IR_NEW_ARRAY) return n->op == IR_BOXED;
    if (n->op == IR_NEW) {
        const struct class *k = n->ref.class;
        return k->type.kind == GC_INSTANCE && !(k->flags & CLASS_FINALIZABLE) &&
               k->type.size <= MAX_PARTS * sizeof(int32_t);
    }
    return is_constant(n->in[0]) && is_constant(n->in[1]) &&
           (uint64_t)n->in[1]->value <= MAX_ELEMENTS;
}

/* Does the access name a part of the object, which it might not on a path that cannot be taken? */
static bool names_part(const struct node *access, const struct node *object) {
    if (access->field)
        return object->op == IR_NEW && class_is_subtype(object->ref.class, access->field->holder);
    enum type type = object->type == TYPE_BOOLEAN ? TYPE_BYTE : object->type;
    return object->op == IR_NEW_ARRAY && access->type == type && is_constant(access->in[1]) &&
           (uint64_t)access->in[1]->value < (uint64_t)object->in[1]->value;
}

static void note_escapes(const struct node *user, uint32_t escapes) {
    if (user->op == IR_STATE) return;
    if ((user->op == IR_LOCK || user->op == IR_UNLOCK) && user->in[0]->op != IR_BOXED) return;
    for (uint32_t i = 0; i < user->count; i++) {
        struct node *n = user->in[i];
        bool is_holder = i == 0 && (user->op == IR_LOAD || user->op == IR_STORE);
        if (n && is_candidate(n) && !(is_holder && names_part(user, n))) n->mark = escapes;
    }
}

/* ---- Replacing one object ---- */

struct replacement {
    struct graph *g;
    struct node *object;
    struct object_shape *shape;
    uint32_t count;        /* of its parts and its lock */
    struct node ***parts;  /* at the end of each block */
    uint32_t used_as_leaf; /* the mark of the states that are more than a caller's */
};

static int32_t offset_of(const struct node *access) {
    return (int32_t)(access->value +
                     (access->field ? 0 : access->in[1]->value << type_shift(access->type)));
}

static uint32_t part_of(const struct replacement *r, const struct node *access) {
    uint32_t i = 0;
    while (i < r->shape->parts.count && r->shape->parts.at[i].offset != offset_of(access)) i++;
    return i;
}

static bool accesses(const struct node *n, const struct node *object) {
    return (n->op == IR_LOAD || n->op == IR_STORE) && n->in[0] == object;
}

/* Parts that the code never names stay zero. */
static void find_parts(struct replacement *r) {
    struct graph *g = r->g;
    r->shape = GRAPH_NEW(g, struct object_shape, 1);
    r->shape->class = r->object->ref.class;
    if (r->object->op == IR_NEW_ARRAY) r->shape->length = (int32_t)r->object->in[1]->value;
    if (r->object->op == IR_BOXED) {
        r->shape->value_of = r->object->value_of;
        list_push(g, &r->shape->parts, (struct part){.type = r->object->type});
    }
    for (uint32_t i = r->object->block->index; i < g->blocks.count; i++)
        for (struct node *n = g->blocks.at[i]->first; n; n = n->next)
            if (accesses(n, r->object) && part_of(r, n) == r->shape->parts.count)
                list_push(g, &r->shape->parts, (struct part){offset_of(n), n->type});
    r->count = r->shape->parts.count + 1;
}

static enum kind kind_of_part(const struct replacement *r, uint32_t i) {
    return i < r->shape->parts.count ? kind_of_type(r->shape->parts.at[i].type) : KIND_INT;
}

static bool state_names(const struct node *state, const struct node *object) {
    for (; state; state = state->state)
        for (uint32_t i = 0; i < state->count; i++)
            if (node_resolve(state->in[i]) == object) return true;
    return false;
}

static void describe(struct replacement *r, struct node *state, struct node **parts) {
    if (state->mark != r->used_as_leaf || !state_names(state, r->object)) return;
    struct node **in = GRAPH_NEW(r->g, struct node *, state->count + 1 + r->count);
    memcpy(in, state->in, state->count * sizeof *in);
    in[state->count] = r->object;
    memcpy(in + state->count + 1, parts, r->count * sizeof *in);
    state->in = in;
    state->count += 1 + r->count;
}

/* Returns true if the node is to stay. */
static bool rewrite(struct replacement *r, struct node *n, struct node **parts) {
    struct graph *g = r->g;
    struct node **locks = &parts[r->count - 1];
    if (n->op == IR_STATE) describe(r, n, parts);
    if (n->op == IR_STATE || !n->count || n->in[0] != r->object) return n != r->object;
    if (n->op == IR_LOAD) n->replacement = parts[part_of(r, n)];
    if (n->op == IR_STORE) parts[part_of(r, n)] = node_resolve(n->in[2]);
    if (n->op == IR_LOCK)
        block_append(g->current, *locks = NODE(g, IR_ADD, KIND_INT, *locks, ir_int(g, 1)));
    if (n->op == IR_UNLOCK) {
        n->replacement = NODE(g, IR_LESS, KIND_INT, ir_int(g, 0), *locks);
        block_append(g->current, n->replacement);
        block_append(g->current, *locks = NODE(g, IR_SUB, KIND_INT, *locks, n->replacement));
    }
    return false;
}

/* Every join gets a phi for every part; simplify() removes those that are not needed. */
static struct node **parts_on_entry(struct replacement *r, struct basic_block *b) {
    struct node **parts = GRAPH_NEW(r->g, struct node *, r->count);
    for (uint32_t i = 0; i < r->count; i++)
        if (b == r->object->block)
            parts[i] = r->shape->value_of && i == 0 ? r->object->in[1]
                                                    : ir_constant(r->g, kind_of_part(r, i), 0);
        else if (b->predecessors.count == 1)
            parts[i] = r->parts[b->predecessors.at[0]->index][i];
        else
            parts[i] = block_add_phi(r->g, b, kind_of_part(r, i), b->predecessors.count);
    return parts;
}

static void fill_phis(const struct replacement *r, const struct basic_block *b) {
    struct node **phis = b->phis.at + b->phis.count - r->count;
    for (uint32_t i = 0; i < r->count; i++)
        for (uint32_t j = 0; j < b->predecessors.count; j++)
            phis[i]->in[j] = r->parts[b->predecessors.at[j]->index][i];
}

static void replace(struct graph *g, struct node *object, uint32_t used_as_leaf) {
    struct replacement r = {g, object, .used_as_leaf = used_as_leaf,
                            .parts = GRAPH_NEW(g, struct node **, g->blocks.count)};
    struct basic_block *home = object->block;
    find_parts(&r);
    FOR_EACH (b, g->blocks) {
        if (*b != home && (*b == g->entry || !r.parts[(*b)->dominator->index])) continue;
        struct node **parts = r.parts[(*b)->index] = parts_on_entry(&r, *b);
        g->current = *b;
        for (struct node *n = block_take_nodes(*b), *next; n; n = next) {
            next = n->next;
            if (rewrite(&r, n, parts)) block_append(*b, n);
        }
    }
    FOR_EACH (b, g->blocks)
        if (r.parts[(*b)->index] && *b != home && (*b)->predecessors.count > 1) fill_phis(&r, *b);
    object->op = IR_VIRTUAL;
    object->object = r.shape;
    object->count = 0;
    object->state = NULL;
    object->block = NULL;
}

bool replace_scalars(struct graph *g) {
    uint32_t escapes = graph_new_mark(g), used_as_leaf = graph_new_mark(g);
    LIST(struct node *) candidates = {0};
    FOR_EACH (b, g->blocks) {
        FOR_EACH (phi, (*b)->phis) note_escapes(*phi, escapes);
        for (struct node *n = (*b)->first; n; n = n->next) {
            note_escapes(n, escapes);
            if (n->state && n->op != IR_STATE) n->state->mark = used_as_leaf;
            if (is_candidate(n)) list_push(g, &candidates, n);
        }
        note_escapes((*b)->end, escapes);
        if ((*b)->end->state) (*b)->end->state->mark = used_as_leaf;
    }
    bool changed = false;
    FOR_EACH (n, candidates) {
        if ((*n)->mark == escapes) continue;
        replace(g, *n, used_as_leaf);
        changed = true;
    }
    return changed;
}
