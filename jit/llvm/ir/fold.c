/* Folding and value numbering, applied to each node as it enters a block (Click, "Global code
 * motion, global value numbering", PLDI 1995). Floating point is left to LLVM. */
#include "jit/llvm/ir/ir.h"
#include "vm/class/loader.h"

#include <string.h>

/* ---- Shorthands ---- */

struct node *ir_unary(struct graph *g, enum op op, enum kind kind, struct node *a) {
    return ir_put(g, NODE(g, op, kind, a));
}

struct node *ir_binary(struct graph *g, enum op op, struct node *a, struct node *b) {
    bool is_test = op >= IR_EQUAL && op <= IR_BELOW;
    return ir_put(g, NODE(g, op, is_test ? KIND_INT : a->kind, a, b));
}

struct node *ir_not(struct graph *g, struct node *condition) {
    return ir_unary(g, IR_NOT, KIND_INT, condition);
}

struct node *ir_convert(struct graph *g, struct node *a, enum type to) {
    struct node *n = NODE(g, IR_CONVERT, kind_of_type(to), a);
    n->type = to;
    return ir_put(g, n);
}

struct node *ir_narrow(struct graph *g, struct node *a, enum type type) {
    if (type == TYPE_BOOLEAN) return ir_binary(g, IR_AND, a, ir_int(g, 1));
    return a->kind == KIND_INT ? ir_convert(g, a, type) : a;
}

struct node *ir_math(struct graph *g, int id, enum kind kind, uint32_t count,
                     struct node **inputs) {
    struct node *n = node_new(g, IR_MATH, kind, count, inputs);
    n->value = id;
    return ir_put(g, n);
}

struct node *ir_metadata(struct graph *g, struct node *address, size_t offset, enum type type) {
    struct node *n = NODE(g, IR_METADATA, KIND_INT, address);
    n->value = (int64_t)offset;
    n->type = type;
    return ir_put(g, n);
}

struct node *ir_is_null(struct graph *g, struct node *object) {
    return ir_binary(g, IR_EQUAL, object, ir_null(g));
}

struct node *ir_class_of(struct graph *g, struct node *object) {
    return ir_unary(g, IR_CLASS_OF, KIND_INT, object);
}

struct node *ir_length(struct graph *g, struct node *array) {
    return ir_unary(g, IR_LENGTH, KIND_INT, array);
}

struct node *ir_guard(struct graph *g, struct node *condition, struct node *state,
                      struct reason reason) {
    struct node *n = NODE(g, IR_GUARD, KIND_NONE, condition);
    n->value = true;
    n->state = state;
    n->reason = arena_copy(&g->arena, &reason, sizeof reason);
    return ir_put(g, n);
}

/* ---- Arithmetic. Each function returns a simpler node, or NULL. ---- */

static bool is_integer(const struct node *n) { return n->kind == KIND_INT || n->kind == KIND_LONG; }
static bool is_number(const struct node *n, int64_t value) {
    return is_constant(n) && n->value == value;
}

static bool is_condition(const struct node *n) {
    if (n->kind != KIND_INT) return false;
    struct range range = facts_range(n);
    return range.low >= 0 && range.high <= 1;
}

static void put_constant_last(struct node *n) {
    struct node *a = n->in[0], *b = n->in[1];
    if (is_constant(b) && !is_null(a)) return;
    if (!is_constant(a) && a->id <= b->id) return;
    n->in[0] = b;
    n->in[1] = a;
}

static int64_t compute(enum op op, bool wide, int64_t a, int64_t b) {
    int shift = (int)(b & (wide ? 63 : 31));
    switch (op) {
    case IR_ADD: return a + b;
    case IR_SUB: return a - b;
    case IR_MUL: return a * b;
    case IR_AND: return a & b;
    case IR_OR: return a | b;
    case IR_XOR: return a ^ b;
    case IR_SHL: return (int64_t)((uint64_t)a << shift);
    case IR_SHR: return a >> shift;
    case IR_USHR: return (int64_t)((wide ? (uint64_t)a : (uint32_t)a) >> shift);
    case IR_DIV: return b == -1 ? -a : b ? a / b : 0;
    default: return b == -1 || b == 0 ? 0 : a % b;
    }
}

static struct node *fold_with_constant(struct graph *g, struct node *n, struct node *a, int64_t b) {
    switch (n->op) {
    case IR_SUB: return ir_binary(g, IR_ADD, a, ir_constant(g, n->kind, -b));
    case IR_ADD:
        if (a->op == IR_ADD && is_constant(a->in[1]))
            return ir_binary(g, IR_ADD, a->in[0], ir_constant(g, n->kind, a->in[1]->value + b));
        return b == 0 ? a : NULL;
    case IR_MUL: return b == 1 ? a : b == 0 ? n->in[1] : NULL;
    case IR_DIV: return b == 1 ? a : NULL;
    case IR_REM: return NULL;
    case IR_AND: return b == -1 || (b == 1 && is_condition(a)) ? a : b == 0 ? n->in[1] : NULL;
    case IR_XOR: return b == 0 ? a : b == 1 && is_condition(a) ? ir_not(g, a) : NULL;
    default: return b == 0 ? a : NULL;
    }
}

static struct node *fold_arithmetic(struct graph *g, struct node *n) {
    if (!is_integer(n)) return NULL;
    if (n->op <= IR_XOR && n->op != IR_SUB) put_constant_last(n);
    struct node *a = n->in[0], *b = n->in[1];
    if (a == b && (n->op == IR_SUB || n->op == IR_XOR)) return ir_constant(g, n->kind, 0);
    if (!is_constant(b)) return NULL;
    if (!is_constant(a)) return fold_with_constant(g, n, a, b->value);
    return ir_constant(g, n->kind, compute(n->op, n->kind == KIND_LONG, a->value, b->value));
}

static int64_t convert(int64_t value, enum type to) {
    switch (to) {
    case TYPE_BYTE: return (int8_t)value;
    case TYPE_CHAR: return (uint16_t)value;
    case TYPE_SHORT: return (int16_t)value;
    default: return value;
    }
}

static struct node *fold_conversion(struct graph *g, struct node *n) {
    struct node *a = n->in[0];
    if (!is_integer(n) || !is_integer(a)) return NULL;
    if (is_constant(a)) return ir_constant(g, n->kind, convert(a->value, n->type));
    if (a->kind == KIND_LONG)
        return a->op == IR_CONVERT && a->in[0]->kind == KIND_INT ? a->in[0] : NULL;
    if (n->kind == KIND_LONG) return NULL;
    struct range have = facts_range(a), room = facts_range(n);
    return have.low >= room.low && have.high <= room.high ? a : NULL;
}

/* ---- Tests ---- */

/* Is the result of lcmp, fcmp or dcmp on the given side of zero? */
static struct node *fold_sign_test(struct graph *g, const struct node *sign, int side) {
    struct node *low = sign->in[side > 0], *high = sign->in[side <= 0];
    if (side == 0) return ir_binary(g, IR_EQUAL, low, high);
    if (sign->value != side) return ir_binary(g, IR_LESS, low, high);
    return ir_not(g, ir_binary(g, IR_AT_MOST, high, low));
}

static bool is_fresh(const struct node *n) { return n->op == IR_NEW || n->op == IR_NEW_ARRAY; }

static bool are_distinct(const struct graph *g, const struct node *a, const struct node *b) {
    if (is_constant(a) && is_constant(b)) return true;
    if (is_fresh(a) && (is_fresh(b) || is_constant(b) || b->op == IR_PARAMETER)) return true;
    if (is_fresh(b) && a->op == IR_PARAMETER) return true;
    struct ref_type x = facts_type(g, a), y = facts_type(g, b);
    if (is_null(b)) return x.nonnull;
    return (x.nonnull || y.nonnull) && x.exact && y.exact && x.class != y.class;
}

static struct node *fold_same_object(struct graph *g, struct node *a, struct node *b) {
    if (are_distinct(g, a, b)) return ir_int(g, false);
    if (a->op != IR_MIRROR || (b->op != IR_MIRROR && !is_constant(b))) return NULL;
    return ir_binary(g, IR_EQUAL, a->in[0], ir_unary(g, IR_MIRRORED, KIND_INT, b));
}

static struct node *fold_equal(struct graph *g, struct node *n) {
    put_constant_last(n);
    struct node *a = n->in[0], *b = n->in[1];
    if (a->kind == KIND_FLOAT || a->kind == KIND_DOUBLE) return NULL;
    if (a == b) return ir_int(g, true);
    if (a->kind == KIND_REF) return fold_same_object(g, a, b);
    if (!is_constant(b)) return NULL;
    if (is_constant(a)) return ir_int(g, a->value == b->value);
    if (a->kind == KIND_LONG) return NULL;
    if (a->op == IR_SIGN && b->value == 0) return fold_sign_test(g, a, 0);
    struct range range = facts_range(a);
    if (b->value < range.low || b->value > range.high) return ir_int(g, false);
    if (range.low == 0 && range.high == 1) return b->value ? a : ir_not(g, a);
    return NULL;
}

static struct node *find_congruent(const struct graph *g, const struct node *n);

/* Has this very test been made, with this outcome? */
static bool is_known(struct graph *g, enum op op, struct node *a, struct node *b, bool truth) {
    struct node *test = find_congruent(g, NODE(g, op, KIND_INT, a, b));
    return test && is_number(facts_decide(g, test), truth);
}

/* Libraries check an index themselves, or mask it with a table's length less one. */
static bool is_in_range(struct graph *g, struct node *index, struct node *length) {
    struct node *zero = ir_int(g, 0);
    for (int i = 0; i < 2 && index->op == IR_AND; i++) {
        const struct node *mask = index->in[i];
        if (mask->op == IR_ADD && mask->in[0] == length && is_number(mask->in[1], -1) &&
            length->op == IR_LENGTH)
            return is_known(g, IR_LESS, zero, length, true) ||
                   is_known(g, IR_EQUAL, length, zero, false);
    }
    return is_known(g, IR_LESS, index, length, true) &&
           (facts_range(index).low >= 0 || is_known(g, IR_LESS, index, zero, false));
}

static struct node *fold_less(struct graph *g, struct node *n) {
    struct node *a = n->in[0], *b = n->in[1];
    if (!is_integer(a)) return NULL;
    if (a == b) return ir_int(g, false);
    if (n->op == IR_LESS && a->op == IR_SIGN && is_number(b, 0)) return fold_sign_test(g, a, -1);
    if (n->op == IR_LESS && b->op == IR_SIGN && is_number(a, 0)) return fold_sign_test(g, b, 1);
    if (a->kind == KIND_LONG && !(is_constant(a) && is_constant(b))) return NULL;
    struct range x = facts_range(a), y = facts_range(b);
    if (n->op == IR_BELOW && is_in_range(g, a, b)) return ir_int(g, true);
    if (n->op == IR_BELOW && (x.low < 0 || y.low < 0)) return NULL;
    return x.high < y.low ? ir_int(g, true) : x.low >= y.high ? ir_int(g, false) : NULL;
}

/* Can an object be of both? Arrays are covariant, and so are not decided here. */
static bool may_overlap(const struct class *a, const struct class *b) {
    return class_is_interface(b) || class_is_subtype(b, a) ||
           (class_is_array(a) && class_is_array(b));
}

static struct node *fold_subtype(struct graph *g, struct node *a, struct node *b) {
    struct class *k = constant_address(a), *of = constant_address(b);
    if (a == b) return ir_int(g, true);
    if (!of) return NULL;
    if (k) return ir_int(g, class_is_subtype(k, of));
    if (a->op != IR_CLASS_OF) return NULL;
    k = facts_type(g, a->in[0]).class;
    if (of == core.object || (k && class_is_subtype(k, of))) return ir_int(g, true);
    if (k && !may_overlap(k, of)) return ir_int(g, false);
    return class_is_leaf(of) ? ir_binary(g, IR_EQUAL, a, b) : NULL;
}

/* ---- Objects ---- */

static struct node *fold_length(struct graph *g, struct node *array) {
    if (array->op == IR_NEW_ARRAY) return array->in[1];
    const struct object *object = constant_object(array);
    return object && class_is_array(class_of(object)) ? ir_int(g, array_length(object)) : NULL;
}

static bool unboxes(const struct node *load) {
    return load->in[0]->op == IR_BOXED && load->field &&
           load->field->holder == load->in[0]->ref.class;
}

static struct node *fold_mirrored(struct graph *g, struct node *mirror) {
    if (mirror->op == IR_MIRROR) return mirror->in[0];
    if (!is_constant(mirror)) return NULL;
    return ir_address(g, mirror->ref.class == core.class ? class_of_mirror(*mirror->root) : NULL);
}

/* A table's entry is left alone: on a path that cannot be taken, it may lie past the table. */
static struct node *fold_metadata(struct graph *g, const struct node *n) {
    const char *address = constant_address(n->in[0]);
    if (!address || n->value >= (int64_t)sizeof(struct class)) return NULL;
    int32_t bits = 0;
    memcpy(&bits, address + n->value, 1u << type_shift(n->type));
    bool is_class = n->value == offsetof(struct class, component);
    return is_class ? ir_address(g, (void *)(intptr_t)bits) : ir_int(g, bits);
}

static struct node *fold(struct graph *g, struct node *n) {
    struct node *a = n->count ? n->in[0] : NULL;
    switch (n->op) {
    case IR_ADD ... IR_USHR:
    case IR_DIV:
    case IR_REM: return fold_arithmetic(g, n);
    case IR_CONVERT: return fold_conversion(g, n);
    case IR_BITS: return is_constant(a) ? ir_constant(g, n->kind, a->value) : NULL;
    case IR_EQUAL: return fold_equal(g, n);
    case IR_LESS:
    case IR_BELOW: return fold_less(g, n);
    case IR_NOT: return is_constant(a) ? ir_int(g, !a->value) : a->op == IR_NOT ? a->in[0] : NULL;
    case IR_SELECT: return is_constant(a) ? n->in[a->value ? 1 : 2] : NULL;
    case IR_SUBTYPE: return fold_subtype(g, a, n->in[1]);
    case IR_LENGTH: return fold_length(g, a);
    case IR_METADATA: return fold_metadata(g, n);
    case IR_MIRRORED: return fold_mirrored(g, a);
    case IR_LOAD: return unboxes(n) ? a->in[1] : fold_load(g, n);
    case IR_CLASS_OF: {
        struct ref_type type = facts_type(g, a);
        return type.exact ? ir_address(g, type.class) : NULL;
    }
    case IR_MIRROR: {
        const struct class *k = constant_address(a);
        n->ref = (struct ref_type){core.class, .exact = true, .nonnull = true};
        return k ? ir_mirror(g, k) : a->op == IR_MIRRORED ? a->in[0] : NULL;
    }
    default: return NULL;
    }
}

/* ---- Numbering ---- */

void graph_forget_values(struct graph *g) { memset(g->values, 0, sizeof g->values); }

static bool are_congruent(const struct node *a, const struct node *b) {
    return a->op == b->op && a->kind == b->kind && a->type == b->type && a->value == b->value &&
           a->detail == b->detail && a->count == b->count &&
           !memcmp(a->in, b->in, a->count * sizeof a);
}

static uint32_t bucket_of(const struct node *n) {
    uint32_t hash = n->op + (uint32_t)n->value;
    for (uint32_t i = 0; i < n->count; i++) hash = hash * 61 + n->in[i]->id;
    return hash % VALUE_BUCKETS;
}

static struct node *find_congruent(const struct graph *g, const struct node *n) {
    for (struct node *old = g->values[bucket_of(n)]; old; old = old->same_hash)
        if (are_congruent(old, n) && block_dominates(old->block, g->current)) return old;
    return NULL;
}

/* Returns an earlier node of the same value, or enters this one in the table. */
static struct node *number(struct graph *g, struct node *n) {
    struct node *old = find_congruent(g, n), **bucket = &g->values[bucket_of(n)];
    if (old) return old;
    n->same_hash = *bucket;
    *bucket = n;
    return NULL;
}

static bool settle_guard(struct graph *g, struct node *guard) {
    if (guard->in[0]->op == IR_NOT) {
        guard->in[0] = guard->in[0]->in[0];
        guard->value = !guard->value;
    }
    guard->in[0] = facts_decide(g, guard->in[0]);
    if (is_number(guard->in[0], guard->value)) return true;
    facts_learn(g, guard->in[0], guard->value);
    return false;
}

static uint32_t size_of(const struct node *n) {
    switch (n->op) {
    case IR_STATE: return 2;
    case IR_GUARD: return 3;
    case IR_LOAD: return 2;
    case IR_STORE: return n->type == TYPE_REF ? 6 : 2;
    default: return node_is_safepoint(n) || n->op == IR_UNLOCK ? 14 : 1;
    }
}

struct node *ir_put(struct graph *g, struct node *n) {
    if (n->op == IR_GUARD && settle_guard(g, n)) return NULL;
    struct node *simpler = fold(g, n);
    if (!simpler && node_is_pure(n)) simpler = number(g, n);
    if (simpler) return simpler->kind == KIND_INT ? facts_decide(g, simpler) : simpler;
    block_append(g->current, n);
    g->size += size_of(n);
    return n;
}
