/* The classes that have no class file: arrays (JVMS 5.3.3) and primitives. Both are born
 * initialized. An array class belongs to its element's loader and unit, but is in no dictionary. */
#include "vm/class/internal.h"

const struct class *array_element(const struct class *k) {
    while (k->component) k = k->component;
    return k;
}

struct class *array_new_primitive_class(enum type type) {
    struct class draft = {
        .type = {.kind = GC_INSTANCE, .size = OBJECT_HEADER_SIZE},
        .state = CLASS_INITIALIZED,
        .access = ACC_PUBLIC | ACC_FINAL | ACC_ABSTRACT,
        .name = symbol_of(type_name(type)),
        .loader = boot_loader,
        .unit = boot_loader->unit,
        .package = core.object->package,
        .primitive = type,
    };
    return class_place(&draft, 0);
}

/* As the source code has it: a nested class's true modifiers are in InnerClasses. */
static unsigned visibility(const struct class *k) {
    unsigned access = k->access;
    struct bytes nested = class_attribute(k, k->attributes, "InnerClasses");
    for (unsigned i = 0; nested.at && i < read_u2(nested.at); i++) {
        const uint8_t *entry = nested.at + 2 + 8 * i;
        if (text_is(pool_text(k, k->pool[read_u2(entry)].first), k->name->text))
            access = read_u2(entry + 6);
    }
    return access & (ACC_PUBLIC | ACC_PRIVATE | ACC_PROTECTED);
}

static const struct symbol *array_name(const struct class *component) {
    char *text = class_is_primitive(component) ? xformat("[%c", type_letter(component->primitive))
                 : class_is_array(component)   ? xformat("[%s", component->name->text)
                                               : xformat("[L%s;", component->name->text);
    const struct symbol *name = unit_symbol(component->unit, text, strlen(text));
    free(text);
    return name;
}

static struct class *new_array_class(struct class *component) {
    struct class draft = {
        .type = {.kind = class_is_primitive(component) ? GC_PRIMITIVE_ARRAY : GC_REF_ARRAY,
                 .element_shift = type_shift(component->primitive)},
        .state = CLASS_INITIALIZED,
        .flags = CLASS_CLONEABLE,
        .access = visibility(component) | ACC_FINAL | ACC_ABSTRACT,
        .component = component,
        .name = array_name(component),
        .super = core.object,
        .loader = component->loader,
        .unit = component->unit,
        .package = component->package,
        .interfaces = unit_allocate(component->unit, 2 * sizeof(struct class *)),
        .interface_count = 2,
        .vtable_length = core.object->vtable_length,
        .primitive = TYPE_REF,
    };
    draft.interfaces[0] = core.cloneable;
    draft.interfaces[1] = core.serializable;
    return class_place(&draft, 0);
}

struct class *class_array_of(struct thread *t, struct class *component) {
    struct class *existing = component->array;
    if (likely(existing)) return existing;
    if (component->primitive == TYPE_VOID || strspn(component->name->text, "[") >= UINT8_MAX) {
        throw_plain(t, "java/lang/IllegalArgumentException");
        return NULL;
    }
    struct class *k = new_array_class(component);
    if (!mirror_create(t, k, NULL, NULL)) return NULL;
    if (!atomic_compare_exchange_strong(&component->array, &existing, k)) return existing;
    hierarchy_join(k);
    loader_list_class(k);
    return k;
}
