/* Moving items between registers and homes. state.h has the picture, and its invariant. */
#include "jit/baseline/compilation.h"

enum { HOME_TAKEN = 1, HOME_PREFERRED = 2 };

static const struct place nowhere = {.home = NO_HOME, .reg = NO_REGISTER, .facts = FACT_UNSIGNED};

void state_start(struct compilation *c, uint32_t local_count, uint32_t capacity) {
    struct state *s = &c->state;
    s->slots = ARENA_NEW(&c->arena, struct item *, capacity);
    s->capacity = capacity;
    s->local_count = local_count;
    s->local_homes = ARENA_NEW(&c->arena, int16_t, local_count);
    for (uint32_t i = 0; i < local_count; i++) s->local_homes[i] = NO_HOME;
}

/* ---- Homes ---- */

static int unclaimed_home(struct compilation *c) {
    struct state *s = &c->state;
    uint32_t home = 0;
    while (home < s->home_count && s->homes[home]) home++;
    if (home == MOST_HOMES) compilation_refuse(c, "its frame is too large");
    s->home_count = MAX(s->home_count, home + 1);
    return home;
}

int home_of_local(struct compilation *c, uint32_t local) {
    int16_t *home = &c->state.local_homes[local];
    if (*home == NO_HOME) {
        *home = unclaimed_home(c);
        c->state.homes[*home] |= HOME_PREFERRED;
    }
    return *home;
}

/* An argument's word is never given to another value; and NO_HOME is none. */
bool home_is_free(const struct compilation *c, int home) {
    return home > NO_HOME && !(c->state.homes[home] & HOME_TAKEN);
}

int home_choose(struct compilation *c, uint32_t slot) {
    if (slot < c->state.local_count && home_is_free(c, home_of_local(c, slot)))
        return home_of_local(c, slot);
    return unclaimed_home(c);
}

/* ---- Items ---- */

struct item item_of_register(enum kind kind, int reg) {
    struct item v = {.is = nowhere, .kind = kind};
    v.is.reg = reg;
    return v;
}

struct item item_of_constant(enum kind kind, int64_t bits) {
    if (!width_of(kind)) bits = (int32_t)bits;
    struct item v = {.is = nowhere, .kind = kind, .is_constant = true, .constant = bits};
    if (kind == KIND_INT && (uint64_t)bits <= 1) v.is.facts |= FACT_BOOLEAN;
    return v;
}

struct item item_of_address(const void *low) {
    return item_of_constant(KIND_INT, low_address(low));
}

struct item *item_new(struct compilation *c, enum kind kind) {
    struct item *v = ARENA_NEW(&c->arena, struct item, 1);
    v->is = nowhere;
    v->kind = kind;
    return v;
}

static void occupy(struct state *s, struct item *v, int reg) {
    v->is.reg = reg;
    v->last_used = ++s->clock;
    s->owners[reg] = v;
    s->occupied |= 1u << reg;
}

static void vacate(struct state *s, struct item *v) {
    s->occupied &= ~(1u << v->is.reg);
    v->is.reg = NO_REGISTER;
    v->is.facts |= FACT_UNSIGNED;
}

static void release(struct state *s, struct item *v) {
    if (!v || --v->uses) return;
    if (v->is.reg != NO_REGISTER) vacate(s, v);
    if (v->is.home > NO_HOME) s->homes[v->is.home] &= ~HOME_TAKEN;
}

static bool is_saved(const struct item *v) { return v->is_constant || v->is.home != NO_HOME; }

/* To a home, unless it needs none. */
static void item_save(struct compilation *c, struct item *v) {
    if (is_saved(v)) return;
    uint32_t slot = 0;
    while (slot < c->state.local_count && c->state.slots[slot] != v) slot++;
    v->is.home = home_choose(c, slot);
    c->state.homes[v->is.home] |= HOME_TAKEN;
    move_one(c, v->kind, at_home(v->is.home), in_register(v->is.reg));
}

static int pin(struct state *s, int reg) {
    s->pinned |= 1u << reg;
    return reg;
}

static uint32_t registers_for(enum kind kind) {
    return is_float(kind) ? FLOAT_REGISTERS : INTEGER_REGISTERS;
}

/* The victim is the least recently used, among those that need no store if there are any. */
int register_allocate(struct compilation *c, enum kind kind) {
    struct state *s = &c->state;
    uint32_t allowed = registers_for(kind) & ~s->pinned;
    if (allowed & ~s->occupied) return pin(s, __builtin_ctz(allowed & ~s->occupied));
    CHECK(allowed, "one instruction needs every register");
    struct item *victim = s->owners[__builtin_ctz(allowed)];
    for (; allowed; allowed &= allowed - 1) {
        struct item *v = s->owners[__builtin_ctz(allowed)];
        if (is_saved(v) != is_saved(victim) ? is_saved(v) : v->last_used < victim->last_used)
            victim = v;
    }
    int reg = victim->is.reg;
    item_save(c, victim);
    vacate(s, victim);
    return pin(s, reg);
}

void register_claim(struct compilation *c, int reg) {
    struct state *s = &c->state;
    pin(s, reg);
    if (!(s->occupied >> reg & 1)) return;
    struct item *v = s->owners[reg];
    uint32_t spare = registers_for(v->kind) & ~s->pinned & ~s->occupied;
    if (!spare) item_save(c, v);
    vacate(s, v);
    if (!spare) return;
    occupy(s, v, 31 - __builtin_clz(spare));
    move_one(c, v->kind, in_register(v->is.reg), in_register(reg));
}

int item_load(struct compilation *c, struct item *v) {
    int reg = v->is.reg;
    if (reg == NO_REGISTER) {
        reg = register_allocate(c, v->kind);
        item_copy_to(c, reg, v);
    }
    occupy(&c->state, v, reg);
    return pin(&c->state, reg);
}

int item_load_index(struct compilation *c, struct item *v) {
    int reg = item_load(c, v);
    if (!has_fact(v, FACT_UNSIGNED)) x86_rr(&c->a, X_LOAD, reg, reg);
    v->is.facts |= FACT_UNSIGNED;
    return reg;
}

struct operand item_operand(struct compilation *c, struct item *v) {
    if (v->is.reg == NO_REGISTER && !v->is_constant) return at_home(v->is.home);
    if (v->is.reg == NO_REGISTER && v->object) return at_address(constant_root(c, v));
    return in_register(item_load(c, v));
}

int item_reuse(struct compilation *c, struct item *v, enum kind kind) {
    if (v && dies_in_register(v) && is_float(v->kind) == is_float(kind))
        return pin(&c->state, v->is.reg);
    return register_allocate(c, kind);
}

int item_consume(struct compilation *c, struct item *v) {
    if (v->is.reg != NO_REGISTER) pin(&c->state, v->is.reg);
    int reg = item_reuse(c, v, v->kind);
    item_copy_to(c, reg, v);
    return reg;
}

/* ---- Slots ---- */

void slot_set(struct compilation *c, uint32_t slot, struct item *v) {
    if (v) v->uses++;
    release(&c->state, c->state.slots[slot]);
    c->state.slots[slot] = v;
}

struct item *stack_peek(const struct compilation *c, unsigned depth) {
    return c->state.slots[c->state.count - depth];
}

void stack_drop(struct compilation *c, unsigned slots) {
    while (slots--) slot_set(c, --c->state.count, NULL);
}

void stack_push(struct compilation *c, struct item *v) {
    slot_set(c, c->state.count, v);
    c->state.count += slots_of(v->kind);
}

void stack_duplicate(struct compilation *c, unsigned count, unsigned span) {
    struct state *s = &c->state;
    uint32_t top = s->count;
    s->count += count;
    for (uint32_t i = top; i-- > top - span;) slot_set(c, i + count, s->slots[i]);
    for (uint32_t i = 0; i < count; i++) slot_set(c, top - span + i, s->slots[top + i]);
}

void stack_keep(struct compilation *c, unsigned slots, struct item *v) {
    v->uses++;
    stack_drop(c, slots);
    stack_push(c, v);
    v->uses--;
}

struct item *stack_result(struct compilation *c, unsigned slots, enum kind kind, int reg) {
    stack_drop(c, slots);
    struct item *v = item_new(c, kind);
    ASSERT(!(c->state.occupied >> reg & 1), "a result goes to a register that is in use");
    occupy(&c->state, v, reg);
    stack_push(c, v);
    return v;
}

struct item *stack_constant(struct compilation *c, unsigned slots, enum kind kind, int64_t bits) {
    struct item *v = item_new(c, kind);
    *v = item_of_constant(kind, bits);
    stack_keep(c, slots, v);
    return v;
}

/* ---- The whole ---- */

struct held state_slot(const struct compilation *c, const struct snapshot *or_now, uint32_t slot) {
    if (or_now) return or_now->slots[slot];
    struct item *v = c->state.slots[slot];
    return (struct held){v, v ? v->is : nowhere};
}

struct snapshot *state_snapshot(struct compilation *c) {
    uint32_t count = c->state.count;
    struct snapshot *s = arena_allocate(&c->arena, sizeof *s + count * sizeof *s->slots);
    s->count = count;
    for (uint32_t i = 0; i < count; i++) {
        struct item *v = c->state.slots[i];
        if (v) s->slots[i] = (struct held){v, v->is};
    }
    return s;
}

void state_clear(struct compilation *c, uint32_t count) {
    stack_drop(c, c->state.count);
    c->state.count = count;
}

void state_place(struct compilation *c, uint32_t slot, struct item *v, struct place place) {
    if (!v->uses) {
        v->is = place;
        if (place.reg == NO_REGISTER) v->is.facts |= FACT_UNSIGNED;
        if (place.reg != NO_REGISTER) c->state.owners[place.reg] = v;
        if (place.reg != NO_REGISTER) c->state.occupied |= 1u << place.reg;
        if (place.home > NO_HOME) c->state.homes[place.home] |= HOME_TAKEN;
    }
    slot_set(c, slot, v);
}

void state_restore(struct compilation *c, const struct snapshot *snapshot) {
    state_clear(c, snapshot->count);
    for (uint32_t i = 0; i < snapshot->count; i++)
        if (snapshot->slots[i].item)
            state_place(c, i, snapshot->slots[i].item, snapshot->slots[i].is);
}

void state_save_all(struct compilation *c, unsigned arguments) {
    for (uint32_t i = 0; i < c->state.count - arguments; i++)
        if (c->state.slots[i]) item_save(c, c->state.slots[i]);
}

void state_forget_registers(struct compilation *c) {
    struct state *s = &c->state;
    while (s->occupied) vacate(s, s->owners[__builtin_ctz(s->occupied)]);
    s->pinned = 0;
}
