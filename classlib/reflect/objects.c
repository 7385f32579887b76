/* Strings, arrays and attributes, as reflection hands them to Java. */
#include "classlib/reflect/objects.h"

handle reflect_string(struct thread *t, const struct symbol *symbol) {
    return symbol && !t->exception ? string_of_symbol(t, symbol) : NULL;
}

handle reflect_class_name(struct thread *t, struct class *k) {
    handle name = heap_load(t, class_mirror(k), jdk.class_name);
    if (name || t->exception) return name;
    name = string_new(t, class_external_name(k));
    if (name) name = string_intern(t, name);
    reflect_set(t, class_mirror(k), jdk.class_name, name);
    return name;
}

handle reflect_classes(struct thread *t, struct class *const *classes, size_t count) {
    handle array = reflect_new_array(t, core.class, count);
    for (size_t i = 0; array && i < count; i++)
        heap_store(t, array, element_offset((int32_t)i), class_mirror(classes[i]));
    return array;
}

handle reflect_attribute_bytes(struct thread *t, const struct class *k, const uint8_t *attributes,
                               const char *name) {
    struct bytes body = class_attribute(k, attributes, name);
    return body.at && !t->exception ? heap_new_bytes(t, body.at, body.length) : NULL;
}

handle reflect_attribute_string(struct thread *t, const struct class *k, const uint8_t *attributes,
                                const char *name) {
    struct bytes body = class_attribute(k, attributes, name);
    if (body.length < 2 || !pool_has(k, read_u2(body.at), CONSTANT_UTF8)) return NULL;
    return reflect_string(t, pool_utf8(k, read_u2(body.at)));
}

struct class *reflect_type(struct thread *t, const struct class *k,
                           const struct symbol *descriptor) {
    const char *text = descriptor->text;
    return t->exception ? NULL : loader_load_descriptor(t, k->loader, &text);
}

bool reflect_method_types(struct thread *t, const struct class *k, const struct symbol *descriptor,
                          struct method_types *types) {
    types->count = signature_of(descriptor)->count;
    CHECK(types->count <= MAX_PARAMETERS, "%s has too many parameters", descriptor->text);
    const char *text = descriptor->text + 1;
    struct object **mark = handle_mark(t);
    for (unsigned i = 0; i <= types->count && !t->exception; i++) {
        if (i == types->count) text++; /* past the ')' */
        types->at[i] = loader_load_descriptor(t, k->loader, &text);
        handle_release(t, mark);
    }
    return !t->exception;
}

struct attribute_table reflect_table(const struct class *k, const uint8_t *attributes,
                                     const char *name) {
    struct bytes body = class_attribute(k, attributes, name);
    if (body.length < 2) return (struct attribute_table){0};
    return (struct attribute_table){body.at + 2, read_u2(body.at)};
}
