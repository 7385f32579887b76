/* Constants: those of the pool, and fields that can no longer change.
 *
 * Code holds no object's address, so a constant object is loaded from a root. Most are only steps
 * on the way to another constant, so one gets a root only when an instruction needs it. */
#include "jit/baseline/compilation.h"

#include "vm/class/loader.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

struct object *const *constant_root(struct compilation *c, const struct item *v) {
    if (v->constant) return (struct object **)v->constant;
    for (size_t i = 0; i < c->objects.count; i++)
        if (*c->objects.at[i].object == v->object) return c->objects.at[i].root;
    struct object **root = root_new(&c->root->method->holder->unit->roots);
    vector_push(&c->objects, (struct kept_object){handle_new(c->thread, v->object), root});
    return root;
}

void constant_keep_class(struct compilation *c, const struct class *k) {
    if (!compilation_may_name(c, k)) constant_root(c, &(struct item){.object = *class_mirror(k)});
}

void constants_publish(struct compilation *c) {
    for (size_t i = 0; i < c->objects.count; i++)
        root_store(c->thread, c->objects.at[i].root, c->objects.at[i].object);
}

struct item *constant_push_object(struct compilation *c, unsigned slots, struct object *object) {
    struct item *v = stack_constant(c, slots, KIND_REF, 0);
    v->object = object;
    if (object) types_learn_exactly(v, class_of(object));
    return v;
}

struct item *constant_push_root(struct compilation *c, unsigned slots, struct object *const *root) {
    struct item *v = constant_push_object(c, slots, *root);
    if (v->object) v->constant = (intptr_t)root;
    return v;
}

static struct item *push(struct compilation *c, unsigned slots, enum type type, union slot held) {
    if (type == TYPE_REF) return constant_push_object(c, slots, held.ref);
    return stack_constant(c, slots, kind_of_type(type), held.j);
}

bool constant_fold_field(struct compilation *c, unsigned slots, const struct object *holder,
                         const struct field *f) {
    if (!holder || !(f->flags & (FIELD_TRUSTED | FIELD_STABLE))) return false;
    bool is_static = f->access & ACC_STATIC;
    if (is_static ? !class_is_initialized(f->holder)
                  : !class_is_subtype(class_of(holder), f->holder))
        return false;
    union slot held = heap_read(object_field(holder, f->offset), f->type);
    if (!held.j && !(f->flags & FIELD_TRUSTED)) return false;
    push(c, slots, f->type, held)->is_stable = f->flags & FIELD_STABLE;
    return true;
}

/* A primitive dynamic constant is in a box, whose class may not be loaded yet. */
static void unbox(struct compilation *c, struct item *box, enum type type) {
    x86_constant(&c->a, SCRATCH, (intptr_t)&library.box_value[type]);
    x86_op(&c->a, X_MOVSXD, SCRATCH, at_offset(SCRATCH, 0));
    access_load(c, type, NULL, at_index(box->is.reg, SCRATCH, 0, 0), 1);
}

static void load_unresolved(struct compilation *c, const struct instruction *in, enum type type) {
    int reg = link_load_anywhere(c, in);
    x86_op(&c->a, X_LOAD | X_WIDE, reg, at_offset(reg, 0));
    struct item *v = stack_result(c, 0, KIND_REF, reg);
    if (type != TYPE_REF)
        unbox(c, v, type);
    else if (c->at->method->holder->pool[in->operand].tag == CONSTANT_STRING)
        types_learn_exactly(v, core.string);
}

void gen_ldc(struct compilation *c, const struct instruction *in) {
    struct class *user = c->at->method->holder;
    const struct constant *entry = &user->pool[in->operand];
    enum type type = pool_constant_type(user, in->operand);
    if (is_between(entry->tag, CONSTANT_INTEGER, CONSTANT_DOUBLE)) {
        push(c, 0, type, entry->number);
        return;
    }
    const struct class *k =
        entry->tag == CONSTANT_CLASS ? pool_peek_class(user, in->operand) : NULL;
    struct object **root = entry->tag != CONSTANT_CLASS ? entry->resolved : k ? k->mirror : NULL;
    if (!root)
        load_unresolved(c, in, type);
    else if (type == TYPE_REF)
        constant_push_root(c, 0, root);
    else
        push(c, 0, type, heap_read(object_field(*root, library.box_value[type]), type));
}
