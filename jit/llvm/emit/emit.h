/* The emitter: from the graph to one function of LLVM's IR.
 *
 * The IR says just what the machine is to do. Each safepoint is a gc.statepoint, after which every
 * live reference is a new value, its gc.relocate. Compression is plain shifts, and no address
 * within an object lives past the access that it is for. So any of LLVM's passes may run on the
 * result, and the maps have no derived pointers. */
#ifndef WINNOW_EMIT_H
#define WINNOW_EMIT_H

#include "jit/llvm/emit/api.h"
#include "jit/llvm/link/product.h"

/* What lasts from one compilation to the next, until LLVM's context has grown too large. */
struct session {
    LLVMContextRef context;
    LLVMBuilderRef builder;
    LLVMModuleRef fast_paths; /* the collector's; each compilation starts from a copy */
    LLVMTypeRef nothing, i1, i8, i16, i32, i64, f32, f64, pointer, reference;
    unsigned uses;
};

struct emitted_block {
    LLVMBasicBlockRef first, last;
    uint64_t *live_in;           /* a bit for each reference */
    LLVMValueRef *references;    /* at its end */
    LLVMValueRef *phis, *merged; /* the latter by reference, for those that may have moved */
    LLVMValueRef *phi_inputs;    /* for its successor */
};

struct emitted_node {
    LLVMValueRef value; /* an i1 for most conditions; for a reference, the newest */
    LLVMValueRef index; /* the value as an i64, if it is an element's index */
    bool is_index;
    uint32_t reference; /* its bit, plus one */
    uint32_t epoch;     /* of a constant object's `value`, or of an allocation */
    union {
        uint64_t *live_after; /* a safepoint */
        struct exit *exit;    /* a state: the last that was made for it */
    };
};

struct emitter {
    struct graph *g;
    struct session s;
    LLVMBuilderRef b;
    LLVMModuleRef module;
    LLVMValueRef function;
    struct emitted_node *nodes;   /* by id */
    struct emitted_block *blocks; /* by index */
    LIST(struct node *) references;
    size_t words;   /* in a set of references */
    uint32_t epoch; /* changes at each safepoint and block, where constants are loaded again */
    struct product *product;
    bool uses_memory_cells;
};

#define VALUES(...) ((LLVMValueRef[]){__VA_ARGS__})
#define COUNTED(...) VALUES(__VA_ARGS__), (unsigned)COUNT_OF(VALUES(__VA_ARGS__))
#define FOR_EACH_BIT(i, set, words) \
    for (uint32_t i = next_bit(set, words, 0); i != UINT32_MAX; i = next_bit(set, words, i + 1))

/* ---- builder.c ---- */

enum convention {
    CALL_C = 0,

    CALL_PRESERVE_MOST = 14,
    CALL_PRESERVE_NONE = 21,
    CALL_GRAAL = 107
};

LLVMTypeRef type_of_kind(const struct emitter *e, enum kind kind);
LLVMValueRef int32(const struct emitter *e, int64_t value);
LLVMValueRef int64(const struct emitter *e, int64_t value);
LLVMValueRef address_as(struct emitter *e, LLVMTypeRef integer, const void *low_address);
LLVMValueRef value_of(struct emitter *e, const struct node *n);
LLVMValueRef condition_of(struct emitter *e, const struct node *n);
LLVMValueRef equal(struct emitter *e, LLVMValueRef a, LLVMValueRef b);
LLVMValueRef widened(struct emitter *e, LLVMValueRef value); /* an i1 becomes an i32 */
LLVMValueRef as_word(struct emitter *e, LLVMValueRef value); /* an i32 becomes an i64 */
LLVMValueRef as_index(struct emitter *e,
                      LLVMValueRef value); /* likewise; poison if it is negative */

LLVMValueRef offset_by(struct emitter *e, LLVMValueRef base,
                       int64_t offset); /* base may be an int */
LLVMValueRef in_thread(struct emitter *e, size_t offset);
LLVMValueRef load(struct emitter *e, LLVMTypeRef type, LLVMValueRef address);
LLVMValueRef load_int(struct emitter *e, LLVMValueRef base, int64_t offset);
LLVMValueRef indexed(struct emitter *e, LLVMValueRef base, LLVMTypeRef type, LLVMValueRef index);
void tag_access(struct emitter *e, LLVMValueRef access, const char *location);

LLVMValueRef intrinsic(struct emitter *e, const char *name, LLVMTypeRef first, LLVMTypeRef second);
LLVMValueRef call(struct emitter *e, LLVMValueRef function, LLVMValueRef *arguments,
                  unsigned count);
LLVMTypeRef signature_for(struct emitter *e, LLVMTypeRef result, LLVMValueRef *arguments,
                          unsigned count);
LLVMValueRef jump_to(struct emitter *e, void *function); /* as runtime_jump() */
LLVMValueRef thunk_to(struct emitter *e, void *entry);   /* as runtime_thunk() */
LLVMValueRef call_leaf(struct emitter *e, void *function, enum convention convention,
                       LLVMTypeRef result, LLVMValueRef *arguments, unsigned count);
void assemble(struct emitter *e, const char *text, const char *constraints, LLVMValueRef *arguments,
              unsigned count);
void add_attribute(LLVMContextRef context, LLVMValueRef function, const char *name,
                   const char *value);

LLVMBasicBlockRef new_block(struct emitter *e);
void weigh(struct emitter *e, LLVMValueRef branch, const double *shares, unsigned count);
LLVMValueRef branch(struct emitter *e, LLVMValueRef condition, LLVMBasicBlockRef if_true,
                    LLVMBasicBlockRef if_false, double probability);

/* A fast path and a slow one. After fork_begin() the builder is on the fast path, after
 * fork_slow() on the slow one, and after fork_end() where they have joined. */
struct fork {
    LLVMBasicBlockRef fast, slow, join;
    LLVMValueRef fast_result;
};

struct fork fork_begin(struct emitter *e, LLVMValueRef is_fast);
void fork_slow(struct emitter *e, struct fork *fork, LLVMValueRef fast_result);
LLVMValueRef fork_end(struct emitter *e, struct fork *fork, LLVMValueRef slow_result);
LLVMValueRef fork_merge(struct emitter *e, const struct fork *fork, LLVMValueRef fast,
                        LLVMValueRef slow);

/* ---- liveness.c ---- */

void find_live_references(struct emitter *e);
uint32_t next_bit(const uint64_t *set, size_t words, uint32_t from); /* UINT32_MAX after the last */

/* ---- safepoints.c ---- */

void emit_guard(struct emitter *e, const struct node *guard);
void emit_exit(struct emitter *e, const struct node *exit);
LLVMValueRef emit_call(struct emitter *e, const struct node *n);

/* Ends the fast path, and makes a call of the stub the slow one. Returns the result, if any. */
LLVMValueRef emit_slow_path(struct emitter *e, const struct node *n, struct fork *fork,
                            LLVMValueRef fast_result, void *stub, LLVMValueRef *arguments,
                            unsigned count);

/* ---- numbers.c, heap.c, types.c and function.c ---- */

LLVMValueRef emit_number(struct emitter *e, const struct node *n);
LLVMValueRef emit_subtype_test(struct emitter *e, const struct node *n);
LLVMValueRef emit_heap(struct emitter *e, const struct node *n);
/* Returns where an interface call goes, and may change *method to what that needs in r12. */
LLVMValueRef select_from_itable(struct emitter *e, const struct node *call, LLVMValueRef *method);

LLVMValueRef new_cell(struct emitter *e, LLVMTypeRef type); /* in the frame */
void emit_function(struct emitter *e);

#endif
