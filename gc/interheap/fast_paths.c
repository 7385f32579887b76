/* The fast paths of interheap: the allocator of ms, and a guard in front of sharing.c.
 *
 * With one heap the guard is that of gc/common/shading.h. With more, every store passes it. */
#include "gc/interheap/interheap.h"

FAST_PATHS_DECLARE(interheap);

struct object *gc_fast_interheap_try_allocate(struct gc_mutator *m, size_t size) {
    return blocks_try_allocate(m, size);
}

bool gc_fast_interheap_try_store(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                                 struct object *value) {
    if (likely(atomic_load_explicit(&slot->bits, memory_order_relaxed) <
               member_of(m)->whole.guard)) {
        fast_store(slot, value);
    } else {
        member_of(m)->slow->store(m, holder, slot, value);
    }
    return true;
}

bool gc_fast_interheap_try_swap(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                                struct object **expected, struct object *value) {
    if (likely(ref_encode(*expected) < member_of(m)->whole.guard)) {
        fast_swap(slot, expected, value);
    } else {
        *expected = member_of(m)->slow->swap(m, holder, slot, *expected, value);
    }
    return true;
}

bool gc_fast_interheap_try_copy(struct gc_mutator *m, struct object *holder, struct ref_slot *to,
                                const struct ref_slot *from, size_t count) {
    if (member_of(m)->whole.guard == SHADING_NO_GUARD) {
        fast_copy(to, from, count);
    } else {
        member_of(m)->slow->copy(m, holder, to, from, count);
    }
    return true;
}

bool gc_fast_interheap_try_store_root(struct gc_mutator *m, struct object **root,
                                      struct object *value) {
    member_of(m)->slow->store_root(m, root, value);
    return true;
}

struct object *gc_fast_interheap_read_weak(struct gc_mutator *m, struct object *object) {
    struct member *t = member_of(m);
    return likely(ref_encode(object) < t->whole.guard) ? object
                                                       : t->slow->read_referent(&t->whole, object);
}
