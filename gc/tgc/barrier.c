/* What becomes of a store that the filter stops:
 *
 *     a private value, for a public place    the nursery is collected, and the store tried again
 *     the same, if the value is immutable
 *       and has no pointers                  a public copy is stored
 *     any store, once the nursery is nearly
 *       full or under the stress flag        the nursery is collected, as above
 *     any store into a public place, while
 *       a concurrent cycle marks             it shades, as gc/common/shading.h says
 *
 * A store into a private object shades nothing: the nursery counts among the thread's roots. */
#include "gc/tgc/barrier.h"

#include "gc/common/scan.h"
#include "gc/tgc/nursery.h"
#include "gc/tgc/sites.h"

void barrier_set_filter(struct tgc_mutator *t) {
    bool stops_all = t->store_collects || tgc_design.moves_at_every_store;
    t->holders = stops_all ? 0 : TGC_PRIVATE_END;
    t->values = stops_all || t->shader.status != SHADING_IDLE ? UINTPTR_MAX : TGC_PRIVATE_END - 2;
}

/* The VM clears roots while it holds locks and bare pointers, so that must not fail. */
static bool must_collect(struct tgc_mutator *t, const struct object *holder,
                         const struct object *value) {
    if (likely(t->holders) || (!holder && !value)) return false;
    bool is_excused = t->store_is_excused;
    t->store_is_excused = false;
    return !is_excused;
}

static bool would_publish(const struct object *holder, const struct object *value) {
    return tgc_is_private(value) && !tgc_is_private(holder);
}

static bool shades(const struct tgc_mutator *t, const struct object *holder) {
    return t->shader.status != SHADING_IDLE && !tgc_is_private(holder);
}

/* Only a swap that is bound to fail can expect a private `old` in a public place. */
bool barrier_admits(struct tgc_mutator *t, const struct object *holder, struct object *old,
                    struct object *value) {
    if (must_collect(t, holder, value) || would_publish(holder, value)) return false;
    if (shades(t, holder)) shading_store(&t->shader, tgc_is_private(old) ? NULL : old, value);
    return true;
}

/* A referent's copy would be cleared while the original lived on. */
static bool may_copy(const struct object *holder, const struct object *value) {
    enum scan_pattern pattern = scan_pattern_of(value->type);
    return tgc_design.copies_immutable && tgc_is_immutable(value) &&
           (pattern == SCAN_NO_REFS || pattern == SCAN_PRIMITIVE_ARRAY) &&
           !scan_is_reference(object_type(holder));
}

bool barrier_store(struct tgc_mutator *t, struct object *holder, struct ref_slot *slot,
                   struct object *value) {
    if (t->holders && would_publish(holder, value) && may_copy(holder, value))
        value = nursery_copy_out(t, value);
    if (!barrier_admits(t, holder, ref_load(slot), value)) return false;
    fast_store(slot, value);
    return true;
}

static bool has_private_element(const struct ref_slot *slots, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (tgc_is_private(ref_load(slots + i))) return true;
    return false;
}

bool barrier_copy(struct tgc_mutator *t, struct object *holder, struct ref_slot *to,
                  const struct ref_slot *from, size_t count) {
    if (must_collect(t, holder, NULL)) return false;
    if (!tgc_is_private(holder) && tgc_is_private(from) && has_private_element(from, count))
        return false;
    if (shades(t, holder))
        shading_copy(&t->shader, to, from, count);
    else
        fast_copy(to, from, count);
    return true;
}

static void publish(struct tgc_mutator *t, enum cause cause, struct object *value) {
    sites_note_escape(value);
    nursery_collect(t, cause, value);
}

void barrier_store_slow(struct gc_mutator *m, struct object *holder, struct object *value) {
    struct tgc_mutator *t = tgc_mutator_of(m);
    if (would_publish(holder, value))
        publish(t, holder ? CAUSE_STORE : CAUSE_ROOT, value);
    else
        nursery_collect(t, t->store_collects ? CAUSE_PREEMPTIVE : CAUSE_STRESS, NULL);
    t->store_is_excused = tgc_design.moves_at_every_store;
}

void barrier_will_pin(struct gc_mutator *m, struct object **array) {
    if (tgc_is_private(*array)) publish(tgc_mutator_of(m), CAUSE_PIN, *array);
}
