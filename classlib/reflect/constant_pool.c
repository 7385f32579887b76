/* jdk.internal.reflect.ConstantPool, through which the library parses annotations. Its
 * `constantPoolOop` is the class's mirror. Each native takes (this, that mirror, an index), and
 * checks the index, since nothing else has checked those within annotations. */
#include "classlib/reflect/objects.h"

#define TAG(tag) (1u << (tag))
enum {
    METHOD_TAGS = TAG(CONSTANT_METHODREF) | TAG(CONSTANT_INTERFACE_METHODREF),
    MEMBER_TAGS = METHOD_TAGS | TAG(CONSTANT_FIELDREF),
    ANY_TAG = -1,
};

NATIVE(get_constant_pool) {
    const struct class *k = reflect_class(args[0].h);
    if (class_is_primitive(k) || class_is_array(k)) return VOID_VALUE;
    handle pool = reflect_new(t, KNOWN_CLASS(t, "jdk/internal/reflect/ConstantPool"));
    reflect_set(t, pool, jdk.constant_pool_class, args[0].h);
    return ref_value(pool);
}

/* The pool's class, if the index is that of an entry with one of these tags. */
static struct class *checked(struct thread *t, const union value *args, uint32_t tags) {
    struct class *k = reflect_class(args[1].h);
    int32_t index = args[2].i;
    if (index <= 0 || index >= k->pool_count)
        throw_new(t, "java/lang/IllegalArgumentException", "Constant pool index out of bounds");
    else if (!(TAG(k->pool[index].tag) & tags))
        throw_new(t, "java/lang/IllegalArgumentException", "Wrong type at constant pool index");
    return t->exception ? NULL : k;
}

/* All zero if the check throws. */
static const struct constant *entry(struct thread *t, const union value *args, uint32_t tags) {
    static const struct constant none;
    const struct class *k = checked(t, args, tags);
    return k ? &k->pool[args[2].i] : &none;
}

NATIVE(get_size) { return int_value(reflect_class(args[1].h)->pool_count); }
NATIVE(get_tag) { return int_value(entry(t, args, ANY_TAG)->tag); }

/* The floating types pass as their bits. */
NATIVE(get_int) { return int_value(entry(t, args, TAG(CONSTANT_INTEGER))->number.i); }
NATIVE(get_float) { return int_value(entry(t, args, TAG(CONSTANT_FLOAT))->number.i); }
NATIVE(get_long) { return long_value(entry(t, args, TAG(CONSTANT_LONG))->number.j); }
NATIVE(get_double) { return long_value(entry(t, args, TAG(CONSTANT_DOUBLE))->number.j); }

NATIVE(get_class_index) { return int_value(entry(t, args, MEMBER_TAGS)->first); }

NATIVE(get_name_and_type_index) {
    return int_value(entry(t, args, MEMBER_TAGS | TAG(CONSTANT_INVOKE_DYNAMIC))->second);
}

NATIVE(get_utf8) {
    const struct class *k = checked(t, args, TAG(CONSTANT_UTF8));
    return ref_value(k ? reflect_string(t, pool_utf8(k, args[2].i)) : NULL);
}

NATIVE(get_string) {
    struct class *k = checked(t, args, TAG(CONSTANT_STRING));
    union value string;
    return k && pool_resolve_constant(t, k, args[2].i, &string) ? string : VOID_VALUE;
}

static union value strings(struct thread *t, const struct symbol *const *symbols, int32_t count) {
    handle array = reflect_new_array(t, core.string, count);
    for (int32_t i = 0; i < count; i++)
        reflect_set(t, array, element_offset(i), reflect_string(t, symbols[i]));
    return ref_value(reflect_result(t, array));
}

NATIVE(get_member_info) {
    const struct class *k = checked(t, args, MEMBER_TAGS);
    if (!k) return VOID_VALUE;
    unsigned index = args[2].i;
    const struct symbol *info[] = {pool_class_name(k, k->pool[index].first),
                                   pool_member_name(k, index), pool_member_descriptor(k, index)};
    return strings(t, info, COUNT_OF(info));
}

NATIVE(get_name_and_type_info) {
    const struct class *k = checked(t, args, TAG(CONSTANT_NAME_AND_TYPE));
    if (!k) return VOID_VALUE;
    const struct constant *pair = &k->pool[args[2].i];
    const struct symbol *info[] = {pool_utf8(k, pair->first), pool_utf8(k, pair->second)};
    return strings(t, info, COUNT_OF(info));
}

/* The class, or the member, that an entry names. Without `load`, null if the class is not loaded.
 */
static union value resolve(struct thread *t, const union value *args, uint32_t tags, bool load) {
    struct class *k = checked(t, args, tags);
    if (!k) return VOID_VALUE;
    unsigned index = args[2].i;
    unsigned class_index = tags & MEMBER_TAGS ? k->pool[index].first : index;
    struct class *named =
        load ? pool_resolve_class(t, k, class_index) : pool_peek_class(k, class_index);
    if (!named || !(tags & MEMBER_TAGS)) return ref_value(reflect_mirror(named));

    const struct symbol *name = pool_member_name(k, index);
    const struct symbol *descriptor = pool_member_descriptor(k, index);
    struct method *m = tags & METHOD_TAGS ? class_lookup_method(named, name, descriptor) : NULL;
    if (m) return ref_value(reflect_method(t, m));
    struct field *f = class_lookup_field(named, name, descriptor);
    if (f) return ref_value(reflect_field(t, f));
    throw_new(t, "java/lang/RuntimeException", "%s has no member %s", class_external_name(named),
              name->text);
    return VOID_VALUE;
}

NATIVE(get_class) { return resolve(t, args, TAG(CONSTANT_CLASS), true); }
NATIVE(get_loaded_class) { return resolve(t, args, TAG(CONSTANT_CLASS), false); }
NATIVE(get_method) { return resolve(t, args, METHOD_TAGS, true); }
NATIVE(get_loaded_method) { return resolve(t, args, METHOD_TAGS, false); }
NATIVE(get_field) { return resolve(t, args, TAG(CONSTANT_FIELDREF), true); }
NATIVE(get_loaded_field) { return resolve(t, args, TAG(CONSTANT_FIELDREF), false); }

// clang-format off
NATIVES(class_pool, "java/lang/Class",
        {"getConstantPool", NULL, get_constant_pool});

NATIVES(constant_pool, "jdk/internal/reflect/ConstantPool",
        {"getSize0", NULL, get_size},
        {"getTagAt0", NULL, get_tag},
        {"getIntAt0", NULL, get_int},
        {"getFloatAt0", NULL, get_float},
        {"getLongAt0", NULL, get_long},
        {"getDoubleAt0", NULL, get_double},
        {"getUTF8At0", NULL, get_utf8},
        {"getStringAt0", NULL, get_string},
        {"getClassRefIndexAt0", NULL, get_class_index},
        {"getNameAndTypeRefIndexAt0", NULL, get_name_and_type_index},
        {"getMemberRefInfoAt0", NULL, get_member_info},
        {"getNameAndTypeRefInfoAt0", NULL, get_name_and_type_info},
        {"getClassAt0", NULL, get_class},
        {"getClassAtIfLoaded0", NULL, get_loaded_class},
        {"getMethodAt0", NULL, get_method},
        {"getMethodAtIfLoaded0", NULL, get_loaded_method},
        {"getFieldAt0", NULL, get_field},
        {"getFieldAtIfLoaded0", NULL, get_loaded_field});
// clang-format on
