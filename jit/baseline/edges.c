/* Forward edges, and the merging of their states.
 *
 * Blocks are compiled in order of bci, so on reaching one the compiler has seen every edge into it
 * but those of loops. It chooses the state that suits those edges best, and only then writes the
 * moves that each of them needs. A slot that names the same value on all edges keeps it, with the
 * facts that all agree on; any other gets a new value, which SSA form would call a phi. */
#include "jit/baseline/compilation.h"

void edge_add(struct compilation *c, struct join *join, bool is_conditional) {
    struct edge *e = ARENA_NEW(&c->arena, struct edge, 1);
    *e = (struct edge){join->edges, c->a.current, state_snapshot(c),
                       NULL,        c->is_cold,   is_conditional};
    join->edges = e;
    x86_jump(&c->a, CC_ALWAYS, NULL);
    c->is_reachable = false;
}

static bool is_dead(const struct compilation *c, uint32_t block, uint32_t slot) {
    const struct activation *at = c->at;
    if (slot == at->lock) return false;
    uint32_t local = slot - at->locals;
    return local >= at->plan->body->max_locals || !at->plan->flow->blocks[block].kinds[local];
}

void edge_jump(struct compilation *c, uint32_t block) { edge_branch(c, block, false, NULL); }

void edge_branch(struct compilation *c, uint32_t block, bool is_conditional, uint32_t *counter) {
    struct join *join = &c->at->joins[block];
    if (join->head) {
        profiling_count(c, counter);
        loop_repeat(c, join);
        return;
    }
    edge_add(c, join, is_conditional);
    join->edges->counter = profiling_is_counting(c, counter) ? counter : NULL;
    for (uint32_t slot = c->at->locals; slot < c->at->operands; slot++)
        if (is_dead(c, block, slot)) join->edges->state->slots[slot].item = NULL;
}

/* ---- Merging ---- */

/* The edge that can least afford moves. */
static const struct edge *choose_lead(const struct edge *edges) {
    const struct edge *lead = edges;
    for (const struct edge *e = edges; e; e = e->next)
        if (e->is_cold != lead->is_cold ? lead->is_cold : e->is_conditional) lead = e;
    return lead;
}

static bool are_equal(const struct item *a, const struct item *b) {
    if (a == b) return true;
    if (!a->is_constant || !b->is_constant) return false;
    return a->kind == KIND_REF ? a->object == b->object : a->constant == b->constant;
}

static bool differs(struct compilation *c, const struct edge *edges, const struct item *v,
                    uint32_t slot) {
    bool differs = false;
    for (const struct edge *e = edges; e; e = e->next) {
        const struct item *other = e->state->slots[slot].item;
        if (!other || other->kind != v->kind) compilation_refuse(c, UNVERIFIABLE);
        differs |= !are_equal(v, other);
    }
    return differs;
}

static struct place common_facts(const struct edge *edges, uint32_t slot) {
    struct place common = {.home = NO_HOME, .reg = NO_REGISTER, .facts = UINT8_MAX};
    bool is_first = true;
    for (const struct edge *e = edges; e; e = e->next) {
        const struct held *held = &e->state->slots[slot];
        common.facts &= held->is.facts;
        if (is_null(held->item)) continue;
        common.class = is_first || common.class == held->is.class ? held->is.class : NULL;
        is_first = false;
    }
    if (!common.class) common.facts &= ~FACT_EXACT;
    return common;
}

static bool is_vacant(const struct compilation *c, int reg) {
    return reg != NO_REGISTER && !(c->state.occupied >> reg & 1);
}

/* What the edges that matter, the hot ones if there are any, have in common. */
struct survey {
    int reg, home; /* the lead's, or else another's, if still free */
    bool all_in_register, all_at_home;
    bool must_store; /* some conditional edge has it in no home */
};

static struct survey survey(struct compilation *c, const struct edge *edges,
                            const struct edge *lead, uint32_t slot, bool is_phi) {
    struct survey s = {NO_REGISTER, NO_HOME, true, true, false};
    struct place first = lead->state->slots[slot].is;
    for (const struct edge *e = edges; e; e = e->next) {
        if (e->is_cold && !lead->is_cold) continue;
        struct place is = e->state->slots[slot].is;
        bool keeps_argument = is.home < NO_HOME && !is_phi;
        if (is_vacant(c, is.reg) && (s.reg == NO_REGISTER || e == lead)) s.reg = is.reg;
        if ((keeps_argument || home_is_free(c, is.home)) && (s.home == NO_HOME || e == lead))
            s.home = is.home;
        s.all_in_register &= is.reg != NO_REGISTER;
        s.all_at_home &= is.home == first.home && is.home != NO_HOME;
        s.must_store |= e->is_conditional && is.home == NO_HOME;
    }
    return s;
}

static void merge_slot(struct compilation *c, const struct edge *edges, const struct edge *lead,
                       uint32_t slot, bool is_phi) {
    struct held held = lead->state->slots[slot];
    struct item *v = is_phi ? item_new(c, held.item->kind) : held.item;
    struct place place = common_facts(edges, slot);
    if (v->uses) { /* an earlier slot has placed it */
        slot_set(c, slot, v);
        return;
    }
    struct survey s = survey(c, edges, lead, slot, is_phi);
    bool stays_home = s.all_at_home || (lead->is_conditional && held.is.reg == NO_REGISTER &&
                                        held.is.home != NO_HOME);
    if (s.all_in_register || (!v->is_constant && !stays_home && (s.must_store || is_phi))) {
        uint32_t spare = (is_float(v->kind) ? FLOAT_REGISTERS : INTEGER_REGISTERS);
        spare &= ~c->state.occupied;
        place.reg = s.reg == NO_REGISTER && spare ? __builtin_ctz(spare) : s.reg;
    }
    if (!v->is_constant && (place.reg == NO_REGISTER || s.all_at_home))
        place.home = s.home != NO_HOME ? s.home : home_choose(c, slot);
    state_place(c, slot, v, place);
}

/* Values that all edges share go first, since they are likely to be in the same places. */
static void merge(struct compilation *c, const struct edge *edges, const struct edge *lead) {
    uint32_t count = lead->state->count;
    state_clear(c, count);
    for (uint32_t slot = 0; slot < count; slot++) {
        const struct item *v = lead->state->slots[slot].item;
        if (v && !differs(c, edges, v, slot)) merge_slot(c, edges, lead, slot, false);
    }
    for (uint32_t slot = 0; slot < count; slot++)
        if (lead->state->slots[slot].item && !c->state.slots[slot])
            merge_slot(c, edges, lead, slot, true);
}

static void connect(struct compilation *c, const struct edge *e, struct label *target) {
    if (!c->moves.count && !e->counter) {
        e->fragment->target = target;
        return;
    }
    e->fragment->exit = CC_NEVER;
    x86_resume(&c->a, e->fragment);
    profiling_count(c, e->counter);
    moves_emit(c);
    x86_jump(&c->a, CC_ALWAYS, target);
}

void edge_join(struct compilation *c, struct join *join, bool is_cold) {
    if (!join->edges && (!c->is_reachable || !is_cold || c->is_cold)) return;
    if (c->is_reachable) edge_add(c, join, false);
    const struct edge *edges = join->edges, *lead = choose_lead(edges);
    struct label *label = x86_label(&c->a);
    if (edges->next) {
        merge(c, edges, lead);
        const struct snapshot *merged = state_snapshot(c);
        for (const struct edge *e = edges; e; e = e->next) {
            moves_add_conforming(c, e->state, merged);
            connect(c, e, label);
        }
    } else {
        state_restore(c, lead->state);
        lead->fragment->target = label;
    }
    join->edges = NULL;
    c->is_reachable = true;
    c->is_cold = is_cold || lead->is_cold;
    x86_bind_apart(&c->a, label, c->is_cold);
    if (!edges->next) profiling_count(c, lead->counter);
}

void edge_enter_block(struct compilation *c, uint32_t block) {
    struct activation *at = c->at;
    for (uint32_t slot = at->locals; c->is_reachable && slot < at->operands; slot++)
        if (is_dead(c, block, slot)) slot_set(c, slot, NULL);
    edge_join(c, &at->joins[block], at->plan->blocks[block].throws && block > 0);
}

/* ---- Entering from nowhere ---- */

struct place edge_place_of_local(struct compilation *c, uint32_t slot) {
    const struct activation *at = c->at;
    struct place place = {.home = NO_HOME, .reg = NO_REGISTER, .facts = FACT_UNSIGNED};
    if (slot == at->locals && at->plan->keeps_local_zero && !method_is_static(at->method)) {
        place.facts |= FACT_NOT_NULL;
        place.class = at->method->holder;
    }
    return place;
}

/* The callers' values keep their identity, and what is known of them on entry. Homes are only
 * chosen: nothing is stored in them unless an exception comes. */
void edge_fix_homes(struct compilation *c) {
    struct activation *at = c->at;
    const struct snapshot *now = state_snapshot(c);
    state_clear(c, at->operands);
    for (int has_home = true; has_home >= false; has_home--) {
        for (uint32_t slot = 0; slot < at->operands; slot++) {
            struct held held = now->slots[slot];
            if (slot >= at->locals) held = (struct held){item_new(c, KIND_INT), {.home = NO_HOME}};
            if (!held.item || (held.is.home != NO_HOME) != has_home) continue;
            if (!has_home && !held.item->is_constant && !held.item->uses)
                held.is.home = home_choose(c, slot);
            held.is.reg = NO_REGISTER;
            state_place(c, slot, held.item, held.is);
        }
    }
    at->homes = state_snapshot(c);
    state_restore(c, now);
}

void edge_assume_homes(struct compilation *c, const uint8_t *kinds) {
    const struct activation *at = c->at;
    if (at->homes)
        state_restore(c, at->homes);
    else
        state_clear(c, at->operands);
    for (uint32_t slot = at->locals; slot < at->operands; slot++) {
        enum kind kind = slot == at->lock ? KIND_REF : kinds[slot - at->locals];
        slot_set(c, slot, NULL);
        if (!kind) continue;
        struct place place = edge_place_of_local(c, slot);
        place.home = at->homes ? at->homes->slots[slot].is.home : home_of_local(c, slot);
        state_place(c, slot, item_new(c, kind), place);
    }
}
