/* The fast paths of tgc: bump allocation in the nursery or in a public block, as the site says, and
 * the barrier's filter. Compiled code inlines the plain cases alone, which call nothing. */
#include "gc/tgc/fast_paths.h"

#include "gc/tgc/barrier.h"

struct object *gc_fast_tgc_try_allocate(struct gc_mutator *m, size_t size) {
    return blocks_try_allocate(m, size);
}

/* A site seldom changes its mind, so a branch costs less than choosing a buffer without one. */
struct object *gc_fast_tgc_try_allocate_at(struct gc_mutator *m, size_t size, uint32_t site) {
    if (unlikely(((const uint8_t *)TGC_SITE_TABLE)[site])) return blocks_try_allocate(m, size);
    return bump_allocate(&tgc_mutator_of(m)->bump, size);
}

ALWAYS_INLINE bool is_plain(struct gc_mutator *m, const struct object *holder,
                            const struct object *value) {
    const struct tgc_mutator *t = tgc_mutator_of(m);
    return (uintptr_t)holder < t->holders || likely((uintptr_t)value - 1 > t->values);
}

bool gc_fast_tgc_try_plain_store(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                                 struct object *value) {
    if (!is_plain(m, holder, value)) return false;
    fast_store(slot, value);
    return true;
}

bool gc_fast_tgc_try_plain_swap(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                                struct object **expected, struct object *value) {
    if (!is_plain(m, holder, value)) return false;
    fast_swap(slot, expected, value);
    return true;
}

bool gc_fast_tgc_try_store(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                           struct object *value) {
    return gc_fast_tgc_try_plain_store(m, holder, slot, value) ||
           barrier_store(tgc_mutator_of(m), holder, slot, value);
}

/* It never stores a copy, for which a later swap would wait in vain. */
bool gc_fast_tgc_try_swap(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                          struct object **expected, struct object *value) {
    if (!is_plain(m, holder, value) && !barrier_admits(tgc_mutator_of(m), holder, *expected, value))
        return false;
    fast_swap(slot, expected, value);
    return true;
}

bool gc_fast_tgc_try_copy(struct gc_mutator *m, struct object *holder, struct ref_slot *to,
                          const struct ref_slot *from, size_t count) {
    struct tgc_mutator *t = tgc_mutator_of(m);
    if ((uintptr_t)holder >= t->holders) return barrier_copy(t, holder, to, from, count);
    fast_copy(to, from, count);
    return true;
}

bool gc_fast_tgc_try_store_root(struct gc_mutator *m, struct object **root, struct object *value) {
    if (!barrier_admits(tgc_mutator_of(m), NULL, __atomic_load_n(root, ORDER_DEPENDENT), value))
        return false;
    __atomic_store_n(root, value, __ATOMIC_RELEASE);
    return true;
}

/* A Reference is public from birth, and so its referent is. */
struct object *gc_fast_tgc_read_weak(struct gc_mutator *m, struct object *object) {
    struct tgc_mutator *t = tgc_mutator_of(m);
    return likely(ref_encode(object) < t->shader.guard) ? object
                                                        : t->read_referent(&t->shader, object);
}
