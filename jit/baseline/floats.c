/* Arithmetic on floats and doubles, and the conversions that involve them. */
#include "jit/baseline/compilation.h"

#include <math.h>

static enum kind kind_of(int opcode) { return opcode & 1 ? KIND_DOUBLE : KIND_FLOAT; }

void gen_float_binary(struct compilation *c, int opcode) {
    static const uint32_t operations[] = {X_FADD, X_FSUB, X_FMUL, X_FDIV};
    enum kind kind = kind_of(opcode);
    unsigned slots = 2 * slots_of(kind);
    struct item *a = stack_peek(c, slots), *b = stack_peek(c, slots / 2);
    int reg;
    if (opcode >= OP_FREM) {
        site_call_leaf(c, kind == KIND_FLOAT ? (void *)fmodf : (void *)fmod, ARGUMENTS(*a, *b));
        x86_rr(&c->a, X_MOVAPS, reg = register_allocate(c, kind), FLOAT_SCRATCH);
    } else {
        uint32_t operation = operations[(opcode - OP_FADD) / 4];
        bool commutes = operation == X_FADD || operation == X_FMUL;
        bool swaps = commutes && dies_in_register(b) && !dies_in_register(a);
        struct operand right = item_operand(c, swaps ? a : b);
        reg = item_consume(c, swaps ? b : a);
        x86_op(&c->a, operation | precision_of(kind), reg, right);
    }
    stack_result(c, slots, kind, reg);
}

void gen_float_sign(struct compilation *c, enum kind kind, bool clears) {
    int64_t sign = kind == KIND_FLOAT ? INT32_MIN : INT64_MIN;
    struct item mask = item_of_constant(kind, clears ? ~sign : sign);
    int reg = item_consume(c, stack_peek(c, slots_of(kind)));
    item_copy_to(c, FLOAT_SCRATCH, &mask);
    x86_rr(&c->a, clears ? X_ANDPS : X_XORPS, reg, FLOAT_SCRATCH);
    stack_result(c, slots_of(kind), kind, reg);
}

/* For NaN and on overflow the processor gives the least number, which alone overflows if 1 is taken
 * from it. Java wants 0 for NaN, and the greatest number for a positive overflow. */
static int to_integer(struct compilation *c, struct item *v, enum kind to) {
    struct assembler *a = &c->a;
    uint32_t width = width_of(to);
    int source = item_load(c, v), reg = register_allocate(c, to);
    x86_rr(a, X_TO_INTEGER | precision_of(v->kind) | width, reg, source);
    x86_immediate(a, X_CMP | width, in_register(reg), 1);
    struct label *resume = x86_detour(a, jump_ahead(c, CC_OVERFLOW));
    x86_rr(a, X_XORPS, FLOAT_SCRATCH, FLOAT_SCRATCH);
    x86_rr(a, X_UCOMIS | (v->kind == KIND_DOUBLE ? X_66 : 0), source, FLOAT_SCRATCH);
    x86_constant(a, SCRATCH, to == KIND_INT ? INT32_MAX : INT64_MAX);
    x86_rr(a, (X_CMOV + CC_ABOVE) | width, reg, SCRATCH);
    x86_constant(a, SCRATCH, 0);
    x86_rr(a, (X_CMOV + CC_PARITY) | width, reg, SCRATCH);
    aside_end(c, resume);
    return reg;
}

/* A conversion keeps the rest of its register, so clearing that first spares it a wait. */
static int to_float(struct compilation *c, struct item *v, enum kind to) {
    struct operand source = item_operand(c, v);
    int reg = item_reuse(c, v, to);
    if (reg != source.reg) x86_rr(&c->a, X_XORPS, reg, reg);
    if (is_float(v->kind))
        x86_op(&c->a, X_FCONVERT | precision_of(v->kind), reg, source);
    else
        x86_op(&c->a, X_FROM_INTEGER | precision_of(to) | width_of(v->kind), reg, source);
    return reg;
}

void gen_float_unary(struct compilation *c, int opcode) {
    if (opcode <= OP_DNEG) {
        gen_float_sign(c, kind_of(opcode), false);
        return;
    }
    /* Conversions are numbered by source and then by target, each in the order of the kinds. */
    enum kind from = KIND_INT + (opcode - OP_I2L) / 3, to = KIND_INT + (opcode - OP_I2L) % 3;
    if (to >= from) to++;
    struct item *v = stack_peek(c, slots_of(from));
    stack_result(c, slots_of(from), to, (is_float(to) ? to_float : to_integer)(c, v, to));
}
