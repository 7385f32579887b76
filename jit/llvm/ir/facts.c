/* What is known of values. A fact hangs on its node, and holds from where it was learnt through all
 * that its block dominates. Blocks are built and rebuilt from the top, so a fact that names the
 * current block was learnt earlier in it. */
#include "jit/llvm/ir/ir.h"
#include "vm/class/loader.h"

#include <string.h>

struct fact {
    const struct basic_block *block;
    struct fact *next;
    bool truth;                /* of a condition */
    struct ref_type type;      /* of an object */
    const struct field *field; /* or one of its fields, and what that holds */
    struct node *value;
};

static void add(struct graph *g, struct node *n, struct fact fact) {
    if (is_constant(n)) return;
    fact.block = g->current;
    fact.next = n->facts;
    n->facts = arena_copy(&g->arena, &fact, sizeof fact);
}

static bool holds(const struct graph *g, const struct fact *fact) {
    return block_dominates(fact->block, g->current);
}

/* ---- Types ---- */

bool class_is_leaf(const struct class *k) {
    while (class_is_array(k)) k = k->component;
    return class_is_primitive(k) || k->access & ACC_FINAL;
}

/* Verification lets any object pass for an interface, so such a declaration promises nothing. */
struct ref_type type_declared(struct class *k) {
    if (!k) return (struct ref_type){0};
    const struct class *element = k;
    while (class_is_array(element)) element = element->component;
    if (class_is_interface(element))
        return (struct ref_type){.class = element == k ? NULL : core.object_array};
    return (struct ref_type){.class = k, .exact = class_is_leaf(k)};
}

static struct class *find_class(const struct class *user, const char *descriptor) {
    if (*descriptor == 'L') return loader_find_descriptor(user->loader, descriptor);
    if (*descriptor != '[') return NULL;
    enum type type = type_of_letter(descriptor[1]);
    if (type != TYPE_REF) return core.primitive_array[type];
    struct class *component = find_class(user, descriptor + 1);
    return component && component->array ? component->array : core.object_array;
}

struct ref_type type_of_descriptor(const struct class *user, const char *descriptor) {
    return type_declared(find_class(user, descriptor));
}

struct ref_type type_of_element(struct ref_type array) {
    return type_declared(array.class ? array.class->component : NULL);
}

struct ref_type type_union(struct ref_type a, struct ref_type b) {
    struct class *common = b.class ? a.class : NULL;
    while (common && !class_is_subtype(b.class, common)) common = common->super;
    return (struct ref_type){common, a.exact && b.exact && a.class == b.class,
                             a.nonnull && b.nonnull};
}

static struct ref_type intersection(struct ref_type a, struct ref_type b) {
    bool nonnull = a.nonnull || b.nonnull;
    if (b.class && !a.exact && (b.exact || !a.class || class_is_subtype(b.class, a.class))) a = b;
    a.nonnull = nonnull;
    return a;
}

void facts_learn_type(struct graph *g, struct node *object, struct ref_type type) {
    add(g, object, (struct fact){.type = type});
}

struct ref_type facts_type(const struct graph *g, const struct node *object) {
    struct ref_type type = object->ref;
    for (const struct fact *fact = object->facts; fact; fact = fact->next)
        if (!fact->field && holds(g, fact)) type = intersection(type, fact->type);
    return type;
}

/* ---- Fields ---- */

void facts_learn_field(struct graph *g, struct node *object, const struct field *f,
                       struct node *value) {
    add(g, object, (struct fact){.field = f, .value = value});
}

struct node *facts_field(const struct graph *g, const struct node *object, const struct field *f) {
    for (const struct fact *fact = object->facts; fact; fact = fact->next)
        if (fact->field == f && holds(g, fact)) return fact->value;
    return NULL;
}

/* ---- Conditions ---- */

void facts_learn(struct graph *g, struct node *condition, bool truth) {
    add(g, condition, (struct fact){.truth = truth});
    if (condition->op != IR_EQUAL && condition->op != IR_SUBTYPE) return;
    struct node *a = condition->in[0], *b = condition->in[1];
    if (is_null(b) && !truth) facts_learn_type(g, a, (struct ref_type){.nonnull = true});
    if (!truth || a->op != IR_CLASS_OF || !is_constant(b)) return;
    struct class *k = constant_address(b);
    facts_learn_type(g, a->in[0],
                     condition->op == IR_EQUAL ? (struct ref_type){k, .exact = true}
                                               : type_declared(k));
}

struct node *facts_decide(struct graph *g, struct node *condition) {
    for (const struct fact *fact = condition->facts; fact; fact = fact->next)
        if (holds(g, fact)) return ir_int(g, fact->truth);
    return condition;
}

/* ---- Ranges ---- */

static const struct range any_int = {INT32_MIN, INT32_MAX};

static struct range range_of_type(enum type type) {
    switch (type) {
    case TYPE_BOOLEAN: return (struct range){0, 1};
    case TYPE_BYTE: return (struct range){INT8_MIN, INT8_MAX};
    case TYPE_CHAR: return (struct range){0, UINT16_MAX};
    case TYPE_SHORT: return (struct range){INT16_MIN, INT16_MAX};
    default: return any_int;
    }
}

static struct range hull(struct range a, struct range b) {
    return (struct range){MIN(a.low, b.low), MAX(a.high, b.high)};
}

static struct range unless_it_wraps(int64_t low, int64_t high) {
    return low < INT32_MIN || high > INT32_MAX ? any_int : (struct range){low, high};
}

static struct range range_of(const struct node *n, int depth);

static struct range range_of_binary(const struct node *n, int depth) {
    struct range a = range_of(n->in[0], depth), b = range_of(n->in[1], depth);
    int shift = b.low == b.high ? (int)(b.low & 31) : 0;
    switch (n->op) {
    case IR_ADD: return unless_it_wraps(a.low + b.low, a.high + b.high);
    case IR_SUB: return unless_it_wraps(a.low - b.high, a.high - b.low);
    case IR_AND:
        if (a.low < 0 && b.low < 0) return any_int;
        return (struct range){0, a.low < 0 ? b.high : b.low < 0 ? a.high : MIN(a.high, b.high)};
    case IR_OR:
    case IR_XOR:
        a = hull(a, b);
        if (a.low < 0) return any_int;
        return (struct range){0, UINT32_MAX >> __builtin_clz((uint32_t)a.high | 1)};
    case IR_SHR: return shift ? (struct range){a.low >> shift, a.high >> shift} : any_int;
    case IR_USHR:
        return shift ? (struct range){0, (a.low < 0 ? UINT32_MAX : a.high) >> shift} : any_int;
    default: return any_int;
    }
}

static struct range range_of_phi(const struct node *phi, int depth) {
    if (!phi->count || phi->count > 4 || phi->is_open) return any_int;
    struct range range = range_of(phi->in[0], depth);
    for (uint32_t i = 1; i < phi->count; i++) range = hull(range, range_of(phi->in[i], depth));
    return range;
}

static struct range range_of(const struct node *n, int depth) {
    if (is_constant(n)) return (struct range){n->value, n->value};
    switch (n->op) {
    case IR_ADD ... IR_USHR: return depth ? range_of_binary(n, depth - 1) : any_int;
    case IR_PHI: return depth ? range_of_phi(n, depth - 1) : any_int;
    case IR_EQUAL ... IR_NOT:
    case IR_SUBTYPE: return range_of_type(TYPE_BOOLEAN);
    case IR_SIGN: return (struct range){-1, 1};
    case IR_LENGTH: return (struct range){0, INT32_MAX};
    case IR_CONVERT:
    case IR_LOAD:
    case IR_CALL:
    case IR_INTERFACE_CALL: return range_of_type(n->type);
    default: return any_int;
    }
}

struct range facts_range(const struct node *n) { return range_of(n, 3); }
