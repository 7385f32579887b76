/* The path being parsed: its slots, its states, and how paths fork and join. */
#include "jit/llvm/parse/parse.h"

#include <string.h>

/* An old state keeps old values alive, so after this many nodes a new one is made. */
enum { STATE_LIFETIME = 120 };

/* ---- Slots ---- */

static bool is_wide(enum kind kind) { return kind == KIND_LONG || kind == KIND_DOUBLE; }

struct node **lock_slot(const struct parser *p) { return p->a->slots + p->a->body->max_locals; }
struct node **operands(const struct parser *p) { return lock_slot(p) + 1; }

static uint32_t slot_count(const struct activation *a) {
    return a->body->max_locals + 1 + a->body->max_stack;
}

void push(struct parser *p, struct node *value) {
    if (!value) return;
    operands(p)[p->a->depth++] = value;
    if (is_wide(value->kind)) operands(p)[p->a->depth++] = NULL;
}

struct node *pop(struct parser *p, enum kind kind) {
    p->a->depth -= 1 + is_wide(kind);
    struct node *value = operands(p)[p->a->depth];
    if (!value || value->kind != kind) graph_refuse(p->g, "an operand is of the wrong kind");
    return value;
}

/* ---- States ---- */

struct place *place_here(struct parser *p) {
    struct activation *a = p->a;
    if (a->place && a->place->bci == a->in.bci) return a->place;
    a->place = GRAPH_NEW(p->g, struct place, 1);
    *a->place = (struct place){.method = a->method, .bci = a->in.bci, .caller = a->call_place};
    a->place->covered = flow_block_at(a->order.flow, a->in.bci)->is_covered ||
                        a->method->access & ACC_SYNCHRONIZED ||
                        (a->call_place && a->call_place->covered);
    return a->place;
}

static struct node *new_state(struct parser *p, uint32_t depth, enum resumption how,
                              enum kind result) {
    struct activation *a = p->a;
    uint32_t locals = a->body->max_locals;
    struct node *state = node_new(p->g, IR_STATE, KIND_NONE, locals + 1 + depth, a->slots);
    uint8_t kinds[slot_count(a)];
    flow_kinds_at(a->method, a->in.bci, kinds);
    for (uint32_t i = 0; i < locals; i++)
        if (kinds[i] == KIND_NONE) state->in[i] = NULL;
    state->frame = GRAPH_NEW(p->g, struct frame_shape, 1);
    *state->frame = (struct frame_shape){state->count, depth, how, a->lock_is_elided, result};
    state->place = place_here(p);
    state->state = a->call_state;
    return ir_put(p->g, state);
}

struct node *state_before(struct parser *p) {
    if (!p->state || p->g->node_count - p->state->id > STATE_LIFETIME)
        p->state = new_state(p, p->a->depth_before, RESUME_AT, KIND_NONE);
    return p->state;
}

struct node *state_here(struct parser *p, enum resumption how, enum kind result) {
    return new_state(p, how == RESUME_AT ? p->a->depth_before : p->a->depth, how, result);
}

struct node *put_effect(struct parser *p, struct node *n) {
    p->state = NULL;
    return ir_put(p->g, n);
}

struct node *put_safepoint(struct parser *p, struct node *n, struct node *state) {
    n->state = state;
    n->place = place_here(p);
    return ir_put(p->g, n);
}

/* ---- Leaving for the interpreter ---- */

bool has_failed(const struct parser *p, enum failure failure) {
    return evidence_has_failed(p->g, p->a->method, p->a->in.bci, failure);
}

struct reason reason_here(const struct parser *p, enum failure failure) {
    return (struct reason){.method = p->a->method, .bci = p->a->in.bci, .failure = failure};
}

void speculate(struct parser *p, struct node *condition, enum failure failure) {
    if (is_constant(condition) && condition->value) return;
    struct node *guard = ir_guard(p->g, condition, state_before(p), reason_here(p, failure));
    p->doomed |= guard && is_constant(guard->in[0]);
}

static void end_path(struct parser *p, struct node *end) {
    block_end(p->g->current, end);
    p->g->current = NULL;
    p->doomed = false;
}

void end_unreachable(struct parser *p) {
    if (p->g->current) end_path(p, node_new(p->g, IR_UNREACHABLE, KIND_NONE, 0, NULL));
    p->doomed = false;
}

void leave(struct parser *p, struct node *state, struct reason reason) {
    struct node *exit = node_new(p->g, IR_EXIT, KIND_NONE, 0, NULL);
    exit->state = state;
    exit->reason = arena_copy(&p->g->arena, &reason, sizeof reason);
    p->g->current->frequency = 0;
    end_path(p, exit);
}

/* If the interpreter has been here since, and the entry is still unresolved, then linking fails. */
void leave_unresolved(struct parser *p) {
    bool hopeless = has_failed(p, FAILED_OTHER);
    p->g->evidence.is_transient |= hopeless; /* such an exit never retires the code */
    leave(p, state_before(p), reason_here(p, hopeless ? 0 : FAILED_OTHER));
}

/* ---- Forks and joins ---- */

struct path path_suspend(struct parser *p, struct node *value) {
    if (p->doomed) end_unreachable(p);
    if (!p->g->current) return (struct path){0};
    struct activation *a = p->a;
    struct path path = {p->g->current,
                        arena_copy(&p->g->arena, a->slots, slot_count(a) * sizeof *a->slots),
                        a->depth, p->state, value};
    p->g->current = NULL;
    return path;
}

struct node *path_resume(struct parser *p, const struct path *path) {
    end_unreachable(p); /* only a doomed path can be left over */
    p->g->current = path->block;
    if (!path->block) return NULL;
    memcpy(p->a->slots, path->slots, slot_count(p->a) * sizeof *path->slots);
    p->a->depth = path->depth;
    p->state = path->state;
    return path->value;
}

void path_set_aside(struct parser *p, path_list *list, struct node *value) {
    struct path path = path_suspend(p, value);
    if (path.block) list_push(p->g, list, path);
}

static struct basic_block *take_edge(struct graph *g, struct basic_block *from,
                                     struct node *condition, bool truth, double probability) {
    g->current = block_new(g, from, from->frequency * probability);
    block_link(g, from, g->current);
    facts_learn(g, condition, truth);
    return g->current;
}

struct path path_fork(struct parser *p, struct node *condition, double probability) {
    struct graph *g = p->g;
    if (p->doomed) return (struct path){0};
    bool negated = condition->op == IR_NOT;
    condition = facts_decide(g, negated ? condition->in[0] : condition);
    if (is_constant(condition))
        return (condition->value != 0) != negated ? (struct path){0} : path_suspend(p, NULL);

    struct basic_block *from = g->current;
    struct path other = path_suspend(p, NULL);
    if (negated) probability = 1 - probability;
    block_end(from, NODE(g, IR_BRANCH, KIND_NONE, condition));
    struct basic_block *if_true = take_edge(g, from, condition, true, probability);
    struct basic_block *if_false = take_edge(g, from, condition, false, 1 - probability);
    g->current = negated ? if_false : if_true;
    g->size += 3;
    other.block = negated ? if_true : if_false;
    return other;
}

static struct ref_type type_of_phi(struct graph *g, const struct node *phi) {
    struct ref_type type = {0};
    bool any = false, has_null = false;
    for (uint32_t i = 0; i < phi->count; i++) {
        g->current = phi->block->predecessors.at[i];
        has_null |= is_null(phi->in[i]);
        if (is_null(phi->in[i])) continue;
        type = any ? type_union(type, facts_type(g, phi->in[i])) : facts_type(g, phi->in[i]);
        any = true;
    }
    g->current = phi->block;
    type.nonnull &= !has_null;
    return type;
}

/* A slot of -1 stands for the paths' values. */
static struct node *join_slot(struct graph *g, const path_list *list, int64_t slot) {
    struct node *inputs[list->count];
    bool same = true;
    for (uint32_t i = 0; i < list->count; i++) {
        inputs[i] = slot < 0 ? list->at[i].value : list->at[i].slots[slot];
        if (!inputs[i] || inputs[i]->kind != inputs[0]->kind) return NULL;
        same &= inputs[i] == inputs[0];
    }
    if (same) return inputs[0];
    FOR_EACH (phi, g->current->phis)
        if (!memcmp((*phi)->in, inputs, sizeof inputs)) return *phi;
    struct node *phi = block_add_phi(g, g->current, inputs[0]->kind, list->count);
    memcpy(phi->in, inputs, sizeof inputs);
    if (phi->kind == KIND_REF) phi->ref = type_of_phi(g, phi);
    return phi;
}

/* Empties the list, and returns the paths' value. */
struct node *paths_join(struct parser *p, path_list *list) {
    struct graph *g = p->g;
    path_list paths = *list;
    *list = (path_list){0};
    end_unreachable(p);
    if (!paths.count) return NULL;
    struct node *value = path_resume(p, paths.at);
    if (paths.count == 1) return value;

    struct basic_block *dominator = g->current;
    FOR_EACH (path, paths) dominator = block_common_dominator(dominator, path->block);
    g->current = block_new(g, dominator, 0);
    FOR_EACH (path, paths) {
        block_jump(g, path->block, g->current);
        g->current->frequency += path->block->frequency;
        if (path->state != p->state) p->state = NULL;
    }
    for (uint32_t i = 0; i <= p->a->body->max_locals + p->a->depth; i++)
        p->a->slots[i] = join_slot(g, &paths, i);
    g->size += paths.count;
    return join_slot(g, &paths, -1);
}
