/* Constants, and the loads that give them. Equal constants are one node. A constant object is held
 * in a root, which the code loads it from, so it may move at any time. */
#include "jit/llvm/ir/ir.h"
#include "vm/class/unit.h"
#include "vm/runtime/heap.h"

#include <string.h>

static struct node *intern(struct graph *g, enum kind kind, int64_t bits, bool is_address) {
    struct node **bucket =
        &g->constants[((uint64_t)bits * 0x9e3779b97f4a7c15 >> 40) % VALUE_BUCKETS];
    for (struct node *n = *bucket; n; n = n->same_hash)
        if (n->value == bits && n->kind == kind && n->is_address == is_address) return n;
    struct node *n = node_new(g, IR_CONSTANT, kind, 0, NULL);
    n->value = bits;
    n->is_address = is_address;
    n->same_hash = *bucket;
    return *bucket = n;
}

struct node *ir_constant(struct graph *g, enum kind kind, int64_t bits) {
    return intern(g, kind, kind == KIND_INT || kind == KIND_FLOAT ? (int32_t)bits : bits, false);
}

static struct node *address_as(struct graph *g, enum kind kind, const void *low_address) {
    ASSERT((uintptr_t)low_address <= INT32_MAX, "compiled code names an address above 2 GB");
    return intern(g, kind, (intptr_t)low_address, low_address != NULL);
}

struct node *ir_address(struct graph *g, const void *low_address) {
    return address_as(g, KIND_INT, low_address);
}

struct node *ir_long_address(struct graph *g, const void *low_address) {
    return address_as(g, KIND_LONG, low_address);
}

static struct node *find_object(struct graph *g, const struct object *object,
                                const struct unit *keeper) {
    if (!object) return ir_null(g);
    FOR_EACH (n, g->objects) {
        if (*(*n)->root != object) continue;
        (*n)->is_shared |= (*n)->keeper && (*n)->keeper != keeper;
        if ((*n)->is_shared) (*n)->keeper = NULL;
        return *n;
    }
    return NULL;
}

static struct node *add_object(struct graph *g, struct object **root, struct unit *keeper) {
    struct node *n = node_new(g, IR_CONSTANT, KIND_REF, 0, NULL);
    n->root = root;
    n->keeper = keeper;
    n->ref = (struct ref_type){class_of(*root), .exact = true, .nonnull = true};
    list_push(g, &g->objects, n);
    return n;
}

struct node *ir_rooted(struct graph *g, struct object **root, const struct class *owner) {
    struct unit *keeper = units_name(g, owner);
    struct node *n = find_object(g, *root, keeper);
    return n ? n : add_object(g, root, keeper);
}

static struct object **new_root(struct graph *g, struct object *object, struct unit *keeper) {
    struct unit *unit = keeper ? keeper : g->method->holder->unit;
    struct object **mark = handle_mark(g->thread);
    struct object **cell = unit_new_root(g->thread, unit, handle_new(g->thread, object));
    handle_release(g->thread, mark);
    list_push(g, &g->roots, ((struct code_root){cell, unit}));
    return cell;
}

struct node *ir_object(struct graph *g, struct object *object, const struct node *from) {
    struct node *n = find_object(g, object, from->keeper);
    return n ? n : add_object(g, new_root(g, object, from->keeper), from->keeper);
}

/* Neither keeper may outlive the other, so the code itself holds these. */
void constants_adopt_shared(struct graph *g) {
    FOR_EACH (n, g->objects)
        if ((*n)->is_shared) (*n)->root = new_root(g, *(*n)->root, NULL);
}

void constants_release(struct thread *t, struct code_root root) {
    root_free(t, &root.unit->roots, root.cell);
}

/* A @Stable variable is constant once it is not zero, and so are the elements of an array in it. */
static struct node *read_constant(struct graph *g, const struct node *from, ptrdiff_t offset,
                                  enum type type, bool even_zero, size_t stable_dimensions) {
    union slot value = heap_read(object_field(*from->root, offset), type);
    if (!even_zero && !evidence_has(g, value.j != 0)) return NULL;
    if (type != TYPE_REF) return ir_constant(g, kind_of_type(type), value.j);
    struct node *n = ir_object(g, value.ref, from);
    if (n->root) n->stable = (uint8_t)MAX(n->stable, stable_dimensions);
    return n;
}

static struct node *fold_field(struct graph *g, const struct node *object, const struct field *f) {
    bool is_static = f->access & ACC_STATIC, stable = f->flags & FIELD_STABLE;
    if (!(f->flags & (FIELD_TRUSTED | FIELD_STABLE))) return NULL;
    if (is_static ? !evidence_has(g, class_is_initialized(f->holder))
                  : !class_is_subtype(class_of(*object->root), f->holder))
        return NULL;
    return read_constant(g, object, f->offset, f->type, f->flags & FIELD_TRUSTED,
                         stable ? strspn(f->descriptor->text, "[") : 0);
}

static struct node *fold_element(struct graph *g, const struct node *load) {
    const struct node *array = load->in[0], *index = load->in[1];
    const struct class *component = array->ref.class->component;
    if (!array->stable || !is_constant(index) || !component || component->primitive != load->type ||
        index->value < 0 || index->value >= array_length(*array->root))
        return NULL;
    ptrdiff_t offset = ARRAY_DATA_OFFSET + (index->value << type_shift(load->type));
    return read_constant(g, array, offset, load->type, false, array->stable - 1u);
}

struct node *fold_load(struct graph *g, const struct node *load) {
    if (!constant_object(load->in[0])) return NULL;
    return load->field ? fold_field(g, load->in[0], load->field) : fold_element(g, load);
}
