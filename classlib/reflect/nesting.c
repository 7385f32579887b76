/* How a class relates to others in its source: the InnerClasses, EnclosingMethod, NestMembers and
 * PermittedSubclasses attributes (JVMS 4.7), read when Java asks. */
#include "classlib/reflect/objects.h"

typedef VECTOR(struct class *) class_vector;

/* An entry of InnerClasses. The first three are pool indices, or 0. */
struct inner_class {
    uint16_t inner, outer, name, access;
};

static struct attribute_table inner_classes(const struct class *k) {
    return reflect_table(k, k->attributes, "InnerClasses");
}

static struct inner_class inner_class_at(struct attribute_table table, unsigned index) {
    const uint8_t *p = table.entries + 8 * index;
    return (struct inner_class){read_u2(p), read_u2(p + 2), read_u2(p + 4), read_u2(p + 6)};
}

static bool names_class(const struct class *k, unsigned index, const struct class *named) {
    return index && pool_class_name(k, index) == named->name;
}

/* What k says of the class `inner`; all zero if nothing. */
static struct inner_class find_inner_class(const struct class *k, const struct class *inner) {
    struct attribute_table table = inner_classes(k);
    for (unsigned i = 0; i < table.count; i++) {
        struct inner_class entry = inner_class_at(table, i);
        if (names_class(k, entry.inner, inner)) return entry;
    }
    return (struct inner_class){0};
}

int32_t reflect_modifiers(const struct class *k) {
    enum { VISIBILITY = ACC_PUBLIC | ACC_PRIVATE | ACC_PROTECTED };
    if (class_is_primitive(k)) return ACC_PUBLIC | ACC_ABSTRACT | ACC_FINAL;
    if (class_is_array(k))
        return (reflect_modifiers(k->component) & VISIBILITY) | ACC_ABSTRACT | ACC_FINAL;
    struct inner_class entry = find_inner_class(k, k);
    return (entry.inner ? entry.access : k->access) & ~(ACC_SUPER | ACC_MODULE);
}

/* Also frees the vector. */
static union value finish_classes(struct thread *t, class_vector *classes) {
    handle array = reflect_classes(t, classes->at, classes->count);
    vector_free(classes);
    return ref_value(array);
}

/* Both classes must agree that one is a member of the other. */
static bool check_member(struct thread *t, const struct class *outer, const struct class *inner) {
    if (find_inner_class(outer, inner).inner) return true;
    throw_new(t, "java/lang/IncompatibleClassChangeError",
              "%s and %s disagree on InnerClasses attribute", class_external_name(outer),
              class_external_name(inner));
    return false;
}

NATIVE(declaring_class) {
    struct class *k = reflect_class(args[0].h);
    unsigned index = find_inner_class(k, k).outer;
    struct class *outer = index ? pool_resolve_class(t, k, index) : NULL;
    return ref_value(outer && check_member(t, outer, k) ? class_mirror(outer) : NULL);
}

NATIVE(simple_binary_name) {
    struct class *k = reflect_class(args[0].h);
    unsigned index = find_inner_class(k, k).name;
    return ref_value(index ? reflect_string(t, pool_utf8(k, index)) : NULL);
}

NATIVE(declared_classes) {
    struct class *k = reflect_class(args[0].h);
    struct attribute_table table = inner_classes(k);
    class_vector members = {0};
    struct object **mark = handle_mark(t);
    for (unsigned i = 0; i < table.count && !t->exception; i++) {
        struct inner_class entry = inner_class_at(table, i);
        if (!entry.inner || !names_class(k, entry.outer, k)) continue;
        vector_push(&members, pool_resolve_class(t, k, entry.inner));
        handle_release(t, mark);
    }
    return finish_classes(t, &members);
}

/* Returns {class, name, descriptor}; the last two are null outside any method. */
NATIVE(enclosing_method) {
    struct class *k = reflect_class(args[0].h);
    struct bytes body = class_attribute(k, k->attributes, "EnclosingMethod");
    if (body.length < 4) return VOID_VALUE;
    struct class *enclosing = pool_resolve_class(t, k, read_u2(body.at));
    handle info = reflect_new_array(t, core.object, 3);
    reflect_set(t, info, element_offset(0), reflect_mirror(enclosing));
    unsigned method = read_u2(body.at + 2);
    if (method) {
        const struct constant *pair = &k->pool[method];
        reflect_set(t, info, element_offset(1), reflect_string(t, pool_utf8(k, pair->first)));
        reflect_set(t, info, element_offset(2), reflect_string(t, pool_utf8(k, pair->second)));
    }
    return ref_value(reflect_result(t, info));
}

/* Adds the classes that a table of k's lists. Those that fail to load are left out, as are those
 * of another nest if `nest` is given. */
static void add_listed(struct thread *t, class_vector *classes, struct class *k,
                       struct attribute_table table, const struct class *nest) {
    struct object **mark = handle_mark(t);
    for (unsigned i = 0; i < table.count && !t->exception; i++) {
        struct class *listed = pool_resolve_class(t, k, read_u2(table.entries + 2 * i));
        if (listed && !class_is_array(listed) && (!nest || class_nest_host(t, listed) == nest))
            vector_push(classes, listed);
        if (t->exception && !exception_is(t, "java/lang/VirtualMachineError")) exception_take(t);
        handle_release(t, mark);
    }
}

NATIVE(nest_host) {
    return ref_value(reflect_mirror(class_nest_host(t, reflect_class(args[0].h))));
}

NATIVE(nest_members) {
    enum { FIRST_VERSION_WITH_NESTS = 55 };
    struct class *host = class_nest_host(t, reflect_class(args[0].h));
    if (!host) return VOID_VALUE;
    class_vector members = {0};
    vector_push(&members, host);
    if (host->major_version >= FIRST_VERSION_WITH_NESTS)
        add_listed(t, &members, host, reflect_table(host, host->attributes, "NestMembers"), host);
    return finish_classes(t, &members);
}

NATIVE(are_nest_mates) {
    struct class *host = class_nest_host(t, reflect_class(args[0].h));
    return int_value(host && host == class_nest_host(t, reflect_class(args[1].h)));
}

NATIVE(permitted_subclasses) {
    enum { FIRST_VERSION_WITH_SEALING = 61 };
    struct class *k = reflect_class(args[0].h);
    struct attribute_table table = reflect_table(k, k->attributes, "PermittedSubclasses");
    if (!table.entries || k->major_version < FIRST_VERSION_WITH_SEALING) return VOID_VALUE;
    class_vector permitted = {0};
    add_listed(t, &permitted, k, table, NULL);
    return finish_classes(t, &permitted);
}

// clang-format off
NATIVES(class_nesting, "java/lang/Class",
        {"getDeclaringClass0", NULL, declaring_class},
        {"getSimpleBinaryName0", NULL, simple_binary_name},
        {"getDeclaredClasses0", NULL, declared_classes},
        {"getEnclosingMethod0", NULL, enclosing_method},
        {"getNestHost0", NULL, nest_host},
        {"getNestMembers0", NULL, nest_members},
        {"getPermittedSubclasses0", NULL, permitted_subclasses});

NATIVES(reflection_nesting, "jdk/internal/reflect/Reflection",
        {"areNestMates", NULL, are_nest_mates});
// clang-format on
