/* Constants, and the loads that give them. Equal constants are one node. A constant object is held
 * in a root, which the code loads it from, so it may move at any time. */
#include "jit/llvm/ir/ir.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/roots.h"

#include <string.h>

static struct root_set code_roots;

struct node *ir_constant(struct graph *g, enum kind kind, int64_t bits) {
    if (kind == KIND_INT || kind == KIND_FLOAT) bits = (int32_t)bits;
    struct node **bucket =
        &g->constants[((uint64_t)bits * 0x9e3779b97f4a7c15 >> 40) % VALUE_BUCKETS];
    for (struct node *n = *bucket; n; n = n->same_hash)
        if (n->value == bits && n->kind == kind) return n;
    struct node *n = node_new(g, IR_CONSTANT, kind, 0, NULL);
    n->value = bits;
    n->same_hash = *bucket;
    return *bucket = n;
}

struct node *ir_address(struct graph *g, const void *low_address) {
    ASSERT((uintptr_t)low_address <= INT32_MAX, "compiled code names an address above 2 GB");
    return ir_constant(g, KIND_INT, (intptr_t)low_address);
}

static struct node *find_object(struct graph *g, const struct object *object) {
    if (!object) return ir_null(g);
    FOR_EACH (n, g->objects)
        if (*(*n)->root == object) return *n;
    return NULL;
}

struct node *ir_rooted(struct graph *g, struct object **lasting_root) {
    struct node *n = find_object(g, *lasting_root);
    if (n) return n;
    n = node_new(g, IR_CONSTANT, KIND_REF, 0, NULL);
    n->root = lasting_root;
    n->ref = (struct ref_type){class_of(*lasting_root), .exact = true, .nonnull = true};
    list_push(g, &g->objects, n);
    return n;
}

struct node *ir_object(struct graph *g, struct object *object) {
    struct node *n = find_object(g, object);
    if (n) return n;
    struct object **mark = handle_mark(g->thread), **root = root_new(&code_roots);
    root_store(g->thread, root, handle_new(g->thread, object));
    handle_release(g->thread, mark);
    list_push(g, &g->roots, root);
    return ir_rooted(g, root);
}

void constants_release(struct thread *t, struct object **root) { root_free(t, &code_roots, root); }

/* A @Stable variable is constant once it is not zero, and so are the elements of an array in it. */
static struct node *read_constant(struct graph *g, const void *address, enum type type,
                                  bool even_zero, size_t stable_dimensions) {
    union slot value = heap_read(address, type);
    if (!value.j && !even_zero) return NULL;
    if (type != TYPE_REF) return ir_constant(g, kind_of_type(type), value.j);
    struct node *n = ir_object(g, value.ref);
    if (n->root) n->stable = (uint8_t)MAX(n->stable, stable_dimensions);
    return n;
}

static struct node *fold_field(struct graph *g, const struct object *object,
                               const struct field *f) {
    bool is_static = f->access & ACC_STATIC, stable = f->flags & FIELD_STABLE;
    if (!(f->flags & (FIELD_TRUSTED | FIELD_STABLE))) return NULL;
    if (is_static ? !class_is_initialized(f->holder)
                  : !class_is_subtype(class_of(object), f->holder))
        return NULL;
    return read_constant(g, object_field(object, f->offset), f->type, f->flags & FIELD_TRUSTED,
                         stable ? strspn(f->descriptor->text, "[") : 0);
}

static struct node *fold_element(struct graph *g, const struct node *load) {
    const struct node *array = load->in[0], *index = load->in[1];
    const struct class *component = array->ref.class->component;
    if (!array->stable || !is_constant(index) || !component || component->primitive != load->type ||
        index->value < 0 || index->value >= array_length(*array->root))
        return NULL;
    const char *element =
        (char *)array_data(*array->root) + (index->value << type_shift(load->type));
    return read_constant(g, element, load->type, false, array->stable - 1u);
}

struct node *fold_load(struct graph *g, const struct node *load) {
    const struct object *object = constant_object(load->in[0]);
    if (!object) return NULL;
    return load->field ? fold_field(g, object, load->field) : fold_element(g, load);
}
