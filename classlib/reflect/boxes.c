/* Boxing, unboxing and widening. */
#include "classlib/reflect/boxes.h"

#include "classlib/reflect/known.h"
#include "vm/library.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"

#include <string.h>

/* A primitive widens to each type of a higher rank, except that nothing widens to char. */
static const struct {
    const char *name;
    int rank;
} boxes[TYPE_LONG + 1] = {
    [TYPE_BOOLEAN] = {"java/lang/Boolean", 0}, [TYPE_BYTE] = {"java/lang/Byte", 1},
    [TYPE_CHAR] = {"java/lang/Character", 2},  [TYPE_SHORT] = {"java/lang/Short", 2},
    [TYPE_INT] = {"java/lang/Integer", 3},     [TYPE_LONG] = {"java/lang/Long", 4},
    [TYPE_FLOAT] = {"java/lang/Float", 5},     [TYPE_DOUBLE] = {"java/lang/Double", 6},
};

static struct class *_Atomic box_classes[TYPE_LONG + 1]; /* those met so far */

handle box_new(struct thread *t, enum type type, union value value) {
    if (type == TYPE_REF) return value.h;
    if (type == TYPE_VOID) return NULL;
    struct class *k = known_class(t, &box_classes[type], boxes[type].name);
    handle box = k ? heap_new(t, k) : NULL;
    if (box) heap_put(t, box, library.box_value[type], type, value);
    return box;
}

/* TYPE_REF if k is not a box. */
static enum type boxed_type(struct class *k) {
    for (enum type type = TYPE_BOOLEAN; type <= TYPE_LONG; type++)
        if (box_classes[type] == k) return type;
    for (enum type type = TYPE_BOOLEAN; type <= TYPE_LONG; type++) {
        if (k->loader != boot_loader || strcmp(k->name->text, boxes[type].name) != 0) continue;
        box_classes[type] = k;
        return type;
    }
    return TYPE_REF;
}

static bool mismatch(struct thread *t) {
    throw_new(t, "java/lang/IllegalArgumentException", "argument type mismatch");
    return false;
}

bool box_widen(struct thread *t, union value *value, enum type from, enum type to) {
    if (from == to) return true;
    if (from == TYPE_BOOLEAN || to == TYPE_CHAR || boxes[to].rank <= boxes[from].rank)
        return mismatch(t);
    if (from == TYPE_FLOAT) {
        *value = (union value){.d = value->f};
        return true;
    }
    int64_t whole = from == TYPE_LONG ? value->j : value->i;
    if (to == TYPE_LONG) value->j = whole;
    if (to == TYPE_FLOAT) value->f = (float)whole;
    if (to == TYPE_DOUBLE) value->d = (double)whole;
    return true;
}

bool box_convert(struct thread *t, handle object, const struct class *to, union value *result) {
    if (!class_is_primitive(to)) {
        *result = ref_value(object);
        return !object || class_is_subtype(class_of(*object), to) || mismatch(t);
    }
    if (!object) {
        throw_plain(t, "java/lang/IllegalArgumentException");
        return false;
    }
    enum type from = boxed_type(class_of(*object));
    if (from == TYPE_REF) return mismatch(t);
    *result = heap_get(t, object, library.box_value[from], from);
    return box_widen(t, result, from, to->primitive);
}
