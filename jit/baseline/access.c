/* Reading and writing the heap, with the collector's barriers; and the field instructions. On x86 a
 * volatile access is a plain one, but for a fence after each store. */
#include "jit/baseline/compilation.h"

enum { NULL_PAGE = 4096 };

/* Only an access near the start of an object is sure to fault if that is null. */
static void check_null_at(struct compilation *c, struct item *holder, struct operand at) {
    if (at.index == NO_REGISTER && (uint32_t)at.offset < NULL_PAGE)
        null_check_next(c, holder);
    else
        null_check(c, holder);
}

struct item *access_load(struct compilation *c, enum type type, struct item *holder,
                         struct operand at, unsigned slots) {
    enum kind kind = kind_of_type(type);
    int reg = item_reuse(c, holder, kind);
    if (holder) check_null_at(c, holder, at);
    x86_op(&c->a, is_float(kind) ? X_FLOAD | precision_of(kind) : integer_load_opcode(type), reg,
           at);
    if (type == TYPE_REF) x86_immediate(&c->a, X_SHL | X_WIDE, in_register(reg), REF_SHIFT);
    struct item *v = stack_result(c, slots, kind, reg);
    v->is.facts |= integer_facts(type);
    return v;
}

/* ---- Stores ---- */

/* A reference's low bits are zero, so a rotation does for a shift. */
void access_encode(struct compilation *c, int to, struct item *v) {
    if (is_null(v)) {
        x86_constant(&c->a, to, 0);
    } else if (baseline_stubs.has_bmi2) {
        x86_vex(&c->a, X_RORX | X_WIDE, to, 0, item_operand(c, v));
        x86_data(&c->a, REF_SHIFT, 1);
    } else {
        item_copy_to(c, to, v);
        x86_immediate(&c->a, X_SHR | X_WIDE, in_register(to), REF_SHIFT);
    }
}

void access_mark_card(struct compilation *c, struct operand at) {
    if (baseline_stubs.barrier != GC_BARRIER_CARD) return;
    x86_op(&c->a, X_LEA | X_WIDE, SCRATCH, at);
    x86_immediate(&c->a, X_SHR | X_WIDE, in_register(SCRATCH), gc.card_shift);
    x86_immediate(&c->a, X_STORE8_IMMEDIATE, at_offset(SCRATCH, gc.card_table), gc.card_dirty);
}

static void call_store_entry(struct compilation *c, struct label *label, struct item *holder,
                             struct operand at, struct item *v) {
    struct bookmark path = slow_begin(c, label);
    x86_op(&c->a, X_LEA | X_WIDE, SCRATCH, at);
    x86_rr(&c->a, X_SUB | X_WIDE, SCRATCH, at.base);
    site_call_runtime(c, ENTRY_STORE, ARGUMENTS(*holder, item_of_register(KIND_LONG, SCRATCH), *v));
    slow_end(c, path, NO_REGISTER);
}

/* The barrier of struct gc_nurseries. */
static void store_filtered(struct compilation *c, struct item *holder, struct operand at,
                           struct item *v) {
    struct assembler *a = &c->a;
    int32_t mutator = offsetof(struct thread, mutator);
    int value = item_load(c, v);
    x86_op(a, X_CMP | X_WIDE, at.base, at_offset(THREAD, mutator + gc.nurseries.holders));
    struct label *plain = jump_ahead(c, CC_BELOW);
    x86_op(a, X_LEA | X_WIDE, SCRATCH, at_offset(value, -1));
    x86_op(a, X_CMP | X_WIDE, SCRATCH, at_offset(THREAD, mutator + gc.nurseries.values));
    struct label *slow = jump_ahead(c, CC_BELOW_EQUAL);
    x86_bind(a, plain);
    access_encode(c, SCRATCH, v);
    x86_op(a, X_STORE, SCRATCH, at);
    call_store_entry(c, slow, holder, at, v);
}

static void store_by_call(struct compilation *c, struct item *holder, struct operand at,
                          struct item *v) {
    struct item scratch = item_of_register(KIND_LONG, SCRATCH);
    x86_op(&c->a, X_LEA | X_WIDE, SCRATCH, at);
    site_call_collector(c, gc.fast.try_store, ARGUMENTS(*holder, scratch, *v));
    x86_rr(&c->a, X_TEST8, SCRATCH, SCRATCH);
    call_store_entry(c, jump_ahead(c, CC_EQUAL), holder, at, v);
}

static void store_primitive(struct compilation *c, enum type type, struct item *holder,
                            struct operand at, struct item *v) {
    static const uint32_t by_size[] = {X_STORE8, X_STORE | X_66, X_STORE, X_STORE | X_WIDE};
    uint32_t opcode = by_size[type_shift(type)];
    int reg = is_immediate(v) ? NO_REGISTER : item_load(c, v);
    check_null_at(c, holder, at);
    if (reg == NO_REGISTER)
        x86_immediate(&c->a, opcode == X_STORE8 ? X_STORE8_IMMEDIATE : opcode, at, v->constant);
    else
        x86_op(&c->a, reg >= XMM0 ? X_FSTORE | precision_of(v->kind) : opcode, reg, at);
}

static void store_guarded(struct compilation *c, struct item *holder, struct operand at,
                          struct item *v) {
    struct assembler *a = &c->a;
    int32_t mutator = offsetof(struct thread, mutator);
    bool stores_null = is_null(v);
    if (!stores_null) item_operand(c, v); /* so that both paths start from one state */
    check_null_at(c, holder, at);
    x86_op(a, X_LOAD, SCRATCH, at);
    x86_op(a, X_CMP, SCRATCH, at_offset(THREAD, mutator + gc.guard));
    struct label *slow = jump_ahead(c, CC_ABOVE_EQUAL);
    access_encode(c, SCRATCH, v);
    x86_op(a, X_STORE, SCRATCH, at);
    if (gc.card_shift && !stores_null) {
        x86_op(a, X_LEA | X_WIDE, SCRATCH, at);
        x86_immediate(a, X_SHR | X_WIDE, in_register(SCRATCH), gc.card_shift);
        x86_op(a, X_ADD | X_WIDE, SCRATCH, at_offset(THREAD, mutator + gc.cards));
        x86_immediate(a, X_STORE8_IMMEDIATE, at_offset(SCRATCH, 0), gc.card_dirty);
    }
    struct bookmark path = slow_begin(c, slow);
    x86_op(a, X_LEA | X_WIDE, SCRATCH, at);
    site_call_collector(c, gc.fast.try_store,
                        ARGUMENTS(*holder, item_of_register(KIND_LONG, SCRATCH), *v));
    slow_end(c, path, NO_REGISTER);
}

void access_store(struct compilation *c, enum type type, struct item *holder, struct operand at,
                  struct item *v) {
    if (type == TYPE_REF && baseline_stubs.barrier == GC_BARRIER_CALL) {
        null_check(c, holder);
        (baseline_stubs.filters_stores ? store_filtered : store_by_call)(c, holder, at, v);
    } else if (type == TYPE_REF && baseline_stubs.barrier == GC_BARRIER_GUARDED) {
        store_guarded(c, holder, at, v);
    } else if (type != TYPE_REF || is_null(v)) {
        store_primitive(c, type, holder, at, v);
    } else {
        access_encode(c, SCRATCH, v);
        check_null_at(c, holder, at);
        x86_op(&c->a, X_STORE, SCRATCH, at);
        access_mark_card(c, at);
    }
}

/* ---- Fields. A static one lies in its class's mirror, which is pushed for the purpose. ---- */

static void read_weakly(struct compilation *c, const struct item *v) {
    site_call_collector(c, gc.fast.read_weak, ARGUMENTS(*v));
    x86_rr(&c->a, X_LOAD | X_WIDE, v->is.reg, SCRATCH);
}

static void get_field(struct compilation *c, const struct field *f) {
    struct item *holder = stack_peek(c, 1);
    if (constant_fold_field(c, 1, holder->object, f)) return;
    struct item *v = access_load(c, f->type, holder, at_offset(item_load(c, holder), f->offset), 1);
    types_learn_declared(v, f->descriptor->text);
    if (f->flags & FIELD_WEAK && !baseline_stubs.reads_weak_plainly) read_weakly(c, v);
}

static void put_field(struct compilation *c, const struct field *f) {
    unsigned slots = 1 + type_slots(f->type);
    bool is_static = f->access & ACC_STATIC;
    struct item *holder = stack_peek(c, is_static ? 1 : slots);
    access_store(c, f->type, holder, at_offset(item_load(c, holder), f->offset),
                 stack_peek(c, is_static ? slots : slots - 1));
    if (f->access & ACC_VOLATILE) x86_fence(&c->a);
    stack_drop(c, slots);
}

static struct item *push_mirror_of(struct compilation *c, int field) {
    int reg = register_allocate(c, KIND_REF);
    x86_op(&c->a, X_LOAD | X_WIDE, reg, AT_MEMBER(field, field, holder));
    x86_op(&c->a, X_LOAD | X_WIDE, reg, AT_MEMBER(reg, class, mirror));
    x86_op(&c->a, X_LOAD | X_WIDE, reg, at_offset(reg, 0));
    struct item *mirror = stack_result(c, 0, KIND_REF, reg);
    mirror->is.facts |= FACT_NOT_NULL;
    return mirror;
}

/* Only Reference's own code can name a weak field, and that entry is never unresolved. */
static void access_unresolved(struct compilation *c, const struct instruction *in, enum type type,
                              bool is_static, bool writes) {
    unsigned slots = 1 + (writes ? type_slots(type) : 0);
    int reg = link_load_anywhere(c, in);
    struct item *v = writes ? stack_peek(c, slots - 1) : NULL;
    struct item *holder = is_static ? push_mirror_of(c, reg) : stack_peek(c, slots);
    struct item *field = stack_result(c, 0, KIND_INT, reg);
    struct operand at = at_index(item_load(c, holder), register_allocate(c, KIND_LONG), 0, 0);
    x86_op(&c->a, X_MOVSXD, at.index, AT_MEMBER(reg, field, offset));
    if (!writes) {
        access_load(c, type, holder, at, slots + 1);
        return;
    }
    access_store(c, type, holder, at, v);
    x86_immediate(&c->a, X_TEST8_IMMEDIATE, AT_MEMBER(field->is.reg, field, access), ACC_VOLATILE);
    struct label *resume = aside_begin(c, CC_NOT_EQUAL);
    x86_fence(&c->a);
    aside_end(c, resume);
    stack_drop(c, slots + 1);
}

void gen_field(struct compilation *c, const struct instruction *in) {
    struct method *user = c->at->method;
    const struct field *f = pool_peek_field(user, in->operand, in->opcode);
    enum type type =
        f ? f->type : type_of_letter(pool_member_descriptor(user->holder, in->operand)->text[0]);
    bool is_static = in->opcode <= OP_PUTSTATIC;
    bool writes = in->opcode == OP_PUTSTATIC || in->opcode == OP_PUTFIELD;
    if (writes && type == TYPE_BOOLEAN) gen_narrow(c, type);
    if (!f) {
        access_unresolved(c, in, type, is_static, writes);
        return;
    }
    if (is_static) {
        link_initialize(c, f->holder);
        constant_push_root(c, 0, f->holder->mirror);
    }
    (writes ? put_field : get_field)(c, f);
}
