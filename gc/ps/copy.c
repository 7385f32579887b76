/* The scavenge's rarer cases: long objects, unusual ones, and PLABs that are full. */
#include "gc/ps/copy.h"

#include "gc/common/references.h"

#include <string.h>

enum { LARGEST_IN_PLAB = PS_PLAB_BYTES / 8 };

struct copier copiers[WORKERS_MOST];

void copy_begin(unsigned tenuring_age) {
    for (unsigned i = 0; i < workers_count(); i++) copiers[i].tenuring_age = tenuring_age;
}

void copy_scan(struct worker *worker, struct object *copy) {
    const struct gc_type *type = scan_own_type(copy, object_type(copy));
    struct scavenger s = scavenger_open(worker, type->ref_count + 1);
    if (type->kind == GC_REF_ARRAY) *s.top++ = task_slice(copy, 0);
    scan_offsets(copy, type, push_if_young, &s);
    if (scan_is_reference(type)) {
        struct ref_slot *referent = scan_referent(copy);
        if (ps_is_young(ref_load(referent)) && !references_discover(worker, copy))
            push_if_young(&s, referent);
    }
    scavenger_close(&s);
}

static char *take_from_plab(struct plab *plab, struct space *space, size_t size) {
    if ((uintptr_t)plab->cursor + size > (uintptr_t)plab->limit) {
        size_t bytes = PS_PLAB_BYTES;
        char *start = space_take_some(space, size + COPY_STEP, &bytes);
        if (!start) return NULL;
        *plab = (struct plab){start, start + bytes - COPY_STEP};
    }
    plab->cursor += size;
    return plab->cursor - size;
}

/* What `to` has no room for is promoted early. */
static char *find_room(struct copier *own, size_t size, bool promote) {
    bool large = size > LARGEST_IN_PLAB;
    if (!promote) {
        char *room =
            large ? space_take(ps_heap.to, size) : take_from_plab(&own->survivor, ps_heap.to, size);
        if (room) return room;
        if (!large) own->tenuring_age = 0;
    }
    char *room = large ? space_take(&ps_heap.old, align_up(size, CARD_BYTES))
                       : take_from_plab(&own->old, &ps_heap.old, size);
    CHECK(room, "the old space's range must hold whatever a scavenge promotes");
    return room;
}

struct object *copy_await(struct object *object) {
    unsigned attempts = 0;
    while (*header_of(object) == FORWARDED) workers_back_off(&attempts);
    return (struct object *)(*header_of(object) - FORWARDED);
}

/* It claims the object first, since it could not give back the room if it lost the race. */
struct object *copy_slowly(struct worker *worker, struct object *object) {
    uint64_t header = atomic_load_explicit(header_of(object), memory_order_relaxed);
    if (header & FORWARDED) return copy_await(object);
    if (!workers_alone() && !atomic_compare_exchange_strong(header_of(object), &header, FORWARDED))
        return copy_await(object);

    struct copier *own = &copiers[worker->id];
    size_t size = scan_size_as(object, (uint32_t)header);
    size_t prefix = scan_prefix_as(object, (uint32_t)header, SCAN_EITHER);
    char *room = find_room(own, size, is_tenured(own, header));
    struct object *copy = (struct object *)(room + prefix);
    atomic_store_explicit(header_of(object), (uint64_t)copy | FORWARDED, memory_order_relaxed);

    memcpy(room, (char *)object - prefix, prefix);
    memcpy(copy + 1, object + 1, size - prefix - sizeof *copy);
    set_aged_header(copy, header);
    if (!ps_is_young(copy)) {
        starts_record(copy);
        starts_record_extent(copy, size - prefix);
    }
    copy_scan(worker, copy);
    return copy;
}

/* The last PLAB of a space gives back what it did not use. */
static void retire_plab(struct plab *plab, struct space *space) {
    if (plab->limit && plab->limit + COPY_STEP == space->top)
        space_lower_top(space, MIN((char *)align_up((uintptr_t)plab->cursor, CARD_BYTES),
                                   plab->limit + COPY_STEP));
    *plab = (struct plab){NULL, NULL};
}

void copy_end(void) {
    for (unsigned i = 0; i < workers_count(); i++) {
        retire_plab(&copiers[i].survivor, ps_heap.to);
        retire_plab(&copiers[i].old, &ps_heap.old);
    }
}
