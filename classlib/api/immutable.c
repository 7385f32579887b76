/* The native of winnow.Gc, and the boxes as immutable objects. */
#include "classlib/boot/boot.h"
#include "classlib/natives.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"

extern bool option_immutable_boxes;

/* The boxes that valueOf() caches must keep their identity (JLS 5.1.7). So the caches are filled,
 * and their boxes public, before any is immutable. Both Booleans are such boxes. */
bool immutable_include_boxes(struct thread *t) {
    static const char *const boxes[][2] = {
        {"java/lang/Byte", "java/lang/Byte$ByteCache"},
        {"java/lang/Short", "java/lang/Short$ShortCache"},
        {"java/lang/Character", "java/lang/Character$CharacterCache"},
        {"java/lang/Integer", "java/lang/Integer$IntegerCache"},
        {"java/lang/Long", "java/lang/Long$LongCache"},
        {"java/lang/Float", NULL},
        {"java/lang/Double", NULL}};
    for (size_t i = 0; option_immutable_boxes && i < COUNT_OF(boxes); i++) {
        struct class *box = call_class(t, boxes[i][0]);
        if (!box || (boxes[i][1] && !call_class(t, boxes[i][1]))) return false;
        box->type.immutable = true;
    }
    return true;
}

/* A finalizer would run while a copy lived on. */
NATIVE(freeze) {
    if (gc.nurseries.freeze && args[0].h && !(class_of(*args[0].h)->flags & CLASS_FINALIZABLE))
        gc.nurseries.freeze(&t->mutator, *args[0].h);
    return VOID_VALUE;
}

NATIVES(gc, "winnow/Gc", {"freezeObject", "(Ljava/lang/Object;)V", freeze});
