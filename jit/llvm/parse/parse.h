/* The parser: from bytecode to the graph, by abstract interpretation, inlining as it goes.
 *
 * It follows one path at a time, which is the current block and the current activation's slots.
 * Where a path ends at a merge it is set aside, and all that lead there are joined later. A path
 * that has returned, thrown or left for the interpreter is gone, and graph->current is NULL. */
#ifndef WINNOW_PARSE_H
#define WINNOW_PARSE_H

#include "jit/intrinsics.h"
#include "jit/llvm/parse/order.h"

/* Returns false if it must be run again on a new graph, with `irreducible` set. The inliner stops
 * when the graph's size reaches `budget`. */
bool parse_method(struct graph *g, uint32_t budget);

/* ---- The rest is for the parser's own files. ---- */

struct path {
    struct basic_block *block; /* not yet ended */
    struct node **slots;
    uint32_t depth;
    struct node *state; /* as in struct parser */
    struct node *value; /* a result or an exception, on its way out */
};

typedef LIST(struct path) path_list;

struct loop_head {
    struct basic_block *block;
    struct node **phis; /* by slot; NULL for those that the loop leaves alone */
};

/* One method being parsed, at one call site. */
struct activation {
    struct activation *caller;
    struct method *method;
    const struct body *body;
    struct order order;
    uint32_t level;   /* of inlining */
    double frequency; /* on entry */
    struct place *call_place;
    struct node *call_state;
    bool lock_is_elided;

    struct instruction in;
    struct place *place;   /* of `in`, once something has needed it */
    struct node **slots;   /* the locals, the lock, and then the operands */
    uint32_t depth;        /* operand slots */
    uint32_t depth_before; /* before `in`, whose operands stay in their slots until it pushes */

    const struct step *step;
    struct basic_block *entry;
    path_list *waiting;      /* by step */
    struct loop_head *heads; /* by step */
    struct loop_head outer;  /* around an entry in mid-loop, for the loops that enclose it */
    path_list returns, throws;
};

struct parser {
    struct graph *g;
    struct activation *a;
    struct node *state; /* the newest on this path, unless a side effect has followed it */
    uint32_t budget;
    bool doomed; /* a guard on this path always fails */
};

static inline bool holds_lock(const struct activation *a) {
    return a->method->access & ACC_SYNCHRONIZED && !a->lock_is_elided;
}

/* ---- paths.c: slots, states and control flow ---- */

void push(struct parser *p, struct node *value); /* NULL pushes nothing */
struct node *pop(struct parser *p, enum kind kind);
struct node **operands(const struct parser *p);
struct node **lock_slot(const struct parser *p);

struct place *place_here(struct parser *p);
struct node *state_before(struct parser *p); /* of this instruction, or of an earlier one */
struct node *state_here(struct parser *p, enum resumption how, enum kind result); /* a new one */
struct node *put_effect(struct parser *p, struct node *n);
struct node *put_safepoint(struct parser *p, struct node *n, struct node *state);

bool has_failed(const struct parser *p, enum failure failure);
struct reason reason_here(const struct parser *p, enum failure failure);
void speculate(struct parser *p, struct node *condition, enum failure failure);
void leave(struct parser *p, struct node *state, struct reason reason); /* for the interpreter */
void leave_unresolved(struct parser *p);
void end_unreachable(struct parser *p);

struct path path_suspend(struct parser *p, struct node *value);
struct node *path_resume(struct parser *p, const struct path *path);        /* returns its value */
void path_set_aside(struct parser *p, path_list *list, struct node *value); /* if there is one */
struct node *paths_join(struct parser *p, path_list *list);

/* Goes on where the condition holds, and returns the path where it does not. Either may be gone. */
struct path path_fork(struct parser *p, struct node *condition, double probability);

#define RARELY 0.0005

/* ---- control.c, branches.c and methods.c ---- */

enum { FOUND_IRREDUCIBLE = 2 }; /* for longjmp() to graph->abandon */

void parse_blocks(struct parser *p); /* all of the activation's, from its current instruction */
void look_at(struct activation *a, uint32_t bci);
void go_to(struct parser *p, uint32_t bci);
void parse_branch(struct parser *p);
void parse_switch(struct parser *p);
void parse_return(struct parser *p);

/* Parses the callee in place. Its returns are added to `returns`, as paths of the caller. */
void parse_inlined(struct parser *p, struct method *m, struct node **arguments, path_list *returns);

/* Pushes each path's value, and goes on with the instruction after the current one. */
void continue_with_results(struct parser *p, path_list *results);

/* ---- bytecodes.c ---- */

void parse_instruction(struct parser *p);

/* ---- throws.c ---- */

/* Calls the runtime entry, which takes the thread and then the inputs of `call`. */
struct node *call_runtime(struct parser *p, void *entry, struct node *call, enum resumption how);
#define RUNTIME(p, kind, ...) NODE((p)->g, IR_RUNTIME_CALL, kind, __VA_ARGS__)

struct node *put_call(struct parser *p, struct node *call, struct node *state);
void throw_value(struct parser *p, struct node *exception);

/* The instruction throws unless the condition holds, as `entry` does when it is given a and b. */
void check(struct parser *p, struct node *condition, enum failure failure, void *entry,
           struct node *a, struct node *b);
void check_not_null(struct parser *p, struct node *object);

/* ---- objects.c ---- */

void ensure_initialized(struct parser *p, struct class *k);
struct node *load_raw(struct parser *p, struct node *object, int64_t offset, enum type type,
                      memory_order order);
struct node *load_absolute(struct parser *p, const void *low_address, enum type type,
                           memory_order order);
struct node *load_element(struct parser *p, struct node *array, struct node *index, enum type type,
                          enum type array_type);
void store_element(struct parser *p, struct node *array, struct node *index, struct node *value,
                   enum type type, enum type array_type);
struct node *new_instance(struct parser *p, struct class *k);
struct node *new_array(struct parser *p, struct node *class, enum type type, struct node *length);
struct node *instance_of(struct parser *p, struct node *object, struct node *class);
void lock_object(struct parser *p, struct node *object, enum resumption how);
void parse_field_access(struct parser *p);
void parse_array_load(struct parser *p);
void parse_array_store(struct parser *p);
void parse_allocation(struct parser *p);
void parse_type_test(struct parser *p);
void parse_monitor(struct parser *p);

/* ---- calls.c, inlining.c and intrinsics.c ---- */

struct call {
    struct method *method;
    struct node **arguments; /* one to an element, the receiver first */
    uint32_t count;
    path_list results;
};

/* The receiver classes that a site has seen, the more frequent first. */
struct receivers {
    struct class *classes[PROFILE_CLASSES];
    double shares[PROFILE_CLASSES];
    uint32_t count;
    bool complete; /* it has seen no others, and a guess has never failed there */
    bool never_null;
};

struct receivers receivers_here(const struct parser *p);
void parse_call(struct parser *p);
void call_out_of_line(struct parser *p, struct call *call, struct method *target);

const char *inlining_objection(const struct parser *p, struct method *target); /* or NULL */
void inlining_record(const struct parser *p, const struct method *target);     /* for advice */
void inlining_log(const struct parser *p, const struct method *target, const char *decision);

/* Returns false, with no effect, if the call is to be an ordinary one. */
bool expand_intrinsic(struct parser *p, struct call *call, struct method *target);

#endif
