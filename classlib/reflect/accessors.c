/* Method.invoke and Constructor.newInstance, until the library generates an accessor of its own.
 *
 * A fault in the receiver or the arguments is thrown as it is. Whatever the call itself throws is
 * wrapped in an InvocationTargetException. */
#include "classlib/reflect/boxes.h"
#include "classlib/reflect/objects.h"

/* Converts `boxed`, an Object[] or null, to the parameter types that `executable` lists. */
static bool unbox_arguments(struct thread *t, handle executable, int32_t types_offset, handle boxed,
                            union value *values) {
    handle types = heap_load(t, executable, types_offset);
    int32_t count = array_length(*types);
    if (count != (boxed ? array_length(*boxed) : 0)) {
        throw_new(t, "java/lang/IllegalArgumentException", "wrong number of arguments");
        return false;
    }
    for (int32_t i = 0; i < count; i++) {
        const struct class *type = class_of_mirror(heap_load_bare(*types, element_offset(i)));
        if (!box_convert(t, heap_load(t, boxed, element_offset(i)), type, &values[i])) return false;
    }
    return true;
}

static bool check_receiver(struct thread *t, handle receiver, const struct class *holder) {
    if (!reflect_require(t, receiver)) return false;
    if (class_is_subtype(class_of(*receiver), holder)) return true;
    throw_new(t, "java/lang/IllegalArgumentException",
              "object is not an instance of declaring class");
    return false;
}

static bool call_succeeded(struct thread *t) {
    if (!t->exception) return true;
    throw_wrapped(t, "java/lang/reflect/InvocationTargetException", NULL);
    return false;
}

NATIVE(invoke) {
    struct method *m = reflect_method_of(args[0].h);
    bool is_static = method_is_static(m);
    union value values[1 + m->signature->count];
    values[0] = args[1];
    if (!class_initialize(t, m->holder) ||
        (!is_static && !check_receiver(t, args[1].h, m->holder)) ||
        !unbox_arguments(t, args[0].h, jdk.method_parameters, args[2].h, values + 1))
        return VOID_VALUE;
    union value result = is_static ? call_method(t, m, values + 1) : call_virtual(t, m, values);
    return ref_value(call_succeeded(t) ? box_new(t, m->signature->result, result) : NULL);
}

static handle instantiate(struct thread *t, struct class *k) {
    if (k->access & (ACC_ABSTRACT | ACC_INTERFACE) || class_is_array(k) || class_is_primitive(k))
        throw_new(t, "java/lang/InstantiationException", "%s", class_external_name(k));
    else if (k == core.class)
        throw_new(t, "java/lang/IllegalAccessException", "%s", class_external_name(k));
    else if (class_initialize(t, k))
        return heap_new(t, k);
    return NULL;
}

NATIVE(new_instance) {
    struct method *m = reflect_method_of(args[0].h);
    union value values[1 + m->signature->count];
    handle object = instantiate(t, m->holder);
    values[0] = ref_value(object);
    if (!object ||
        !unbox_arguments(t, args[0].h, jdk.constructor_parameters, args[1].h, values + 1))
        return VOID_VALUE;
    call_method(t, m, values);
    return ref_value(call_succeeded(t) ? object : NULL);
}

NATIVE(allocate_instance) {
    if (!reflect_require(t, args[1].h)) return VOID_VALUE;
    return ref_value(instantiate(t, reflect_class(args[1].h)));
}

// clang-format off
NATIVES(method_accessor, "jdk/internal/reflect/NativeMethodAccessorImpl",
        {"invoke0", NULL, invoke});

NATIVES(constructor_accessor, "jdk/internal/reflect/NativeConstructorAccessorImpl",
        {"newInstance0", NULL, new_instance});

NATIVES(unsafe_instances, "jdk/internal/misc/Unsafe",
        {"allocateInstance", NULL, allocate_instance});
// clang-format on
