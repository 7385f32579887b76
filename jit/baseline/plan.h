/* What the compiler must know of a method before its one pass: where each local is last read, which
 * blocks can only throw, and the extent of each loop. */
#ifndef WINNOW_PLAN_H
#define WINNOW_PLAN_H

#include "base/arena.h"
#include "vm/bytecode/flow.h"

/* The sizes, in bytes of bytecode, of methods that are inlined anywhere, and as a rule. */
enum { TRIVIAL_SIZE = 8, SMALL_SIZE = 35 };

struct step {
    struct instruction in;
    struct method *callee; /* of a call whose entry is resolved */
    uint32_t target;       /* a branch's, or a switch's default, as the index of a block */
    bool kills;            /* the local that it loads or stores is dead afterwards */
};

struct block_plan {
    const struct step *steps, *end;
    uint32_t calls_before; /* in earlier blocks: calls that are unlikely to be inlined */
    uint32_t loop_end;     /* of a loop head: the last block that can lead back into the loop */
    uint8_t loop_depth;
    bool throws; /* every path from here ends in athrow */
};

struct plan {
    struct method *method;
    const struct body *body;
    const struct flow *flow;
    struct block_plan *blocks; /* one more than the flow has */
    bool keeps_local_zero;     /* nothing stores to it */
    struct plan *next;
};

struct plan *plan_make(struct arena *arena, struct method *m); /* NULL if it is malformed */

bool plan_has_side_entries(const struct plan *plan); /* into a loop, other than at its head */

static inline uint32_t plan_block_at(const struct plan *plan, uint32_t bci) {
    return flow_block_at(plan->flow, bci) - plan->flow->blocks;
}

/* Are there likely calls in blocks [first, end)? */
static inline bool plan_has_calls(const struct plan *plan, uint32_t first, uint32_t end) {
    return plan->blocks[end].calls_before > plan->blocks[first].calls_before;
}

static inline bool plan_catches(const struct plan *plan) {
    return plan->body->handler_count || plan->method->access & ACC_SYNCHRONIZED;
}

static inline uint32_t plan_size_of(const struct method *m) {
    return m->code_attribute ? read_u4(m->code_attribute + 4) : UINT32_MAX;
}

static inline bool is_between(int opcode, int first, int last) {
    return opcode >= first && opcode <= last;
}

static inline bool plan_is_conditional(int opcode) {
    return is_between(opcode, OP_IFEQ, OP_IF_ACMPNE) || is_between(opcode, OP_IFNULL, OP_IFNONNULL);
}

#endif
