/* The pieces that fast paths are made of. They are compiled to bitcode too, so they read no global
 * variable and call nothing. */
#ifndef WINNOW_FAST_PATHS_H
#define WINNOW_FAST_PATHS_H

#include "gc/common/mutator.h"

#define FAST_PATHS_DECLARE(name)                                         \
    __typeof__(*gc.fast.try_allocate) gc_fast_##name##_try_allocate;     \
    __typeof__(*gc.fast.try_store) gc_fast_##name##_try_store;           \
    __typeof__(*gc.fast.try_swap) gc_fast_##name##_try_swap;             \
    __typeof__(*gc.fast.try_copy) gc_fast_##name##_try_copy;             \
    __typeof__(*gc.fast.try_store_root) gc_fast_##name##_try_store_root; \
    __typeof__(*gc.fast.read_weak) gc_fast_##name##_read_weak

/* Zeroed memory that belongs to one thread. */
struct bump {
    char *cursor, *limit;
};

ALWAYS_INLINE struct object *bump_allocate(struct bump *bump, size_t size) {
    uintptr_t object = (uintptr_t)bump->cursor;
    if (unlikely(object + size > (uintptr_t)bump->limit)) return NULL;
    __builtin_assume(object != 0); /* spares the caller a second test */
    bump->cursor += size;
    return (struct object *)object;
}

/* The shape of the struct bump that lies `offset` bytes into a mutator. */
static inline struct gc_bump bump_shape(size_t offset, size_t bytes) {
    return (struct gc_bump){.cursor = (uint32_t)(offset + offsetof(struct bump, cursor)),
                            .limit = (uint32_t)(offset + offsetof(struct bump, limit)),
                            .bytes = (uint32_t)bytes};
}

/* A release, so that whoever sees the reference also sees its object's header. */
ALWAYS_INLINE void fast_store(struct ref_slot *slot, const struct object *value) {
    atomic_store_explicit(&slot->bits, ref_encode(value), memory_order_release);
}

ALWAYS_INLINE void fast_swap(struct ref_slot *slot, struct object **expected,
                             const struct object *value) {
    uint32_t bits = ref_encode(*expected);
    atomic_compare_exchange_strong(&slot->bits, &bits, ref_encode(value));
    *expected = ref_decode(bits);
}

/* Volatile, or the compiler would turn the loops into memmove, which may copy by bytes. */
typedef volatile uint32_t four_slots __attribute__((vector_size(16), aligned(4)));

/* On x86-64 a vector's store releases each of its slots, but ThreadSanitizer must see that done. */
ALWAYS_INLINE void fast_copy(struct ref_slot *to, const struct ref_slot *from, size_t count) {
    if ((uintptr_t)to - (uintptr_t)from >= count * sizeof *to) {
        for (; !THREAD_SANITIZER && count >= 4; count -= 4, to += 4, from += 4)
            *(four_slots *)to = *(four_slots *)from;
        while (count--) fast_store(to++, ref_load(from++));
    } else {
        for (; !THREAD_SANITIZER && count >= 4; count -= 4)
            *(four_slots *)(to + count - 4) = *(four_slots *)(from + count - 4);
        while (count--) fast_store(to + count, ref_load(from + count));
    }
}

ALWAYS_INLINE void fast_no_barrier(UNUSED const struct ref_slot *slot, UNUSED size_t count) {}

/* Defines the stores and the weak read of a collector that traces only in pauses. Such stores never
 * fail; `after_store(first_slot, count)` follows each one that changes the heap. */
#define FAST_PATHS_DEFINE_STORES(name, after_store)                                            \
    bool gc_fast_##name##_try_store(UNUSED struct gc_mutator *m, UNUSED struct object *holder, \
                                    struct ref_slot *slot, struct object *value) {             \
        fast_store(slot, value);                                                               \
        after_store(slot, 1);                                                                  \
        return true;                                                                           \
    }                                                                                          \
    bool gc_fast_##name##_try_swap(UNUSED struct gc_mutator *m, UNUSED struct object *holder,  \
                                   struct ref_slot *slot, struct object **expected,            \
                                   struct object *value) {                                     \
        fast_swap(slot, expected, value);                                                      \
        after_store(slot, 1);                                                                  \
        return true;                                                                           \
    }                                                                                          \
    bool gc_fast_##name##_try_copy(UNUSED struct gc_mutator *m, UNUSED struct object *holder,  \
                                   struct ref_slot *to, const struct ref_slot *from,           \
                                   size_t count) {                                             \
        fast_copy(to, from, count);                                                            \
        if (count) after_store(to, count);                                                     \
        return true;                                                                           \
    }                                                                                          \
    bool gc_fast_##name##_try_store_root(UNUSED struct gc_mutator *m, struct object **root,    \
                                         struct object *value) {                               \
        __atomic_store_n(root, value, __ATOMIC_RELEASE);                                       \
        return true;                                                                           \
    }                                                                                          \
    struct object *gc_fast_##name##_read_weak(UNUSED struct gc_mutator *m,                     \
                                              struct object *object) {                         \
        return object;                                                                         \
    }

#endif
