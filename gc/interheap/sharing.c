/* The write barrier. It serves three masters: the retain lists of all heaps, the cycle of the
 * thread's own group, and the detector. */
#include "gc/interheap/sharing.h"

#include "gc/common/counters.h"
#include "gc/common/scan.h"
#include "gc/common/stress.h"

static void delay(void) {
    if (stress_delays()) stress_delay_briefly();
}

/* ---- Touching ---- */

static void set_bit(uint64_t *map, const struct object *object) {
    if (!live_map_test_in(map, object))
        __atomic_fetch_or(&map[interheap_word(object)], interheap_bit(object), __ATOMIC_SEQ_CST);
}

/* The heap may have been adopted, and its place taken, since the caller looked. */
static NOINLINE void add_to_remote_buffer(struct heap *heap, struct object *object) {
    pthread_mutex_lock(&heap->lock);
    if (heap->is_listening && interheap_owner(object) == heap->id)
        shading_shade(&heap->remote, object);
    pthread_mutex_unlock(&heap->lock);
}

/* The owner starts to listen before it reads the maps, so it sees the bit or gets the object. */
void sharing_touch(struct member *t, struct object *object) {
    set_bit(interheap.touched[interheap.epoch % TOUCH_MAPS], object);
    atomic_signal_fence(memory_order_seq_cst);
    struct heap *heap = &interheap.heaps[interheap_owner(object)];
    if (likely(!heap->is_listening) || live_map_test_in(interheap.marks, object)) return;
    if (t && heap == member_heap(t)) {
        shading_shade(&t->local, object);
    } else {
        add_to_remote_buffer(heap, object);
    }
}

static void tell_detector(struct member *t, struct object *object) {
    if (unlikely(t->whole.status != SHADING_IDLE)) shading_shade(&t->whole, object);
}

/* Keeps an object that the thread is about to hide from a trace. */
static void keep(struct member *t, struct object *object) {
    if (!object) return;
    if (interheap_is_shared(object)) {
        sharing_touch(t, object);
        tell_detector(t, object);
    } else if (t->local.status != SHADING_IDLE) {
        shading_shade(&t->local, object);
    }
}

/* Then the holder may be yellow, and the thread may drop the value before its roots are found. */
static bool is_in_sync(const struct member *t) {
    return t->local.status == SHADING_SYNC1 || t->local.status == SHADING_SYNC2;
}

/* ---- Publishing ---- */

static void share(struct member *t, struct object *object) {
    set_bit(interheap.shared, object);
    vector_push(&t->publishing, ref_encode(object));
}

static void publish_slot(void *member, struct ref_slot *slot) {
    struct member *t = member;
    struct object *object = ref_load(slot);
    if (!object) return;
    if (!interheap_is_shared(object)) {
        share(t, object);
        return;
    }
    if (interheap_owner(object) != member_heap(t)->id) sharing_touch(t, object);
    tell_detector(t, object);
}

/* The detector scans none of these objects, but may have taken some for white. */
void sharing_publish(struct member *t, struct object *object) {
    if (interheap_is_shared(object)) return;
    for (share(t, object); t->publishing.count;) {
        object = ref_decode(vector_pop(&t->publishing));
        t->published += scan_size(object);
        gc_type_reach(object_type(object));
        tell_detector(t, object);
        scan_plainly(object, publish_slot, t);
    }
    if (unlikely(t->publishing.capacity > KB)) vector_free(&t->publishing);
}

void sharing_lend(struct gc_mutator *m, struct object *object) {
    if (!interheap.is_divided) return;
    sharing_publish(member_of(m), object);
    keep(member_of(m), object);
}

void sharing_count(struct member *t) {
    if (t->published) *counter_named("shared.bytes") += t->published;
    t->published = 0;
}

/* ---- Stores ---- */

/* Only the detector clears references, and it sees only shared ones. */
ALWAYS_INLINE bool is_shared_holder(struct member *t, struct object *holder) {
    if (interheap_is_shared(holder)) return true;
    if (likely(!scan_is_reference(object_type(holder)))) return false;
    sharing_publish(t, holder);
    return true;
}

/* `holder` is shared, or NULL for a global root: each heap looks through those for itself. */
static void admit(struct member *t, const struct object *holder, struct object *value) {
    if (!value) return;
    sharing_publish(t, value);
    if (is_in_sync(t) || (holder && interheap_owner(holder) != interheap_owner(value)))
        sharing_touch(t, value);
    tell_detector(t, value);
}

/* It swaps, so that the value that it has kept is the very one that it overwrites. */
static NOINLINE SHADING_CALL void store_shared(struct member *t, const struct object *holder,
                                               struct ref_slot *slot, struct object *value) {
    admit(t, holder, value);
    uint32_t old = slot->bits;
    do {
        keep(t, ref_decode(old));
        delay();
    } while (!atomic_compare_exchange_strong(&slot->bits, &old, ref_encode(value)));
}

static NOINLINE SHADING_CALL void before_private_store(struct member *t, struct object *old,
                                                       struct object *value) {
    keep(t, old);
    if (is_in_sync(t)) keep(t, value);
    delay();
}

static NOINLINE SHADING_CALL void store_reference(struct member *t, struct object *holder,
                                                  struct ref_slot *slot, struct object *value) {
    sharing_publish(t, holder);
    store_shared(t, holder, slot, value);
}

/* Its calls all keep its registers, so a private store saves few. */
static SHADING_CALL void store(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                               struct object *value) {
    struct member *t = member_of(m);
    if (!interheap.is_divided) {
        shading_store(&t->whole, ref_load(slot), value);
    } else if (interheap_is_shared(holder)) {
        store_shared(t, holder, slot, value);
        return;
    } else if (unlikely(scan_is_reference(object_type(holder)))) {
        store_reference(t, holder, slot, value);
        return;
    } else if (t->local.status != SHADING_IDLE) {
        before_private_store(t, ref_load(slot), value);
    }
    fast_store(slot, value);
}

/* If the swap fails, it has kept and published for nothing, which is harmless. */
static struct object *swap(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                           struct object *expected, struct object *value) {
    struct member *t = member_of(m);
    if (!interheap.is_divided) {
        shading_store(&t->whole, expected, value);
    } else if (is_shared_holder(t, holder)) {
        admit(t, holder, value);
        keep(t, expected);
    } else if (t->local.status != SHADING_IDLE) {
        before_private_store(t, expected, value);
    }
    fast_swap(slot, &expected, value);
    return expected;
}

static void copy(struct gc_mutator *m, struct object *holder, struct ref_slot *to,
                 const struct ref_slot *from, size_t count) {
    struct member *t = member_of(m);
    if (!interheap.is_divided) {
        shading_copy(&t->whole, to, from, count);
    } else if (t->local.status == SHADING_IDLE && !interheap_is_shared(holder)) {
        fast_copy(to, from, count);
    } else if (to < from) {
        for (size_t i = 0; i < count; i++) store(m, holder, to + i, ref_load(from + i));
    } else {
        while (count--) store(m, holder, to + count, ref_load(from + count));
    }
}

static void store_root(struct gc_mutator *m, struct object **root, struct object *value) {
    struct member *t = member_of(m);
    struct object *old = __atomic_load_n(root, ORDER_DEPENDENT);
    if (interheap.is_divided) admit(t, NULL, value);
    do {
        if (interheap.is_divided) {
            keep(t, old);
        } else if (t->whole.status != SHADING_IDLE) {
            shading_store(&t->whole, old, value);
        }
    } while (
        !__atomic_compare_exchange_n(root, &old, value, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST));
}

const struct slow_paths sharing_slow_paths = {store, swap, copy, store_root, shading_read_referent};
