/* Allocating objects, and reading and writing their fields. */
#include "vm/runtime/heap.h"
#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/internal.h"

#include <string.h>

enum { MAX_ARRAY_LENGTH = INT32_MAX - 2, POINTS_PER_CHECK = 5000 };

/* Ever more rarely, so that long programs still end. */
void heap_collect_for_check(struct thread *t) {
    static _Atomic uint64_t points, next = POINTS_PER_CHECK;
    uint64_t now = ++points;
    if (now != next) return;
    next = now + POINTS_PER_CHECK + now / 64;
    gc_collect(&t->mutator, "Checked Build");
}

/* ---- Allocation ---- */

bool heap_check_instantiable(struct thread *t, const struct class *k) {
    if (!(k->access & (ACC_ABSTRACT | ACC_INTERFACE))) return true;
    throw_new(t, "java/lang/InstantiationError", "%s", class_external_name(k));
    return false;
}

static size_t left_in_buffer(const struct thread *t, const struct gc_bump *bump) {
    const char *state = t->mutator.state;
    return *(const uintptr_t *)(state + bump->limit) - *(const uintptr_t *)(state + bump->cursor);
}

/* Only this path adds to a thread's buffers, so the fast paths need not count. */
static struct object *allocate_slowly(struct thread *t, size_t size) {
    struct gc_bump bump;
    bool is_buffered = gc.bump_for_size(size, &bump);
    size_t left = is_buffered ? left_in_buffer(t, &bump) : 0;
    struct object *object = gc_allocate_slow(&t->mutator, size);
    if (object) t->granted += is_buffered ? bump.bytes + left_in_buffer(t, &bump) - left : size;
    return object;
}

static struct object *allocate_at_site(struct thread *t, const struct class *k, size_t size) {
    uint8_t tag = t->site_tag;
    struct object *object = gc.nurseries.allocate_slow(&t->mutator, size, k->type.first_site + tag);
    if (object) atomic_init(&object->status, tag);
    return object;
}

uint64_t heap_allocated_by(const struct thread *t) {
    if (gc.nurseries.end) return gc.nurseries.allocated_by(&t->mutator);
    uint64_t bytes = t->granted;
    struct gc_bump bump;
    for (size_t size = MAX(gc.any_size_bump_limit, OBJECT_ALIGNMENT); gc.bump_for_size(size, &bump);
         size = (size_t)bump.bytes + OBJECT_ALIGNMENT)
        bytes -= left_in_buffer(t, &bump);
    return bytes;
}

handle heap_new_sized(struct thread *t, struct class *k, size_t size, size_t prefix) {
    heap_may_move(t);
    struct object *object = heap_try_take(t, k, size, t->site_tag);
    if (!object)
        object = gc.nurseries.end ? allocate_at_site(t, k, size) : allocate_slowly(t, size);
    t->site_tag = 0;
    if (!object) {
        library.throw_out_of_memory(t, "Java heap space");
        return NULL;
    }
    return handle_new(t, heap_stamp(gc_place_header(object, prefix), k));
}

handle heap_new(struct thread *t, struct class *k) {
    return heap_new_sized(t, k, k->type.size, k->type.prefix);
}

static bool check_length(struct thread *t, int32_t length) {
    if (length < 0) throw_new(t, "java/lang/NegativeArraySizeException", "%d", length);
    return length >= 0;
}

handle heap_new_array(struct thread *t, struct class *array_class, int32_t length) {
    if (!check_length(t, length)) return NULL;
    if (length > MAX_ARRAY_LENGTH) {
        library.throw_out_of_memory(t, "Requested array size exceeds VM limit");
        return NULL;
    }
    size_t size = array_size(array_class->type.element_shift, (size_t)length);
    handle array = heap_new_sized(t, array_class, size, 0);
    if (array) FIELD(int32_t, array, ARRAY_LENGTH_OFFSET) = length;
    return array;
}

handle heap_new_array_of(struct thread *t, struct class *component, int32_t length) {
    struct class *array_class = class_array_of(t, component);
    return array_class ? heap_new_array(t, array_class, length) : NULL;
}

handle heap_new_multi_array(struct thread *t, struct class *array_class, const int32_t *lengths,
                            unsigned dimensions) {
    for (unsigned i = 0; i < dimensions; i++)
        if (!check_length(t, lengths[i])) return NULL;
    handle array = heap_new_array(t, array_class, lengths[0]);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; array && dimensions > 1 && i < lengths[0]; i++) {
        handle row = heap_new_multi_array(t, array_class->component, lengths + 1, dimensions - 1);
        if (!row) return NULL;
        heap_store(t, array, element_offset(i), row);
        handle_release(t, mark);
    }
    return array;
}

handle heap_new_bytes(struct thread *t, const void *bytes, size_t length) {
    handle array =
        heap_new_array(t, core.primitive_array[TYPE_BYTE], (int32_t)MIN(length, INT32_MAX));
    if (array && length) memcpy(ELEMENTS(char, array), bytes, length);
    return array;
}

/* ---- References ---- */

handle heap_load_weak(struct thread *t, handle object, ptrdiff_t offset) {
    return handle_new(t, gc.fast.read_weak(&t->mutator, heap_load_bare(*object, offset)));
}

bool heap_refers_to(struct thread *t, const struct object *reference, const struct object *object) {
    struct object *referent = heap_load_bare(reference, library.reference.referent);
    return referent == object || (!object && gc_is_lost(&t->mutator, referent));
}

void heap_store(struct thread *t, handle object, ptrdiff_t offset, handle value) {
    heap_may_move(t);
    heap_store_at_once(t, object, offset, value);
}

void heap_store_at_once(struct thread *t, handle object, ptrdiff_t offset, handle value) {
    while (!heap_try_store(t, *object, offset, deref(value)))
        gc_store_slow(&t->mutator, *object, deref(value));
}

handle heap_swap(struct thread *t, handle object, ptrdiff_t offset, handle expected, handle value) {
    heap_may_move(t);
    return heap_swap_at_once(t, object, offset, expected, value);
}

handle heap_swap_at_once(struct thread *t, handle object, ptrdiff_t offset, handle expected,
                         handle value) {
    for (;; gc_store_slow(&t->mutator, *object, deref(value))) {
        struct object *found = deref(expected);
        if (gc.fast.try_swap(&t->mutator, *object, object_field(*object, offset), &found,
                             deref(value)))
            return handle_new(t, found);
    }
}

/* ---- Any type ---- */

union value heap_get(struct thread *t, handle object, ptrdiff_t offset, enum type type) {
    if (type == TYPE_REF) return ref_value(heap_load(t, object, offset));
    return long_value(heap_read(object_field(*object, offset), type).j);
}

void heap_put(struct thread *t, handle object, ptrdiff_t offset, enum type type,
              union value value) {
    if (type == TYPE_REF)
        heap_store(t, object, offset, value.h);
    else
        heap_write_primitive(object_field(*object, offset), type, (union slot){.j = value.j});
}

static handle base_of(handle object, const struct field *f) {
    return f->access & ACC_STATIC ? class_mirror(f->holder) : object;
}

union value heap_get_field(struct thread *t, handle object, const struct field *f) {
    if (f->flags & FIELD_WEAK) return ref_value(heap_load_weak(t, object, f->offset));
    return heap_get(t, base_of(object, f), f->offset, f->type);
}

/* On x86 a volatile access is a plain one, but for a fence after each store. */
void heap_put_field(struct thread *t, handle object, const struct field *f, union value value) {
    heap_put(t, base_of(object, f), f->offset, f->type, value);
    if (f->access & ACC_VOLATILE) atomic_thread_fence(memory_order_seq_cst);
}
