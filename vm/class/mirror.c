/* Mirrors: the java.lang.Class object of each class. A mirror also holds its class's statics, so it
 * has a size and references of its own, which its own gc_type describes to the collector. */
#include "vm/class/internal.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

struct class *class_of_mirror(const struct object *mirror) {
    return *(struct class **)object_field(mirror, library.mirror_class);
}

static const struct gc_type *new_mirror_type(const struct class *k) {
    struct gc_type *type = unit_allocate(k->unit, sizeof *type);
    type->kind = GC_INSTANCE;
    type->size = k->mirror_size;
    fields_list_references(k, true, &core.class->type, type);
    gc_type_prepare(type);
    return type;
}

bool mirror_create(struct thread *t, struct class *k, handle protection_domain, handle class_data) {
    if (!core.class) return true;
    if (!k->mirror_size) fields_place_static(k);
    const struct gc_type *type = new_mirror_type(k);

    struct object **mark = handle_mark(t);
    handle mirror = heap_new_sized(t, core.class, type->size, type->prefix);
    if (!mirror) return false;

    /* Before any safepoint: without its type, a collector cannot even step over the mirror. */
    FIELD(uint32_t, mirror, library.mirror_type) = (uint32_t)(uintptr_t)type;
    FIELD(struct class *, mirror, library.mirror_class) = k;

    root_store(t, k->mirror, mirror);
    library.init_mirror(t, k, protection_domain, class_data);
    handle_release(t, mark);
    return !t->exception;
}

static void create_late(struct class *k, void *thread) {
    if (!*k->mirror && !mirror_create(thread, k, NULL, NULL))
        refuse("the heap is too small to start in");
}

void mirror_catch_up(struct thread *t) { loader_each_class(create_late, t); }
