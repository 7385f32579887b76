/* One run of the baseline compiler, and what its files offer one another. */
#ifndef WINNOW_COMPILATION_H
#define WINNOW_COMPILATION_H

#include "jit/baseline/baseline.h"
#include "jit/baseline/plan.h"
#include "jit/baseline/state.h"
#include "jit/baseline/stubs.h"
#include "jit/profile.h"
#include "vm/runtime/code.h"
#include "vm/runtime/thread.h"

#include <setjmp.h>

/* A jump whose target is not compiled yet. */
struct edge {
    struct edge *next;
    struct label *fragment; /* left open, for the moves that it turns out to need */
    struct snapshot *state;
    uint32_t *counter; /* of the profile, or NULL */
    bool is_cold;
    bool is_conditional; /* moves would cost it a detour */
};

/* Where edges meet: the start of a block, or the end of an inlined call. */
struct join {
    struct edge *edges;
    struct label *head, *poll; /* a loop head's, once it is compiled; and its slow path */
    struct snapshot *state;    /* likewise: what backward edges must conform to */
};

/* Where the paths through an inlined call go when they return: straight on, through a copy of the
 * caller's next step, or to a join. */
struct outcome {
    bool runs_on;
    const struct step *sequel;
    struct join exit;
};

#define NO_SLOT UINT32_MAX

/* The compiled method, or a call that is being inlined into it. */
struct activation {
    struct activation *caller;
    struct outcome *outcome;
    const struct plan *plan;
    struct method *method;
    struct join *joins; /* by block */
    const struct step *step;
    uint32_t block, bci;
    uint32_t locals, operands; /* the first slot of each */
    uint32_t lock;             /* between them, the slot of a synchronized method's lock */
    uint32_t depth;
    int32_t caller_scope;

    bool is_guarded; /* by its handlers and its lock: false in its prologue and epilogue */
    struct catcher *catchers;
    struct label **handlers; /* by block: the way in for a pending exception */

    /* If it is inlined, and has handlers or a lock: a home for each slot below its operands. */
    const struct snapshot *homes;
};

/* An object that the code loads from a root of its own, which is filled in after the pass. */
struct kept_object {
    handle object;
    struct object **root;
};

struct compilation {
    struct assembler a;
    struct arena arena;
    struct thread *thread;
    enum baseline_mode mode;
    struct activation *root, *at;
    struct plan *plans;
    const char *refusal;
    jmp_buf on_refusal;

    bool is_reachable;
    bool is_cold;
    bool makes_calls;  /* and so must check for overflow */
    uint32_t outgoing; /* words at rsp, for the arguments of calls */
    uint32_t inlined_size;

    VECTOR(struct move) moves;
    VECTOR(struct kept_object) objects;
    VECTOR(struct scope) scopes;
    VECTOR(int32_t) maps;
    uint32_t last_map;

    struct state state;
};

#define IN_THREAD(member) AT_MEMBER(THREAD, thread, member)
#define THREAD_ITEM item_of_register(KIND_LONG, THREAD)

#define UNVERIFIABLE "its bytecode cannot be verified"
_Noreturn void compilation_refuse(struct compilation *c, const char *reason);
bool compilation_may_name(const struct compilation *c, const struct class *k); /* it outlives us */

/* ---- walk.c: the pass over one activation's bytecode ---- */

enum { SPARE_SLOTS = 4 }; /* beyond max_stack, for the compiler's own operands */

const struct plan *walk_plan(struct compilation *c, struct method *m); /* NULL if malformed */
void walk_begin(struct compilation *c, struct activation *at, const struct plan *plan,
                uint32_t locals);
void walk_body(struct compilation *c); /* from where its arguments are in its locals */
void walk_step(struct compilation *c, const struct step *step);

/* If the next step of this block has an opcode in this range, the caller takes it over. */
const struct step *walk_take(struct compilation *c, int first, int last);

/* ---- edges.c and loops.c ---- */

/* These end the path, but leave the state as it is. */
void edge_add(struct compilation *c, struct join *join, bool is_conditional);
void edge_jump(struct compilation *c, uint32_t block);
void edge_branch(struct compilation *c, uint32_t block, bool is_conditional, uint32_t *counter);

/* Goes on at a join, with the present path if that is reachable. */
void edge_join(struct compilation *c, struct join *join, bool is_cold);
void edge_enter_block(struct compilation *c, uint32_t block);

/* The state in which a block can be entered from nowhere: each live local in its own home. */
void edge_assume_homes(struct compilation *c, const uint8_t *kinds);
void edge_fix_homes(struct compilation *c); /* first, if the activation is inlined */
struct place edge_place_of_local(struct compilation *c, uint32_t slot); /* what always holds */

void loop_enter(struct compilation *c, uint32_t head);
void loop_repeat(struct compilation *c, struct join *head);

/* ---- sites.c: calls that reach safepoints, and slow paths ---- */

int32_t site_scope(struct compilation *c);
void site_add(struct compilation *c); /* after a call, with no value in a register */
void site_add_with(struct compilation *c, const struct snapshot *or_now, struct label *handler);
struct code *site_make_code(struct compilation *c, uint8_t *start, uint32_t size);

struct arguments {
    unsigned count;
    const struct item *at;
};

#define ARGUMENTS(...)                                                  \
    ((struct arguments){COUNT_OF(((const struct item[]){__VA_ARGS__})), \
                        (const struct item[]){__VA_ARGS__}})
#define NO_ARGUMENTS ((struct arguments){0, NULL})

/* A runtime entry's result is in rax. A leaf's is in a scratch register, and no value moves. A
 * collector's fast path is a leaf that takes the mutator before these arguments. */
void site_call_runtime(struct compilation *c, enum entry entry, struct arguments arguments);
void site_call_leaf(struct compilation *c, const void *function, struct arguments arguments);
void site_call_collector(struct compilation *c, const void *function, struct arguments arguments);

/* A point in the code and its state, to which the compiler returns after writing elsewhere. */
struct bookmark {
    struct snapshot *state;
    struct label *resume;
    uint32_t pinned;
    bool is_cold, is_reachable;
};

struct bookmark bookmark_make(struct compilation *c); /* leaves no fragment open */
void bookmark_return(struct compilation *c, struct bookmark bookmark);

/* A slow path is written between slow_begin() and slow_end(), and may do as it likes with the
 * state. It comes back to the point of slow_begin(), with any result moved from rax. No value may
 * move between the first jump to it and that point; registers that hold no value are lost. */
struct bookmark slow_begin(struct compilation *c, struct label *label);
void slow_end(struct compilation *c, struct bookmark path, int result);
void slow_call(struct compilation *c, struct label *label, enum entry entry,
               struct arguments arguments, int result);

/* For a rare case that changes no state: comes back to the point of aside_begin(). */
struct label *aside_begin(struct compilation *c, enum condition condition);
void aside_end(struct compilation *c, struct label *resume);

struct label *jump_ahead(struct compilation *c, enum condition condition); /* to a new label */

/* ---- unwind.c ---- */

/* These come before and after the pass over an activation, and change no state. */
void unwind_add_handlers(struct compilation *c);
void unwind_add_catchers(struct compilation *c);

struct label *unwind_landing(struct compilation *c); /* for a site here; NULL if it needs none */

/* Each binds the label, out of line, to a call of an entry that always throws. */
void unwind_throw_at(struct compilation *c, struct label *label, enum entry entry,
                     struct arguments arguments);
void unwind_throw_if(struct compilation *c, enum condition condition, enum entry entry,
                     struct arguments arguments);

void null_check(struct compilation *c, struct item *v);
void null_check_next(struct compilation *c, struct item *v); /* by the next instruction's access */
void gen_athrow(struct compilation *c);

/* ---- profiling.c. Each does nothing for a NULL site or counter. ---- */

#define COUNTER(site, member) ((site) ? &(site)->member : NULL)

struct profile_site *profiling_site(struct compilation *c); /* of the present instruction */
bool profiling_is_counting(const struct compilation *c, const uint32_t *counter);
void profiling_count(struct compilation *c, uint32_t *counter);
void profiling_count_class(struct compilation *c, struct profile_site *site, struct class *k);
void profiling_receiver(struct compilation *c, struct profile_site *site, struct item *v);

/* For an operand that is in a register. The first jumps to `null` if it is; the second takes an
 * object that is not. */
void profiling_test_null(struct compilation *c, struct profile_site *site, const struct item *v,
                         struct label *null);
void profiling_object(struct compilation *c, struct profile_site *site, const struct item *v);

/* What a mature profile says of a site's classes: those worth a test, the likeliest first. */
struct forecast {
    struct class *classes[PROFILE_CLASSES]; /* or NULL */
    bool is_single;                         /* it has seen no other than the first */
    bool rarely_misses[PROFILE_CLASSES];    /* once this one and those before it are tested for */
};

struct forecast profiling_forecast(struct compilation *c, const struct profile_site *site);
struct class *profiling_likely_class(struct compilation *c, const struct profile_site *site);
bool profiling_is_rare(const struct compilation *c, const struct profile_site *site, bool taken);
bool profiling_is_hot(const struct profile_site *call);

/* ---- constants.c ---- */

struct object *const *constant_root(struct compilation *c, const struct item *v);
void constant_keep_class(struct compilation *c, const struct class *k); /* alive, for the code */
void constants_publish(struct compilation *c);                          /* reaches safepoints */

/* Each drops so many slots, and pushes a constant. */
struct item *constant_push_object(struct compilation *c, unsigned slots, struct object *object);
struct item *constant_push_root(struct compilation *c, unsigned slots, struct object *const *root);

/* Replaces so many slots by what the field holds, if that can never change; else returns false. */
bool constant_fold_field(struct compilation *c, unsigned slots, const struct object *holder,
                         const struct field *f);
void gen_ldc(struct compilation *c, const struct instruction *in);

/* ---- linking.c: what is not yet resolved or initialized ---- */

/* Loads the result of an instruction's struct link into a register that holds no value. */
void link_load(struct compilation *c, const struct instruction *in, int reg);
int link_load_anywhere(struct compilation *c, const struct instruction *in);
void link_initialize(struct compilation *c, struct class *k);

/* ---- Instructions, by file ---- */

void gen_integer_binary(struct compilation *c, int opcode);
void gen_shift(struct compilation *c, int opcode);
void gen_division(struct compilation *c, int opcode);
void gen_integer_unary(struct compilation *c, int opcode);
void gen_narrow(struct compilation *c, enum type type);
uint32_t integer_load_opcode(enum type type); /* widens as that type does */
uint8_t integer_facts(enum type type);

void gen_float_binary(struct compilation *c, int opcode);
void gen_float_unary(struct compilation *c, int opcode);
void gen_float_sign(struct compilation *c, enum kind kind, bool clears); /* or else flips */

/* What a test tells of a value, on the side of the branch on which it holds: it is not null, and is
 * an instance of any class that is given. */
struct lesson {
    struct item *item;
    struct class *class;
    bool if_taken;
};

#define NO_LESSON ((struct lesson){NULL, NULL, false})

/* Follows a test that has jumped to `taken` or not, and drops its operands. */
void branch_finish(struct compilation *c, const struct step *branch, unsigned slots,
                   struct label *taken, struct lesson lesson);

/* Replaces so many slots by a boolean from the flags, or branches on them if that comes next. */
void branch_push_flags(struct compilation *c, unsigned slots, enum condition condition);
void gen_branch(struct compilation *c, const struct step *step);
void gen_compare(struct compilation *c, int opcode);
void gen_switch(struct compilation *c, const struct step *step);

/* `holder` is among the operands, and its register is the base of `at`. Either access checks it for
 * null. A load replaces so many slots; a store drops none. */
struct item *access_load(struct compilation *c, enum type type, struct item *holder,
                         struct operand at, unsigned slots);
void access_store(struct compilation *c, enum type type, struct item *holder, struct operand at,
                  struct item *v);
void access_encode(struct compilation *c, int to, struct item *v);
void access_mark_card(struct compilation *c, struct operand at);
void gen_field(struct compilation *c, const struct instruction *in);

void gen_array_length(struct compilation *c);
void gen_array_load(struct compilation *c, int opcode);
void gen_array_store(struct compilation *c, int opcode);

/* Takes a class in SCRATCH2, and leaves its entry for the interface in SCRATCH. */
void types_find_itable(struct compilation *c, const struct class *interface, struct label *no);
void types_test(struct compilation *c, int object, const struct class *k, struct label *no);
bool types_is_final(const struct class *k);
bool types_is_known(const struct item *v, const struct class *k);
struct class *types_exact_class(const struct item *v); /* or NULL */
void types_learn(struct item *v, struct class *k);
void types_learn_declared(struct item *v, const char *descriptor);
void types_learn_exactly(struct item *v, struct class *k); /* and that it is not null */

/* The operand is on top. Replaces so many slots by the answer. */
void types_instance_of(struct compilation *c, struct profile_site *site, struct class *k,
                       unsigned slots);
void types_check_store(struct compilation *c, struct item *array, struct item *v);
void gen_type_check(struct compilation *c, const struct instruction *in);

void allocation_push_instance(struct compilation *c, struct class *k);
void allocation_push_array(struct compilation *c, struct class *k); /* in place of its length */
void gen_new(struct compilation *c, const struct instruction *in);
void gen_new_array(struct compilation *c, const struct instruction *in);
void gen_new_multi_array(struct compilation *c, const struct instruction *in);
void gen_object_init(struct compilation *c);

void gen_monitor(struct compilation *c, int opcode);
void lock_enter_method(struct compilation *c);
void lock_leave_method(struct compilation *c, bool is_throwing);

/* Where a call's arguments go, one after another. Start with zeros. */
struct convention {
    unsigned integers, floats, words;
};

struct operand convention_next(struct convention *convention, enum kind kind);

/* A call is these two, and between them code that leaves the callee in SCRATCH2. */
void call_pass_arguments(struct compilation *c, unsigned slots);
void call_finish(struct compilation *c, enum type result);

void call_exactly(struct compilation *c, struct method *m);
void call_directly(struct compilation *c, struct method *m); /* or does without the call */

/* Calls the method in a register, or what the receiver's class selects for it. */
void call_indirectly(struct compilation *c, int method, unsigned slots, enum type result,
                     bool selects);
void gen_invoke(struct compilation *c, const struct step *step);

/* `named` is the class or interface through which the method was resolved. */
void dispatch_call(struct compilation *c, struct method *resolved, struct class *named,
                   struct profile_site *site);

void gen_call_site(struct compilation *c, const struct instruction *in);
void gen_linker(struct compilation *c, struct method *linker);

/* Between inline_begin() and inline_end(), each path that has the call's arguments either inlines a
 * body, or makes a real call and then leaves by inline_return(). `first` is the likeliest callee.
 */
bool inline_is_wanted(struct compilation *c, struct method *m);
void inline_begin(struct compilation *c, struct outcome *outcome, struct method *first,
                  bool is_only_path);
void inline_body(struct compilation *c, struct outcome *outcome, struct method *m);
void inline_return(struct compilation *c, struct outcome *outcome);
void inline_end(struct compilation *c, struct outcome *outcome);
void gen_return(struct compilation *c);

/* Each returns false if it has emitted nothing. Any receiver is not null. */
struct intrinsic;
bool gen_intrinsic(struct compilation *c, struct method *m);
bool gen_number_intrinsic(struct compilation *c, struct method *m, const struct intrinsic *i);
bool gen_unsafe_intrinsic(struct compilation *c, struct method *m, const struct intrinsic *i);

/* Replaces the arguments by the result in a register that holds no value, and binds the label, out
 * of line, to an ordinary call that has the same effect. */
void intrinsic_finish(struct compilation *c, struct label *slow, struct method *m, int result);

#endif
