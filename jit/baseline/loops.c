/* Loops: the state at a head, which is fixed before the body is compiled, and the backward edge.
 *
 * A local that the loop assigns gets a new value at the head. Any other keeps its value and its
 * facts, provided that the head is the only way in. Registers go to the locals that the loop uses
 * most; but none survives a call, so in a loop with calls only a few assigned locals get one. */
#include "jit/baseline/compilation.h"

enum { MOST_INTEGERS = 8, MOST_FLOATS = 11, MOST_AMID_CALLS = 3 };

struct usage {
    uint32_t weight;
    bool is_assigned;
    bool wants_register;
};

static bool has_side_entry(const struct compilation *c, uint32_t head) {
    for (uint32_t i = head + 1; i <= c->at->plan->blocks[head].loop_end; i++)
        if (c->at->joins[i].edges) return true;
    return false;
}

static struct usage *measure_usage(struct compilation *c, uint32_t head, bool has_one_entry) {
    const struct activation *at = c->at;
    struct usage *usage = ARENA_NEW(&c->arena, struct usage, c->state.count + 1);
    const struct block_plan *first = &at->plan->blocks[head];
    for (const struct block_plan *b = first; b <= &at->plan->blocks[first->loop_end]; b++) {
        uint32_t weight = b->throws ? 0 : 1u << 2 * MIN(b->loop_depth - first->loop_depth, 4);
        for (const struct step *s = b->steps; s < b->end; s++) {
            bool assigns =
                is_between(s->in.opcode, OP_ISTORE, OP_ASTORE) || s->in.opcode == OP_IINC;
            if (!assigns && !is_between(s->in.opcode, OP_ILOAD, OP_ALOAD)) continue;
            usage[at->locals + s->in.operand].weight += weight << assigns;
            usage[at->locals + s->in.operand].is_assigned |= assigns;
        }
    }
    for (uint32_t slot = has_one_entry ? at->operands : 0; slot < c->state.count; slot++)
        usage[slot].is_assigned = true;
    return usage;
}

static void award_registers(struct compilation *c, struct usage *usage, bool floats, bool calls) {
    for (int left = calls ? MOST_AMID_CALLS : floats ? MOST_FLOATS : MOST_INTEGERS; left; left--) {
        struct usage *best = NULL;
        for (uint32_t slot = 0; slot < c->state.count; slot++) {
            const struct item *v = c->state.slots[slot];
            struct usage *u = &usage[slot];
            if (!v || is_float(v->kind) != floats || u->wants_register) continue;
            if (!u->is_assigned && (calls || v->is_constant)) continue;
            if (!u->weight && (calls || v->is.home != NO_HOME || left <= 2)) continue;
            if (!best || u->weight > best->weight) best = u;
        }
        if (!best) return;
        best->wants_register = true;
    }
}

/* Returns false if it would have to move, and may not. */
static bool place_slot(struct compilation *c, uint32_t slot, struct held held, struct usage usage,
                       bool may_move) {
    if (!usage.is_assigned && (held.item->uses || held.item->is_constant)) {
        held.is.reg = NO_REGISTER;
        state_place(c, slot, held.item, held.is);
        return true;
    }
    struct place place = usage.is_assigned ? edge_place_of_local(c, slot) : held.is;
    bool keeps_home =
        home_is_free(c, held.is.home) || (held.is.home < NO_HOME && !usage.is_assigned);
    place.facts |= FACT_UNSIGNED;
    if (usage.wants_register) {
        uint32_t spare = is_float(held.item->kind) ? FLOAT_REGISTERS : INTEGER_REGISTERS;
        spare &= ~c->state.occupied;
        bool stays = held.is.reg != NO_REGISTER && spare >> held.is.reg & 1;
        if (!stays && !may_move) return false;
        place.reg = stays ? held.is.reg : 31 - __builtin_clz(spare);
        place.home = keeps_home && !usage.is_assigned ? held.is.home : NO_HOME;
    } else {
        if (!keeps_home && !may_move) return false;
        place.reg = NO_REGISTER;
        place.home = keeps_home ? held.is.home : home_choose(c, slot);
    }
    state_place(c, slot, usage.is_assigned ? item_new(c, held.item->kind) : held.item, place);
    return true;
}

static void choose_state(struct compilation *c, const struct snapshot *before,
                         const struct usage *usage) {
    state_clear(c, before->count);
    for (int pass = 0; pass < 4; pass++) /* registers before homes, and those that stay first */
        for (uint32_t slot = 0; slot < before->count; slot++)
            if (before->slots[slot].item && !c->state.slots[slot] &&
                usage[slot].wants_register == (pass < 2))
                place_slot(c, slot, before->slots[slot], usage[slot], pass & 1);
}

static void assume_entry(struct compilation *c, uint32_t head) {
    const struct block *block = &c->at->plan->flow->blocks[head];
    edge_assume_homes(c, block->kinds);
    for (uint32_t i = 0; i < block->depth; i++) {
        enum kind kind = block->kinds[c->at->plan->body->max_locals + i];
        uint32_t slot = c->state.count++;
        struct place place = {.home = home_choose(c, slot), .reg = NO_REGISTER};
        if (kind) state_place(c, slot, item_new(c, kind), place);
    }
}

/* Leaves for the entry in rax, by a tail call. The locals go where the interpreter would put its
 * next frame, which nothing touches before that entry has read them. */
static void hand_over(struct compilation *c) {
    struct assembler *a = &c->a;
    x86_rr(a, X_TEST | X_WIDE, RAX, RAX);
    struct label *stay = jump_ahead(c, CC_EQUAL);
    x86_op(a, X_LOAD | X_WIDE, RDI, IN_THREAD(slot_top));
    for (uint32_t slot = 0; slot < c->root->operands; slot++)
        if (c->state.slots[slot])
            moves_add(c, at_offset(RDI, slot * sizeof(union slot)), c->state.slots[slot]);
    moves_emit(c);
    x86_constant(a, SCRATCH2, low_address(c->root->method));
    x86_plain(a, X_LEAVE, 0);
    x86_unary(a, X_JUMP, in_register(RAX));
    x86_dead_end(a);
    x86_bind(a, stay);
}

static void add_poll(struct compilation *c, struct label *poll) {
    struct bookmark path = slow_begin(c, poll);
    bool can_leave = c->at == c->root && c->state.count == c->root->operands;
    if (!baseline_counts(c->mode)) {
        site_call_runtime(c, ENTRY_POLL, NO_ARGUMENTS);
    } else {
        struct item bci = item_of_constant(KIND_INT, can_leave ? (int)c->at->bci : AT_METHOD_ENTRY);
        site_call_runtime(c, ENTRY_LOOP, ARGUMENTS(item_of_address(c->root->method), bci));
        if (can_leave) hand_over(c);
    }
    slow_end(c, path, NO_REGISTER);
}

void loop_enter(struct compilation *c, uint32_t head) {
    const struct plan *plan = c->at->plan;
    bool has_one_entry = !has_side_entry(c, head);
    bool is_entered = c->is_reachable;
    if (!is_entered && has_one_entry) return;
    if (!is_entered) assume_entry(c, head);

    struct usage *usage = measure_usage(c, head, has_one_entry);
    bool calls = plan_has_calls(plan, head, plan->blocks[head].loop_end + 1);
    award_registers(c, usage, false, calls);
    award_registers(c, usage, true, calls);
    const struct snapshot *before = state_snapshot(c);
    choose_state(c, before, usage);

    struct join *join = &c->at->joins[head];
    *join = (struct join){NULL, x86_label(&c->a), x86_label(&c->a), state_snapshot(c)};
    if (is_entered) {
        moves_add_conforming(c, before, join->state);
        moves_emit(c);
        x86_jump(&c->a, CC_ALWAYS, join->head);
    }
    c->is_reachable = true;
    c->is_cold = false;
    join->head->is_aligned = !calls && c->mode != BASELINE_PROFILING;
    x86_bind_apart(&c->a, join->head, false);
    add_poll(c, join->poll);
}

void loop_repeat(struct compilation *c, struct join *head) {
    struct assembler *a = &c->a;
    moves_add_conforming(c, NULL, head->state);
    moves_emit(c);
    if (baseline_counts(c->mode)) {
        x86_unary(a, X_DEC, at_address(&profile_of(c->root->method)->loop_countdown));
        x86_jump(a, CC_SIGN, head->poll);
    }
    x86_op(a, X_CMP | X_WIDE, RSP, IN_THREAD(stack_limit));
    x86_jump(a, CC_ABOVE_EQUAL, head->head);
    x86_jump(a, CC_ALWAYS, head->poll);
    c->is_reachable = false;
}
