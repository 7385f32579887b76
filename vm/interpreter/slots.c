/* Instructions that only move values: constants, local variables, and the operand stack. */
#include "vm/interpreter/state.h"

INSTRUCTION(NOP) { NEXT(1, 0); }

/* ---- Constants ---- */

#define PUSH(name, length, slots, value) \
    INSTRUCTION(name) {                  \
        sp[0] = value;                   \
        NEXT(length, slots);             \
    }

PUSH(ACONST_NULL, 1, 1, long_slot(0))
PUSH(ICONST_M1, 1, 1, int_slot(-1))
PUSH(ICONST_0, 1, 1, int_slot(0))
PUSH(ICONST_1, 1, 1, int_slot(1))
PUSH(ICONST_2, 1, 1, int_slot(2))
PUSH(ICONST_3, 1, 1, int_slot(3))
PUSH(ICONST_4, 1, 1, int_slot(4))
PUSH(ICONST_5, 1, 1, int_slot(5))
PUSH(LCONST_0, 1, 2, long_slot(0))
PUSH(LCONST_1, 1, 2, long_slot(1))
PUSH(FCONST_0, 1, 1, float_slot(0))
PUSH(FCONST_1, 1, 1, float_slot(1))
PUSH(FCONST_2, 1, 1, float_slot(2))
PUSH(DCONST_0, 1, 2, double_slot(0))
PUSH(DCONST_1, 1, 2, double_slot(1))
PUSH(BIPUSH, 2, 1, int_slot((int8_t)pc[1]))
PUSH(SIPUSH, 3, 1, int_slot((int16_t)read_u2(pc + 1)))

ALWAYS_INLINE bool load_constant(const struct constant *entry, union slot *to) {
    if (entry->tag <= CONSTANT_DOUBLE)
        *to = entry->number;
    else if (!entry->resolved || entry->tag == CONSTANT_DYNAMIC)
        return false;
    else
        to->ref = entry->tag == CONSTANT_CLASS ? *entry->class->mirror : *entry->root;
    return true;
}

#define LOAD_CONSTANT(name, length, slots, index)                                        \
    INSTRUCTION(name) {                                                                  \
        if (unlikely(!load_constant(&context.pool[index], sp))) GO_TO(interpret_slowly); \
        NEXT(length, slots);                                                             \
    }

LOAD_CONSTANT(LDC, 2, 1, pc[1])
LOAD_CONSTANT(LDC_W, 3, 1, read_u2(pc + 1))
LOAD_CONSTANT(LDC2_W, 3, 2, read_u2(pc + 1))

/* ---- Local variables ---- */

#define POP(name, length, slots, index) \
    INSTRUCTION(name) {                 \
        locals[index] = sp[-(slots)];   \
        NEXT(length, -(slots));         \
    }

#define LOCAL(T, suffix, length, slots, index)          \
    PUSH(T##LOAD##suffix, length, slots, locals[index]) \
    POP(T##STORE##suffix, length, slots, index)

#define LOCALS(T, slots)        \
    LOCAL(T, , 2, slots, pc[1]) \
    LOCAL(T, _0, 1, slots, 0)   \
    LOCAL(T, _1, 1, slots, 1)   \
    LOCAL(T, _2, 1, slots, 2)   \
    LOCAL(T, _3, 1, slots, 3)

LOCALS(I, 1)
LOCALS(L, 2)
LOCALS(F, 1)
LOCALS(D, 2)
LOCALS(A, 1)

INSTRUCTION(IINC) {
    locals[pc[1]] = int_slot(locals[pc[1]].i + (int8_t)pc[2]);
    NEXT(3, 0);
}

INSTRUCTION(WIDE) {
    union slot *local = &locals[read_u2(pc + 2)];
    int opcode = pc[1];
    if (opcode == OP_IINC) {
        *local = int_slot(local->i + (int16_t)read_u2(pc + 4));
        NEXT(6, 0);
    }
    bool two =
        opcode == OP_LLOAD || opcode == OP_DLOAD || opcode == OP_LSTORE || opcode == OP_DSTORE;
    int slots = two ? 2 : 1;
    if (opcode <= OP_ALOAD) {
        sp[0] = *local;
        NEXT(4, slots);
    }
    *local = sp[-slots];
    NEXT(4, -slots);
}

/* ---- The operand stack ---- */

INSTRUCTION(POP) { NEXT(1, -1); }
INSTRUCTION(POP2) { NEXT(1, -2); }

/* Copies the top `count` slots, and puts the copy `under` slots further down. One slot at a time,
 * since a vector load would stall behind the separate stores that filled them. */
ALWAYS_INLINE void duplicate(volatile union slot *sp, int count, int under) {
    for (int i = 1; i <= count + under; i++) sp[count - i].j = sp[-i].j;
    for (int i = 0; under && i < count; i++) sp[i - count - under].j = sp[i].j;
}

#define DUPLICATE(name, count, under) \
    INSTRUCTION(name) {               \
        duplicate(sp, count, under);  \
        NEXT(1, count);               \
    }

DUPLICATE(DUP, 1, 0)
DUPLICATE(DUP_X1, 1, 1)
DUPLICATE(DUP_X2, 1, 2)
DUPLICATE(DUP2, 2, 0)
DUPLICATE(DUP2_X1, 2, 1)
DUPLICATE(DUP2_X2, 2, 2)

INSTRUCTION(SWAP) {
    union slot top = sp[-1];
    sp[-1] = sp[-2];
    sp[-2] = top;
    NEXT(1, 0);
}
