/* Library methods that become nodes. Each expansion covers the common case. The others leave for
 * the interpreter, and once one has, the site is compiled as an ordinary call. */
#include "jit/llvm/parse/parse.h"
#include "vm/class/loader.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

struct expansion {
    struct parser *p;
    struct graph *g;
    struct call *call;
    struct method *target;
    const struct intrinsic *intrinsic;
    struct node **in;
};

static bool give(const struct expansion *e, struct node *result) {
    path_set_aside(e->p, &e->call->results, result);
    return true;
}

static bool may_speculate(const struct expansion *e) { return !has_failed(e->p, FAILED_RANGE); }
static void expect(const struct expansion *e, struct node *condition) {
    speculate(e->p, condition, FAILED_RANGE);
}

static void expect_not_null(const struct expansion *e, struct node *object) {
    expect(e, ir_not(e->g, ir_is_null(e->g, object)));
}

static void expect_at_most(const struct expansion *e, struct node *a, struct node *b) {
    expect(e, ir_not(e->g, ir_binary(e->g, IR_LESS, b, a)));
}

static struct node *has_bits(struct graph *g, struct node *word, int32_t bits) {
    return ir_not(
        g, ir_binary(g, IR_EQUAL, ir_binary(g, IR_AND, word, ir_int(g, bits)), ir_int(g, 0)));
}

/* ---- Objects and classes ---- */

static struct node *mirrored(const struct expansion *e, int index) {
    return ir_unary(e->g, IR_MIRRORED, KIND_INT, e->in[index]);
}

static struct class *constant_class(const struct node *mirror) {
    return constant_object(mirror) && mirror->ref.class == core.class
               ? class_of_mirror(*mirror->root)
               : NULL;
}

static bool identity_hash(const struct expansion *e) {
    struct graph *g = e->g;
    if (!may_speculate(e) || is_null(e->in[0])) return false;
    expect_not_null(e, e->in[0]);
    struct node *status =
        load_raw(e->p, e->in[0], OBJECT_STATUS_OFFSET, TYPE_INT, memory_order_relaxed);
    struct node *bits = ir_binary(g, IR_USHR, status, ir_int(g, STATUS_HASH_SHIFT));
    struct node *absent = ir_binary(g, IR_OR, has_bits(g, status, STATUS_LOCKED),
                                    ir_binary(g, IR_EQUAL, bits, ir_int(g, 0)));
    struct path present = path_fork(e->p, absent, 0.01);
    if (g->current && !e->p->doomed) call_out_of_line(e->p, e->call, e->target);
    if (!present.block) return true;
    path_resume(e->p, &present);
    return give(
        e, ir_binary(g, IR_USHR, ir_binary(g, IR_MUL, bits, ir_int(g, HASH_SPREAD)), ir_int(g, 1)));
}

/* Whether a referent is as good as null may be for the collector to say. */
static bool refers_to(const struct expansion *e) {
    struct graph *g = e->g;
    if (!gc.weak_reads_are_plain) {
        if (!may_speculate(e) || is_null(e->in[1])) return false;
        expect_not_null(e, e->in[1]);
    }
    return give(e, ir_binary(g, IR_EQUAL, e->in[1],
                             load_raw(e->p, e->in[0], library.reference.referent, TYPE_REF,
                                      memory_order_acquire)));
}

static struct class *primitive_array_class(const struct expansion *e, const struct node *array) {
    struct class *k = facts_type(e->g, array).class;
    return k && class_is_array(k) && class_is_primitive(k->component) ? k : NULL;
}

static void copy_elements(const struct expansion *e, const struct class *k, struct node **five) {
    struct node *copy = node_new(e->g, IR_COPY, KIND_NONE, 5, five);
    enum type type = k->component->primitive;
    copy->array = type == TYPE_BOOLEAN ? TYPE_BYTE : type;
    put_effect(e->p, copy);
}

static bool array_copy(const struct expansion *e) {
    struct graph *g = e->g;
    struct node **in = e->in, *zero = ir_int(g, 0);
    struct class *k = primitive_array_class(e, in[0]);
    if (!k) k = primitive_array_class(e, in[2]);
    if (!k || !may_speculate(e)) return false;
    for (int i = 0; i <= 2; i += 2) {
        expect_not_null(e, in[i]);
        expect(e, ir_binary(g, IR_EQUAL, ir_class_of(g, in[i]), ir_address(g, k)));
    }
    expect_at_most(e, zero, ir_binary(g, IR_OR, ir_binary(g, IR_OR, in[1], in[3]), in[4]));
    for (int i = 0; i <= 2; i += 2)
        expect_at_most(e, in[4], ir_binary(g, IR_SUB, ir_length(g, in[i]), in[i + 1]));
    copy_elements(e, k, in);
    return give(e, NULL);
}

static bool clone_array(const struct expansion *e) {
    struct class *k = primitive_array_class(e, e->in[0]);
    if (!k) return false;
    struct node *zero = ir_int(e->g, 0), *length = ir_length(e->g, e->in[0]);
    struct node *copy = new_array(e->p, ir_address(e->g, k), k->component->primitive, length);
    copy_elements(e, k, (struct node *[]){e->in[0], zero, copy, zero, length});
    return give(e, copy);
}

static bool allocate_instance(const struct expansion *e) {
    struct class *k = constant_class(e->in[1]);
    if (!k || !evidence_has(e->g, class_is_initialized(k)) ||
        k->access & (ACC_ABSTRACT | ACC_INTERFACE) || class_is_array(k) || class_is_primitive(k) ||
        k == core.class)
        return false;
    return give(e, new_instance(e->p, k));
}

static bool allocate_array(const struct expansion *e) {
    struct class *k = constant_class(e->in[0]);
    return k && evidence_has(e->g, k->array != NULL) &&
           give(e, new_array(e->p, ir_address(e->g, k->array), k->primitive, e->in[1]));
}

static bool cast(const struct expansion *e) {
    struct graph *g = e->g;
    struct node *object = e->in[1], *class = mirrored(e, 0);
    if (!may_speculate(e)) return false;
    state_before(e->p);
    struct path null = path_fork(e->p, ir_not(g, ir_is_null(g, object)), 0.9);
    path_list paths = {0};
    if (g->current) expect(e, ir_binary(g, IR_SUBTYPE, ir_class_of(g, object), class));
    path_set_aside(e->p, &paths, NULL);
    if (null.block) list_push(g, &paths, null);
    paths_join(e->p, &paths);
    if (g->current) facts_learn_type(g, object, type_declared(constant_address(class)));
    return give(e, object);
}

static bool is_assignable(const struct expansion *e) {
    if (!may_speculate(e)) return false;
    expect_not_null(e, e->in[1]);
    return give(e, ir_binary(e->g, IR_SUBTYPE, mirrored(e, 1), mirrored(e, 0)));
}

/* Does this member of the class differ from the given value? */
static bool class_differs(const struct expansion *e, size_t offset, enum type type, int32_t value) {
    struct node *member = ir_metadata(e->g, mirrored(e, 0), offset, type);
    return give(e, ir_not(e->g, ir_binary(e->g, IR_EQUAL, member, ir_int(e->g, value))));
}

static bool current_thread(const struct expansion *e) {
    struct node *n = node_new(e->g, IR_THREAD_LOAD, KIND_REF, 0, NULL);
    n->value = offsetof(struct thread, object);
    n->ref = (struct ref_type){.class = e->target->holder};
    return give(e, ir_put(e->g, n));
}

/* The frames of reflection and of method handles would be skipped, which is left to the native. */
static bool caller_class(const struct expansion *e) {
    const struct method *caller = e->p->a->caller ? e->p->a->caller->method : NULL;
    if (!caller || caller->flags & (METHOD_HIDDEN | METHOD_LAMBDA_FORM | METHOD_CALLER_SENSITIVE) ||
        caller->holder->flags & CLASS_UNCHECKED)
        return false;
    return give(e, ir_mirror(e->g, caller->holder));
}

static bool check_index(const struct expansion *e) {
    if (!may_speculate(e)) return false;
    expect_at_most(e, ir_int(e->g, 0), e->in[1]);
    expect(e, ir_binary(e->g, IR_BELOW, e->in[0], e->in[1]));
    return give(e, e->in[0]);
}

/* A box is either cached or new. Naming the two as one lets it be unboxed, or never made. */
static bool box(const struct expansion *e) {
    if (inlining_objection(e->p, e->target)) return false;
    path_list returns = {0};
    parse_inlined(e->p, e->target, e->in, &returns);
    struct node *result = paths_join(e->p, &returns);
    if (!result || result->op == IR_NEW || is_constant(result)) return give(e, result);
    struct node *n =
        NODE(e->g, IR_BOXED, KIND_REF, result, ir_narrow(e->g, e->in[0], e->intrinsic->type));
    n->value_of = e->target;
    n->type = e->intrinsic->type;
    n->ref = (struct ref_type){e->target->holder, .exact = true, .nonnull = true};
    return give(e, ir_put(e->g, n));
}

/* ---- Unsafe ---- */

static bool may_be_referent(const struct expansion *e) {
    const struct class *k = facts_type(e->g, e->in[1]).class;
    if (k && class_is_array(k)) return false;
    return !is_constant(e->in[2]) || e->in[2]->value == library.reference.referent;
}

static struct node *raw_access(const struct expansion *e, enum op op, struct node *value,
                               struct node *expected) {
    enum type type = e->intrinsic->type;
    if (value && type == TYPE_BOOLEAN) value = ir_narrow(e->g, value, type);
    struct node *n =
        node_new(e->g, op, op == IR_RAW_STORE ? KIND_NONE : kind_of_type(type),
                 2 + !!value + !!expected, (struct node *[]){e->in[1], e->in[2], value, expected});
    n->type = type;
    n->order = e->intrinsic->order;
    if (node_is_safepoint(n)) n->place = place_here(e->p);
    if (value) return put_effect(e->p, n);
    ir_put(e->g, n);
    return type == TYPE_BOOLEAN ? ir_not(e->g, ir_binary(e->g, IR_EQUAL, n, ir_int(e->g, 0))) : n;
}

static bool unsafe_access(const struct expansion *e) {
    struct node **in = e->in;
    enum intrinsic_id id = e->intrinsic->id;
    if (e->intrinsic->type == TYPE_REF) {
        if (!may_speculate(e) ||
            (id == INTRINSIC_UNSAFE_GET && !gc.weak_reads_are_plain && may_be_referent(e)))
            return false;
        expect_not_null(e, in[1]);
    }
    switch (id) {
    case INTRINSIC_UNSAFE_GET: return give(e, raw_access(e, IR_RAW_LOAD, NULL, NULL));
    case INTRINSIC_UNSAFE_PUT: raw_access(e, IR_RAW_STORE, in[3], NULL); return give(e, NULL);
    case INTRINSIC_UNSAFE_GET_AND_ADD: return give(e, raw_access(e, IR_RAW_ADD, in[3], NULL));
    case INTRINSIC_UNSAFE_GET_AND_SET: return give(e, raw_access(e, IR_RAW_EXCHANGE, in[3], NULL));
    case INTRINSIC_UNSAFE_COMPARE_AND_EXCHANGE:
        return give(e, raw_access(e, IR_RAW_SWAP, in[4], in[3]));
    default:
        return give(e, ir_binary(e->g, IR_EQUAL, raw_access(e, IR_RAW_SWAP, in[4], in[3]), in[3]));
    }
}

static bool simple_effect(const struct expansion *e, enum op op, uint32_t count) {
    struct node *n = node_new(e->g, op, KIND_NONE, count, e->in);
    n->order = e->intrinsic->order;
    ir_put(e->g, n);
    return give(e, NULL);
}

static bool pure_call(const struct expansion *e, enum kind kind) {
    if (!(e->target->flags & METHOD_LEAF)) return false;
    struct node *n = node_new(e->g, IR_PURE_CALL, kind, e->call->count, e->in);
    n->function = e->target->entry;
    return give(e, ir_put(e->g, n));
}

bool expand_intrinsic(struct parser *p, struct call *call, struct method *target) {
    const struct expansion *e =
        &(struct expansion){p, p->g, call, target, intrinsic_of(target), call->arguments};
    if (!e->intrinsic) return false;
    struct graph *g = p->g;
    struct node **in = call->arguments;
    enum kind kind = kind_of_type(target->signature->result);
    switch (e->intrinsic->id) {
    case INTRINSIC_GET_CLASS:
        return give(e, ir_unary(g, IR_MIRROR, KIND_REF, ir_class_of(g, in[0])));
    case INTRINSIC_IDENTITY_HASH: return identity_hash(e);
    case INTRINSIC_CLONE: return clone_array(e);
    case INTRINSIC_ARRAY_COPY: return array_copy(e);
    case INTRINSIC_CURRENT_THREAD: return current_thread(e);
    case INTRINSIC_CALLER_CLASS: return caller_class(e);
    case INTRINSIC_ALLOCATE_INSTANCE: return allocate_instance(e);
    case INTRINSIC_NEW_ARRAY: return allocate_array(e);
    case INTRINSIC_IS_INSTANCE: return give(e, instance_of(p, in[1], mirrored(e, 0)));
    case INTRINSIC_CAST: return cast(e);
    case INTRINSIC_IS_ASSIGNABLE_FROM: return is_assignable(e);
    case INTRINSIC_IS_ARRAY:
        return class_differs(e, offsetof(struct class, component), TYPE_INT, 0);
    case INTRINSIC_IS_PRIMITIVE:
        return class_differs(e, offsetof(struct class, primitive), TYPE_BYTE, TYPE_REF);
    case INTRINSIC_IS_INTERFACE:
        return give(
            e,
            has_bits(g, ir_metadata(g, mirrored(e, 0), offsetof(struct class, access), TYPE_CHAR),
                     ACC_INTERFACE));
    case INTRINSIC_REFERS_TO: return refers_to(e);
    case INTRINSIC_REACHABILITY_FENCE: return simple_effect(e, IR_KEEP, 1);
    case INTRINSIC_SPIN_WAIT: return simple_effect(e, IR_PAUSE, 0);
    case INTRINSIC_UNSAFE_FENCE: return simple_effect(e, IR_FENCE, 0);
    case INTRINSIC_CHECK_INDEX: return check_index(e);
    case INTRINSIC_IS_CONSTANT: return give(e, ir_int(g, is_constant(in[0])));
    case INTRINSIC_PROFILE_BOOLEAN: return give(e, in[0]);
    case INTRINSIC_BOX: return box(e);
    case INTRINSIC_TO_BITS:
    case INTRINSIC_FROM_BITS: return give(e, ir_unary(g, IR_BITS, kind, in[0]));
    case INTRINSIC_PURE: return pure_call(e, kind);
    case INTRINSIC_SQRT ... INTRINSIC_RINT:
    case INTRINSIC_MULTIPLY_HIGH ... INTRINSIC_REVERSE_BYTES:
        return give(e, ir_math(g, e->intrinsic->id, kind, call->count, in));
    case INTRINSIC_GET_CHAR: return give(e, load_element(p, in[0], in[1], TYPE_CHAR, TYPE_BYTE));
    case INTRINSIC_PUT_CHAR:
        store_element(p, in[0], in[1], in[2], TYPE_CHAR, TYPE_BYTE);
        return give(e, NULL);
    case INTRINSIC_UNSAFE_GET ... INTRINSIC_UNSAFE_GET_AND_SET: return unsafe_access(e);
    default: return false;
    }
}
