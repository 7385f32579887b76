/* The optimizer's own form of a method: static single assignment, in ordered basic blocks.
 *
 * It exists because LLVM's time grows with what it is given. All that needs knowledge of Java is
 * done here first, at a hundredth of the cost: inlining, folding, removing checks, escape analysis.
 *
 * Invariants:
 *   - A block that ends in a branch or a switch is the only predecessor of each of its successors.
 *   - A loop head's first predecessor is its only way in, unless the graph is irreducible.
 *   - Nothing with a side effect lies between a state and a guard or an allocation that uses it, so
 *     the interpreter can repeat whatever does. Many guards can thus share one state.
 *   - Classes and methods lie in low memory, so their addresses are ints. Such a constant is
 *     marked, and reaches LLVM as a symbol. */
#ifndef WINNOW_IR_H
#define WINNOW_IR_H

#include "base/arena.h"
#include "base/map.h"
#include "jit/profile.h"
#include "vm/bytecode/flow.h"
#include "vm/interpreter/interpreter.h"

#include <setjmp.h>

/* A growable array in the graph's arena. */
#define LIST(type)                \
    struct {                      \
        type *at;                 \
        uint32_t count, capacity; \
    }

#define list_push(g, list, ...)                                                               \
    do {                                                                                      \
        if ((list)->count == (list)->capacity)                                                \
            (list)->at = (__typeof__((list)->at))graph_grow(g, (list)->at, &(list)->capacity, \
                                                            sizeof(__typeof__(*(list)->at))); \
        (list)->at[(list)->count] = (__VA_ARGS__);                                            \
        (list)->count++;                                                                      \
    } while (0)

#define FOR_EACH(item, list) \
    for (__auto_type item = (list).at; item < (list).at + (list).count; item++)

/* The inputs are in parentheses. A condition is an int, 0 or 1. */
enum op {
    /* In no block. */
    IR_CONSTANT, /* the bits in `value`; an object is in `root`, which is NULL for null */
    IR_VIRTUAL,  /* an allocation that is gone, and that only states still name */

    /* Pure: these can be computed wherever their inputs are. */
    IR_ADD,
    IR_SUB,
    IR_MUL,
    IR_AND,
    IR_OR,
    IR_XOR,
    IR_SHL,
    IR_SHR,
    IR_USHR,
    IR_NEGATE,  /* of a float or a double */
    IR_CONVERT, /* to `type` */
    IR_BITS,    /* the same bits as another kind */
    IR_SIGN,    /* lcmp, fcmp and dcmp; `value` is the result for NaN */
    IR_EQUAL,
    IR_LESS,
    IR_AT_MOST, /* of floats and doubles */
    IR_BELOW,   /* unsigned */
    IR_NOT,     /* (condition) */
    IR_SELECT,  /* (condition, if true, if false) */
    IR_MATH,    /* `value` is an enum intrinsic_id */

    /* Pure, but safe only after the checks that precede them. */
    IR_DIV,
    IR_REM,
    IR_CLASS_OF,
    IR_LENGTH,
    IR_METADATA,  /* (address): an unchanging `type` at offset `value` */
    IR_SUBTYPE,   /* (class, class) */
    IR_MIRROR,    /* (class) */
    IR_MIRRORED,  /* (mirror): its class */
    IR_PURE_CALL, /* of the C `function` */
    IR_BOXED,     /* (box, value): the box, which the method `value_of` made of the value */

    /* These stay in place, and go only if they are unused. */
    IR_PARAMETER, /* number `value`; in mid-loop, that local */
    IR_PHI,
    IR_STATE,       /* see struct frame_shape */
    IR_THREAD_LOAD, /* a reference at offset `value` in the thread */
    IR_LOAD,        /* (object, index or NULL): a `type` at offset `value` */
    IR_NEW,         /* (class) */
    IR_NEW_ARRAY,   /* (class, length), with elements of `type`; the length is not negative */

    /* These stay. */
    IR_GUARD,        /* (condition): leaves by its state unless that equals `value` */
    IR_STORE,        /* (object, index or NULL, value) */
    IR_RAW_LOAD,     /* (object or null, long offset) */
    IR_RAW_STORE,    /* (object or null, long offset, value) */
    IR_RAW_SWAP,     /* (..., value, expected): gives what it found, as do the next two */
    IR_RAW_ADD,      /* (..., value) */
    IR_RAW_EXCHANGE, /* (..., value) */
    IR_COPY,         /* (array, index, array, index, length), of primitives, checked */
    IR_FENCE,
    IR_READ_WEAK, /* (referent) */
    IR_KEEP,      /* (object): a use */
    IR_PAUSE,
    IR_SET_PENDING, /* (exception or null) */
    IR_LOCK,
    IR_UNLOCK, /* (object): false, with no effect, if the thread does not hold it */
    IR_POLL,
    IR_CALL,           /* (method, arguments...) */
    IR_INTERFACE_CALL, /* likewise, but selects first; `class` is the interface that was named */
    IR_RUNTIME_CALL,   /* of the runtime entry `function` */
    IR_MULTI_ARRAY,    /* (class, lengths...) */

    /* One of these ends each block. */
    IR_GOTO,
    IR_BRANCH, /* (condition): to the first successor if it is true */
    IR_SWITCH, /* (key): see struct cases */
    IR_RETURN,
    IR_EXIT, /* to the interpreter, by its state */
    IR_UNREACHABLE,
};

/* An instruction, and the chain of inlined calls that led to it. */
struct place {
    struct method *method;
    uint32_t bci;
    struct place *caller;
    bool covered;  /* some frame of the chain has a handler here, or holds its method's lock */
    int32_t scope; /* its index in the code's scopes, plus one, once it has one */
};

/* A state's inputs are its frame's locals, lock and operands, with NULL for dead ones. Then come
 * the virtual objects of all its frames, each followed by its parts. Its `state` is its caller's.
 */
struct frame_shape {
    uint32_t slots, depth;
    enum resumption how;
    bool lock_is_elided; /* since a caller holds it too */
    enum kind result;    /* of a call in progress, to push before RESUME_AFTER */
};

/* The parts of a virtual object are its fields or elements, and last its count of locks. */
struct object_shape {
    struct class *class;
    int32_t length;          /* of an array */
    struct method *value_of; /* of a box, which may come from a cache */
    LIST(struct part {
        int32_t offset;
        enum type type;
    })
    parts;
};

/* What to learn when a guard fails or an exit is taken. */
struct reason {
    struct method *method;
    uint32_t bci;
    enum failure failure; /* 0 if compiling again would not help */
    bool throws;          /* no speculation on a profile: the instruction throws if this fails */
};

struct cases {
    uint32_t count;
    struct case_edge {
        int32_t key;
        uint32_t successor; /* the default is successor 0 */
    } at[];
};

struct ref_type {
    struct class *class; /* a supertype that is no interface, or NULL */
    bool exact, nonnull;
};

struct node {
    uint8_t op, kind; /* an enum op, and the enum kind of its result */
    uint8_t type;     /* an enum type: of the memory accessed, or that a result is known to fit */
    uint8_t order;    /* a memory_order */
    uint8_t array;    /* of an element's access: the array's type, TYPE_BYTE for booleans too */
    uint8_t stable;   /* of a constant array: how many of its dimensions are @Stable */
    bool catches;     /* the code after this call tests for an exception */
    bool cannot_wrap; /* of an addition */
    bool is_open;     /* of a loop's phi, which may be given more inputs */
    bool is_address;  /* of a constant number */
    bool is_kept;     /* of a constant object: the code holds it, even if it never loads it */
    bool is_shared;   /* of a constant object: it was reached from two keepers */
    uint32_t id, count;
    uint32_t mark; /* a pass's own; see graph_new_mark() */
    struct node **in;
    struct node *state;
    struct place *place; /* of a state or a safepoint */
    int64_t value;
    union {
        const void *detail;
        struct object **root;
        struct class *class;
        const struct field *field; /* NULL for an element */
        void *function;
        struct method *value_of;
        struct frame_shape *frame;
        struct object_shape *object;
        struct reason *reason;
        struct cases *cases;
    };
    struct ref_type ref; /* wherever it is defined; facts add to that */
    struct unit *keeper; /* of a constant object, unless that is the code itself; see units.c */
    struct fact *facts;
    struct basic_block *block;
    struct node *next, *replacement, *same_hash;
};

struct loop {
    struct basic_block *head;
    struct loop *parent;
    LIST(struct basic_block *) blocks; /* in order, with those of inner loops */
    bool has_inner;
};

struct basic_block {
    uint32_t index; /* in graph->blocks, after graph_analyze() */
    uint32_t depth; /* in the dominator tree */
    uint32_t mark;
    struct basic_block *dominator;
    struct loop *loop; /* the innermost, after graph_analyze() */
    LIST(struct basic_block *) predecessors, successors;
    LIST(struct node *) phis;
    struct node *first, *last, *end;
    double frequency; /* estimated, for each entry to the code */
};

/* That every receiver of `class` selects `target`; or, with no class, whatever `key` stands for. */
struct assumption {
    const void *key;
    struct class *class;
    struct method *target;
    uint32_t changes; /* of the key, until then */
};

/* A root that was made for the code. */
struct code_root {
    struct object **cell;
    struct unit *unit;
};

/* The answers that a compilation got about the program's past; see evidence.c. */
struct evidence {
    LIST(uint64_t) answers;
    bool is_recalled;  /* they are an earlier run's, and `next` is the next to give */
    bool is_transient; /* no later run should recall them */
    uint32_t next;
    enum { EVIDENCE_HOLDS, EVIDENCE_IS_EARLY, EVIDENCE_IS_REFUTED } verdict;
};

enum { VALUE_BUCKETS = 1024 };

struct graph {
    struct arena arena;
    struct thread *thread;
    struct method *method;
    int32_t entry_bci;
    struct basic_block *entry;
    struct basic_block *current;       /* where ir_put() appends */
    LIST(struct basic_block *) blocks; /* in reverse postorder, after graph_analyze() */
    LIST(struct loop *) loops;         /* inner ones first */
    LIST(struct node *) objects;       /* the constants that are objects */
    LIST(struct code_root) roots;
    LIST(const struct class *) guessed; /* see struct code; their units are held */
    LIST(const struct unit *) kept;     /* by its own constants */
    LIST(struct assumption) assumptions;
    struct evidence evidence;
    LIST(const void *) symbols; /* by number; see symbols.c */
    struct map symbol_numbers;
    struct node *values[VALUE_BUCKETS], *constants[VALUE_BUCKETS];
    uint32_t node_count, last_mark;
    uint32_t size;      /* roughly, in LLVM instructions */
    bool irreducible;   /* some cycle has two ways in */
    bool fragile;       /* a broken assumption makes even the running frames wrong */
    bool vectorizable;  /* some loop deserves LLVM's loop passes */
    int32_t *countdown; /* for -XX:DeoptimizeEvery; in low memory */
    const char *refusal;
    jmp_buf abandon;
};

/* ---- graph.c ---- */

#define GRAPH_NEW(g, type, count) ARENA_NEW(&(g)->arena, type, count)

void *graph_grow(struct graph *g, const void *elements, uint32_t *capacity, size_t element_size);
_Noreturn void graph_refuse(struct graph *g, const char *reason);
static inline uint32_t graph_new_mark(struct graph *g) { return ++g->last_mark; }

/* Drops unreachable blocks, joins straight lines, and finds the order, dominators and loops. */
void graph_analyze(struct graph *g);

struct node *node_new(struct graph *g, enum op op, enum kind kind, uint32_t count,
                      struct node *const *inputs); /* NULL inputs are all NULL */
#define NODE(g, op, kind, ...)                                                  \
    node_new(g, op, kind, (uint32_t)COUNT_OF(((struct node *[]){__VA_ARGS__})), \
             (struct node *[]){__VA_ARGS__})

void node_add_input(struct graph *g, struct node *n, struct node *input);
struct node *node_resolve(struct node *n); /* what has replaced it, or itself */
void node_refresh(struct node *n);         /* resolves its inputs */
bool node_is_safepoint(const struct node *n);
static inline bool node_is_pure(const struct node *n) { return n->op < IR_PARAMETER; }

struct basic_block *block_new(struct graph *g, struct basic_block *dominator, double frequency);
void block_append(struct basic_block *b, struct node *n);
struct node *block_take_nodes(struct basic_block *b); /* empties it, but for its phis and its end */
struct node *block_add_phi(struct graph *g, struct basic_block *b, enum kind kind, uint32_t count);
void block_end(struct basic_block *b, struct node *end);
void block_link(struct graph *g, struct basic_block *from, struct basic_block *to);
void block_jump(struct graph *g, struct basic_block *from, struct basic_block *to);
void block_unlink(struct basic_block *from, struct basic_block *to); /* from to's side only */
bool block_dominates(const struct basic_block *a, const struct basic_block *b);
struct basic_block *block_common_dominator(struct basic_block *a, struct basic_block *b);
bool block_is_revisited(const struct basic_block *b); /* some predecessor comes later */
bool loop_contains(const struct loop *loop, const struct basic_block *b);

/* ---- constants.c. The thread must be running, since these read the heap. ---- */

struct node *ir_constant(struct graph *g, enum kind kind, int64_t bits);
static inline struct node *ir_int(struct graph *g, int32_t i) {
    return ir_constant(g, KIND_INT, i);
}
static inline struct node *ir_null(struct graph *g) { return ir_constant(g, KIND_REF, 0); }
struct node *ir_address(struct graph *g, const void *low_address);
struct node *ir_long_address(struct graph *g, const void *low_address);
struct node *ir_rooted(struct graph *g, struct object **root, const struct class *owner);
static inline struct node *ir_mirror(struct graph *g, const struct class *k) {
    return ir_rooted(g, k->mirror, k);
}

/* These two are safepoints. `from` is the constant that the object was read from. */
struct node *ir_object(struct graph *g, struct object *object, const struct node *from);
void constants_adopt_shared(struct graph *g);

struct node *fold_load(struct graph *g, const struct node *load); /* a constant, or NULL */

static inline bool is_constant(const struct node *n) { return n->op == IR_CONSTANT; }
static inline bool is_null(const struct node *n) {
    return is_constant(n) && n->kind == KIND_REF && !n->root;
}
static inline struct object *constant_object(const struct node *n) {
    return is_constant(n) && n->root ? *n->root : NULL;
}
static inline void *constant_address(const struct node *n) {
    return is_constant(n) ? (void *)n->value : NULL;
}

/* The roots of constants, which code gives back when it is freed. */
void constants_release(struct thread *t, struct code_root root);

/* ---- evidence.c. Each is given what is true now, and returns what to compile for. ---- */

uint64_t evidence_number(struct graph *g, uint64_t now); /* where any value gives right code */
bool evidence_has(struct graph *g, bool now);            /* where false always does */
bool evidence_has_failed(struct graph *g, const struct method *m, uint32_t bci,
                         enum failure failure);
struct profile_site evidence_types(struct graph *g, const struct method *m, uint32_t bci);

#define EVIDENCE_OF(g, pointer) ((__typeof__(pointer))evidence_pointer(g, pointer))
void *evidence_pointer(struct graph *g, const void *now); /* itself, or NULL */

/* The code is about to speculate that this is so. */
void evidence_rely_on(struct graph *g, bool holds_now);

/* ---- fold.c ---- */

/* Appends n to the current block, unless a simpler or an earlier node has its value. Returns the
 * node to use; NULL for a guard that cannot fail. */
struct node *ir_put(struct graph *g, struct node *n);

void graph_forget_values(struct graph *g); /* no node so far is to be found again */

struct node *ir_unary(struct graph *g, enum op op, enum kind kind, struct node *a);
struct node *ir_binary(struct graph *g, enum op op, struct node *a, struct node *b);
struct node *ir_not(struct graph *g, struct node *condition);
struct node *ir_convert(struct graph *g, struct node *a, enum type to);
struct node *ir_narrow(struct graph *g, struct node *a, enum type type); /* as a store does */
struct node *ir_math(struct graph *g, int id, enum kind kind, uint32_t count, struct node **inputs);
struct node *ir_metadata(struct graph *g, struct node *address, size_t offset, enum type type);
struct node *ir_is_null(struct graph *g, struct node *object);
struct node *ir_class_of(struct graph *g, struct node *object);
struct node *ir_length(struct graph *g, struct node *array);
struct node *ir_guard(struct graph *g, struct node *condition, struct node *state,
                      struct reason reason);

/* ---- symbols.c ---- */

int64_t symbol_number(struct graph *g, const void *address);       /* 0 for NULL */
const void *symbol_address(const struct graph *g, int64_t number); /* NULL if there is none */

/* What stands for an interface's id, which differs between runs. Its low bits are the id's. */
static inline const void *symbol_of_interface_id(const struct class *interface) {
    enum { SPAN = 1 << 24 }; /* above any itable's mask, and below any address */
    return (const void *)(uintptr_t)(SPAN + interface->interface_id % SPAN);
}

/* ---- units.c ---- */

/* The first is for a class that is known to be alive, and returns the keeper of its constants. The
 * second is for one from a profile or the hierarchy, and returns whether it may be used. */
struct unit *units_name(struct graph *g, const struct class *k);
bool units_guess(struct graph *g, const struct class *k);

void units_keep(struct graph *g, struct node *constant, const struct class *k); /* it leads to k */
void units_release(struct graph *g);

/* ---- facts.c: what is known in the current block, from the tests that dominate it ---- */

struct range {
    int64_t low, high;
};

void facts_learn(struct graph *g, struct node *condition, bool truth);
void facts_learn_type(struct graph *g, struct node *object, struct ref_type type);
void facts_learn_field(struct graph *g, struct node *object, const struct field *f,
                       struct node *value); /* of a field that is written once */
struct node *facts_decide(struct graph *g, struct node *condition); /* a constant, or itself */
struct ref_type facts_type(const struct graph *g, const struct node *object);
struct node *facts_field(const struct graph *g, const struct node *object, const struct field *f);
struct range facts_range(const struct node *n); /* of an int */

struct ref_type type_declared(struct class *k); /* of a variable; k may be NULL */
struct ref_type type_of_descriptor(const struct class *user, const char *descriptor);
struct ref_type type_union(struct ref_type a, struct ref_type b);
struct ref_type type_of_element(struct ref_type array);
bool class_is_leaf(const struct class *k); /* it can have no subtype */

#endif
