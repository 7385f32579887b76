/* An x86-64 assembler. x86.c encodes instructions; fragments.c arranges them.
 *
 * Code is a list of fragments, each a run of bytes with one way in, its label, and at most one
 * jump, at its end. Jumps stay symbolic until all is written. So the compiler can write a slow path
 * on the spot though it belongs far away, and can come back to add moves to an edge; and a jump
 * that leads only to another jump, or to the next instruction, costs nothing. */
#ifndef WINNOW_X86_H
#define WINNOW_X86_H

#include "base/arena.h"
#include "base/vector.h"

// clang-format off
enum {
    RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15,
    XMM0, XMM15 = XMM0 + 15, REGISTER_COUNT, NO_REGISTER = -1,
};

/* As the processor numbers them, so that flipping the lowest bit negates one. */
enum condition {
    CC_OVERFLOW, CC_NO_OVERFLOW, CC_BELOW, CC_ABOVE_EQUAL, CC_EQUAL, CC_NOT_EQUAL, CC_BELOW_EQUAL,
    CC_ABOVE, CC_SIGN, CC_NO_SIGN, CC_PARITY, CC_NO_PARITY, CC_LESS, CC_GREATER_EQUAL,
    CC_LESS_EQUAL, CC_GREATER, CC_ALWAYS,
    CC_NEVER,    /* a fragment that runs on into the next */
    CC_DEAD_END, /* one that ends in a return, a throw or a computed jump */
};

/* An opcode: its last byte, its escape, its prefix, and the digit of a group's member. */
enum {
    X_0F = 0x100, X_0F38 = 0x200, X_0F3A = 0x300,
    X_66 = 0x66 << 16, X_F2 = 0xf2 << 16, X_F3 = 0xf3 << 16,
    X_WIDE = 1 << 24, X_BYTE = 1 << 25, X_LOCK = 1 << 26, X_DIGIT = 1 << 27,

    /* register <- register, operand */
    X_ADD = 0x03, X_OR = 0x0b, X_AND = 0x23, X_SUB = 0x2b, X_XOR = 0x33, X_CMP = 0x3b,
    X_LOAD = 0x8b, X_LEA = 0x8d, X_TEST = 0x85, X_XCHG = 0x87, X_IMUL = X_0F | 0xaf,
    X_IMUL_IMMEDIATE = 0x69, X_CMOV = X_0F | 0x40, X_MOVSXD = X_WIDE | 0x63,
    X_MOVZX8 = X_BYTE | X_0F | 0xb6, X_MOVZX16 = X_0F | 0xb7,
    X_MOVSX8 = X_BYTE | X_0F | 0xbe, X_MOVSX16 = X_0F | 0xbf,
    X_POPCNT = X_F3 | X_0F | 0xb8, X_TZCNT = X_F3 | X_0F | 0xbc, X_LZCNT = X_F3 | X_0F | 0xbd,

    /* operand <- register */
    X_STORE = 0x89, X_STORE8 = X_BYTE | 0x88, X_TEST8 = X_BYTE | 0x84,
    X_CMPXCHG = X_LOCK | X_0F | 0xb1, X_XADD = X_LOCK | X_0F | 0xc1,

    /* One operand, and maybe an immediate. */
    X_NEG = 3 * X_DIGIT | 0xf7, X_IMUL_RAX = 5 * X_DIGIT | 0xf7,
    X_IDIV = 7 * X_DIGIT | 0xf7, X_INC = 0xff, X_DEC = X_DIGIT | 0xff, X_CALL = 2 * X_DIGIT | 0xff,
    X_JUMP = 4 * X_DIGIT | 0xff, X_SET = X_BYTE | X_0F | 0x90,
    X_SHL = 4 * X_DIGIT | 0xd3, X_SHR = 5 * X_DIGIT | 0xd3, X_SAR = 7 * X_DIGIT | 0xd3,
    X_STORE8_IMMEDIATE = 0xc6, X_CMP8_IMMEDIATE = 7 * X_DIGIT | 0x80, X_TEST8_IMMEDIATE = 0xf6,
    X_PREFETCH_L2 = 2 * X_DIGIT | X_0F | 0x18,

    /* Scalars, with X_F3 for a float or X_F2 for a double. */
    X_FLOAD = X_0F | 0x10, X_FSTORE = X_0F | 0x11, X_FROM_INTEGER = X_0F | 0x2a,
    X_TO_INTEGER = X_0F | 0x2c, X_SQRT = X_0F | 0x51, X_FADD = X_0F | 0x58, X_FMUL = X_0F | 0x59,
    X_FCONVERT = X_0F | 0x5a, X_FSUB = X_0F | 0x5c, X_FDIV = X_0F | 0x5e,

    X_MOVAPS = X_0F | 0x28, X_UCOMIS = X_0F | 0x2e, X_ANDPS = X_0F | 0x54, X_XORPS = X_0F | 0x57,
    X_TO_XMM = X_66 | X_0F | 0x6e, X_FROM_XMM = X_66 | X_0F | 0x7e, X_ROUND = X_66 | X_0F3A | 0x0b,

    /* For x86_vex(). */
    X_SHLX = X_66 | X_0F38 | 0xf7, X_SHRX = X_F2 | X_0F38 | 0xf7, X_SARX = X_F3 | X_0F38 | 0xf7,
    X_RORX = X_F2 | X_0F3A | 0xf0, X_FMADD231 = X_66 | X_0F38 | 0xb9,

    /* For x86_plain(), which adds a register's number to the last three. */
    X_CDQ = 0x99, X_RET = 0xc3, X_LEAVE = 0xc9, X_PAUSE = X_F3 | 0x90,
    X_PUSH = 0x50, X_POP = 0x58, X_BSWAP = X_0F | 0xc8,
};
// clang-format on

/* A register, or the memory at base + (index << shift) + offset. */
struct operand {
    int8_t reg, base, index, shift;
    int32_t offset;
};

static inline struct operand in_register(int reg) {
    return (struct operand){reg, NO_REGISTER, NO_REGISTER, 0, 0};
}
static inline struct operand at_index(int base, int index, int shift, int32_t offset) {
    return (struct operand){NO_REGISTER, base, index, shift, offset};
}
static inline struct operand at_offset(int base, int32_t offset) {
    return at_index(base, NO_REGISTER, 0, offset);
}
static inline int32_t low_address(const volatile void *p) { return (int32_t)(uintptr_t)p; }
static inline struct operand at_address(const volatile void *low) {
    return at_offset(NO_REGISTER, low_address(low));
}
#define AT_MEMBER(base, type, member) at_offset(base, offsetof(struct type, member))

static inline bool fits_int32(int64_t n) { return n == (int32_t)n; }

struct label {
    struct label *previous, *next, *target;
    uint32_t start, end, first_mark, end_mark; /* in the assembler's bytes and marks */
    uint32_t offset;                           /* in the finished code */
    uint8_t exit;                              /* the enum condition on which it jumps to target */
    uint8_t jump_size;
    bool is_used; /* set this for a way in from outside */
    bool is_aligned;
};

enum mark_kind { MARK_RELATIVE, MARK_ADDRESS, MARK_SITE, MARK_FAULT };

/* A place whose final offset matters. */
struct mark {
    struct label *label; /* whose address goes here; or a site's or a fault's handler */
    uint32_t position;   /* after x86_finish(), an offset */
    uint32_t kind;
    uint32_t scope, map; /* of a site */
};

struct assembler {
    struct arena *arena;
    uint8_t *bytes;
    uint32_t size, capacity;
    VECTOR(struct mark) marks;
    struct label *first, *last, *current;
    struct label *divider; /* an empty fragment between the hot ones and the cold */
};

/* ---- Instructions ---- */

uint8_t *x86_reserve(struct assembler *a, uint32_t size); /* room past the last byte */
void x86_op(struct assembler *a, uint32_t opcode, int reg, struct operand operand);
void x86_unary(struct assembler *a, uint32_t opcode, struct operand operand);
void x86_plain(struct assembler *a, uint32_t opcode, int reg);
void x86_vex(struct assembler *a, uint32_t opcode, int reg, int second, struct operand operand);
void x86_data(struct assembler *a, int64_t value, unsigned size); /* such as an immediate */

static inline void x86_rr(struct assembler *a, uint32_t opcode, int reg, int other) {
    x86_op(a, opcode, reg, in_register(other));
}

/* X_ADD to X_CMP, X_STORE, X_TEST, a shift, or an opcode that ends in 8_IMMEDIATE. */
void x86_immediate(struct assembler *a, uint32_t opcode, struct operand operand, int32_t value);
void x86_constant(struct assembler *a, int reg, int64_t value); /* keeps the flags */
void x86_fence(struct assembler *a);

/* The target lies among compiled code. */
void x86_call(struct assembler *a, const void *target);
void x86_jump_out(struct assembler *a, const void *target);

/* ---- Fragments ---- */

void x86_start(struct assembler *a, struct arena *arena); /* opens the first fragment */
struct label *x86_label(struct assembler *a);
void x86_mark(struct assembler *a, struct mark mark); /* at the next byte */

/* Each opens a fragment: next in line, or last among the hot or the cold ones. */
void x86_bind(struct assembler *a, struct label *label);
void x86_bind_apart(struct assembler *a, struct label *label, bool cold);

void x86_jump(struct assembler *a, enum condition condition, struct label *target);
void x86_dead_end(struct assembler *a);

/* A detour opens a cold fragment; a short one lies just past the hot ones. Each returns the
 * fragment that was open, as x86_suspend() does, and x86_resume() carries on from there. */
struct label *x86_detour(struct assembler *a, struct label *label);
struct label *x86_short_detour(struct assembler *a, struct label *label);
struct label *x86_suspend(struct assembler *a);
void x86_resume(struct assembler *a, struct label *suspended);

/* Lays the fragments out in new code memory, or returns NULL if there is none. Afterwards the list
 * from a->first holds those that remain. */
uint8_t *x86_finish(struct assembler *a, uint32_t *size);
void x86_free(struct assembler *a);

#endif
