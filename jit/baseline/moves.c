/* Moving values: one at a time, or a set as if all at once. A move waits until no other reads its
 * destination; when all that are left wait, they form cycles, and one is broken. */
#include "jit/baseline/compilation.h"

#include <string.h>

static bool is_same(struct operand a, struct operand b) { return !memcmp(&a, &b, sizeof a); }

void move_one(struct compilation *c, enum kind kind, struct operand to, struct operand from) {
    struct assembler *a = &c->a;
    if (is_same(to, from)) return;
    if (to.reg >= XMM0) {
        x86_op(a, from.reg >= XMM0 ? X_MOVAPS : X_FLOAD | precision_of(kind), to.reg, from);
    } else if (from.reg >= XMM0) {
        x86_op(a, X_FSTORE | precision_of(kind), from.reg, to);
    } else if (to.reg != NO_REGISTER) {
        x86_op(a, X_LOAD | width_of(kind), to.reg, from);
    } else {
        if (from.reg == NO_REGISTER) x86_op(a, X_LOAD | width_of(kind), SCRATCH, from);
        x86_op(a, X_STORE | width_of(kind), from.reg == NO_REGISTER ? SCRATCH : from.reg, to);
    }
}

static void load_bits(struct compilation *c, int reg, const struct item *v) {
    if (v->object)
        x86_op(&c->a, X_LOAD | X_WIDE, reg, at_address(constant_root(c, v)));
    else
        x86_constant(&c->a, reg, width_of(v->kind) ? v->constant : (uint32_t)v->constant);
}

static void move_constant(struct compilation *c, struct operand to, const struct item *v) {
    struct assembler *a = &c->a;
    if (to.reg >= XMM0 && !v->constant) {
        x86_op(a, X_XORPS, to.reg, to);
    } else if (to.reg >= XMM0) {
        load_bits(c, SCRATCH, v);
        x86_rr(a, X_TO_XMM | width_of(v->kind), to.reg, SCRATCH);
    } else if (to.reg != NO_REGISTER) {
        load_bits(c, to.reg, v);
    } else if (is_immediate(v)) {
        x86_immediate(a, X_STORE | width_of(v->kind), to, v->constant);
    } else {
        load_bits(c, SCRATCH, v);
        x86_op(a, X_STORE | X_WIDE, SCRATCH, to);
    }
}

static struct operand operand_at(struct place place) {
    return place.reg != NO_REGISTER ? in_register(place.reg) : at_home(place.home);
}

void item_copy_to(struct compilation *c, int reg, const struct item *v) {
    if (v->is_constant && v->is.reg == NO_REGISTER)
        move_constant(c, in_register(reg), v);
    else
        move_one(c, v->kind, in_register(reg), operand_at(v->is));
}

static void add(struct compilation *c, struct operand to, const struct item *v, struct place at) {
    struct move move = {.to = to, .from = operand_at(at), .kind = v->kind};
    if (v->is_constant && at.reg == NO_REGISTER) move.constant = v;
    if (move.constant || !is_same(to, move.from)) vector_push(&c->moves, move);
}

void moves_add(struct compilation *c, struct operand to, const struct item *v) {
    add(c, to, v, v->is);
}

void moves_add_conforming(struct compilation *c, const struct snapshot *from_or_now,
                          const struct snapshot *to) {
    uint32_t visit = ++c->state.clock;
    for (uint32_t i = 0; i < to->count; i++) {
        const struct held *wanted = &to->slots[i];
        if (!wanted->item || wanted->item->last_visited == visit) continue;
        wanted->item->last_visited = visit;
        struct held had = state_slot(c, from_or_now, i);
        if (!had.item) compilation_refuse(c, UNVERIFIABLE);
        if (wanted->is.home != NO_HOME && wanted->is.home != had.is.home)
            add(c, at_home(wanted->is.home), had.item, had.is);
        if (wanted->is.reg == NO_REGISTER) continue;
        struct operand reg = in_register(wanted->is.reg);
        if (had.is.reg == reg.reg && wanted->is.facts & ~had.is.facts & FACT_UNSIGNED)
            vector_push(&c->moves, (struct move){reg, reg, NULL, KIND_INT});
        else
            add(c, reg, had.item, had.is);
    }
}

static bool must_wait(const struct compilation *c, const struct move *move) {
    for (const struct move *m = c->moves.at; m < c->moves.at + c->moves.count; m++)
        if (m != move && !m->constant && is_same(m->from, move->to)) return true;
    return false;
}

static void emit(struct compilation *c, const struct move *m) {
    if (m->constant && is_immediate(m->constant) && !m->constant->constant &&
        is_between(m->to.reg, RAX, R15))
        x86_rr(&c->a, X_XOR, m->to.reg, m->to.reg);
    else if (m->constant)
        move_constant(c, m->to, m->constant);
    else if (is_same(m->to, m->from)) /* asked for, to clear the upper half */
        x86_op(&c->a, X_LOAD, m->to.reg, m->from);
    else
        move_one(c, m->kind, m->to, m->from);
}

/* Only cycles are left, so no move reads a scratch register, and each source has one reader. */
static void break_cycle(struct compilation *c) {
    struct move *first = c->moves.at;
    struct operand spare = in_register(is_float(first->kind) ? FLOAT_SCRATCH : SCRATCH2);
    move_one(c, first->kind, spare, first->from);
    first->from = spare;
}

void moves_emit(struct compilation *c) {
    while (c->moves.count) {
        size_t before = c->moves.count;
        for (size_t i = 0; i < c->moves.count;) {
            if (must_wait(c, &c->moves.at[i])) {
                i++;
                continue;
            }
            emit(c, &c->moves.at[i]);
            c->moves.at[i] = vector_pop(&c->moves);
        }
        if (c->moves.count == before) break_cycle(c);
    }
}
