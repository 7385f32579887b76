/* Intrinsics of numbers that take an instruction or a few. */
#include "jit/baseline/compilation.h"

#include "jit/intrinsics.h"

enum { ROUND_TO_EVEN = 8, ROUND_DOWN = 9, ROUND_UP = 10 }; /* each without an exception */

static bool reinterpret(struct compilation *c, struct item *v, enum kind to) {
    if (v->is_constant) {
        stack_constant(c, slots_of(to), to, v->constant);
        return true;
    }
    int from = item_load(c, v), reg = register_allocate(c, to);
    if (is_float(to))
        x86_rr(&c->a, X_TO_XMM | width_of(to), reg, from);
    else
        x86_rr(&c->a, X_FROM_XMM | width_of(to), from, reg);
    stack_result(c, slots_of(to), to, reg);
    return true;
}

/* An instruction from a register to itself. */
static bool apply(struct compilation *c, struct item *v, uint32_t opcode, enum kind to) {
    int reg = item_consume(c, v);
    x86_rr(&c->a, opcode, reg, reg);
    stack_result(c, slots_of(v->kind), to, reg);
    return true;
}

static bool round_double(struct compilation *c, struct item *v, int mode) {
    if (!baseline_stubs.has_sse4 || v->kind != KIND_DOUBLE) return false;
    apply(c, v, X_ROUND, KIND_DOUBLE);
    x86_data(&c->a, mode, 1);
    return true;
}

static bool absolute(struct compilation *c, struct item *v) {
    if (is_float(v->kind)) {
        gen_float_sign(c, v->kind, true);
        return true;
    }
    int reg = item_consume(c, v);
    x86_rr(&c->a, X_LOAD | width_of(v->kind), SCRATCH, reg);
    x86_unary(&c->a, X_NEG | width_of(v->kind), in_register(reg));
    x86_rr(&c->a, (X_CMOV + CC_SIGN) | width_of(v->kind), reg, SCRATCH);
    stack_result(c, slots_of(v->kind), v->kind, reg);
    return true;
}

/* Takes the second if the first is `worse` than it. */
static bool choose(struct compilation *c, struct item *a, enum condition worse) {
    if (is_float(a->kind)) return false;
    struct operand b = item_operand(c, stack_peek(c, slots_of(a->kind)));
    int reg = item_consume(c, a);
    x86_op(&c->a, X_CMP | width_of(a->kind), reg, b);
    x86_op(&c->a, (X_CMOV + worse) | width_of(a->kind), reg, b);
    stack_result(c, 2 * slots_of(a->kind), a->kind, reg);
    return true;
}

static bool multiply_and_add(struct compilation *c, enum kind kind) {
    unsigned slots = slots_of(kind);
    int a = item_load(c, stack_peek(c, 3 * slots));
    struct operand b = item_operand(c, stack_peek(c, 2 * slots));
    int reg = item_consume(c, stack_peek(c, slots));
    x86_vex(&c->a, X_FMADD231 | width_of(kind), reg, a, b);
    stack_result(c, 3 * slots, kind, reg);
    return true;
}

static bool multiply_high(struct compilation *c) {
    register_claim(c, RAX);
    register_claim(c, RDX);
    item_copy_to(c, RAX, stack_peek(c, 4));
    x86_unary(&c->a, X_IMUL_RAX | X_WIDE, item_operand(c, stack_peek(c, 2)));
    stack_result(c, 4, KIND_LONG, RDX);
    return true;
}

static bool reverse_bytes(struct compilation *c, struct item *v) {
    int reg = item_consume(c, v);
    x86_plain(&c->a, X_BSWAP | width_of(v->kind), reg);
    stack_result(c, slots_of(v->kind), v->kind, reg);
    return true;
}

static bool access_char(struct compilation *c, struct item *array, unsigned slots) {
    int base = item_load(c, array), index = item_load_index(c, stack_peek(c, slots - 1));
    struct operand at = at_index(base, index, 1, ARRAY_DATA_OFFSET);
    if (slots == 2) {
        access_load(c, TYPE_CHAR, array, at, slots);
    } else {
        access_store(c, TYPE_CHAR, array, at, stack_peek(c, 1));
        stack_drop(c, slots);
    }
    return true;
}

bool gen_number_intrinsic(struct compilation *c, struct method *m, const struct intrinsic *i) {
    const struct baseline_stubs *cpu = &baseline_stubs;
    if (!m->argument_slots) return false;
    struct item *v = stack_peek(c, m->argument_slots);
    uint32_t width = width_of(v->kind);
    switch (i->id) {
    case INTRINSIC_TO_BITS:
    case INTRINSIC_FROM_BITS: return reinterpret(c, v, kind_of_type(m->signature->result));
    case INTRINSIC_SQRT: return apply(c, v, X_SQRT | precision_of(v->kind), v->kind);
    case INTRINSIC_ABS: return absolute(c, v);
    case INTRINSIC_MIN: return choose(c, v, CC_GREATER);
    case INTRINSIC_MAX: return choose(c, v, CC_LESS);
    case INTRINSIC_FMA: return cpu->has_fma && multiply_and_add(c, v->kind);
    case INTRINSIC_FLOOR: return round_double(c, v, ROUND_DOWN);
    case INTRINSIC_CEIL: return round_double(c, v, ROUND_UP);
    case INTRINSIC_RINT: return round_double(c, v, ROUND_TO_EVEN);
    case INTRINSIC_MULTIPLY_HIGH: return multiply_high(c);
    case INTRINSIC_BIT_COUNT: return cpu->has_popcnt && apply(c, v, X_POPCNT | width, KIND_INT);
    case INTRINSIC_LEADING_ZEROS: return cpu->has_bmi2 && apply(c, v, X_LZCNT | width, KIND_INT);
    case INTRINSIC_TRAILING_ZEROS: return cpu->has_bmi2 && apply(c, v, X_TZCNT | width, KIND_INT);
    case INTRINSIC_REVERSE_BYTES: return reverse_bytes(c, v);
    case INTRINSIC_GET_CHAR:
    case INTRINSIC_PUT_CHAR: return access_char(c, v, m->argument_slots);
    default: return false;
    }
}
