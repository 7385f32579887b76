/* Intrinsics of objects, classes and threads. Each does the common case inline, and leaves any
 * other, and every exception, to an ordinary call of the method. */
#include "jit/baseline/compilation.h"

#include "jit/intrinsics.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

void intrinsic_finish(struct compilation *c, struct label *slow, struct method *m, int result) {
    const struct snapshot *before = state_snapshot(c);
    if (result == NO_REGISTER)
        stack_drop(c, m->argument_slots);
    else
        stack_result(c, m->argument_slots, kind_of_type(m->signature->result), result);
    struct bookmark path = slow_begin(c, slow);
    state_restore(c, before);
    call_exactly(c, m);
    slow_end(c, path, NO_REGISTER);
}

static void jump_if_null(struct compilation *c, const struct item *v, struct label *label) {
    profiling_test_null(c, NULL, v, label);
}

/* Tries a leaf that gives 0 if it fails, and else the method's result, if there is one. */
static bool try_leaf(struct compilation *c, struct method *m, const void *leaf,
                     struct arguments arguments) {
    bool is_void = m->signature->result == TYPE_VOID;
    site_call_leaf(c, leaf, arguments);
    int reg = is_void ? NO_REGISTER : register_allocate(c, KIND_REF);
    x86_rr(&c->a, is_void ? X_TEST8 : X_TEST | X_WIDE, SCRATCH, SCRATCH);
    struct label *slow = jump_ahead(c, CC_EQUAL);
    if (!is_void) x86_rr(&c->a, X_LOAD | X_WIDE, reg, SCRATCH);
    intrinsic_finish(c, slow, m, reg);
    return true;
}

/* ---- Objects ---- */

static bool get_class(struct compilation *c) {
    struct item *object = stack_peek(c, 1);
    if (types_exact_class(object)) {
        constant_push_root(c, 1, object->is.class->mirror);
        return true;
    }
    int base = item_load(c, object), reg = item_reuse(c, object, KIND_REF);
    x86_op(&c->a, X_LOAD, reg, at_offset(base, 0));
    x86_op(&c->a, X_LOAD | X_WIDE, reg, AT_MEMBER(reg, class, mirror));
    x86_op(&c->a, X_LOAD | X_WIDE, reg, at_offset(reg, 0));
    stack_result(c, 1, KIND_REF, reg)->is.facts |= FACT_NOT_NULL;
    return true;
}

/* As hash_from_bits(), for an unlocked object that has a hash. */
static bool identity_hash(struct compilation *c, struct method *m) {
    struct assembler *a = &c->a;
    struct item *object = stack_peek(c, 1);
    int base = item_load(c, object), reg = register_allocate(c, KIND_INT);
    struct label *slow = x86_label(a);
    jump_if_null(c, object, slow);
    x86_op(a, X_LOAD, reg, at_offset(base, OBJECT_STATUS_OFFSET));
    x86_immediate(a, X_TEST, in_register(reg), STATUS_LOCKED);
    x86_jump(a, CC_NOT_EQUAL, slow);
    x86_immediate(a, X_SHR, in_register(reg), STATUS_HASH_SHIFT);
    x86_jump(a, CC_EQUAL, slow);
    x86_rr(a, X_IMUL_IMMEDIATE, reg, reg);
    x86_data(a, HASH_SPREAD, 4);
    x86_immediate(a, X_SHR, in_register(reg), 1);
    intrinsic_finish(c, slow, m, reg);
    return true;
}

static bool copy_array(struct compilation *c, struct method *m) {
    return try_leaf(c, m, heap_try_array_copy,
                    ARGUMENTS(THREAD_ITEM, *stack_peek(c, 5), *stack_peek(c, 4), *stack_peek(c, 3),
                              *stack_peek(c, 2), *stack_peek(c, 1)));
}

static bool refers_to(struct compilation *c) {
    if (!baseline_stubs.reads_weak_plainly) return false;
    int reference = item_load(c, stack_peek(c, 2));
    access_encode(c, SCRATCH, stack_peek(c, 1));
    x86_op(&c->a, X_CMP, SCRATCH, at_offset(reference, library.reference.referent));
    branch_push_flags(c, 2, CC_EQUAL);
    return true;
}

static bool current_thread(struct compilation *c) {
    int reg = register_allocate(c, KIND_REF);
    x86_op(&c->a, X_LOAD | X_WIDE, reg, IN_THREAD(object));
    stack_result(c, 0, KIND_REF, reg);
    return true;
}

/* ---- Classes ---- */

static struct class *constant_class(const struct compilation *c, unsigned depth) {
    const struct object *mirror = stack_peek(c, depth)->object;
    return mirror ? class_of_mirror(mirror) : NULL;
}

static void load_class(struct compilation *c, int to, unsigned depth) {
    int mirror = item_load(c, stack_peek(c, depth));
    x86_op(&c->a, X_LOAD | X_WIDE, to, at_offset(mirror, library.mirror_class));
}

static bool can_allocate(const struct class *k) {
    return class_is_initialized(k) && !(k->access & ACC_ABSTRACT) && !class_is_array(k) &&
           !class_is_primitive(k) && k->type.kind != GC_SELF_DESCRIBED;
}

static struct object *try_allocate_instance(struct thread *t, const struct object *mirror) {
    const struct class *k = mirror ? class_of_mirror(mirror) : NULL;
    return k && can_allocate(k) ? heap_try_new(t, k) : NULL;
}

static bool allocate_instance(struct compilation *c, struct method *m) {
    struct class *k = constant_class(c, 1);
    if (!k || !can_allocate(k))
        return try_leaf(c, m, try_allocate_instance, ARGUMENTS(THREAD_ITEM, *stack_peek(c, 1)));
    stack_drop(c, 2);
    allocation_push_instance(c, k);
    return true;
}

static struct object *try_new_array(struct thread *t, const struct object *mirror, int32_t length) {
    const struct class *k = mirror ? class_of_mirror(mirror)->array : NULL;
    return k ? heap_try_new_array(t, k, length) : NULL;
}

static bool new_array(struct compilation *c, struct method *m) {
    const struct class *component = constant_class(c, 2);
    if (!component || !component->array)
        return try_leaf(c, m, try_new_array,
                        ARGUMENTS(THREAD_ITEM, *stack_peek(c, 2), *stack_peek(c, 1)));
    stack_keep(c, 2, stack_peek(c, 1));
    allocation_push_array(c, component->array);
    return true;
}

static bool is_instance(struct compilation *c) {
    struct assembler *a = &c->a;
    struct class *k = constant_class(c, 2);
    if (k) {
        types_instance_of(c, NULL, k, 2);
        return true;
    }
    int object = item_load(c, stack_peek(c, 1));
    load_class(c, SCRATCH, 2);
    x86_immediate(a, X_CMP | X_WIDE, in_register(object), 1); /* null is below, and not equal */
    struct label *done = jump_ahead(c, CC_BELOW);
    x86_op(a, X_LOAD, SCRATCH2, at_offset(object, 0));
    x86_call(a, baseline_stubs.is_subtype);
    x86_bind(a, done);
    branch_push_flags(c, 2, CC_EQUAL);
    return true;
}

static bool cast(struct compilation *c) {
    struct class *k = constant_class(c, 2);
    if (!k || !types_is_known(stack_peek(c, 1), k)) return false;
    stack_keep(c, 2, stack_peek(c, 1));
    return true;
}

static bool is_assignable_from(struct compilation *c, struct method *m) {
    const struct class *to = constant_class(c, 2), *from = constant_class(c, 1);
    if (to && from) {
        stack_constant(c, 2, KIND_INT, class_is_subtype(from, to));
        return true;
    }
    item_load(c, stack_peek(c, 1));
    int reg = register_allocate(c, KIND_INT);
    struct label *slow = x86_label(&c->a);
    load_class(c, SCRATCH, 2);
    jump_if_null(c, stack_peek(c, 1), slow);
    load_class(c, SCRATCH2, 1);
    x86_constant(&c->a, reg, 0);
    x86_call(&c->a, baseline_stubs.is_subtype);
    x86_unary(&c->a, X_SET + CC_EQUAL, in_register(reg));
    intrinsic_finish(c, slow, m, reg);
    return true;
}

static bool ask_class(struct compilation *c, enum intrinsic_id question) {
    const struct class *k = constant_class(c, 1);
    if (k) {
        bool answer = question == INTRINSIC_IS_ARRAY       ? class_is_array(k)
                      : question == INTRINSIC_IS_PRIMITIVE ? class_is_primitive(k)
                                                           : class_is_interface(k);
        stack_constant(c, 1, KIND_INT, answer);
        return true;
    }
    load_class(c, SCRATCH, 1);
    if (question == INTRINSIC_IS_ARRAY)
        x86_immediate(&c->a, X_CMP, AT_MEMBER(SCRATCH, class, component), 0);
    else if (question == INTRINSIC_IS_PRIMITIVE)
        x86_immediate(&c->a, X_CMP8_IMMEDIATE, AT_MEMBER(SCRATCH, class, primitive), TYPE_REF);
    else
        x86_immediate(&c->a, X_TEST | X_66, AT_MEMBER(SCRATCH, class, access), ACC_INTERFACE);
    branch_push_flags(c, 1, CC_NOT_EQUAL);
    return true;
}

/* ---- The choice ---- */

bool gen_intrinsic(struct compilation *c, struct method *m) {
    const struct intrinsic *i = intrinsic_of(m);
    if (!i) return false;
    switch (i->id) {
    case INTRINSIC_GET_CLASS: return get_class(c);
    case INTRINSIC_IDENTITY_HASH: return identity_hash(c, m);
    case INTRINSIC_CLONE:
        return try_leaf(c, m, heap_try_clone, ARGUMENTS(THREAD_ITEM, *stack_peek(c, 1)));
    case INTRINSIC_ARRAY_COPY: return !(m->flags & METHOD_LEAF) && copy_array(c, m);
    case INTRINSIC_CURRENT_THREAD: return current_thread(c);
    case INTRINSIC_ALLOCATE_INSTANCE: return allocate_instance(c, m);
    case INTRINSIC_NEW_ARRAY: return new_array(c, m);
    case INTRINSIC_IS_INSTANCE: return is_instance(c);
    case INTRINSIC_CAST: return cast(c);
    case INTRINSIC_IS_ASSIGNABLE_FROM: return is_assignable_from(c, m);
    case INTRINSIC_IS_ARRAY ... INTRINSIC_IS_INTERFACE: return ask_class(c, i->id);
    case INTRINSIC_REFERS_TO: return refers_to(c);
    case INTRINSIC_SPIN_WAIT: x86_plain(&c->a, X_PAUSE, 0); return true;
    case INTRINSIC_REACHABILITY_FENCE: stack_drop(c, 1); return true;
    case INTRINSIC_IS_CONSTANT:
        stack_constant(c, 1, KIND_INT, stack_peek(c, 1)->object != NULL);
        return true;
    case INTRINSIC_UNSAFE_GET ... INTRINSIC_UNSAFE_FENCE: return gen_unsafe_intrinsic(c, m, i);
    default: return gen_number_intrinsic(c, m, i);
    }
}
