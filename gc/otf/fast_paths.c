/* The fast paths of otf: the allocator of ms, and Update from Figures 1 and 4.
 *
 * Those figures differ only in when a card is marked, which handshakes set for the thread. The card
 * is that of the slot, where the paper's is that of the object: a long array is not scanned whole.
 */
#include "gc/otf/otf.h"

FAST_PATHS_DECLARE(otf);
void gc_fast_otf_initialize(struct gc_mutator *m, struct ref_slot *slot, struct object *value);

struct object *gc_fast_otf_try_allocate(struct gc_mutator *m, size_t size) {
    return blocks_try_allocate(m, size);
}

ALWAYS_INLINE void before_store(struct otf_mutator *t, uint32_t old, struct object *value) {
    if (unlikely(old >= t->shader.guard)) t->shade_for_store(&t->shader, ref_decode(old), value);
}

ALWAYS_INLINE uint8_t *card_of(const struct otf_mutator *t, const struct ref_slot *slot) {
    return t->cards + ((uintptr_t)slot >> t->card_shift);
}

/* A release: a collector that sees the mark, and clears it, must also see the store (section 7.2).
 */
ALWAYS_INLINE void mark_card(uint8_t *card) {
    __atomic_store_n(card, OTF_CARD_DIRTY, __ATOMIC_RELEASE);
}

ALWAYS_INLINE void update(struct otf_mutator *t, struct ref_slot *slot, struct object *value) {
    before_store(t, atomic_load_explicit(&slot->bits, ORDER_DEPENDENT), value);
    fast_store(slot, value);
    mark_card(card_of(t, slot));
}

bool gc_fast_otf_try_store(struct gc_mutator *m, UNUSED struct object *holder,
                           struct ref_slot *slot, struct object *value) {
    update(otf_mutator_of(m), slot, value);
    return true;
}

/* No trace needs the old value of a new object's slot. Nor its card: the object is scanned whole if
 * it is marked, and if it becomes old in any other way, all its cards are marked then. */
void gc_fast_otf_initialize(struct gc_mutator *m, struct ref_slot *slot, struct object *value) {
    before_store(otf_mutator_of(m), 0, value);
    fast_store(slot, value);
}

/* If the swap fails, it has shaded for nothing, which is harmless. */
bool gc_fast_otf_try_swap(struct gc_mutator *m, UNUSED struct object *holder, struct ref_slot *slot,
                          struct object **expected, struct object *value) {
    struct otf_mutator *t = otf_mutator_of(m);
    before_store(t, ref_encode(*expected), value);
    fast_swap(slot, expected, value);
    mark_card(card_of(t, slot));
    return true;
}

/* During a trace it goes slot by slot, so that what is shaded is what is stored. */
bool gc_fast_otf_try_copy(struct gc_mutator *m, UNUSED struct object *holder, struct ref_slot *to,
                          const struct ref_slot *from, size_t count) {
    struct otf_mutator *t = otf_mutator_of(m);
    if (!count) return true;
    if (t->shader.guard == SHADING_NO_GUARD) {
        fast_copy(to, from, count);
    } else {
        bool is_forward = (uintptr_t)to - (uintptr_t)from >= count * sizeof *to;
        for (size_t left = count; left; left--) {
            size_t i = is_forward ? count - left : left - 1;
            struct object *value = ref_load(from + i);
            before_store(t, ref_encode(ref_load(to + i)), value);
            fast_store(to + i, value);
        }
    }
    uint8_t *card = card_of(t, to);
    atomic_thread_fence(memory_order_release);
    __builtin_memset(card, OTF_CARD_DIRTY, (size_t)(card_of(t, to + count - 1) - card) + 1);
    return true;
}

/* Every cycle visits all the roots, so they need no cards. */
bool gc_fast_otf_try_store_root(struct gc_mutator *m, struct object **root, struct object *value) {
    before_store(otf_mutator_of(m), ref_encode(__atomic_load_n(root, ORDER_DEPENDENT)), value);
    __atomic_store_n(root, value, __ATOMIC_RELEASE);
    return true;
}

struct object *gc_fast_otf_read_weak(struct gc_mutator *m, struct object *object) {
    struct otf_mutator *t = otf_mutator_of(m);
    return likely(ref_encode(object) < t->shader.guard) ? object
                                                        : t->read_referent(&t->shader, object);
}
