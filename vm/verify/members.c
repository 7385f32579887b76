/* The instructions that name a field or a method (JVMS 4.10.1.9), with the rule for protected
 * members (4.10.1.8). Nothing here resolves the reference, which may well name nothing. */
#include "vm/verify/verifier.h"

static const struct constant *name_and_type(const struct class *k, unsigned index) {
    return &k->pool[k->pool[index].second];
}

static const char *descriptor_of(const struct class *k, unsigned index) {
    return (const char *)pool_text(k, name_and_type(k, index)->second).at;
}

static struct vtype referenced_type(const struct verifier *v, unsigned index) {
    return vtype_of_class_entry(v, v->class->pool[index].first);
}

/* ---- Protected members ---- */

static const struct class *superclass_named(const struct verifier *v, struct vtype type) {
    const struct class *k = v->class->super;
    while (k && !vtype_equals(vtype_of_class(k), type)) k = k->super;
    return k;
}

/* Does the reference name a protected member of a superclass in another package? */
static bool is_foreign_protected(struct verifier *v, unsigned index, struct vtype referenced) {
    const struct class *k = v->class, *super = superclass_named(v, referenced);
    if (!super) return false;
    const struct symbol *name = pool_member_name(k, index);
    const struct symbol *descriptor = pool_member_descriptor(k, index);
    if (k->pool[index].tag == CONSTANT_FIELDREF) {
        const struct field *f = class_lookup_field(super, name, descriptor);
        return f && (f->access & ACC_PROTECTED) && f->holder->package != k->package;
    }
    const struct method *m = class_lookup_method(super, name, descriptor);
    return m && (m->access & ACC_PROTECTED) && m->holder->package != k->package;
}

static bool is_array_clone(const struct verifier *v, unsigned index, struct vtype referenced,
                           struct vtype object) {
    return object.dimensions && vtype_equals(referenced, VTYPE_OBJECT) &&
           text_is(pool_text(v->class, name_and_type(v->class, index)->first), "clone");
}

/* Such a member may be used only on an instance of this class. Here an interface does not get the
 * benefit of the doubt that it gets elsewhere. */
static void check_protected(struct verifier *v, unsigned index, struct vtype referenced,
                            struct vtype object) {
    if (vtype_equals(object, v->this_type) || !is_foreign_protected(v, index, referenced) ||
        is_array_clone(v, index, referenced, object))
        return;
    if (!vtype_is_assignable(v, object, v->this_type) ||
        (class_is_interface(v->class) && vtype_equals(object, VTYPE_OBJECT)))
        verifier_fail(v, VERIFY_ERROR, "Bad access to the protected member %s of %s",
                      pool_member_name(v->class, index)->text, vtype_describe(v, object));
}

/* ---- Fields ---- */

/* A constructor may set its class's own fields before it calls another constructor. */
static bool is_early_store(const struct verifier *v, unsigned index, struct vtype referenced) {
    const struct type_frame *f = &v->frame;
    const struct class *k = v->class;
    return f->depth && f->stack[f->depth - 1].item == ITEM_UNINITIALIZED_THIS &&
           vtype_equals(referenced, v->this_type) &&
           class_declared_field(k, pool_member_name(k, index), pool_member_descriptor(k, index));
}

void member_access_field(struct verifier *v, const struct instruction *in) {
    unsigned index = in->operand;
    struct vtype type = vtype_parse(&(const char *){descriptor_of(v->class, index)});
    bool stores = in->opcode == OP_PUTFIELD || in->opcode == OP_PUTSTATIC;
    if (stores) frame_pop(v, type);
    if (in->opcode >= OP_GETFIELD) {
        struct vtype referenced = referenced_type(v, index);
        if (referenced.dimensions) verifier_fail(v, VERIFY_ERROR, "Field of an array");
        if (stores && is_early_store(v, index, referenced))
            frame_take(v, 1);
        else
            check_protected(v, index, referenced, frame_pop(v, referenced));
    }
    if (!stores) frame_push(v, type);
}

/* ---- Methods ---- */

/* Returns the type of the result. */
static struct vtype pop_arguments(struct verifier *v, const char *descriptor) {
    uint32_t count = 0;
    for (descriptor++; *descriptor != ')'; count++) {
        if (count == v->frame.depth) verifier_fail(v, VERIFY_ERROR, "Operand stack underflow");
        v->arguments[count] = vtype_parse(&descriptor);
    }
    while (count--) frame_pop(v, v->arguments[count]);
    descriptor++;
    return vtype_parse(&descriptor);
}

static bool is_this_or_superclass(const struct verifier *v, struct vtype type) {
    const struct class *super = v->class->super;
    return vtype_equals(type, v->this_type) || (super && vtype_equals(type, vtype_of_class(super)));
}

static void construct(struct verifier *v, unsigned index, struct vtype referenced) {
    struct vtype object = *frame_take(v, 1), type = v->this_type;
    if (object.item == ITEM_UNINITIALIZED_THIS) {
        if (!is_this_or_superclass(v, referenced))
            verifier_fail(v, VERIFY_ERROR, "Call of a constructor that is not this() or super()");
        v->frame.this_uninitialized = false;
    } else if (object.item == ITEM_UNINITIALIZED) {
        type = vtype_of_class_entry(v, read_u2(v->code.bytecode + object.bci + 1));
        if (!vtype_equals(referenced, type))
            verifier_fail(v, VERIFY_ERROR, "Call of another class's constructor on a new %s",
                          vtype_describe(v, type));
        check_protected(v, index, referenced, type);
    } else {
        frame_reject_operand(v, object, "an uninitialized object");
    }
    frame_replace(v, object, type);
}

static void check_special_target(struct verifier *v, unsigned index, struct vtype referenced) {
    const struct class *k = v->class;
    if (is_this_or_superclass(v, referenced)) return;
    bool has_stack_maps = k->major_version >= JAVA_6;
    for (unsigned i = 0; has_stack_maps && i < k->interface_count; i++)
        if (vtype_equals(referenced, vtype_of_class(k->interfaces[i]))) return;
    if (k->pool[index].tag != CONSTANT_METHODREF ||
        !vtype_is_assignable(v, v->this_type, referenced))
        verifier_fail(v, VERIFY_ERROR,
                      "invokespecial of a method of %s, which is neither a superclass nor a "
                      "direct superinterface,",
                      vtype_describe(v, referenced));
}

static void pop_receiver(struct verifier *v, int opcode, unsigned index) {
    const struct class *k = v->class;
    struct vtype referenced = referenced_type(v, index);
    if (opcode == OP_INVOKEINTERFACE) {
        frame_pop(v, referenced);
    } else if (opcode == OP_INVOKEVIRTUAL) {
        check_protected(v, index, referenced, frame_pop(v, referenced));
    } else if (pool_text(k, name_and_type(k, index)->first).at[0] == '<') {
        construct(v, index, referenced);
    } else {
        check_special_target(v, index, referenced);
        frame_pop(v, v->this_type);
    }
}

void member_invoke(struct verifier *v, const struct instruction *in) {
    struct vtype result = pop_arguments(v, descriptor_of(v->class, in->operand));
    if (in->opcode != OP_INVOKESTATIC && in->opcode != OP_INVOKEDYNAMIC)
        pop_receiver(v, in->opcode, in->operand);
    if (result.item != ITEM_TOP) frame_push(v, result);
}
