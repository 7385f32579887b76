/* The scavenge's rarer cases: long objects, unusual ones, full PLABs, and failed promotion. */
#include "gc/ps/copy.h"

#include "gc/common/references.h"

#include <string.h>

enum { LARGEST_IN_PLAB = PLAB_BYTES / 8, MOST_SAMPLES = 512 };

struct copier copiers[WORKERS_MOST];
bool copy_is_segregated;

static unsigned usual_age;

/* To learn how much of `from` lives on, at no cost to the loop, we note each survivor that needs
 * new room. That picks about one in a PLAB. The next scavenge looks whether they were forwarded. */
static struct samples {
    _Atomic size_t count;
    _Atomic(struct object *) at[MOST_SAMPLES];
} samples[2];

static struct samples *samples_of(const struct fragments *survivor) {
    return &samples[survivor - ps_heap.survivors];
}

void copy_begin(unsigned tenuring_age) {
    copy_is_segregated = placement == PLACEMENT_SEGREGATED && nodes.count > 1;
    usual_age = tenuring_age;
    samples_of(ps_heap.to)->count = 0;
    if (!ps_heap.from->used) samples_of(ps_heap.from)->count = 0; /* a full cycle has emptied it */
    for (unsigned i = 0; i < workers_count(); i++) copiers[i].tenuring_age = tenuring_age;
}

void copy_scan(struct worker *worker, struct object *copy) {
    const struct gc_type *type = scan_own_type(copy, object_type(copy));
    struct scavenger s = scavenger_open(worker, type->ref_count + 1);
    if (type->kind == GC_REF_ARRAY) *s.top++ = task_slice(copy, 0);
    scan_offsets(copy, type, push_prefetching_near, &s);
    if (scan_is_reference(type)) {
        struct ref_slot *referent = scan_referent(copy);
        if (ps_is_young(ref_load(referent)) && !references_discover(worker, copy))
            push_prefetching_near(&s, referent);
    }
    scavenger_close(&s);
}

static bool plab_fits(const struct plab *plab, size_t size) {
    return (uintptr_t)plab->cursor + size <= (uintptr_t)plab->limit;
}

static char *plab_take(struct plab *plab, size_t size) {
    plab->cursor += size;
    return plab->cursor - size;
}

/* `start` is that of a new buffer, or NULL. */
static char *plab_renew(struct plab *plab, char *start, size_t bytes, size_t size) {
    if (!start) return NULL;
    *plab = (struct plab){start, start + bytes - COPY_STEP};
    return plab_take(plab, size);
}

/* In segregated spaces an object never leaves its node; in others it goes to the worker's. */
static char *take_survivor(const struct worker *worker, const struct object *object, size_t size) {
    unsigned node = copy_is_segregated ? ps_node_of(object) : worker->node;
    if (size > LARGEST_IN_PLAB) return fragments_take(ps_heap.to, node, size);
    struct plab *plab = survivor_plab(&copiers[worker->id], object);
    if (plab_fits(plab, size)) return plab_take(plab, size);
    size_t bytes = PLAB_BYTES;
    char *start = fragments_take_some(ps_heap.to, node, size + COPY_STEP, &bytes);
    return plab_renew(plab, start, bytes, size);
}

static char *take_old(struct copier *own, size_t size) {
    if (size > LARGEST_IN_PLAB) return space_take(&ps_heap.old, align_up(size, CARD_BYTES));
    if (plab_fits(&own->old, size)) return plab_take(&own->old, size);
    size_t bytes = PLAB_BYTES;
    char *start = space_take_some(&ps_heap.old, size + COPY_STEP, &bytes);
    if (start && own->tenuring_age != usual_age) own->overflowed += bytes;
    return plab_renew(&own->old, start, bytes, size);
}

/* What `to` has no room for is promoted early. NULL if the old space has none either. */
static char *find_room(struct worker *worker, const struct object *object, uint64_t header,
                       size_t size) {
    struct copier *own = &copiers[worker->id];
    if (!is_tenured(own, header)) {
        char *room = take_survivor(worker, object, size);
        if (room) return room;
        own->overflowed += size;
        if (size <= LARGEST_IN_PLAB) own->tenuring_age = 0;
    }
    return take_old(own, size);
}

struct object *copy_await(struct object *object) {
    unsigned attempts = 0;
    while (*header_of(object) == FORWARDED) workers_back_off(&attempts);
    uint64_t header = *header_of(object);
    return header & STAYS ? object : (struct object *)(header - FORWARDED);
}

/* Promotion failure (section 2.4). The header is whole again, so no table has to preserve it; and
 * the bit needs no clearing, since the compaction makes the object old. */
static struct object *leave_in_place(struct worker *worker, struct object *object, uint64_t header,
                                     size_t size) {
    atomic_store_explicit(header_of(object), header | STAYS, memory_order_relaxed);
    copiers[worker->id].stayed += size;
    copy_scan(worker, object);
    return object;
}

/* It claims the object first, since it could not give back the room if it lost the race. */
struct object *copy_slowly(struct worker *worker, struct object *object) {
    uint64_t header = atomic_load_explicit(header_of(object), memory_order_relaxed);
    if (header & (FORWARDED | STAYS)) return copy_await(object);
    if (!workers_alone() && !atomic_compare_exchange_strong(header_of(object), &header, FORWARDED))
        return copy_await(object);

    size_t size = scan_size_as(object, (uint32_t)header);
    size_t prefix = scan_prefix_as(object, (uint32_t)header, SCAN_EITHER);
    const char *limit = survivor_plab(&copiers[worker->id], object)->limit;
    char *room = find_room(worker, object, header, size);
    if (!room) return leave_in_place(worker, object, header, size);
    struct object *copy = (struct object *)(room + prefix);
    atomic_store_explicit(header_of(object), (uint64_t)copy | FORWARDED, memory_order_relaxed);

    memcpy(room, (char *)object - prefix, prefix);
    memcpy(copy + 1, object + 1, size - prefix - sizeof *copy);
    set_aged_header(copy, header);
    accesses_count(worker, copy);
    if (!ps_is_young(copy)) {
        starts_record(copy);
        starts_record_extent(copy, size - prefix);
    } else if (size > LARGEST_IN_PLAB ||
               limit != survivor_plab(&copiers[worker->id], object)->limit) {
        struct samples *noted = samples_of(ps_heap.to);
        noted->at[noted->count++ % MOST_SAMPLES] = copy;
    }
    copy_scan(worker, copy);
    return copy;
}

/* The last PLAB of a space gives back what it did not use. */
static void retire_plab(struct plab *plab) {
    if (!plab->limit) return;
    char *end = plab->limit + COPY_STEP;
    if (ps_is_young(plab->limit)) {
        fragments_give_back(ps_heap.to, plab->cursor, end);
    } else if (end == ps_heap.old.top) {
        space_lower_top(&ps_heap.old, (char *)align_up((uintptr_t)plab->cursor, CARD_BYTES));
    }
    *plab = (struct plab){NULL, NULL};
}

void copy_end(struct scavenge_result *result) {
    const struct samples *aged = samples_of(ps_heap.from);
    result->sampled = MIN(aged->count, MOST_SAMPLES);
    for (size_t i = 0; i < result->sampled; i++)
        result->lasted += (*header_of(aged->at[i]) & (FORWARDED | STAYS)) != 0;

    for (struct copier *copier = copiers; copier < copiers + workers_count(); copier++) {
        retire_plab(&copier->old);
        for (unsigned i = 0; i < ps_heap.to->count; i++) retire_plab(&copier->survivor[i]);
        result->overflowed += copier->overflowed;
        result->stayed += copier->stayed;
        copier->overflowed = copier->stayed = 0;
    }
}
