/* Resolving method types, method handles, dynamic constants and call sites (JVMS 5.4.3.5 and
 * 5.4.3.6). The VM resolves the classes and constants that an entry mentions; the static methods of
 * MethodHandleNatives do the rest. The constant pool, not this file, remembers the outcome. */
#include "classlib/invoke/member_name.h"
#include "classlib/reflect.h"
#include "classlib/reflect/boxes.h"
#include "classlib/reflect/objects.h"
#include "vm/class/module.h"

#define OBJECT "Ljava/lang/Object;"
#define CLASS "Ljava/lang/Class;"
#define STRING "Ljava/lang/String;"
#define MEMBER_NAME "Ljava/lang/invoke/MemberName;"

/* Gives null if an exception is pending, as it is if making one of the arguments failed. */
#define UPCALL(t, name, descriptor, ...) \
    ((t)->exception                      \
         ? NULL                          \
         : KNOWN_CALL(t, "java/lang/invoke/MethodHandleNatives", name, descriptor, __VA_ARGS__).h)

/* ---- Types and handles ---- */

static bool check_access(struct thread *t, struct class *user, struct class *k) {
    while (class_is_array(k)) k = k->component;
    return class_is_primitive(k) || access_check_class(t, user, k);
}

static handle method_type(struct thread *t, struct class *k, const struct symbol *descriptor) {
    struct method_types types;
    if (!reflect_method_types(t, k, descriptor, &types)) return NULL;
    for (unsigned i = 0; i <= types.count; i++)
        if (!check_access(t, k, types.at[i])) return NULL;
    handle parameters = reflect_classes(t, types.at, types.count);
    return UPCALL(t, "findMethodHandleType", "(" CLASS "[" CLASS ")Ljava/lang/invoke/MethodType;",
                  ref_value(class_mirror(types.at[types.count])), ref_value(parameters));
}

/* The MethodType or the Class that the descriptor of a member, a constant or a site stands for. */
static handle entry_type(struct thread *t, struct class *k, unsigned index) {
    const struct symbol *descriptor = pool_member_descriptor(k, index);
    if (descriptor->text[0] == '(') return method_type(t, k, descriptor);
    struct class *type = reflect_type(t, k, descriptor);
    return type && check_access(t, k, type) ? class_mirror(type) : NULL;
}

static handle method_handle(struct thread *t, struct class *k, unsigned index) {
    unsigned kind = k->pool[index].first, member = k->pool[index].second;
    struct class *referenced = pool_resolve_class(t, k, k->pool[member].first);
    if (!referenced) return NULL;
    if (pool_has(k, member,
                 class_is_interface(referenced) ? CONSTANT_METHODREF
                                                : CONSTANT_INTERFACE_METHODREF)) {
        throw_new(t, "java/lang/IncompatibleClassChangeError",
                  "Inconsistent constant pool data in %s: %s is %s", class_external_name(k),
                  class_external_name(referenced),
                  class_is_interface(referenced) ? "an interface" : "a class");
        return NULL;
    }
    handle type = entry_type(t, k, member);
    handle name = reflect_string(t, pool_member_name(k, member));
    return UPCALL(t, "linkMethodHandleConstant",
                  "(" CLASS "I" CLASS STRING OBJECT ")Ljava/lang/invoke/MethodHandle;",
                  ref_value(class_mirror(k)), int_value((int32_t)kind),
                  ref_value(class_mirror(referenced)), ref_value(name), ref_value(type));
}

/* ---- Bootstrap methods ---- */

static handle boxed_constant(struct thread *t, struct class *k, unsigned index) {
    union value value;
    if (!pool_resolve_constant(t, k, index, &value)) return NULL;
    enum type type = pool_has(k, index, CONSTANT_DYNAMIC)
                         ? type_of_letter(pool_member_descriptor(k, index)->text[0])
                         : pool_constant_type(k, index);
    return box_new(t, type, value);
}

/* As the library takes them: null for none, a lone argument bare if that is unambiguous, and else
 * an Object[]. `list` is a count followed by pool indices. */
static handle static_arguments(struct thread *t, struct class *k, const uint8_t *list) {
    int32_t count = read_u2(list);
    if (count == 0) return NULL;
    handle array = reflect_new_array(t, core.object, count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < count && !t->exception; i++) {
        handle argument = boxed_constant(t, k, read_u2(list + 2 + 2 * i));
        if (count == 1 && argument && !class_is_array(class_of(*argument))) return argument;
        reflect_set(t, array, element_offset(i), argument);
        handle_release(t, mark);
    }
    return array;
}

/* A dynamic constant may be among its own arguments. That recursion runs no Java code, so nothing
 * else would notice that it never ends. */
static bool check_depth(struct thread *t) {
    enum { SPARE_HANDLES = 1024 };
    if ((uintptr_t)__builtin_frame_address(0) > t->native_limit &&
        t->handle_limit - t->handle_top > SPARE_HANDLES)
        return true;
    throw_stack_overflow(t);
    return false;
}

struct bootstrap {
    union value method, name, type, arguments;
};

static bool resolve_bootstrap(struct thread *t, struct class *k, unsigned index,
                              struct bootstrap *b) {
    const uint8_t *entry = reflect_table(k, k->attributes, "BootstrapMethods").entries;
    for (unsigned before = k->pool[index].first; before > 0; before--)
        entry += 4 + 2 * read_u2(entry + 2);
    if (!check_depth(t) || !pool_resolve_constant(t, k, read_u2(entry), &b->method)) return false;
    b->type.h = entry_type(t, k, index);
    b->name.h = reflect_string(t, pool_member_name(k, index));
    b->arguments.h = static_arguments(t, k, entry + 2);
    return !t->exception;
}

static handle dynamic_constant(struct thread *t, struct class *k, unsigned index) {
    struct bootstrap b;
    if (!resolve_bootstrap(t, k, index, &b)) return NULL;
    return UPCALL(t, "linkDynamicConstant", "(" OBJECT "I" OBJECT OBJECT OBJECT OBJECT ")" OBJECT,
                  ref_value(class_mirror(k)), int_value((int32_t)index), b.method, b.name, b.type,
                  b.arguments);
}

static handle link_constant(struct thread *t, struct class *k, unsigned index) {
    switch (k->pool[index].tag) {
    case CONSTANT_METHOD_TYPE: return method_type(t, k, pool_utf8(k, k->pool[index].first));
    case CONSTANT_METHOD_HANDLE: return method_handle(t, k, index);
    default: return dynamic_constant(t, k, index);
    }
}

/* ---- Calls. Each upcall returns a MemberName, and leaves the appendix in an Object[1]. ---- */

static handle link_dynamic_call(struct thread *t, struct class *k, unsigned index, handle box) {
    struct bootstrap b;
    if (!resolve_bootstrap(t, k, index, &b)) return NULL;
    return UPCALL(t, "linkCallSite",
                  "(" OBJECT "I" OBJECT OBJECT OBJECT OBJECT "[" OBJECT ")" MEMBER_NAME,
                  ref_value(class_mirror(k)), int_value((int32_t)index), b.method, b.name, b.type,
                  b.arguments, ref_value(box));
}

static handle link_polymorphic_call(struct thread *t, struct class *k, unsigned index, handle box) {
    struct class *declaring = pool_resolve_class(t, k, k->pool[index].first);
    if (!declaring) return NULL;
    while (declaring->super != core.object) declaring = declaring->super;
    handle type = entry_type(t, k, index);
    handle name = reflect_string(t, pool_member_name(k, index));
    return UPCALL(t, "linkMethod", "(" CLASS "I" CLASS STRING OBJECT "[" OBJECT ")" MEMBER_NAME,
                  ref_value(class_mirror(k)), int_value(REF_INVOKE_VIRTUAL),
                  ref_value(class_mirror(declaring)), ref_value(name), ref_value(type),
                  ref_value(box));
}

static struct method *link_call(struct thread *t, struct class *k, unsigned index,
                                handle *appendix) {
    handle box = reflect_new_array(t, core.object, 1);
    if (!box) return NULL;
    handle member = pool_has(k, index, CONSTANT_INVOKE_DYNAMIC)
                        ? link_dynamic_call(t, k, index, box)
                        : link_polymorphic_call(t, k, index, box);
    if (t->exception) return NULL;
    *appendix = heap_load(t, box, element_offset(0));
    struct method *target = member_name_method(member);
    return class_initialize(t, target->holder) ? target : NULL;
}

void invoke_install(void) {
    library.link_constant = link_constant;
    library.link_call = link_call;
}
