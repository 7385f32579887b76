/* A piece of optimized code, and the recipes by which its frames become the interpreter's. */
#ifndef WINNOW_OPTIMIZED_H
#define WINNOW_OPTIMIZED_H

#include "jit/llvm/ir/ir.h"
#include "vm/runtime/code.h"

enum source {
    FROM_CONSTANT, /* the bits themselves */
    FROM_ROOT,     /* its address */
    FROM_OBJECT,   /* the index of a virtual object */
    FROM_FRAME,    /* an offset from rbp; the stubs save registers at such offsets too */
    FROM_OPERAND,  /* until the code is linked: the index of an operand of the stack map */
};

enum { RESULT_SLOTS = 2 }; /* left free after the frames' slots, for the result of a call */

struct __attribute__((packed, aligned(4))) location {
    int64_t value;
    uint16_t slot; /* counted through all frames, outermost first, and then the objects' parts */
    uint8_t source;
    bool is_reference;
};

struct reasons {
    struct reason reason;
    const struct reasons *next;
};

struct recipe {
    const struct frame_shape *frames; /* outermost first */
    const struct object_shape *objects;
    const struct location *locations; /* of the live slots */
    uint32_t frame_count, object_count, location_count, slot_count;
    int32_t scope;        /* of the innermost frame */
    bool is_exit;         /* the code asks to leave here, and `why` tells which of its reasons */
    bool may_be_repeated; /* an allocation, whose state is an earlier instruction's */
    struct location why;
};

struct optimized {
    struct code code; /* site.state indexes `recipes` */
    struct arena arena;
    const struct recipe *const *recipes; /* NULL where a frame never has to leave */
    const struct reasons *const *reasons;
    void *entry;
    int32_t entry_bci;
    uint32_t graph_size;
    const struct assumption *assumptions;
    struct code_root *roots;
    uint32_t assumption_count, root_count;
    int32_t *countdown; /* as in the graph, as is the next */
    bool fragile;
    bool is_cached; /* an earlier run compiled it */

    _Atomic uint32_t strikes; /* for the exits that have been taken */

    /* The registry's own, under its lock. */
    bool retired;
    _Atomic bool invalid;
    _Atomic bool on_stack;
    struct optimized *next;
};

static inline struct optimized *optimized_of(const struct code *code) {
    return CONTAINER_OF(code, struct optimized, code);
}

#endif
