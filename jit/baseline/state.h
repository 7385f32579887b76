/* The compiler's picture of the frame at the point that it has reached.
 *
 * Slots are the locals and operands of the compiled method, followed by those of each call being
 * inlined. A slot names an item, which stands for one value, and loading or storing a local only
 * copies that name. An item is a constant, or lies in a register, in a home (a word of the
 * machine's frame), or in both. Code to move it is emitted only when it is needed elsewhere.
 *
 * Invariants: a register or a home holds at most one item; an item that no slot names holds
 * neither; a dead local names nothing. So the slots are a precise map at every safepoint. */
#ifndef WINNOW_STATE_H
#define WINNOW_STATE_H

#include "jit/baseline/x86.h"
#include "vm/bytecode/flow.h"

struct compilation;

/* No value lives in these. Anything that moves values may change the scratch registers, except
 * that loading, storing and allocating a register for an integer or a reference never do. */
enum { SCRATCH = R11, SCRATCH2 = R12, FLOAT_SCRATCH = XMM15, THREAD = R15 };
#define INTEGER_REGISTERS \
    (0xffffu & ~(1u << RSP | 1u << RBP | 1u << SCRATCH | 1u << SCRATCH2 | 1u << THREAD))
#define FLOAT_REGISTERS 0x7fff0000u

/* Homes count down from rbp. Those below NO_HOME are the arguments that came on the stack. */
enum { NO_HOME = -1, FIRST_ARGUMENT_HOME = -3, MOST_HOMES = 1024 };

/* What is known on the path being compiled. */
enum fact {
    FACT_NOT_NULL = 1,
    FACT_EXACT = 2,    /* `class` is its very class */
    FACT_UNSIGNED = 4, /* an int whose register, if it has one, has zero in its upper half */
    FACT_BYTE = 8,     /* in the range of that type */
    FACT_CHAR = 16,
    FACT_BOOLEAN = 32 | FACT_BYTE | FACT_CHAR,
};

struct place {
    struct class *class; /* it is null, or an instance of this; may be NULL */
    int16_t home;
    int8_t reg;
    uint8_t facts;
};

struct item {
    struct place is;
    int64_t constant;      /* a number's bits; or the address of a root that holds `object`, or 0 */
    struct object *object; /* a constant's; the pass reaches no safepoint, so it stays put */
    uint32_t last_used, last_visited;
    uint32_t uses; /* the slots that name it */
    uint8_t kind;
    bool is_constant;
    bool is_stable; /* a constant array whose elements are written at most once */
};

struct held {
    struct item *item; /* or NULL */
    struct place is;
};

struct snapshot {
    uint32_t count;
    struct held slots[];
};

struct state {
    struct item **slots;
    uint32_t count, capacity;
    struct item *owners[REGISTER_COUNT];
    uint32_t occupied; /* registers that have an owner */
    uint32_t pinned;   /* those that the present instruction relies on */
    uint32_t clock;

    /* Each local of the compiled method has a home that it prefers, so that paths tend to agree. */
    int16_t *local_homes;
    uint32_t local_count, home_count;
    uint8_t homes[MOST_HOMES];
};

static inline bool is_float(int kind) { return kind == KIND_FLOAT || kind == KIND_DOUBLE; }
static inline unsigned slots_of(int kind) { return 1 + (kind == KIND_LONG || kind == KIND_DOUBLE); }
static inline uint32_t width_of(int kind) {
    return kind == KIND_INT || kind == KIND_FLOAT ? 0 : X_WIDE;
}
static inline uint32_t precision_of(int kind) { return kind == KIND_FLOAT ? X_F3 : X_F2; }
static inline struct operand at_home(int home) { return at_offset(RBP, -8 * (home + 1)); }

static inline bool has_fact(const struct item *v, enum fact fact) {
    return (v->is.facts & fact) == fact;
}
static inline bool dies_in_register(const struct item *v) {
    return v->uses == 1 && v->is.reg != NO_REGISTER;
}
static inline bool is_immediate(const struct item *v) {
    return v->is_constant && (v->kind == KIND_REF ? !v->object : fits_int32(v->constant));
}
static inline bool is_null(const struct item *v) { return v->kind == KIND_REF && is_immediate(v); }

/* ---- Items ---- */

struct item *item_new(struct compilation *c, enum kind kind); /* it lies nowhere yet */

/* Copies that belong to no slot, as the arguments of a call. */
struct item item_of_constant(enum kind kind, int64_t bits);
struct item item_of_address(const void *low);
struct item item_of_register(enum kind kind, int reg);

void item_copy_to(struct compilation *c, int reg, const struct item *v); /* changes no state */

/* These pin the registers that they return. */
int item_load(struct compilation *c, struct item *v);
int item_load_index(struct compilation *c, struct item *v);            /* as FACT_UNSIGNED */
struct operand item_operand(struct compilation *c, struct item *v);    /* maybe its home */
int item_reuse(struct compilation *c, struct item *v, enum kind kind); /* for a result */
int item_consume(struct compilation *c, struct item *v); /* a copy that may be overwritten */

/* ---- Registers and homes ---- */

int register_allocate(struct compilation *c, enum kind kind);
void register_claim(struct compilation *c, int reg); /* before any operand is loaded */

int home_choose(struct compilation *c, uint32_t slot); /* a free one, which it does not take */
int home_of_local(struct compilation *c, uint32_t local);
bool home_is_free(const struct compilation *c, int home);

/* ---- Slots ---- */

void slot_set(struct compilation *c, uint32_t slot, struct item *v);
struct item *stack_peek(const struct compilation *c, unsigned depth); /* 1 is the top slot */
void stack_drop(struct compilation *c, unsigned slots);
void stack_push(struct compilation *c, struct item *v);
void stack_duplicate(struct compilation *c, unsigned count, unsigned span); /* as dup_x1 has 1, 2 */

/* Each drops so many slots, and pushes a value in their place. */
void stack_keep(struct compilation *c, unsigned slots, struct item *v);
struct item *stack_result(struct compilation *c, unsigned slots, enum kind kind, int reg);
struct item *stack_constant(struct compilation *c, unsigned slots, enum kind kind, int64_t bits);

/* ---- The whole ---- */

void state_start(struct compilation *c, uint32_t local_count, uint32_t capacity);
struct held state_slot(const struct compilation *c, const struct snapshot *or_now, uint32_t slot);
struct snapshot *state_snapshot(struct compilation *c);
void state_restore(struct compilation *c, const struct snapshot *snapshot);

/* For building a state: empties it, then gives a value a place and a slot. */
void state_clear(struct compilation *c, uint32_t count);
void state_place(struct compilation *c, uint32_t slot, struct item *v, struct place place);

void state_save_all(struct compilation *c, unsigned arguments); /* but what only those slots name */
void state_forget_registers(struct compilation *c);

/* ---- Moves that happen as if at once ---- */

struct move {
    struct operand to, from;
    const struct item *constant; /* in place of `from` */
    uint8_t kind;
};

void moves_add(struct compilation *c, struct operand to, const struct item *v);
void moves_add_conforming(struct compilation *c, const struct snapshot *from_or_now,
                          const struct snapshot *to);
void moves_emit(struct compilation *c); /* unlike a single move, may change the flags */
void move_one(struct compilation *c, enum kind kind, struct operand to, struct operand from);

#endif
