/* Calls into the VM, slow paths, and the tables that describe a frame at each safepoint.
 *
 * No value is in a register during a call, so a site's map is just the homes of its references. */
#include "jit/baseline/compilation.h"

#include <string.h>

#define C_VOLATILE_REGISTERS (~(1u << RBX | 1u << R13 | 1u << R14))

enum { EMPTY_MAP = 0, RECENT_SCOPES = 3 };

int32_t site_scope(struct compilation *c) {
    struct scope scope = {c->at->method, c->at->bci, c->at->caller_scope};
    for (size_t i = c->scopes.count; i-- && i + RECENT_SCOPES >= c->scopes.count;)
        if (!memcmp(&c->scopes.at[i], &scope, sizeof scope)) return i;
    vector_push(&c->scopes, scope);
    return c->scopes.count - 1;
}

static uint32_t add_map(struct compilation *c, const struct snapshot *or_now) {
    if (!c->maps.count) {
        vector_push(&c->maps, 0);
        vector_push(&c->maps, 0);
    }
    uint32_t start = c->maps.count, visit = ++c->state.clock;
    vector_push(&c->maps, 0);
    for (uint32_t i = or_now ? or_now->count : c->state.count; i--;) {
        struct held held = state_slot(c, or_now, i);
        struct item *v = held.item;
        if (!v || v->kind != KIND_REF || v->is_constant || v->last_visited == visit) continue;
        v->last_visited = visit;
        vector_push(&c->maps, at_home(held.is.home).offset);
        c->maps.at[start]++;
    }
    vector_push(&c->maps, 0); /* no derived pointers */
    const int32_t *map = &c->maps.at[start], *last = &c->maps.at[c->last_map];
    if (*map && (*map != *last || memcmp(map, last, (*map + 1) * sizeof *map) != 0))
        return c->last_map = start;
    c->maps.count = start;
    return *map ? c->last_map : EMPTY_MAP;
}

void site_add_with(struct compilation *c, const struct snapshot *or_now, struct label *handler) {
    struct mark site = {handler, 0, MARK_SITE, site_scope(c), add_map(c, or_now)};
    x86_mark(&c->a, site);
}

void site_add(struct compilation *c) {
    site_add_with(c, NULL, NULL);
    size_t mark = c->a.marks.count - 1;
    struct label *landing = unwind_landing(c);
    c->a.marks.at[mark].label = landing;
}

struct code *site_make_code(struct compilation *c, uint8_t *start, uint32_t size) {
    const struct assembler *a = &c->a;
    uint32_t counts[MARK_FAULT + 1] = {0};
    for (size_t i = 0; i < a->marks.count; i++) counts[a->marks.at[i].kind]++; /* pruned ones too */
    if (!counts[MARK_SITE]) c->scopes.count = c->maps.count = 0;

    struct code *code =
        xmalloc(sizeof *code + c->scopes.count * sizeof(struct scope) +
                counts[MARK_SITE] * sizeof(struct site) +
                counts[MARK_FAULT] * sizeof(struct fault) + c->maps.count * sizeof(int32_t));
    struct scope *scopes = (struct scope *)(code + 1);
    struct site *sites = (struct site *)(scopes + c->scopes.count);
    struct fault *faults = (struct fault *)(sites + counts[MARK_SITE]);
    int32_t *maps = (int32_t *)(faults + counts[MARK_FAULT]);
    *code = (struct code){.start = start,
                          .size = size,
                          .sites = sites,
                          .faults = faults,
                          .scopes = scopes,
                          .maps = maps,
                          .method = c->root->method};
    for (size_t i = 0; i < c->scopes.count; i++) scopes[i] = c->scopes.at[i];
    for (size_t i = 0; i < c->maps.count; i++) maps[i] = c->maps.at[i];
    for (const struct label *f = a->first; f; f = f->next) {
        for (uint32_t i = f->first_mark; i < f->end_mark; i++) {
            const struct mark *m = &a->marks.at[i];
            uint32_t handler = m->label ? m->label->offset : HANDLER_UNWIND;
            if (m->kind == MARK_SITE)
                sites[code->site_count++] =
                    (struct site){m->position, handler, m->scope, m->map, 0};
            if (m->kind == MARK_FAULT)
                faults[code->fault_count++] = (struct fault){m->position, handler};
        }
    }
    return code;
}

/* ---- Calls ---- */

void site_call_runtime(struct compilation *c, enum entry entry, struct arguments arguments) {
    state_save_all(c, 0);
    struct convention convention = {.integers = 1};
    for (unsigned i = 0; i < arguments.count; i++)
        moves_add(c, convention_next(&convention, KIND_LONG), &arguments.at[i]);
    moves_emit(c);
    state_forget_registers(c);
    x86_call(&c->a, baseline_stubs.entries[entry]);
    site_add(c);
}

/* Moves floating-point registers to the stack or back, in room that also keeps rsp aligned. */
static void exchange_floats(struct compilation *c, uint32_t registers, bool saving) {
    uint32_t floats = registers & FLOAT_REGISTERS;
    int32_t size = 8 * (__builtin_popcount(floats) + __builtin_parity(registers));
    if (saving && size) x86_immediate(&c->a, X_SUB | X_WIDE, in_register(RSP), size);
    for (int offset = 0; floats; floats &= floats - 1, offset += 8) {
        struct operand reg = in_register(__builtin_ctz(floats)), word = at_offset(RSP, offset);
        move_one(c, KIND_DOUBLE, saving ? word : reg, saving ? reg : word);
    }
    if (!saving && size) x86_immediate(&c->a, X_ADD | X_WIDE, in_register(RSP), size);
}

static void save_registers(struct compilation *c, uint32_t registers) {
    for (int reg = RAX; reg <= R15; reg++)
        if (registers >> reg & 1) x86_plain(&c->a, X_PUSH, reg);
    exchange_floats(c, registers, true);
}

static void restore_registers(struct compilation *c, uint32_t registers) {
    exchange_floats(c, registers, false);
    for (int reg = R15; reg >= RAX; reg--)
        if (registers >> reg & 1) x86_plain(&c->a, X_POP, reg);
}

/* Unless `first` is NULL, that address is passed before the other arguments. */
static void call_leaf(struct compilation *c, const void *function, const struct operand *first,
                      struct arguments arguments) {
    uint32_t saved = (c->state.occupied | c->state.pinned) & C_VOLATILE_REGISTERS;
    save_registers(c, saved);
    struct convention convention = {.integers = first != NULL};
    for (unsigned i = 0; i < arguments.count; i++)
        moves_add(c, convention_next(&convention, arguments.at[i].kind), &arguments.at[i]);
    moves_emit(c);
    if (first) x86_op(&c->a, X_LEA | X_WIDE, RDI, *first);
    x86_constant(&c->a, SCRATCH, (intptr_t)function);
    x86_unary(&c->a, X_CALL, in_register(SCRATCH));
    if (convention.floats)
        x86_rr(&c->a, X_MOVAPS, FLOAT_SCRATCH, XMM0);
    else
        x86_rr(&c->a, X_LOAD | X_WIDE, SCRATCH, RAX);
    restore_registers(c, saved);
}

void site_call_leaf(struct compilation *c, const void *function, struct arguments arguments) {
    call_leaf(c, function, NULL, arguments);
}

void site_call_collector(struct compilation *c, const void *function, struct arguments arguments) {
    struct operand mutator = IN_THREAD(mutator);
    call_leaf(c, function, &mutator, arguments);
}

/* ---- Slow paths ---- */

struct label *jump_ahead(struct compilation *c, enum condition condition) {
    struct label *label = x86_label(&c->a);
    x86_jump(&c->a, condition, label);
    return label;
}

struct label *aside_begin(struct compilation *c, enum condition condition) {
    return x86_short_detour(&c->a, jump_ahead(c, condition));
}

void aside_end(struct compilation *c, struct label *resume) {
    struct label *back = jump_ahead(c, CC_ALWAYS);
    x86_resume(&c->a, resume);
    x86_bind(&c->a, back);
}

struct bookmark bookmark_make(struct compilation *c) {
    return (struct bookmark){state_snapshot(c), x86_suspend(&c->a), c->state.pinned, c->is_cold,
                             c->is_reachable};
}

void bookmark_return(struct compilation *c, struct bookmark bookmark) {
    state_restore(c, bookmark.state);
    x86_resume(&c->a, bookmark.resume);
    c->state.pinned = bookmark.pinned;
    c->is_cold = bookmark.is_cold;
    c->is_reachable = bookmark.is_reachable;
}

struct bookmark slow_begin(struct compilation *c, struct label *label) {
    struct bookmark path = bookmark_make(c);
    x86_bind_apart(&c->a, label, c->is_cold = true);
    return path;
}

void slow_end(struct compilation *c, struct bookmark path, int result) {
    struct item returned = item_of_register(KIND_LONG, RAX);
    if (result != NO_REGISTER) moves_add(c, in_register(result), &returned);
    moves_add_conforming(c, NULL, path.state);
    moves_emit(c);
    struct label *back = jump_ahead(c, CC_ALWAYS);
    bookmark_return(c, path);
    x86_bind(&c->a, back);
}

void slow_call(struct compilation *c, struct label *label, enum entry entry,
               struct arguments arguments, int result) {
    struct bookmark path = slow_begin(c, label);
    site_call_runtime(c, entry, arguments);
    slow_end(c, path, result);
}
