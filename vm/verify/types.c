/* Verification types: reading them, assignability (JVMS 4.10.1.2) and merging (4.10.2.2).
 *
 * Types are compared by name, as the verified class's loader understands names. A class is loaded
 * only where the names leave the answer open. Any class is assignable to any interface, so
 * invokeinterface checks its receiver when it runs. */
#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"
#include "vm/verify/verifier.h"

#include <stdio.h>

/* ---- Reading ---- */

static struct vtype vtype_of_primitive(enum type type) {
    switch (type) {
    case TYPE_FLOAT: return vtype_of(ITEM_FLOAT);
    case TYPE_DOUBLE: return vtype_of(ITEM_DOUBLE);
    case TYPE_LONG: return vtype_of(ITEM_LONG);
    case TYPE_VOID: return vtype_of(ITEM_TOP);
    default: return vtype_of(ITEM_INT);
    }
}

struct vtype vtype_parse(const char **descriptor) {
    const char *start = *descriptor, *at = start;
    while (*at == '[') at++;
    struct vtype type = {.item = ITEM_OBJECT, .dimensions = (uint16_t)(at - start)};
    if (*at == 'L') {
        type.name = at + 1;
        at = rawmemchr(at, ';');
        type.length = (uint32_t)(at - type.name);
    } else if (type.dimensions) {
        type.primitive = type_of_letter(*at);
    } else {
        type = vtype_of_primitive(type_of_letter(*at));
    }
    *descriptor = at + 1;
    return type;
}

/* A hidden class's name takes in its final NUL, which sets it apart from every name in a file. */
struct vtype vtype_of_class(const struct class *k) {
    return vtype_named(k->name->text, k->name->length + ((k->flags & CLASS_HIDDEN) != 0));
}

struct vtype vtype_of_class_entry(const struct verifier *v, unsigned index) {
    const struct class *k = v->class;
    if (atomic_load_explicit(&k->pool[index].resolved, memory_order_relaxed) == k)
        return v->this_type;
    struct bytes text = pool_text(k, k->pool[index].first);
    const char *name = (const char *)text.at;
    return *name == '[' ? vtype_parse(&name) : vtype_named(name, text.length);
}

struct vtype vtype_component(struct vtype array) {
    array.dimensions--;
    return array.dimensions || array.name ? array : vtype_of_primitive(array.primitive);
}

const char *vtype_describe(struct verifier *v, struct vtype type) {
    static const char *const names[] = {[ITEM_TOP] = "an unusable value",
                                        [ITEM_INT] = "int",
                                        [ITEM_FLOAT] = "float",
                                        [ITEM_DOUBLE] = "double",
                                        [ITEM_LONG] = "long",
                                        [ITEM_NULL] = "null",
                                        [ITEM_UNINITIALIZED_THIS] = "the uninitialized this",
                                        [ITEM_UNINITIALIZED] = "an uninitialized object",
                                        [ITEM_RETURN_ADDRESS] = "a return address"};
    if (type.item != ITEM_OBJECT) return names[type.item];
    const char *element = type.name ? type.name : type_name(type.primitive);
    size_t length = type.name ? strnlen(element, type.length) : strlen(element);
    char *text = VERIFIER_NEW(v, char, length + 2 * (size_t)type.dimensions + 1), *at = text;
    for (size_t i = 0; i < length; i++) *at++ = (char)(element[i] == '/' ? '.' : element[i]);
    for (unsigned i = 0; i < type.dimensions; i++) at = stpcpy(at, "[]");
    return text;
}

/* ---- Assignability ---- */

/* The type is not an array. */
static struct class *vtype_load(struct verifier *v, struct vtype type) {
    if (vtype_equals(type, v->this_type)) return v->class;
    const struct symbol *name = symbol_borrow(type.name, type.length);
    struct class *k = loader_peek(v->class->loader, name);
    if (!k) k = loader_load(v->thread, v->class->loader, name);
    symbol_return(name);
    if (!k) verifier_pass_on_exception(v);
    return k;
}

static bool is_reference_array(struct vtype type) {
    return type.dimensions > 1 || (type.dimensions == 1 && type.name);
}

static bool is_supertype_of_arrays(struct vtype type) {
    return vtype_equals(type, VTYPE_CLASS("java/lang/Cloneable")) ||
           vtype_equals(type, VTYPE_CLASS("java/io/Serializable"));
}

bool vtype_widens(struct verifier *v, struct vtype from, struct vtype to) {
    if (to.item != ITEM_OBJECT) return to.item == ITEM_TOP;
    if (from.item != ITEM_OBJECT) return from.item == ITEM_NULL;
    while (is_reference_array(from) && is_reference_array(to)) {
        from.dimensions--;
        to.dimensions--;
    }
    if (to.dimensions) return false;
    if (vtype_equals(to, VTYPE_OBJECT)) return true;
    if (from.dimensions) return is_supertype_of_arrays(to);
    const struct class *target = vtype_load(v, to);
    return class_is_interface(target) || class_is_subtype(vtype_load(v, from), target);
}

/* ---- Merging ---- */

/* A superclass may come from another loader, and its name may mean something else here. */
static bool can_name(struct verifier *v, const struct class *k) {
    struct loader *loader = v->class->loader;
    if (k == v->class || loader_peek(loader, k->name) == k) return true;
    const struct class *named = loader_try_load(v->thread, loader, k->name);
    if (exception_is(v->thread, "java/lang/ClassNotFoundException")) v->thread->exception = NULL;
    if (v->thread->exception) verifier_pass_on_exception(v);
    return named == k;
}

static struct vtype common_superclass(struct verifier *v, struct vtype a, struct vtype b) {
    if (a.dimensions || b.dimensions || vtype_equals(a, VTYPE_OBJECT) ||
        vtype_equals(b, VTYPE_OBJECT))
        return VTYPE_OBJECT;
    const struct class *common = vtype_load(v, a);
    if (class_is_interface(common)) return VTYPE_OBJECT;
    const struct class *other = vtype_load(v, b);
    while (common->super && !(class_is_subtype(other, common) && can_name(v, common)))
        common = common->super;
    return vtype_of_class(common);
}

struct vtype vtype_merge(struct verifier *v, struct vtype a, struct vtype b) {
    if (vtype_equals(a, b) || (a.item == ITEM_OBJECT && b.item == ITEM_NULL)) return a;
    if (a.item == ITEM_NULL && b.item == ITEM_OBJECT) return b;
    if (a.item != ITEM_OBJECT || b.item != ITEM_OBJECT) return vtype_of(ITEM_TOP);
    uint16_t dimensions = 0;
    for (; is_reference_array(a) && is_reference_array(b); dimensions++) {
        a.dimensions--;
        b.dimensions--;
    }
    struct vtype merged = common_superclass(v, a, b);
    merged.dimensions = dimensions;
    return merged;
}
