/* Leaves for objects, arrays, classes and threads. */
#include "classlib/reflect/objects.h"
#include "base/os.h"
#include "classlib/leaves/leaves.h"
#include "vm/class/loader.h"
#include "vm/library.h"
#include "vm/runtime/monitor.h"

static struct object *get_class(struct object *object) { return *class_of(object)->mirror; }

static int32_t identity_hash(struct object *object) {
    int32_t hash = 0;
    if (object && !monitor_hash_at_once(thread_current(), object, &hash))
        RUN_METHOD(identity_hash, object);
    return hash;
}

static struct object *clone_object(struct object *object) {
    struct object *copy = heap_try_clone(thread_current(), object);
    if (!copy) RUN_METHOD(clone_object, object);
    return copy;
}

static void array_copy(struct object *from, int32_t from_index, struct object *to, int32_t to_index,
                       int32_t length) {
    if (!heap_try_array_copy(thread_current(), from, from_index, to, to_index, length))
        RUN_METHOD(array_copy, from, from_index, to, to_index, length);
}

static struct object *current_thread(void) { return thread_current()->object; }

static int64_t wall_millis(void) { return os_wall_nanos() / 1000000; }

static int32_t refers_to(struct object *reference, struct object *object) {
    return heap_refers_to(thread_current(), reference, object);
}

static void clear(struct object *reference) {
    if (!heap_try_store(thread_current(), reference, library.reference.referent, NULL))
        RUN_METHOD(clear, reference);
}

LEAVES(object, "java/lang/Object", {"getClass", NULL, get_class}, {"hashCode", NULL, identity_hash},
       {"clone", NULL, clone_object});
LEAVES(system, "java/lang/System", {"identityHashCode", NULL, identity_hash},
       {"arraycopy", NULL, array_copy}, {"nanoTime", NULL, os_nanos},
       {"currentTimeMillis", NULL, wall_millis});
LEAVES(thread, "java/lang/Thread", {"currentThread", NULL, current_thread});
LEAVES(reference, "java/lang/ref/Reference", {"refersTo0", NULL, refers_to},
       {"clear0", NULL, clear});

/* ---- Classes ---- */

static int32_t is_array(struct object *mirror) { return class_is_array(class_of_mirror(mirror)); }

static int32_t is_primitive(struct object *mirror) {
    return class_is_primitive(class_of_mirror(mirror));
}

static int32_t is_interface(struct object *mirror) {
    return class_is_interface(class_of_mirror(mirror));
}

static int32_t is_instance(struct object *mirror, struct object *object) {
    const struct class *k = class_of_mirror(mirror);
    return object && !class_is_primitive(k) && class_is_subtype(class_of(object), k);
}

static int32_t is_assignable_from(struct object *mirror, struct object *other) {
    if (!other || is_primitive(mirror) || is_primitive(other))
        RUN_METHOD(is_assignable_from, mirror, other);
    return class_is_subtype(class_of_mirror(other), class_of_mirror(mirror));
}

static struct object *superclass(struct object *mirror) {
    const struct class *k = class_of_mirror(mirror);
    if (class_is_array(k)) return *core.object->mirror;
    return k->super && !class_is_interface(k) ? *k->super->mirror : NULL;
}

static int32_t modifiers(struct object *mirror) {
    return reflect_modifiers(class_of_mirror(mirror));
}

static int32_t access_flags(struct object *mirror) {
    if (!mirror || is_primitive(mirror)) RUN_METHOD(access_flags, mirror);
    return class_of_mirror(mirror)->access;
}

LEAVES(reflection, "jdk/internal/reflect/Reflection", {"getClassAccessFlags", NULL, access_flags});
LEAVES(class, "java/lang/Class", {"isArray", NULL, is_array}, {"isPrimitive", NULL, is_primitive},
       {"isInterface", NULL, is_interface}, {"isInstance", NULL, is_instance},
       {"isAssignableFrom", NULL, is_assignable_from}, {"getSuperclass", NULL, superclass},
       {"getModifiers", NULL, modifiers});

/* ---- Reflective allocation ---- */

static struct object *new_array(struct object *component, int32_t length) {
    const struct class *k = component ? class_of_mirror(component)->array : NULL;
    struct object *array = k ? heap_try_new_array(thread_current(), k, length) : NULL;
    if (!array) RUN_METHOD(new_array, component, length);
    return array;
}

static int32_t length_of(struct object *array) {
    if (!array || !class_is_array(class_of(array))) RUN_METHOD(length_of, array);
    return array_length(array);
}

static struct object *allocate_instance(struct object *unsafe, struct object *mirror) {
    const struct class *k = mirror ? class_of_mirror(mirror) : NULL;
    bool is_plain = k && class_is_initialized(k) && k->type.kind == GC_INSTANCE &&
                    !class_is_primitive(k) && !(k->access & (ACC_ABSTRACT | ACC_INTERFACE));
    struct object *object = is_plain ? heap_try_new(thread_current(), k) : NULL;
    if (!object) RUN_METHOD(allocate_instance, unsafe, mirror);
    return object;
}

LEAVES(array, "java/lang/reflect/Array", {"newArray", NULL, new_array},
       {"getLength", NULL, length_of});
LEAVES(unsafe, "jdk/internal/misc/Unsafe", {"allocateInstance", NULL, allocate_instance});
