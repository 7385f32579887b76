/* Method, Constructor, Field, Parameter and RecordComponent objects. A member's `slot` is its index
 * among its class's methods or fields, which is how the VM finds it again. */
#include "classlib/reflect.h"
#include "classlib/reflect/objects.h"

#define ANNOTATIONS "RuntimeVisibleAnnotations"
#define TYPE_ANNOTATIONS "RuntimeVisibleTypeAnnotations"

/* ---- Methods and constructors ---- */

/* The offsets of the fields that Method and Constructor each declare for themselves. */
struct executable_offsets {
    int32_t class, slot, parameters, exceptions, modifiers, signature, annotations,
        parameter_annotations;
};

#define EXECUTABLE_OFFSETS(kind)                                                           \
    ((struct executable_offsets){jdk.kind##_class, jdk.kind##_slot, jdk.kind##_parameters, \
                                 jdk.kind##_exceptions, jdk.kind##_modifiers,              \
                                 jdk.kind##_signature, jdk.kind##_annotations,             \
                                 jdk.kind##_parameter_annotations})

static handle exception_types(struct thread *t, const struct method *m) {
    struct attribute_table table = reflect_table(m->holder, m->attributes, "Exceptions");
    handle array = reflect_new_array(t, core.class, table.count);
    for (unsigned i = 0; i < table.count && !t->exception; i++) {
        struct class *k = pool_resolve_class(t, m->holder, read_u2(table.entries + 2 * i));
        reflect_set(t, array, element_offset(i), reflect_mirror(k));
    }
    return array;
}

static handle method_bytes(struct thread *t, const struct method *m, const char *attribute) {
    return reflect_attribute_bytes(t, m->holder, m->attributes, attribute);
}

handle reflect_method(struct thread *t, struct method *m) {
    struct class *k = m->holder;
    struct method_types types;
    if (!reflect_method_types(t, k, m->descriptor, &types)) return NULL;
    bool is_constructor = reflect_is_constructor(m);
    handle object = reflect_new(t, is_constructor ? KNOWN_CLASS(t, "java/lang/reflect/Constructor")
                                                  : KNOWN_CLASS(t, "java/lang/reflect/Method"));
    if (!object) return NULL;
    struct object **mark = handle_mark(t);
    struct executable_offsets at =
        is_constructor ? EXECUTABLE_OFFSETS(constructor) : EXECUTABLE_OFFSETS(method);
    FIELD(int32_t, object, at.slot) = (int32_t)(m - k->methods);
    FIELD(int32_t, object, at.modifiers) = m->access & METHOD_MODIFIERS;
    reflect_set(t, object, at.class, class_mirror(k));
    reflect_set(t, object, at.parameters, reflect_classes(t, types.at, types.count));
    reflect_set(t, object, at.exceptions, exception_types(t, m));
    reflect_set(t, object, at.signature,
                reflect_attribute_string(t, k, m->attributes, "Signature"));
    reflect_set(t, object, at.annotations, method_bytes(t, m, ANNOTATIONS));
    reflect_set(t, object, at.parameter_annotations,
                method_bytes(t, m, "RuntimeVisibleParameterAnnotations"));
    if (!is_constructor) {
        reflect_set(t, object, jdk.method_name, reflect_string(t, m->name));
        reflect_set(t, object, jdk.method_result, class_mirror(types.at[types.count]));
        reflect_set(t, object, jdk.method_default, method_bytes(t, m, "AnnotationDefault"));
    }
    handle_release(t, mark);
    return reflect_result(t, object);
}

struct method *reflect_method_of(handle executable) {
    struct executable_offsets at = KNOWN_IS(class_of(*executable), "java/lang/reflect/Method")
                                       ? EXECUTABLE_OFFSETS(method)
                                       : EXECUTABLE_OFFSETS(constructor);
    struct class *k = class_of_mirror(heap_load_bare(*executable, at.class));
    return &k->methods[FIELD(int32_t, executable, at.slot)];
}

static bool method_is_listed(const struct method *m, bool constructors, bool public_only) {
    if (public_only && !(m->access & ACC_PUBLIC)) return false;
    return constructors ? reflect_is_constructor(m) : m->name->text[0] != '<';
}

static union value declared_executables(struct thread *t, const union value *args,
                                        struct class *kind, bool constructors) {
    struct class *k = reflect_class(args[0].h);
    if (!kind || !class_link(t, k)) return VOID_VALUE;
    int32_t count = 0;
    for (unsigned i = 0; i < k->method_count; i++)
        count += method_is_listed(&k->methods[i], constructors, args[1].i);
    handle array = reflect_new_array(t, kind, count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0, filled = 0; filled < count && !t->exception; i++) {
        if (!method_is_listed(&k->methods[i], constructors, args[1].i)) continue;
        reflect_set(t, array, element_offset(filled++), reflect_method(t, &k->methods[i]));
        handle_release(t, mark);
    }
    return ref_value(reflect_result(t, array));
}

NATIVE(declared_methods) {
    return declared_executables(t, args, KNOWN_CLASS(t, "java/lang/reflect/Method"), false);
}

NATIVE(declared_constructors) {
    return declared_executables(t, args, KNOWN_CLASS(t, "java/lang/reflect/Constructor"), true);
}

NATIVE(executable_type_annotations) {
    return ref_value(method_bytes(t, reflect_method_of(args[0].h), TYPE_ANNOTATIONS));
}

/* From an entry of MethodParameters: a name, which may be absent, and flags. */
static handle new_parameter(struct thread *t, struct class *kind, handle executable, int32_t index,
                            const uint8_t *entry) {
    const struct class *k = reflect_method_of(executable)->holder;
    unsigned name = read_u2(entry);
    if (name && !pool_has(k, name, CONSTANT_UTF8))
        throw_new(t, "java/lang/IllegalArgumentException", "Wrong type at constant pool index");
    handle object = reflect_new(t, kind);
    if (!object) return NULL;
    FIELD(int32_t, object, jdk.parameter_modifiers) = read_u2(entry + 2);
    FIELD(int32_t, object, jdk.parameter_index) = index;
    reflect_set(t, object, jdk.parameter_executable, executable);
    if (name) reflect_set(t, object, jdk.parameter_name, reflect_string(t, pool_utf8(k, name)));
    return object;
}

NATIVE(executable_parameters) {
    const struct method *m = reflect_method_of(args[0].h);
    struct bytes body = class_attribute(m->holder, m->attributes, "MethodParameters");
    if (!body.length) return VOID_VALUE;
    int32_t count = body.at[0];
    struct class *kind = KNOWN_CLASS(t, "java/lang/reflect/Parameter");
    handle array = reflect_new_array(t, kind, count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < count && !t->exception; i++) {
        reflect_set(t, array, element_offset(i),
                    new_parameter(t, kind, args[0].h, i, body.at + 1 + 4 * i));
        handle_release(t, mark);
    }
    return ref_value(reflect_result(t, array));
}

/* ---- Fields ---- */

handle reflect_field(struct thread *t, struct field *f) {
    struct class *k = f->holder;
    handle object = reflect_new(t, KNOWN_CLASS(t, "java/lang/reflect/Field"));
    if (!object) return NULL;
    struct object **mark = handle_mark(t);
    FIELD(int32_t, object, jdk.field_slot) = (int32_t)(f - k->fields);
    FIELD(int32_t, object, jdk.field_modifiers) = f->access & FIELD_MODIFIERS;
    FIELD(uint8_t, object, jdk.field_trusted) = reflect_is_trusted_final(f);
    reflect_set(t, object, jdk.field_class, class_mirror(k));
    reflect_set(t, object, jdk.field_name, reflect_string(t, f->name));
    reflect_set(t, object, jdk.field_type, reflect_mirror(reflect_type(t, k, f->descriptor)));
    reflect_set(t, object, jdk.field_signature,
                reflect_attribute_string(t, k, f->attributes, "Signature"));
    reflect_set(t, object, jdk.field_annotations,
                reflect_attribute_bytes(t, k, f->attributes, ANNOTATIONS));
    handle_release(t, mark);
    return reflect_result(t, object);
}

struct field *reflect_field_of(handle field) {
    struct class *k = class_of_mirror(heap_load_bare(*field, jdk.field_class));
    return &k->fields[FIELD(int32_t, field, jdk.field_slot)];
}

static bool field_is_listed(const struct field *f, bool public_only) {
    return !(f->flags & FIELD_HIDDEN) && (!public_only || f->access & ACC_PUBLIC);
}

NATIVE(declared_fields) {
    struct class *k = reflect_class(args[0].h);
    if (!class_link(t, k)) return VOID_VALUE;
    int32_t count = 0;
    for (unsigned i = 0; i < k->field_count; i++)
        count += field_is_listed(&k->fields[i], args[1].i);
    handle array = reflect_new_array(t, KNOWN_CLASS(t, "java/lang/reflect/Field"), count);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0, filled = 0; filled < count && !t->exception; i++) {
        if (!field_is_listed(&k->fields[i], args[1].i)) continue;
        reflect_set(t, array, element_offset(filled++), reflect_field(t, &k->fields[i]));
        handle_release(t, mark);
    }
    return ref_value(reflect_result(t, array));
}

NATIVE(field_type_annotations) {
    const struct field *f = reflect_field_of(args[0].h);
    return ref_value(reflect_attribute_bytes(t, f->holder, f->attributes, TYPE_ANNOTATIONS));
}

/* ---- Record components (JVMS 4.7.30) ---- */

static const uint8_t *skip_attributes(const uint8_t *attributes) {
    const uint8_t *p = attributes + 2;
    for (unsigned left = read_u2(attributes); left > 0; left--) p += 6 + read_u4(p + 2);
    return p;
}

static handle component_accessor(struct thread *t, struct class *k, const struct symbol *name,
                                 const struct symbol *type) {
    char *descriptor = xformat("()%s", type->text);
    struct method *m = class_declared_method(k, name, symbol_of(descriptor));
    free(descriptor);
    return m ? reflect_method(t, m) : NULL;
}

static handle new_component(struct thread *t, struct class *kind, struct class *k,
                            const uint8_t *entry) {
    const struct symbol *name = pool_utf8(k, read_u2(entry));
    const struct symbol *type = pool_utf8(k, read_u2(entry + 2));
    const uint8_t *attributes = entry + 4;
    handle object = reflect_new(t, kind);
    reflect_set(t, object, jdk.component_class, class_mirror(k));
    reflect_set(t, object, jdk.component_name, reflect_string(t, name));
    reflect_set(t, object, jdk.component_type, reflect_mirror(reflect_type(t, k, type)));
    reflect_set(t, object, jdk.component_accessor, component_accessor(t, k, name, type));
    reflect_set(t, object, jdk.component_signature,
                reflect_attribute_string(t, k, attributes, "Signature"));
    reflect_set(t, object, jdk.component_annotations,
                reflect_attribute_bytes(t, k, attributes, ANNOTATIONS));
    reflect_set(t, object, jdk.component_type_annotations,
                reflect_attribute_bytes(t, k, attributes, TYPE_ANNOTATIONS));
    return object;
}

NATIVE(record_components) {
    struct class *k = reflect_class(args[0].h);
    struct attribute_table table = reflect_table(k, k->attributes, "Record");
    if (!(k->flags & CLASS_RECORD)) return VOID_VALUE;
    struct class *kind = KNOWN_CLASS(t, "java/lang/reflect/RecordComponent");
    handle array = reflect_new_array(t, kind, table.count);
    struct object **mark = handle_mark(t);
    const uint8_t *entry = table.entries;
    for (unsigned i = 0; i < table.count && !t->exception; i++) {
        reflect_set(t, array, element_offset(i), new_component(t, kind, k, entry));
        handle_release(t, mark);
        entry = skip_attributes(entry + 4);
    }
    return ref_value(reflect_result(t, array));
}

void reflect_install(void) {
    library.reflect_method = reflect_method;
    library.reflect_field = reflect_field;
    library.unreflect_method = reflect_method_of;
    library.unreflect_field = reflect_field_of;
}

// clang-format off
NATIVES(class_members, "java/lang/Class",
        {"getDeclaredFields0", NULL, declared_fields},
        {"getDeclaredMethods0", NULL, declared_methods},
        {"getDeclaredConstructors0", NULL, declared_constructors},
        {"getRecordComponents0", NULL, record_components});

NATIVES(executable, "java/lang/reflect/Executable",
        {"getParameters0", NULL, executable_parameters},
        {"getTypeAnnotationBytes0", NULL, executable_type_annotations});

NATIVES(field, "java/lang/reflect/Field",
        {"getTypeAnnotationBytes0", NULL, field_type_annotations});
// clang-format on
