/* Objects, for the VM's C code: allocating them, and reading and writing their fields.
 * Every store of a reference goes through here, and so through the collector's barrier. */
#ifndef WINNOW_HEAP_H
#define WINNOW_HEAP_H

#include "vm/class/class.h"
#include "vm/runtime/thread.h"

/* ---- Allocation. These throw OutOfMemoryError and NegativeArraySizeException. ---- */

bool heap_check_instantiable(struct thread *t, const struct class *k); /* InstantiationError */
handle heap_new(struct thread *t, struct class *k); /* k is linked; this does not initialize it */
handle heap_new_sized(struct thread *t, struct class *k, size_t size, size_t prefix); /* a mirror */
handle heap_new_array(struct thread *t, struct class *array_class, int32_t length);
handle heap_new_array_of(struct thread *t, struct class *component, int32_t length);
handle heap_new_multi_array(struct thread *t, struct class *array_class, const int32_t *lengths,
                            unsigned dimensions);
handle heap_new_bytes(struct thread *t, const void *bytes, size_t length); /* a byte[] */

/* The bytes that a thread has allocated, for itself or in a handshake with it. What was left of a
 * buffer that the collector took back counts too. */
uint64_t heap_allocated_by(const struct thread *t);

/* As Object.clone and System.arraycopy, with all their checks. */
handle heap_clone(struct thread *t, handle object);
bool heap_array_copy(struct thread *t, handle from, int32_t from_index, handle to, int32_t to_index,
                     int32_t length);

/* ---- Access. Nothing is checked. ---- */

/* A primitive field or element, as an lvalue. Do not mix these in one expression with a call that
 * may move objects. */
#define FIELD(type, object, offset) (*(type *)object_field(deref(object), offset))
#define ELEMENTS(type, array) ((type *)array_data(deref(array)))

static inline ptrdiff_t element_offset(int32_t index) {
    return ARRAY_DATA_OFFSET + (ptrdiff_t)index * (ptrdiff_t)sizeof(struct ref_slot);
}

static inline struct object *heap_load_bare(const struct object *object, ptrdiff_t offset) {
    return ref_load(object_field(object, offset));
}

static inline handle heap_load(struct thread *t, handle object, ptrdiff_t offset) {
    return handle_new(t, heap_load_bare(*object, offset));
}

handle heap_load_weak(struct thread *t, handle object, ptrdiff_t offset);

/* As Reference.refersTo, which must not keep the referent alive. A leaf. */
bool heap_refers_to(struct thread *t, const struct object *reference, const struct object *object);

/* These may move objects, but never throw. heap_swap() is a compare-and-swap that returns what the
 * field held. Those that act at once answer no handshake, even in the checked build. */
void heap_store(struct thread *t, handle object, ptrdiff_t offset, handle value);
void heap_store_at_once(struct thread *t, handle object, ptrdiff_t offset, handle value);
handle heap_swap_at_once(struct thread *t, handle object, ptrdiff_t offset, handle expected,
                         handle value);
handle heap_swap(struct thread *t, handle object, ptrdiff_t offset, handle expected, handle value);

/* A field or element of any type, by offset. */
union value heap_get(struct thread *t, handle object, ptrdiff_t offset, enum type type);
void heap_put(struct thread *t, handle object, ptrdiff_t offset, enum type type, union value value);

/* A field with its own semantics (volatile, weak). `object` is ignored if it is static. */
union value heap_get_field(struct thread *t, handle object, const struct field *f);
void heap_put_field(struct thread *t, handle object, const struct field *f, union value value);

/* ---- Leaves, for callers that hold bare pointers. Those that can fail change nothing then. ----
 */

static inline struct object *heap_stamp(struct object *memory, const struct class *k) {
    if (memory) memory->type = (uint32_t)(uintptr_t)k;
    return memory;
}

/* Tells an instruction that allocates from the others of its type (gc/nurseries.h), alike in every
 * tier and every run. Code that goes on to a slow path leaves it in thread.site_tag. The VM's own
 * have 0. */
static inline uint8_t heap_site_tag(const struct method *m, uint32_t bci) {
    return gc_site_tag(m->holder->name->hash + m->name->hash + m->descriptor->hash + bci);
}

static inline struct object *heap_try_take(struct thread *t, const struct class *k, size_t size,
                                           uint8_t tag) {
    if (!gc.nurseries.end) return gc.fast.try_allocate(&t->mutator, size);
    struct object *memory = gc.nurseries.try_allocate(&t->mutator, size, k->type.first_site + tag);
    if (memory) atomic_init(&memory->status, tag);
    return memory;
}

static inline struct object *heap_try_new_at(struct thread *t, const struct class *k, uint8_t tag) {
    struct object *memory = heap_try_take(t, k, k->type.size, tag);
    return memory ? heap_stamp(object_field(memory, k->type.prefix), k) : NULL;
}

static inline struct object *heap_try_new_array_at(struct thread *t,
                                                   const struct class *array_class, int32_t length,
                                                   uint8_t tag) {
    if (length < 0) return NULL;
    size_t size = array_size(array_class->type.element_shift, (size_t)length);
    struct object *array = heap_try_take(t, array_class, size, tag);
    if (array) *(int32_t *)object_field(array, ARRAY_LENGTH_OFFSET) = length;
    return heap_stamp(array, array_class);
}

static inline struct object *heap_try_new(struct thread *t, const struct class *k) {
    return heap_try_new_at(t, k, 0);
}

static inline struct object *heap_try_new_array(struct thread *t, const struct class *array_class,
                                                int32_t length) {
    return heap_try_new_array_at(t, array_class, length, 0);
}

static inline bool heap_try_store(struct thread *t, struct object *object, ptrdiff_t offset,
                                  struct object *value) {
    return gc.fast.try_store(&t->mutator, object, object_field(object, offset), value);
}

struct object *heap_try_clone(struct thread *t, struct object *object);
bool heap_try_array_copy(struct thread *t, struct object *from, int32_t from_index,
                         struct object *to, int32_t to_index, int32_t length);

ALWAYS_INLINE union slot heap_read(const void *address, enum type type) {
    switch (type) {
    case TYPE_BOOLEAN: return (union slot){.j = *(const volatile uint8_t *)address};
    case TYPE_BYTE: return (union slot){.j = *(const volatile int8_t *)address};
    case TYPE_CHAR: return (union slot){.j = *(const volatile uint16_t *)address};
    case TYPE_SHORT: return (union slot){.j = *(const volatile int16_t *)address};
    case TYPE_INT:
    case TYPE_FLOAT: return (union slot){.j = *(const volatile uint32_t *)address};
    case TYPE_REF: return (union slot){.ref = ref_load(address)};
    default: return (union slot){.j = *(const volatile int64_t *)address};
    }
}

ALWAYS_INLINE void heap_write_primitive(void *address, enum type type, union slot value) {
    switch (type) {
    case TYPE_BOOLEAN: *(volatile uint8_t *)address = value.i & 1; break;
    case TYPE_BYTE: *(volatile int8_t *)address = (int8_t)value.i; break;
    case TYPE_CHAR:
    case TYPE_SHORT: *(volatile int16_t *)address = (int16_t)value.i; break;
    case TYPE_INT:
    case TYPE_FLOAT: *(volatile int32_t *)address = value.i; break;
    default: *(volatile int64_t *)address = value.j; break;
    }
}

/* ---- References that the collector has cleared, on their way to Java ---- */

bool heap_has_pending_references(void);
handle heap_take_pending_references(struct thread *t);
void heap_await_pending_references(struct thread *t);

#endif
