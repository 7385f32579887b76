/* Fields, arrays, allocation, type tests and monitors. */
#include "jit/llvm/parse/parse.h"
#include "jit/llvm/run/registry.h"
#include "jit/runtime.h"
#include "vm/class/loader.h"
#include "vm/compiler.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

static struct class *named_class(const struct parser *p) {
    return EVIDENCE_OF(p->g, pool_peek_class(p->a->method->holder, (unsigned)p->a->in.operand));
}

/* Whoever calls a static method has initialized its class, or is doing so. */
static bool is_within_static_method(const struct parser *p, const struct class *k) {
    for (const struct activation *a = p->a; a; a = a->caller)
        if (a->method->holder == k && method_is_static(a->method)) return true;
    return false;
}

void ensure_initialized(struct parser *p, struct class *k) {
    struct graph *g = p->g;
    if (evidence_has(g, class_is_initialized(k)) || is_within_static_method(p, k) || p->doomed)
        return;
    struct node *state = load_absolute(p, &k->state, TYPE_BYTE, memory_order_acquire);
    struct path ready = path_fork(
        p, ir_not(g, ir_binary(g, IR_EQUAL, state, ir_int(g, CLASS_INITIALIZED))), RARELY);
    path_list paths = {0};
    call_runtime(p, runtime_initialize, RUNTIME(p, KIND_NONE, ir_address(g, k)), RESUME_AT);
    path_set_aside(p, &paths, NULL);
    list_push(g, &paths, ready);
    paths_join(p, &paths);
}

/* ---- Loads and stores ---- */

static struct node *access(struct graph *g, struct node *object, struct node *index,
                           struct node *value, enum type type, int32_t offset) {
    struct node *n = value ? NODE(g, IR_STORE, KIND_NONE, object, index, ir_narrow(g, value, type))
                           : NODE(g, IR_LOAD, kind_of_type(type), object, index);
    n->type = type;
    n->value = offset;
    return n;
}

/* A store into an object that is younger than the state cannot be seen from that state. */
static void put_store(struct parser *p, struct node *store) {
    const struct node *object = store->in[0];
    bool fresh = (object->op == IR_NEW || object->op == IR_NEW_ARRAY) && p->state &&
                 object->id > p->state->id;
    if (node_is_safepoint(store))
        put_safepoint(p, store, NULL); /* see runtime_store() */
    else
        ir_put(p->g, store);
    if (!fresh) p->state = NULL;
}

static struct node *load_at(struct graph *g, struct node *object, struct node *offset,
                            enum type type, memory_order order) {
    struct node *n = NODE(g, IR_RAW_LOAD, kind_of_type(type), object, offset);
    n->type = type;
    n->order = order;
    return ir_put(g, n);
}

struct node *load_raw(struct parser *p, struct node *object, int64_t offset, enum type type,
                      memory_order order) {
    return load_at(p->g, object, ir_constant(p->g, KIND_LONG, offset), type, order);
}

struct node *load_absolute(struct parser *p, const void *low_address, enum type type,
                           memory_order order) {
    return load_at(p->g, ir_null(p->g), ir_long_address(p->g, low_address), type, order);
}

static struct node *field_access(struct graph *g, struct node *object, const struct field *f,
                                 struct node *value) {
    struct node *n = access(g, object, NULL, value, f->type, f->offset);
    n->field = f;
    if (f->access & ACC_VOLATILE) n->order = memory_order_seq_cst;
    return n;
}

/* A mutable call site's target is constant until it changes, unless it keeps changing. */
static struct node *watch_field(struct parser *p, struct node *object, const struct field *f) {
    enum { MOST_CHANGES = 6 };
    struct graph *g = p->g;
    if (!constant_object(object) || !class_is_subtype(object->ref.class, f->holder)) return NULL;
    const void *key = compiler_watch_key(monitor_identity_hash(g->thread, object->root));
    uint32_t changes = registry_watch(key);
    struct object *value = heap_load_bare(*object->root, f->offset);
    if (!evidence_has(g, value && changes < MOST_CHANGES)) return NULL;
    list_push(g, &g->assumptions, (struct assumption){.key = key, .changes = changes});
    g->fragile = true;
    return ir_object(g, value, object);
}

static struct node *load_field(struct parser *p, struct node *object, const struct field *f) {
    struct graph *g = p->g;
    struct node *value = facts_field(g, object, f);
    if (!value && f->flags & FIELD_WATCHED) value = watch_field(p, object, f);
    if (value) return value;
    if (f->flags & FIELD_WEAK) {
        value = load_raw(p, object, f->offset, TYPE_REF, memory_order_acquire);
        return gc.weak_reads_are_plain ? value : ir_unary(g, IR_READ_WEAK, KIND_REF, value);
    }
    value = field_access(g, object, f, NULL);
    value->ref = type_of_descriptor(f->holder, f->descriptor->text);
    return ir_put(g, value);
}

static void store_field(struct parser *p, struct node *object, const struct field *f,
                        struct node *value) {
    struct node *store = field_access(p->g, object, f, value);
    put_store(p, store);
    if (object->op == IR_NEW && f->flags & FIELD_TRUSTED)
        facts_learn_field(p->g, object, f, store->in[2]);
}

void parse_field_access(struct parser *p) {
    int opcode = p->a->in.opcode;
    const struct field *f =
        EVIDENCE_OF(p->g, pool_peek_field(p->a->method, (unsigned)p->a->in.operand, opcode));
    if (!f) {
        leave_unresolved(p);
        return;
    }
    bool stores = opcode == OP_PUTFIELD || opcode == OP_PUTSTATIC;
    struct node *value = stores ? pop(p, kind_of_type(f->type)) : NULL;
    struct node *object = opcode >= OP_GETFIELD ? pop(p, KIND_REF) : ir_mirror(p->g, f->holder);
    if (opcode >= OP_GETFIELD)
        check_not_null(p, object);
    else
        ensure_initialized(p, f->holder);
    if (stores)
        store_field(p, object, f, value);
    else
        push(p, load_field(p, object, f));
}

/* ---- Elements ---- */

static const uint8_t element_types[] = {TYPE_INT, TYPE_LONG, TYPE_FLOAT, TYPE_DOUBLE,
                                        TYPE_REF, TYPE_BYTE, TYPE_CHAR,  TYPE_SHORT};

struct node *load_element(struct parser *p, struct node *array, struct node *index, enum type type,
                          enum type array_type) {
    struct node *n = access(p->g, array, index, NULL, type, ARRAY_DATA_OFFSET);
    n->array = array_type;
    if (type == TYPE_REF) n->ref = type_of_element(facts_type(p->g, array));
    return ir_put(p->g, n);
}

void store_element(struct parser *p, struct node *array, struct node *index, struct node *value,
                   enum type type, enum type array_type) {
    struct node *n = access(p->g, array, index, value, type, ARRAY_DATA_OFFSET);
    n->array = array_type;
    put_store(p, n);
}

static void check_index(struct parser *p, struct node *array, struct node *index) {
    check_not_null(p, array);
    struct node *length = ir_length(p->g, array);
    check(p, ir_binary(p->g, IR_BELOW, index, length), FAILED_RANGE, runtime_throw_array_index,
          index, length);
}

void parse_array_load(struct parser *p) {
    enum type type = element_types[p->a->in.opcode - OP_IALOAD];
    struct node *index = pop(p, KIND_INT), *array = pop(p, KIND_REF);
    check_index(p, array, index);
    push(p, load_element(p, array, index, type, type));
}

static struct node *is_subtype(struct graph *g, struct node *object, struct node *class) {
    return ir_binary(g, IR_SUBTYPE, ir_class_of(g, object), class);
}

/* A profile is shared by all of a method's callers, so what is known here may contradict it. */
static bool may_be_guessed(const struct graph *g, const struct node *object,
                           const struct class *k) {
    struct ref_type known = facts_type(g, object);
    return !known.exact && (!known.class || class_is_subtype(k, known.class));
}

static bool is_known_instance(const struct graph *g, const struct node *object,
                              const struct node *class) {
    const struct class *k = constant_address(class), *known = facts_type(g, object).class;
    return k == core.object || (k && known && class_is_subtype(known, k));
}

static void check_instance(struct parser *p, struct node *object, struct node *class, void *entry) {
    struct graph *g = p->g;
    struct class *k = constant_address(class);
    if (p->doomed || is_known_instance(g, object, class)) return;
    state_before(p); /* made before the fork, so that it still serves after the join */
    path_list paths = {0};
    struct path null = path_fork(p, ir_not(g, ir_is_null(g, object)), 0.9);
    if (g->current) check(p, is_subtype(g, object, class), FAILED_CAST, entry, object, class);
    path_set_aside(p, &paths, NULL);
    if (null.block) list_push(g, &paths, null);
    paths_join(p, &paths);
    if (g->current && k) facts_learn_type(g, object, type_declared(k));
}

/* Without a profile, most arrays are of just the class that they are declared to be. */
static void check_array_store(struct parser *p, struct node *array, struct node *value) {
    struct graph *g = p->g;
    if (is_null(value) || (value->op == IR_LOAD && !value->field && value->in[0] == array)) return;
    struct receivers seen = receivers_here(p);
    struct class *declared = facts_type(g, array).class,
                 *likely = seen.count ? seen.classes[0] : declared;
    bool is_only = seen.count ? seen.count == 1 && seen.complete : !has_failed(p, FAILED_CLASS);
    if (is_only && likely && class_is_array(likely) && may_be_guessed(g, array, likely))
        speculate(p, ir_binary(g, IR_EQUAL, ir_class_of(g, array), ir_address(g, likely)),
                  FAILED_CLASS);
    struct node *component =
        ir_metadata(g, ir_class_of(g, array), offsetof(struct class, component), TYPE_INT);
    if (seen.never_null && !is_known_instance(g, value, component))
        speculate(p, ir_not(g, ir_is_null(g, value)), FAILED_NULL);
    check_instance(p, value, component, runtime_throw_array_store);
}

/* bastore also serves arrays of booleans, which keep only the lowest bit. */
static struct node *narrow_for_bytes(struct graph *g, struct node *array, struct node *value) {
    struct node *bit = ir_narrow(g, value, TYPE_BOOLEAN);
    if (bit == value) return value;
    struct node *of_booleans = ir_binary(g, IR_EQUAL, ir_class_of(g, array),
                                         ir_address(g, core.primitive_array[TYPE_BOOLEAN]));
    return ir_put(g, NODE(g, IR_SELECT, KIND_INT, of_booleans, bit, value));
}

void parse_array_store(struct parser *p) {
    enum type type = element_types[p->a->in.opcode - OP_IASTORE];
    struct node *value = pop(p, kind_of_type(type));
    struct node *index = pop(p, KIND_INT), *array = pop(p, KIND_REF);
    check_index(p, array, index);
    if (type == TYPE_REF) check_array_store(p, array, value);
    if (type == TYPE_BYTE) value = narrow_for_bytes(p->g, array, value);
    if (p->g->current) store_element(p, array, index, value, type, type);
}

/* ---- Allocation ---- */

/* The state must be the older of the two; see put_store(). */
static struct node *allocate(struct parser *p, enum op op, struct node *class,
                             struct node *length) {
    struct node *state = state_before(p);
    struct node *n = node_new(p->g, op, KIND_REF, length ? 2 : 1, (struct node *[]){class, length});
    n->ref = (struct ref_type){constant_address(class), is_constant(class), .nonnull = true};
    return put_safepoint(p, n, state);
}

struct node *new_instance(struct parser *p, struct class *k) {
    if (evidence_has(p->g, class_is_initialized(k)) &&
        !(k->access & (ACC_ABSTRACT | ACC_INTERFACE)))
        return allocate(p, IR_NEW, ir_address(p->g, k), NULL);
    struct node *call = RUNTIME(p, KIND_REF, ir_address(p->g, k));
    call->ref = (struct ref_type){k, .exact = true, .nonnull = true};
    return call_runtime(p, runtime_new, call, RESUME_AFTER);
}

struct node *new_array(struct parser *p, struct node *class, enum type type, struct node *length) {
    struct graph *g = p->g;
    check(p, ir_not(g, ir_binary(g, IR_LESS, length, ir_int(g, 0))), FAILED_RANGE,
          runtime_new_array, class, length);
    struct node *array = allocate(p, IR_NEW_ARRAY, class, length);
    array->type = type;
    return array;
}

static struct node *new_multi_array(struct parser *p, struct class *k, uint32_t dimensions) {
    struct node *n = node_new(p->g, IR_MULTI_ARRAY, KIND_REF, 1 + dimensions, NULL);
    n->in[0] = ir_address(p->g, k);
    while (dimensions) n->in[dimensions--] = pop(p, KIND_INT);
    n->ref = (struct ref_type){k, .exact = true, .nonnull = true};
    return call_runtime(p, runtime_new_multi_array, n, RESUME_AFTER);
}

void parse_allocation(struct parser *p) {
    const struct instruction *in = &p->a->in;
    struct class *k =
        in->opcode == OP_NEWARRAY ? core.primitive_array[in->operand] : named_class(p);
    if (k && in->opcode == OP_ANEWARRAY) k = evidence_pointer(p->g, k->array);
    if (!k)
        leave_unresolved(p);
    else if (in->opcode == OP_NEW)
        push(p, new_instance(p, k));
    else if (in->opcode == OP_MULTIANEWARRAY)
        push(p, new_multi_array(p, k, (uint32_t)in->extra));
    else
        push(p, new_array(p, ir_address(p->g, k), k->component->primitive, pop(p, KIND_INT)));
}

/* ---- Type tests ---- */

static void test_instance(struct parser *p, struct node *object, struct node *class,
                          path_list *results) {
    struct graph *g = p->g;
    struct path null = path_fork(p, ir_not(g, ir_is_null(g, object)), 0.9);
    if (g->current) path_set_aside(p, results, is_subtype(g, object, class));
    path_resume(p, &null);
    path_set_aside(p, results, ir_int(g, false));
}

struct node *instance_of(struct parser *p, struct node *object, struct node *class) {
    path_list results = {0};
    test_instance(p, object, class, &results);
    return paths_join(p, &results);
}

/* Knowing the class costs one comparison, and often decides later tests and calls too. */
static void follow_profile(struct parser *p, struct node *object, const struct class *tested) {
    struct graph *g = p->g;
    struct ref_type known = facts_type(g, object);
    struct receivers seen = receivers_here(p);
    if (known.class && class_is_subtype(known.class, tested)) return;
    if (!seen.never_null && !known.nonnull) return;
    speculate(p, ir_not(g, ir_is_null(g, object)), FAILED_NULL);
    if (seen.count == 1 && seen.complete && may_be_guessed(g, object, seen.classes[0]) &&
        !class_is_leaf(tested) && (tested->depth >= DISPLAY_SIZE || seen.classes[0] == tested))
        speculate(p, ir_binary(g, IR_EQUAL, ir_class_of(g, object), ir_address(g, seen.classes[0])),
                  FAILED_CLASS);
}

/* Null passes without resolving the class, which may then stay unresolved for ever. */
static void test_unresolved(struct parser *p, struct node *object) {
    struct path null = path_fork(p, ir_not(p->g, ir_is_null(p->g, object)), RARELY);
    if (p->g->current) leave_unresolved(p);
    path_resume(p, &null);
    push(p, p->a->in.opcode == OP_CHECKCAST ? ir_null(p->g) : ir_int(p->g, false));
}

void parse_type_test(struct parser *p) {
    struct node *object = pop(p, KIND_REF);
    struct class *k = named_class(p);
    if (!k || is_null(object)) {
        test_unresolved(p, object);
        return;
    }
    follow_profile(p, object, k);
    if (p->a->in.opcode == OP_CHECKCAST) {
        check_instance(p, object, ir_address(p->g, k), runtime_throw_class_cast);
        push(p, object);
    } else if (!p->doomed) {
        path_list results = {0};
        test_instance(p, object, ir_address(p->g, k), &results);
        continue_with_results(p, &results);
    }
}

/* ---- Monitors ---- */

void lock_object(struct parser *p, struct node *object, enum resumption how) {
    put_safepoint(p, NODE(p->g, IR_LOCK, KIND_NONE, object), state_here(p, how, KIND_NONE));
    p->state = NULL;
}

void parse_monitor(struct parser *p) {
    struct node *object = pop(p, KIND_REF);
    check_not_null(p, object);
    if (p->a->in.opcode == OP_MONITORENTER) {
        lock_object(p, object, RESUME_AFTER);
        return;
    }
    state_before(p);
    check(p, ir_unary(p->g, IR_UNLOCK, KIND_INT, object), FAILED_OTHER, runtime_monitor_exit,
          object, NULL);
    p->state = NULL;
}
