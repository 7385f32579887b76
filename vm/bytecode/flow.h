/* Data flow over a body: its basic blocks, and what each slot holds before each instruction.
 * This gives the interpreter its reference maps, and the compilers their types and liveness.
 *
 * It loads no class and reads no StackMapTable. A local counts as live if it may be read before it
 * is written, through a handler too. A dead local is KIND_NONE, and may hold a stale reference. */
#ifndef WINNOW_FLOW_H
#define WINNOW_FLOW_H

#include "vm/bytecode/body.h"

/* The second slot of a long or a double is KIND_NONE too. */
enum kind { KIND_NONE, KIND_INT, KIND_LONG, KIND_FLOAT, KIND_DOUBLE, KIND_REF };

enum kind kind_of_type(enum type type); /* TYPE_VOID is KIND_NONE */

/* Blocks also end where a handler's range starts or ends, so one set of handlers covers each. */
struct block {
    uint32_t start, end;
    uint32_t depth;        /* operand slots on entry; a handler's has its exception */
    const uint8_t *kinds;  /* on entry: max_locals locals, then `depth` operands */
    uint32_t predecessors; /* edges from reachable blocks, exceptions aside; the entry counts one */
    bool reachable;        /* if not, the rest means nothing */
    bool is_handler;
    bool is_loop_head;        /* the target of a branch from itself or from a later block */
    bool is_covered;          /* by some handler */
    const uint64_t *live_out; /* for flow.c */
    const uint64_t *live_in_handlers;
};

struct flow {
    const struct block *blocks; /* by ascending bci */
    uint32_t block_count;
    bool has_loops, has_monitors;
};

/* Computed on first use, by any thread. NULL if the operand stack is inconsistent, which no
 * verifiable method's is. */
const struct flow *flow_of(struct method *m);
const struct flow *flow_analyze(const struct method *m, const struct body *body); /* uncached */

const struct block *flow_block_at(const struct flow *flow, uint32_t bci); /* the one holding bci */

/* The kinds before the reachable instruction at bci, in an array of max_locals + max_stack. Returns
 * the operand depth. It replays the block, so its cost is the block's length. */
uint32_t flow_kinds_at(struct method *m, uint32_t bci, uint8_t *kinds);

#endif
