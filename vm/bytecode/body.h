/* A method's body, ready to run or compile.
 *
 * It is the Code attribute with subroutines inlined, so nothing that reads a body meets jsr or ret,
 * and every bci in the VM is an index into it. Its instructions are known to be whole, to branch to
 * instructions, and to name locals and pool entries that exist and are of the right kind. */
#ifndef WINNOW_BODY_H
#define WINNOW_BODY_H

#include "vm/bytecode/opcodes.h"
#include "vm/class/pool.h"

struct handler {
    uint32_t start, end, target; /* covers start <= bci < end */
    uint16_t catch_type;         /* a pool index; 0 catches everything */
};

struct body {
    uint8_t *quickened;  /* the interpreter's own copy */
    uint32_t max_locals; /* slot max_locals holds a synchronized method's lock */
    uint32_t max_stack;
    const uint8_t *bytecode; /* never rewritten; switches are aligned from its start */
    uint32_t length;
    uint32_t handler_count;
    const struct handler *handlers;
    struct dynamic_cell *dynamic_cells;
    const uint16_t *original_bci; /* by bci; NULL unless subroutines were inlined */
    const struct flow *_Atomic flow;
};

/* The body of a method that has code; NULL if that is malformed. body_prepare() then throws
 * VerifyError. */
const struct body *body_of(struct method *m);
const struct body *body_prepare(struct thread *t, struct method *m);

struct dynamic_cell *body_dynamic_cell(const struct body *body, uint32_t bci);

int body_line_number(const struct method *m, uint32_t bci); /* -1 if unknown */

/* The first handler at bci that catches the pending exception, or -1. The exception stays pending.
 * Resolving a catch type may replace it with another. */
int32_t body_find_handler(struct thread *t, struct method *m, uint32_t bci);

/* Whether a handler names OutOfMemoryError or VirtualMachineError. */
bool body_expects_full_heap(struct method *m);

/* One instruction, with the variants of each folded together: no `wide`, no goto_w, no ldc_w or
 * ldc2_w, no iload_0 and the like, and bipush or iconst_1 and the like become sipush. */
struct instruction {
    uint8_t opcode;
    uint32_t bci, next;
    int32_t operand; /* a local, a pool index, a constant, newarray's type, or a branch's target */
    int32_t extra;   /* iinc's increment, multianewarray's dimensions, or a switch's case count */
};

/* A switch's operand is its default target. */
struct instruction instruction_at(const uint8_t *bytecode, uint32_t bci);

struct switch_case {
    int32_t key;
    uint32_t target;
};

struct switch_case instruction_case(const uint8_t *bytecode, const struct instruction *in,
                                    int32_t i);

/* Where an instruction can branch: to each instruction_target() below this count. */
static inline int32_t instruction_target_count(const struct instruction *in) {
    if (in->opcode == OP_TABLESWITCH || in->opcode == OP_LOOKUPSWITCH) return 1 + in->extra;
    return (in->opcode >= OP_IFEQ && in->opcode <= OP_JSR) || in->opcode == OP_IFNULL ||
           in->opcode == OP_IFNONNULL;
}

uint32_t instruction_target(const uint8_t *bytecode, const struct instruction *in, int32_t i);

static inline bool instruction_falls_through(const struct instruction *in) {
    return in->opcode != OP_GOTO && in->opcode != OP_ATHROW &&
           (in->opcode < OP_RET || in->opcode > OP_RETURN);
}

#endif
