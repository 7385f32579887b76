/* Loading a new class's direct supertypes, and checking that it may have them (JVMS 5.3.5). */
#include "vm/class/internal.h"
#include "vm/runtime/thread.h"

/* The classes whose supertypes this thread is loading, innermost first. */
struct pending {
    const struct class *draft;
    const struct pending *outer;
};

static _Thread_local const struct pending *innermost;

/* Java code may have used the stack up to its limit, so a usual hierarchy gets a little more. */
bool supertypes_check_stack(struct thread *t) {
    if ((uintptr_t)__builtin_frame_address(0) > t->native_limit - 16 * KB) return true;
    throw_stack_overflow(t);
    return false;
}

static bool is_pending(const struct class *k) {
    for (const struct pending *p = innermost; p; p = p->outer)
        if (p->draft->name == k->name && p->draft->loader == k->loader) return true;
    return false;
}

static bool reject_circle(struct thread *t, const struct class *k) {
    return REJECT(t, "java/lang/ClassCircularityError", "%s", k->name->text);
}

static struct class *load_supertype(struct thread *t, const struct class *k, unsigned index) {
    const struct symbol *name = pool_class_name(k, index);
    if (name != k->name) return loader_load(t, k->loader, name);
    reject_circle(t, k);
    return NULL;
}

static bool load_all(struct thread *t, struct class_file *file) {
    struct class *k = file->draft;
    k->interfaces = unit_allocate(k->unit, k->interface_count * sizeof *k->interfaces);
    for (unsigned i = 0; i < k->interface_count; i++) {
        unsigned index = read_u2(file->interface_indices + 2 * i);
        k->interfaces[i] = load_supertype(t, k, index);
        if (!k->interfaces[i]) return false;
    }
    k->super = load_supertype(t, k, file->super_index);
    return k->super != NULL;
}

static bool is_permitted(const struct class *k, const struct class *super) {
    struct bytes permitted = class_attribute(super, super->attributes, "PermittedSubclasses");
    if (!permitted.at) return true;
    return class_module(k) == class_module(super) &&
           ((k->access & ACC_PUBLIC) || k->package == super->package) &&
           class_is_listed(super, permitted, k);
}

static bool check_superclass(struct thread *t, struct class *k) {
    if (class_is_interface(k->super))
        return REJECT(t, INCOMPATIBLE_CHANGE, "class %s has interface %s as super class",
                      class_external_name(k), class_external_name(k->super));
    bool is_final = k->super->access & ACC_FINAL;
    if (is_final || !is_permitted(k, k->super))
        return REJECT(t, INCOMPATIBLE_CHANGE, "class %s cannot inherit from %s class %s",
                      class_external_name(k), is_final ? "final" : "sealed",
                      class_external_name(k->super));
    return access_check_supertype(t, k, k->super, "superclass");
}

static bool check_interface(struct thread *t, struct class *k, struct class *interface) {
    if (!class_is_interface(interface))
        return REJECT(t, INCOMPATIBLE_CHANGE,
                      "class %s can not implement %s, because it is not an interface (%s)",
                      class_external_name(k), class_external_name(interface),
                      describe_place(interface));
    if (!is_permitted(k, interface))
        return REJECT(t, INCOMPATIBLE_CHANGE, "class %s cannot %s sealed interface %s",
                      class_external_name(k), class_is_interface(k) ? "extend" : "implement",
                      class_external_name(interface));
    return access_check_supertype(t, k, interface, "superinterface");
}

static bool check_not_final(struct thread *t, const struct class *k, const struct method *m) {
    if ((m->access & (ACC_STATIC | ACC_PRIVATE)) || m->name == known.init) return true;
    for (const struct method *inherited = m;
         (inherited = lookup_instance_method(inherited->holder->super, m, ACC_PRIVATE));)
        if ((inherited->access & ACC_FINAL) && vtable_can_override(k, inherited))
            return REJECT(t, INCOMPATIBLE_CHANGE, "class %s overrides final method %s.%s%s",
                          class_external_name(k), class_external_name(inherited->holder),
                          m->name->text, m->descriptor->text);
    return true;
}

static bool check_all(struct thread *t, struct class *k) {
    if (!check_superclass(t, k)) return false;
    for (unsigned i = 0; i < k->interface_count; i++)
        if (!check_interface(t, k, k->interfaces[i])) return false;
    for (unsigned i = 0; i < k->method_count; i++)
        if (!check_not_final(t, k, &k->methods[i])) return false;
    return true;
}

bool supertypes_load(struct thread *t, struct class_file *file) {
    struct class *k = file->draft;
    if (!file->super_index) return true;
    if (is_pending(k)) return reject_circle(t, k);
    if (!supertypes_check_stack(t)) return false;

    struct pending pending = {k, innermost};
    innermost = &pending;
    bool loaded = load_all(t, file);
    innermost = pending.outer;
    if (!loaded) return false;

    k->flags |= k->super->flags & (CLASS_UNCHECKED | CLASS_FINALIZABLE);
    return file->trusted || check_all(t, k);
}
