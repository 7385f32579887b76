/* The encoding of instructions (Intel's manual, volume 2, chapter 2). */
#include "jit/baseline/x86.h"

#include <string.h>

enum { LONGEST_INSTRUCTION = 16, FIRST_CAPACITY = 4096 };

uint8_t *x86_reserve(struct assembler *a, uint32_t size) {
    if (unlikely(a->size + size > a->capacity)) {
        a->capacity = MAX(2 * (a->size + size), FIRST_CAPACITY);
        a->bytes = xrealloc(a->bytes, a->capacity);
    }
    return a->bytes + a->size;
}

static uint8_t *begin(struct assembler *a) { return x86_reserve(a, LONGEST_INSTRUCTION); }

static void end(struct assembler *a, const uint8_t *p) { a->size = p - a->bytes; }

static bool fits_int8(int64_t n) { return n == (int8_t)n; }
static unsigned high_bit(int reg) { return reg != NO_REGISTER && reg & 8; }

/* The R, X and B bits, which extend the numbers of the three registers. */
static unsigned extensions(int reg, struct operand o) {
    return high_bit(reg) << 2 | high_bit(o.index) << 1 | high_bit(o.base) | high_bit(o.reg);
}

static uint8_t *put_opcode(uint8_t *p, uint32_t opcode, unsigned rex) {
    if (opcode & X_LOCK) *p++ = 0xf0;
    if (opcode >> 16 & 0xff) *p++ = opcode >> 16;
    if (opcode & X_WIDE) rex |= 8;
    if (rex) *p++ = 0x40 | rex;
    unsigned escape = opcode & X_0F3A;
    if (escape) *p++ = 0x0f;
    if (escape > X_0F) *p++ = escape == X_0F38 ? 0x38 : 0x3a;
    *p++ = opcode;
    return p;
}

static uint8_t *put_operand(uint8_t *p, int reg, struct operand o) {
    unsigned field = (reg & 7) << 3;
    if (o.reg != NO_REGISTER) {
        *p++ = 0xc0 | field | (o.reg & 7);
        return p;
    }
    bool has_base = o.base != NO_REGISTER;
    unsigned base = has_base ? o.base & 7 : RBP, size = 4;
    if (has_base && fits_int8(o.offset)) size = o.offset || base == RBP;
    unsigned mode = !has_base ? 0 : size == 4 ? 0x80 : size << 6;
    if (has_base && o.index == NO_REGISTER && base != RSP) {
        *p++ = mode | field | base;
    } else {
        *p++ = mode | field | RSP;
        *p++ = o.shift << 6 | (o.index == NO_REGISTER ? RSP : o.index & 7) << 3 | base;
    }
    memcpy(p, &o.offset, sizeof o.offset);
    return p + size;
}

void x86_op(struct assembler *a, uint32_t opcode, int reg, struct operand operand) {
    unsigned rex = extensions(reg, operand);
    if (opcode & X_BYTE && (reg >= RSP || operand.reg >= RSP)) rex |= 0x40; /* sil, and not dh */
    end(a, put_operand(put_opcode(begin(a), opcode, rex), reg, operand));
}

void x86_unary(struct assembler *a, uint32_t opcode, struct operand operand) {
    x86_op(a, opcode, opcode / X_DIGIT, operand);
}

void x86_plain(struct assembler *a, uint32_t opcode, int reg) {
    end(a, put_opcode(begin(a), opcode + (reg & 7), high_bit(reg)));
}

void x86_vex(struct assembler *a, uint32_t opcode, int reg, int second, struct operand operand) {
    uint32_t prefix = opcode & 0xff0000;
    uint8_t *p = begin(a);
    *p++ = 0xc4;
    *p++ = (~extensions(reg, operand) & 7) << 5 | (opcode & X_0F3A) >> 8;
    *p++ = (opcode & X_WIDE ? 0x80 : 0) | (~second & 15) << 3 |
           (prefix == X_66   ? 1
            : prefix == X_F3 ? 2
                             : 3);
    *p++ = opcode;
    end(a, put_operand(p, reg, operand));
}

void x86_data(struct assembler *a, int64_t value, unsigned size) {
    memcpy(begin(a), &value, sizeof value);
    a->size += size;
}

void x86_immediate(struct assembler *a, uint32_t opcode, struct operand operand, int32_t value) {
    uint32_t last = opcode & 0xff, rest = opcode - last;
    unsigned size = 1;
    if (last <= X_CMP) {
        size = fits_int8(value) ? 1 : 4;
        opcode = rest | (last >> 3) * X_DIGIT | (size == 1 ? 0x83 : 0x81);
    } else if (last == X_STORE || last == X_TEST) {
        size = (opcode & 0xff0000) == X_66 ? 2 : 4;
        opcode = rest | (last == X_STORE ? 0xc7 : 0xf7);
    } else if (last == (X_SHL & 0xff)) {
        opcode = rest | 0xc1;
    }
    x86_unary(a, opcode, operand);
    x86_data(a, value, size);
}

void x86_constant(struct assembler *a, int reg, int64_t value) {
    if (value < 0 && fits_int32(value)) {
        x86_immediate(a, X_STORE | X_WIDE, in_register(reg), value);
        return;
    }
    bool wide = value != (uint32_t)value;
    x86_plain(a, 0xb8 | (wide ? X_WIDE : 0), reg);
    x86_data(a, value, wide ? 8 : 4);
}

/* A locked instruction orders all that Java can see, and is quicker than mfence. */
void x86_fence(struct assembler *a) { x86_immediate(a, X_ADD | X_LOCK, at_offset(RSP, -64), 0); }

static void relative(struct assembler *a, uint8_t opcode, const void *target) {
    x86_data(a, opcode, 1);
    x86_mark(a, (struct mark){.kind = MARK_RELATIVE});
    x86_data(a, low_address(target), 4);
}

void x86_call(struct assembler *a, const void *target) { relative(a, 0xe8, target); }

void x86_jump_out(struct assembler *a, const void *target) {
    relative(a, 0xe9, target);
    x86_dead_end(a);
}
