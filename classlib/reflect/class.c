/* The natives of java.lang.Class that find a class or describe the class itself. */
#include "classlib/reflect/objects.h"

#include <string.h>

static struct class *self(const union value *args) { return reflect_class(args[0].h); }

/* ---- Finding ---- */

/* Could this be what Class.getName returns for a class or an array that a loader can find? */
static bool is_binary_name(const char *text, const struct symbol *internal) {
    if (!text[0] || strchr(text, '/')) return false;
    if (text[0] != '[') return !strpbrk(text, "[;");
    return descriptor_skip(internal->text) == internal->text + internal->length;
}

static struct class *find_class(struct thread *t, const char *text, const struct symbol *name,
                                handle loader_object) {
    if (!is_binary_name(text, name)) {
        throw_new(t, "java/lang/ClassNotFoundException", "%s", text);
        return NULL;
    }
    struct loader *loader = loader_of(t, loader_object);
    struct class *k = loader ? loader_try_load(t, loader, name) : NULL;
    if (!k && !t->exception) throw_new(t, "java/lang/ClassNotFoundException", "%s", name->text);
    return k;
}

NATIVE(for_name) {
    if (!reflect_require(t, args[0].h)) return VOID_VALUE;
    char *text = string_to_text(args[0].h);
    const struct symbol *name = string_borrow_class_name(args[0].h);
    struct class *k = find_class(t, text, name, args[2].h);
    symbol_return(name);
    free(text);
    if (!k || (args[1].i && !class_initialize(t, k))) return VOID_VALUE;
    return ref_value(class_mirror(k));
}

NATIVE(primitive_class) {
    const struct symbol *name = string_to_symbol(args[0].h);
    for (enum type type = TYPE_BOOLEAN; type <= TYPE_VOID; type++)
        if (type != TYPE_REF && strcmp(name->text, type_name(type)) == 0)
            return ref_value(class_mirror(core.primitive[type]));
    throw_new(t, "java/lang/ClassNotFoundException", "%s", name->text);
    return VOID_VALUE;
}

/* ---- Kinds and supertypes ---- */

NATIVE(is_interface) { return int_value(class_is_interface(self(args))); }
NATIVE(is_array) { return int_value(class_is_array(self(args))); }
NATIVE(is_primitive) { return int_value(class_is_primitive(self(args))); }
NATIVE(is_hidden) { return int_value((self(args)->flags & CLASS_HIDDEN) != 0); }
NATIVE(is_record) { return int_value((self(args)->flags & CLASS_RECORD) != 0); }
NATIVE(modifiers) { return int_value(reflect_modifiers(self(args))); }

/* The flags that access checks use, which for a nested class are not its modifiers. */
NATIVE(access_flags) {
    const struct class *k = self(args);
    return int_value(class_is_primitive(k) ? reflect_modifiers(k) : k->access);
}

static bool is_assignable(const struct class *from, const struct class *to) {
    if (class_is_primitive(from) || class_is_primitive(to)) return from == to;
    return class_is_subtype(from, to);
}

NATIVE(is_instance) {
    return int_value(args[1].h && is_assignable(class_of(*args[1].h), self(args)));
}

NATIVE(is_assignable_from) {
    return int_value(reflect_require(t, args[1].h) &&
                     is_assignable(reflect_class(args[1].h), self(args)));
}

NATIVE(superclass) {
    const struct class *k = self(args);
    if (class_is_array(k)) return ref_value(class_mirror(core.object));
    return ref_value(class_is_interface(k) ? NULL : reflect_mirror(k->super));
}

NATIVE(interfaces) {
    const struct class *k = self(args);
    struct class *of_arrays[] = {core.cloneable, core.serializable};
    if (class_is_array(k)) return ref_value(reflect_classes(t, of_arrays, COUNT_OF(of_arrays)));
    return ref_value(reflect_classes(t, k->interfaces, k->interface_count));
}

/* ---- Names and attributes ---- */

NATIVE(init_class_name) { return ref_value(reflect_class_name(t, self(args))); }

NATIVE(generic_signature) {
    const struct class *k = self(args);
    return ref_value(reflect_attribute_string(t, k, k->attributes, "Signature"));
}

static union value class_bytes(struct thread *t, const struct class *k, const char *attribute) {
    return ref_value(reflect_attribute_bytes(t, k, k->attributes, attribute));
}

NATIVE(annotations) { return class_bytes(t, self(args), "RuntimeVisibleAnnotations"); }
NATIVE(type_annotations) { return class_bytes(t, self(args), "RuntimeVisibleTypeAnnotations"); }

/* Serialization's default version number depends on this, and expects the class initialized. */
NATIVE(has_static_initializer) {
    struct class *k = self(args);
    return int_value(class_initialize(t, k) &&
                     class_declared_method(k, KNOWN_SYMBOL("<clinit>"), KNOWN_SYMBOL("()V")));
}

/* ---- Security ---- */

NATIVE(protection_domain) {
    return ref_value(heap_load(t, args[0].h, jdk.class_protection_domain));
}

NATIVE(get_signers) {
    handle signers = heap_load(t, args[0].h, jdk.class_signers);
    return ref_value(signers ? heap_clone(t, signers) : NULL);
}

NATIVE(set_signers) {
    const struct class *k = self(args);
    if (!class_is_primitive(k) && !class_is_array(k))
        heap_store(t, args[0].h, jdk.class_signers, args[1].h);
    return VOID_VALUE;
}

// clang-format off
NATIVES(class, "java/lang/Class",
        {"registerNatives", NULL, native_nothing},
        {"forName0", NULL, for_name},
        {"getPrimitiveClass", NULL, primitive_class},
        {"isInterface", NULL, is_interface},
        {"isArray", NULL, is_array},
        {"isPrimitive", NULL, is_primitive},
        {"isHidden", NULL, is_hidden},
        {"isRecord0", NULL, is_record},
        {"getModifiers", NULL, modifiers},
        {"isInstance", NULL, is_instance},
        {"isAssignableFrom", NULL, is_assignable_from},
        {"getSuperclass", NULL, superclass},
        {"getInterfaces0", NULL, interfaces},
        {"initClassName", NULL, init_class_name},
        {"getGenericSignature0", NULL, generic_signature},
        {"getRawAnnotations", NULL, annotations},
        {"getRawTypeAnnotations", NULL, type_annotations},
        {"getProtectionDomain0", NULL, protection_domain},
        {"getSigners", NULL, get_signers},
        {"setSigners", NULL, set_signers});

NATIVES(reflection_access, "jdk/internal/reflect/Reflection",
        {"getClassAccessFlags", NULL, access_flags});

NATIVES(class_domain, "java/security/AccessController",
        {"getProtectionDomain", NULL, protection_domain});

NATIVES(object_stream_class, "java/io/ObjectStreamClass",
        {"hasStaticInitializer", NULL, has_static_initializer});
// clang-format on
