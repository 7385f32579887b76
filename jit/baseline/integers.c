/* Arithmetic on ints and longs. The opcode for a long is always the odd one after that for an int.
 */
#include "jit/baseline/compilation.h"

static enum kind kind_of(int opcode) { return opcode & 1 ? KIND_LONG : KIND_INT; }
static bool is_power_of_two(int64_t n) { return n > 0 && !(n & (n - 1)); }

/* ---- Two operands ---- */

static uint32_t operation_of(int opcode) {
    switch (opcode & ~1) {
    case OP_IADD: return X_ADD;
    case OP_ISUB: return X_SUB;
    case OP_IMUL: return X_IMUL;
    case OP_IAND: return X_AND;
    case OP_IOR: return X_OR;
    default: return X_XOR;
    }
}

static int64_t fold(uint32_t operation, int64_t a, int64_t b) {
    switch (operation) {
    case X_ADD: return a + b;
    case X_SUB: return a - b;
    case X_IMUL: return a * b;
    case X_AND: return a & b;
    case X_OR: return a | b;
    default: return a ^ b;
    }
}

static int64_t identity_of(uint32_t operation) {
    return operation == X_AND ? -1 : operation == X_IMUL;
}

/* Returns the result's register. */
static int apply_immediate(struct compilation *c, uint32_t operation, struct item *v, int32_t n) {
    uint32_t width = width_of(v->kind);
    bool adds = operation == X_ADD || (operation == X_SUB && n != INT32_MIN);
    int reg;
    if (adds && v->is.reg != NO_REGISTER && !dies_in_register(v)) {
        struct operand sum = at_offset(item_load(c, v), operation == X_ADD ? n : -n);
        x86_op(&c->a, X_LEA | width, reg = register_allocate(c, v->kind), sum);
    } else if (operation != X_IMUL) {
        x86_immediate(&c->a, operation | width, in_register(reg = item_consume(c, v)), n);
    } else if (is_power_of_two(n)) {
        reg = item_consume(c, v);
        x86_immediate(&c->a, X_SHL | width, in_register(reg), __builtin_ctz(n));
    } else {
        struct operand factor = item_operand(c, v);
        x86_op(&c->a, X_IMUL_IMMEDIATE | width, reg = item_reuse(c, v, v->kind), factor);
        x86_data(&c->a, n, 4);
    }
    return reg;
}

static int apply(struct compilation *c, uint32_t operation, struct item *a, struct item *b) {
    if (is_immediate(b)) return apply_immediate(c, operation, a, b->constant);
    struct operand right = item_operand(c, b);
    int reg;
    if (operation == X_ADD && right.reg != NO_REGISTER && a->is.reg != NO_REGISTER && a->uses > 1) {
        struct operand sum = at_index(item_load(c, a), right.reg, 0, 0);
        x86_op(&c->a, X_LEA | width_of(a->kind), reg = register_allocate(c, a->kind), sum);
    } else {
        x86_op(&c->a, operation | width_of(a->kind), reg = item_consume(c, a), right);
    }
    return reg;
}

void gen_integer_binary(struct compilation *c, int opcode) {
    enum kind kind = kind_of(opcode);
    uint32_t operation = operation_of(opcode);
    unsigned slots = 2 * slots_of(kind);
    struct item *a = stack_peek(c, slots), *b = stack_peek(c, slots / 2);
    if (operation != X_SUB && !b->is_constant &&
        (a->is_constant || (dies_in_register(b) && !dies_in_register(a)))) {
        a = b;
        b = stack_peek(c, slots);
    }
    if (a->is_constant && b->is_constant) {
        stack_constant(c, slots, kind, fold(operation, a->constant, b->constant));
    } else if (b->is_constant && b->constant == identity_of(operation)) {
        stack_keep(c, slots, a);
    } else {
        struct item *result = stack_result(c, slots, kind, apply(c, operation, a, b));
        if (operation == X_AND && b->is_constant && (uint64_t)b->constant <= UINT16_MAX)
            result->is.facts |= b->constant <= 1 ? FACT_BOOLEAN : FACT_CHAR;
    }
}

/* ---- Shifts. The processor masks the distance just as Java does. ---- */

static int64_t fold_shift(int opcode, int64_t n, unsigned distance) {
    if (opcode <= OP_LSHL) return (int64_t)((uint64_t)n << distance);
    if (opcode <= OP_LSHR) return n >> distance;
    return (int64_t)((opcode == OP_IUSHR ? (uint32_t)n : (uint64_t)n) >> distance);
}

void gen_shift(struct compilation *c, int opcode) {
    static const uint32_t by_rcx[] = {X_SHL, X_SAR, X_SHR}, by_any[] = {X_SHLX, X_SARX, X_SHRX};
    enum kind kind = kind_of(opcode);
    unsigned slots = 1 + slots_of(kind), which = (opcode - OP_ISHL) / 2;
    struct item *v = stack_peek(c, slots), *distance = stack_peek(c, 1);
    unsigned bits = distance->constant & (kind == KIND_LONG ? 63 : 31);
    uint32_t width = width_of(kind);
    int reg;
    if (distance->is_constant && v->is_constant) {
        stack_constant(c, slots, kind, fold_shift(opcode, v->constant, bits));
        return;
    }
    if (distance->is_constant && !bits) {
        stack_drop(c, 1);
        return;
    }
    if (distance->is_constant) {
        x86_immediate(&c->a, by_rcx[which] | width, in_register(reg = item_consume(c, v)), bits);
    } else if (baseline_stubs.has_bmi2) {
        int count = item_load(c, distance);
        struct operand source = item_operand(c, v);
        x86_vex(&c->a, by_any[which] | width, reg = item_reuse(c, v, kind), count, source);
    } else {
        register_claim(c, RCX);
        item_copy_to(c, RCX, distance);
        x86_unary(&c->a, by_rcx[which] | width, in_register(reg = item_consume(c, v)));
    }
    stack_result(c, slots, kind, reg);
}

/* ---- Division. Each helper returns the result's register. ---- */

/* A shift rounds down, so a negative dividend is first raised by one less than the divisor. */
static int divide_by_shifting(struct compilation *c, struct item *v, int32_t n, bool is_rest) {
    struct assembler *a = &c->a;
    uint32_t width = width_of(v->kind);
    int dividend = item_load(c, v);
    x86_op(a, X_LEA | width, SCRATCH, at_offset(dividend, n - 1));
    x86_rr(a, X_TEST | width, dividend, dividend);
    x86_rr(a, (X_CMOV + CC_NO_SIGN) | width, SCRATCH, dividend);
    x86_immediate(a, (is_rest ? X_AND : X_SAR) | width, in_register(SCRATCH),
                  is_rest ? -n : __builtin_ctz(n));
    int reg = is_rest ? item_consume(c, v) : item_reuse(c, v, v->kind);
    x86_rr(a, (is_rest ? X_SUB : X_LOAD) | width, reg, SCRATCH);
    return reg;
}

/* Multiplies by a reciprocal that is scaled and rounded up, so that the product with any int fits a
 * long. The shift rounds down, which leaves a negative quotient one too low. */
static int divide_by_multiplying(struct compilation *c, struct item *v, int32_t n, bool is_rest) {
    struct assembler *a = &c->a;
    int shift = 63 - __builtin_clz(n - 1);
    x86_rr(a, X_MOVSXD, SCRATCH2, item_load(c, v));
    x86_constant(a, SCRATCH, ((int64_t)1 << shift) / n + 1);
    x86_rr(a, X_IMUL | X_WIDE, SCRATCH, SCRATCH2);
    x86_immediate(a, X_SAR | X_WIDE, in_register(SCRATCH), shift);
    x86_immediate(a, X_SAR, in_register(SCRATCH2), 31);
    x86_rr(a, X_SUB, SCRATCH, SCRATCH2);
    if (is_rest) {
        x86_rr(a, X_IMUL_IMMEDIATE, SCRATCH, SCRATCH);
        x86_data(a, n, 4);
    }
    int reg = is_rest ? item_consume(c, v) : item_reuse(c, v, KIND_INT);
    x86_rr(a, is_rest ? X_SUB : X_LOAD, reg, SCRATCH);
    return reg;
}

/* idiv faults on the least number over -1, so that divisor goes round it. */
static int divide(struct compilation *c, struct item *dividend, struct item *by, bool is_rest) {
    struct assembler *a = &c->a;
    uint32_t width = width_of(dividend->kind);
    register_claim(c, RAX);
    register_claim(c, RDX);
    int divisor = item_load(c, by);
    bool is_safe = by->is_constant && by->constant > 0;
    struct label *negate = NULL;
    item_copy_to(c, RAX, dividend);
    if (!is_safe) {
        x86_rr(a, X_TEST | width, divisor, divisor);
        unwind_throw_if(c, CC_EQUAL, ENTRY_THROW_DIVISION, NO_ARGUMENTS);
        x86_immediate(a, X_CMP | width, in_register(divisor), -1);
        negate = jump_ahead(c, CC_EQUAL);
    }
    x86_plain(a, X_CDQ | width, 0);
    x86_unary(a, X_IDIV | width, in_register(divisor));
    if (negate) {
        struct label *resume = x86_detour(a, negate);
        x86_unary(a, X_NEG | width, in_register(RAX));
        x86_constant(a, RDX, 0);
        aside_end(c, resume);
    }
    return is_rest ? RDX : RAX;
}

void gen_division(struct compilation *c, int opcode) {
    enum kind kind = kind_of(opcode);
    unsigned slots = 2 * slots_of(kind);
    struct item *a = stack_peek(c, slots), *b = stack_peek(c, slots / 2);
    bool is_rest = opcode >= OP_IREM;
    int64_t n = is_immediate(b) ? b->constant : 0;
    if (n > 0 && a->is_constant)
        stack_constant(c, slots, kind, is_rest ? a->constant % n : a->constant / n);
    else if (is_power_of_two(n))
        stack_result(c, slots, kind, divide_by_shifting(c, a, n, is_rest));
    else if (n > 0 && kind == KIND_INT)
        stack_result(c, slots, kind, divide_by_multiplying(c, a, n, is_rest));
    else
        stack_result(c, slots, kind, divide(c, a, b, is_rest));
}

/* ---- One operand ---- */

static struct item *convert(struct compilation *c, struct item *v, uint32_t opcode, enum kind to) {
    struct operand source = item_operand(c, v);
    int reg = item_reuse(c, v, to);
    x86_op(&c->a, opcode, reg, source);
    return stack_result(c, slots_of(v->kind), to, reg);
}

void gen_integer_unary(struct compilation *c, int opcode) {
    bool negates = opcode <= OP_LNEG;
    unsigned slots = opcode == OP_LNEG || opcode == OP_L2I ? 2 : 1;
    enum kind to = opcode == OP_LNEG || opcode == OP_I2L ? KIND_LONG : KIND_INT;
    struct item *v = stack_peek(c, slots);
    if (v->is_constant) {
        stack_constant(c, slots, to, negates ? -v->constant : v->constant);
    } else if (negates) {
        int reg = item_consume(c, v);
        x86_unary(&c->a, X_NEG | width_of(to), in_register(reg));
        stack_result(c, slots, to, reg);
    } else {
        convert(c, v, to == KIND_LONG ? X_MOVSXD : X_LOAD, to);
    }
}

uint32_t integer_load_opcode(enum type type) {
    switch (type) {
    case TYPE_BOOLEAN: return X_MOVZX8;
    case TYPE_BYTE: return X_MOVSX8;
    case TYPE_CHAR: return X_MOVZX16;
    case TYPE_SHORT: return X_MOVSX16;
    case TYPE_LONG: return X_LOAD | X_WIDE;
    default: return X_LOAD;
    }
}

uint8_t integer_facts(enum type type) {
    if (type == TYPE_BOOLEAN) return FACT_BOOLEAN;
    return type == TYPE_BYTE ? FACT_BYTE : type == TYPE_CHAR ? FACT_CHAR : 0;
}

void gen_narrow(struct compilation *c, enum type type) {
    if (type == TYPE_INT || kind_of_type(type) != KIND_INT) return;
    struct item *v = stack_peek(c, 1);
    if (has_fact(v, type == TYPE_SHORT ? FACT_BYTE : integer_facts(type))) return;
    if (type == TYPE_BOOLEAN) {
        stack_constant(c, 0, KIND_INT, 1);
        gen_integer_binary(c, OP_IAND);
    } else if (v->is_constant) {
        int64_t n = v->constant;
        n = type == TYPE_BYTE ? (int8_t)n : type == TYPE_CHAR ? (uint16_t)n : (int16_t)n;
        stack_constant(c, 1, KIND_INT, n);
    } else {
        convert(c, v, integer_load_opcode(type), KIND_INT)->is.facts |= integer_facts(type);
    }
}
