/* The natives of java.lang.reflect.Array. */
#include "classlib/reflect/boxes.h"
#include "classlib/reflect/objects.h"

enum { MAX_DIMENSIONS = 255 };

static bool illegal(struct thread *t, const char *message) {
    throw_new(t, "java/lang/IllegalArgumentException", "%s", message);
    return false;
}

static bool require_array(struct thread *t, handle array) {
    return reflect_require(t, array) &&
           (class_is_array(class_of(*array)) || illegal(t, "Argument is not an array"));
}

NATIVE(get_length) { return int_value(require_array(t, args[0].h) ? array_length(*args[0].h) : 0); }

/* ---- Elements. Each native's arguments begin with the array and the index. ---- */

struct element {
    const struct class *class;
    enum type type;
    ptrdiff_t offset;
};

static bool find_element(struct thread *t, const union value *args, bool must_be_primitive,
                         struct element *element) {
    if (!require_array(t, args[0].h)) return false;
    const struct class *component = class_of(*args[0].h)->component;
    if (must_be_primitive && !class_is_primitive(component))
        return illegal(t, "Argument is not an array of primitive type");
    if ((uint32_t)args[1].i >= (uint32_t)array_length(*args[0].h)) {
        throw_plain(t, "java/lang/ArrayIndexOutOfBoundsException");
        return false;
    }
    ptrdiff_t offset =
        ARRAY_DATA_OFFSET + ((ptrdiff_t)args[1].i << type_shift(component->primitive));
    *element = (struct element){component, component->primitive, offset};
    return true;
}

NATIVE(get) {
    struct element e;
    if (!find_element(t, args, false, &e)) return VOID_VALUE;
    return ref_value(box_new(t, e.type, heap_get(t, args[0].h, e.offset, e.type)));
}

NATIVE(set) {
    struct element e;
    if (!find_element(t, args, false, &e)) return VOID_VALUE;
    union value value = args[2];
    if (e.type == TYPE_REF && value.h && !class_is_subtype(class_of(*value.h), e.class))
        illegal(t, "array element type mismatch");
    else if (box_convert(t, value.h, e.class, &value))
        heap_put(t, args[0].h, e.offset, e.type, value);
    return VOID_VALUE;
}

static union value get_primitive(struct thread *t, const union value *args, enum type type) {
    struct element e;
    if (!find_element(t, args, true, &e)) return VOID_VALUE;
    union value value = heap_get(t, args[0].h, e.offset, e.type);
    return box_widen(t, &value, e.type, type) ? value : VOID_VALUE;
}

static union value set_primitive(struct thread *t, const union value *args, enum type type) {
    struct element e;
    union value value = args[2];
    if (find_element(t, args, true, &e) && box_widen(t, &value, type, e.type))
        heap_put(t, args[0].h, e.offset, e.type, value);
    return VOID_VALUE;
}

// clang-format off
#define EACH_PRIMITIVE(X) \
    X(Boolean, TYPE_BOOLEAN) X(Byte, TYPE_BYTE) X(Char, TYPE_CHAR) X(Short, TYPE_SHORT) \
    X(Int, TYPE_INT) X(Long, TYPE_LONG) X(Float, TYPE_FLOAT) X(Double, TYPE_DOUBLE)

#define DEFINE_ACCESSORS(Name, type) \
    NATIVE(get_##Name) { return get_primitive(t, args, type); } \
    NATIVE(set_##Name) { return set_primitive(t, args, type); }
EACH_PRIMITIVE(DEFINE_ACCESSORS)
// clang-format on

/* ---- Creation ---- */

static struct class *array_class(struct thread *t, struct class *component, int32_t dimensions) {
    int32_t total = dimensions;
    for (const struct class *k = component; class_is_array(k); k = k->component) total++;
    if (component->primitive == TYPE_VOID || total > MAX_DIMENSIONS) {
        throw_plain(t, "java/lang/IllegalArgumentException");
        return NULL;
    }
    struct class *k = component;
    for (int32_t i = 0; k && i < dimensions; i++) k = class_array_of(t, k);
    return k;
}

NATIVE(new_array) {
    if (!reflect_require(t, args[0].h)) return VOID_VALUE;
    struct class *k = array_class(t, reflect_class(args[0].h), 1);
    return ref_value(k ? heap_new_array(t, k, args[1].i) : NULL);
}

NATIVE(new_multi_array) {
    if (!reflect_require(t, args[0].h) || !reflect_require(t, args[1].h)) return VOID_VALUE;
    int32_t dimensions = array_length(*args[1].h);
    if (dimensions == 0 || dimensions > MAX_DIMENSIONS) {
        illegal(t, "Wrong number of dimensions");
        return VOID_VALUE;
    }
    int32_t lengths[MAX_DIMENSIONS];
    for (int32_t i = 0; i < dimensions; i++) lengths[i] = ELEMENTS(int32_t, args[1].h)[i];
    struct class *k = array_class(t, reflect_class(args[0].h), dimensions);
    return ref_value(k ? heap_new_multi_array(t, k, lengths, dimensions) : NULL);
}

// clang-format off
#define LIST_ACCESSORS(Name, type) {"get" #Name, NULL, get_##Name}, {"set" #Name, NULL, set_##Name},
NATIVES(array, "java/lang/reflect/Array",
        EACH_PRIMITIVE(LIST_ACCESSORS)
        {"getLength", NULL, get_length},
        {"get", NULL, get},
        {"set", NULL, set},
        {"newArray", NULL, new_array},
        {"multiNewArray", NULL, new_multi_array});
// clang-format on
