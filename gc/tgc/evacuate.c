/* A nursery's collection, which needs no other thread and no atomic operation:
 *
 *   1. Promote what the escaping object leads to, into the thread's public blocks.
 *   2. From the roots, promote the rest as well, as the paper does; or else age it.
 *
 * Aging is Cheney's copy into a scratch buffer, with references set to where the objects will be
 * once the buffer has been copied back to the nursery's start. So the thread goes on in the memory
 * that its cache already has, and a second semispace would only have halved that.
 *
 * Invariant, after step 1 and at the end: no promoted object refers to a private one. */
#include "gc/tgc/evacuate.h"

#include "gc/common/collector.h"
#include "gc/common/live_map.h"
#include "gc/common/scan.h"
#include "gc/tgc/immutable.h"

#include <string.h>

enum { CHUNK = 16, SHORT_COPY = 128 };

static _Atomic size_t scratch_bytes;

struct copier {
    struct gc_visitor visitor;
    struct tgc_mutator *thread;
    struct nursery *nursery;
    char *top;       /* in the scratch buffer */
    ptrdiff_t shift; /* from there to the destination */
    const char *fresh;
    size_t aged_again, promoted;
};

/* Most objects are too short for a call to pay. The last two chunks may overlap. */
ALWAYS_INLINE void copy_bytes(void *to, const void *from, size_t size) {
    if (unlikely(size < CHUNK || size > SHORT_COPY)) {
        memcpy(to, from, size);
        return;
    }
#pragma clang loop unroll(disable) vectorize(disable)
    for (size_t i = 0; i < size - CHUNK; i += CHUNK)
        __builtin_memcpy_inline((char *)to + i, (const char *)from + i, CHUNK);
    __builtin_memcpy_inline((char *)to + size - CHUNK, (const char *)from + size - CHUNK, CHUNK);
}

ALWAYS_INLINE bool has_slots(uint32_t type) { return scan_pattern_of(type) >= SCAN_REF_ARRAY; }

/* ---- Promoting ---- */

ALWAYS_INLINE struct object *copy_to_public(struct tgc_mutator *t, const struct object *object,
                                            size_t size) {
    if (unlikely(tgc_design.compacts_immutable) && size <= IMMUTABLE_LARGEST &&
        tgc_is_immutable(object))
        return memcpy(immutable_allocate(&t->immutable_block, size), object, size);
    struct object *copy = blocks_try_allocate(mutator_handle(&t->blocks.mutator), size);
    if (unlikely(!copy)) copy = blocks_overdraw(&t->blocks.mutator, size);
    t->nursery->copy_cells += size <= CLASS_LARGEST_BYTES ? class_cell_bytes(class_of(size)) : size;
    copy_bytes(copy, object, size);
    return copy;
}

struct object *evacuate_copy(struct tgc_mutator *t, const struct object *object) {
    size_t size = scan_size(object);
    t->nursery->tally.copies++;
    t->nursery->tally.copied_bytes += size;
    return copy_to_public(t, object, size);
}

ALWAYS_INLINE struct object *promote(struct copier *c, struct object *object) {
    uint32_t type = object->type;
    if (type == FORWARDED) return forwarded_to(object);
    size_t size = scan_size_as(object, type);
    struct object *copy = copy_to_public(c->thread, object, size);
    c->promoted += size;
    forward_to(object, copy);
    if (has_slots(type)) vector_push(&c->nursery->work, copy);
    return copy;
}

static struct object *promote_root(struct gc_visitor *copier, struct object *object) {
    return promote((struct copier *)copier, object);
}

ALWAYS_INLINE void promote_slot(void *copier, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (tgc_is_private(object)) ref_store_raw(slot, promote(copier, object));
}

static void shade_slot(void *shader, struct ref_slot *slot) {
    shading_store(shader, NULL, ref_load(slot));
}

/* A trace will not scan what is promoted after the colours toggle. So until the thread's roots have
 * been shaded, filling a copy's slots is a store like any other. Afterwards, what a private object
 * refers to was shaded then, or has been read from where the trace will find it. */
static void finish_promoting(struct copier *c) {
    struct shader *shader = &c->thread->shader;
    bool shades = shader->status == SHADING_SYNC1 || shader->status == SHADING_SYNC2;
    while (c->nursery->work.count) {
        struct object *copy = vector_pop(&c->nursery->work);
        scan_object(copy, SCAN_AFTER, promote_slot, c);
        if (unlikely(shades)) scan_plainly(copy, shade_slot, shader);
    }
}

/* ---- Aging ---- */

ALWAYS_INLINE struct object *age(struct copier *c, struct object *object) {
    uint32_t type = object->type;
    if (type == FORWARDED) return forwarded_to(object);
    size_t size = scan_size_as(object, type);
    struct object *address = (struct object *)(c->top + c->shift);
    copy_bytes(c->top, object, size);
    c->top += size;
    c->aged_again += (char *)object < c->fresh ? size : 0;
    forward_to(object, address);
    return address;
}

static struct object *age_root(struct gc_visitor *copier, struct object *object) {
    return age((struct copier *)copier, object);
}

ALWAYS_INLINE void age_slot(void *copier, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (tgc_is_private(object)) ref_store_raw(slot, age(copier, object));
}

/* It works on a copy, which the compiler keeps in registers. */
static void finish_aging(struct copier *copier) {
    struct copier c = *copier;
    for (char *scan = c.nursery->scratch; scan < c.top;) {
        struct object *object = (struct object *)scan;
        scan += scan_size(object);
        if (has_slots(object->type)) scan_object(object, SCAN_AFTER, age_slot, &c);
    }
    *copier = c;
}

static void resize_scratch(struct nursery *n, size_t size) {
    free(n->scratch);
    n->scratch = size ? xmalloc(size) : NULL;
    scratch_bytes += size - n->scratch_size;
    n->scratch_size = size;
}

void evacuate_free(struct nursery *n) {
    resize_scratch(n, 0);
    vector_free(&n->work);
}

size_t evacuate_side_bytes(void) { return scratch_bytes; }

/* ---- Cross-enumeration (section 2.2.2). Nothing moves. ---- */

struct enumerator {
    struct gc_visitor visitor;
    struct gc_visitor *client;
    struct nursery *nursery;
};

/* No trace marks a private object, so the live map's bits for the nursery are the thread's own. */
static struct object *enumerate(struct gc_visitor *visitor, struct object *object) {
    struct enumerator *e = (struct enumerator *)visitor;
    if (!tgc_is_private(object)) return e->client->visit(e->client, object);
    if (live_map_test(object)) return object;
    *live_map_word(object) |= (uint64_t)1 << live_map_bit(object);
    gc_type_reach(object_type(object));
    if (has_slots(object->type)) vector_push(&e->nursery->work, object);
    return object;
}

ALWAYS_INLINE void enumerate_slot(void *enumerator, struct ref_slot *slot) {
    if (ref_load(slot)) ref_store_raw(slot, enumerate(enumerator, ref_load(slot)));
}

void evacuate_visit_public_roots(struct tgc_mutator *t, struct gc_visitor *visitor) {
    struct nursery *n = t->nursery;
    struct enumerator e = {{enumerate}, visitor, n};
    gc_embedder->visit_thread_roots(mutator_handle(&t->blocks.mutator), &e.visitor);
    while (n->work.count) scan_object(vector_pop(&n->work), SCAN_AFTER, enumerate_slot, &e);
    size_t words = align_up((size_t)(t->bump.cursor - n->range.start), LIVE_MAP_WORD_BYTES) /
                   LIVE_MAP_WORD_BYTES;
    if (words) memset(live_map_word(n->range.start), 0, words * sizeof *live_map);
}

/* ---- The whole ---- */

static void visit_roots(struct copier *c) {
    struct tally *tally = &c->nursery->tally;
    uint64_t start = tally_ticks();
    tally->frames += gc_embedder->visit_private_roots(mutator_handle(&c->thread->blocks.mutator),
                                                      &c->visitor, tgc_design.uses_watermarks);
    tally->stack_time += tally_ticks() - start;
}

void evacuate(struct tgc_mutator *t, struct object *escapee, struct evacuation *e) {
    struct nursery *n = t->nursery;
    struct copier c = {{e->ages ? age_root : promote_root}, t, n, .fresh = n->fresh};
    if (escapee) {
        promote_root(&c.visitor, escapee);
        finish_promoting(&c);
    }
    if (e->ages) {
        if (n->scratch_size != range_size(n->range)) resize_scratch(n, range_size(n->range));
        c.top = n->scratch;
        c.shift = e->destination - n->scratch;
        visit_roots(&c);
        finish_aging(&c);
        e->aged = (size_t)(c.top - n->scratch);
        if (e->aged) memcpy(e->destination, n->scratch, e->aged);
    } else {
        visit_roots(&c);
        finish_promoting(&c);
        if (!e->destination) evacuate_free(n);
    }
    e->aged_again = c.aged_again;
    e->promoted = c.promoted;
    n->tally.aged_bytes += e->aged;
    n->tally.promoted_bytes += e->promoted;
}
