/* The young collection: parallel depth-first copying (section 2.3 of Gidra et al.).
 *
 * The jobs are the roots and the stripes of the card table. A task is a slot that refers to a young
 * object: it is pushed, and the object prefetched, when its holder is scanned. A worker copies into
 * its own promotion-local buffers (PLABs), and claims an object by a CAS that turns its header into
 * a forwarding pointer. Only the winner copies and scans it.
 *
 * Invariant: each slot that refers to eden or `from`, in a copy or on a cleaned card, is a task
 * exactly once. Whoever leaves an old slot referring to a survivor dirties its card again. */
#include "gc/common/mutator.h"
#include "gc/common/references.h"
#include "gc/common/scan.h"
#include "gc/ps/ps.h"
#include "gc/ps/starts.h"

#include <string.h>

/* A header with FORWARDED set is the copy's address; with nothing else set, a worker has claimed
 * the object and is finding room for it. Otherwise the gc byte is the object's age. */
#define FORWARDED ((uint64_t)1)
#define AGE_SHIFT (8 * OBJECT_STATUS_OFFSET)

enum {
    COPY_STEP = 32, /* a short copy may run over by less than this, so a PLAB keeps a margin */
    SHORT_COPY = 256,
    LARGEST_IN_PLAB = PS_PLAB_BYTES / 8,
    STRIPE_CARDS = 512, /* one job */
    RUN_CARDS = 8,      /* scanned at once; more would outrun the prefetches */
    STRIPE_WORK = 2,    /* these two in tasks, for workers_share() */
    CARD_WORK = 8,
    RUN_SLOTS = RUN_CARDS * CARD_BYTES / sizeof(struct ref_slot),
};

struct plab {
    char *cursor, *limit;
};

static struct plabs {
    _Alignas(64) struct plab survivor, old;
    unsigned tenuring_age; /* drops to 0 once `to` is full */
} plabs[WORKERS_MOST];

static char *old_top_before; /* cards above it belong to this scavenge's promotions */

/* All that the copying loop needs, in a local that the compiler can keep in registers. */
struct scavenger {
    task_t *top;
    const char *young;
    struct plabs *plabs;
    struct worker *worker;
    bool alone;
};

/* Its stack has room for so many tasks. */
ALWAYS_INLINE struct scavenger scavenger_open(struct worker *worker, size_t room) {
    task_stack_reserve(&worker->stack, room);
    return (struct scavenger){worker->stack.top, ps_heap.eden.start, &plabs[worker->id], worker,
                              workers_alone()};
}

ALWAYS_INLINE void scavenger_close(const struct scavenger *s) { s->worker->stack.top = s->top; }

ALWAYS_INLINE _Atomic uint64_t *header_of(struct object *object) {
    return (_Atomic uint64_t *)object;
}

/* Null, old and young come in no order that a processor could predict, so there is no branch. */
ALWAYS_INLINE void push_if_young(void *scavenger, struct ref_slot *slot) {
    struct scavenger *s = scavenger;
    const char *object = (const char *)ref_load(slot);
    __builtin_prefetch(MAX(object, s->young), 1);
    *s->top = (task_t)slot;
    s->top += object >= s->young;
}

static NOINLINE void scan_unusual(struct worker *worker, struct object *copy) {
    const struct gc_type *type = scan_own_type(copy, object_type(copy));
    struct scavenger s = scavenger_open(worker, type->ref_count + 1);
    scan_offsets(copy, type, push_if_young, &s);
    if (scan_is_reference(type)) {
        struct ref_slot *referent = scan_referent(copy);
        if (ps_is_young(ref_load(referent)) && !references_discover(worker, copy))
            push_if_young(&s, referent);
    }
    scavenger_close(&s);
}

ALWAYS_INLINE void scan_slice(struct scavenger *s, task_t slice) {
    struct slot_range slots = task_open_slice(&s->top, slice);
    scan_slots(slots.from, slots.to, push_if_young, s);
}

ALWAYS_INLINE void scan_copy(struct scavenger *s, struct object *copy, uint32_t type) {
    uint32_t bits = scan_type(type)->scan_bits;
    if (likely(bits != SCAN_NO_BITMAP)) {
        scan_bitmap(copy, bits, push_if_young, s);
    } else if (likely(scan_pattern_of(type) == SCAN_REF_ARRAY)) {
        scan_slice(s, task_slice(copy, 0));
    } else {
        scavenger_close(s);
        scan_unusual(s->worker, copy);
        s->top = s->worker->stack.top;
    }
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
static struct object *find_room(struct plabs *own, size_t size, bool promote) {
    bool large = size > LARGEST_IN_PLAB;
    if (!promote) {
        char *room =
            large ? space_take(ps_heap.to, size) : take_from_plab(&own->survivor, ps_heap.to, size);
        if (room) return (struct object *)room;
        if (!large) own->tenuring_age = 0;
    }
    if (large) return ps_take_old(size);
    struct object *copy = (struct object *)take_from_plab(&own->old, &ps_heap.old, size);
    CHECK(copy, "the old space's range must hold whatever a scavenge promotes");
    starts_record(copy);
    return copy;
}

ALWAYS_INLINE bool is_tenured(const struct scavenger *s, uint64_t header) {
    return (header >> AGE_SHIFT & OBJECT_GC_BITS) >= s->plabs->tenuring_age;
}

ALWAYS_INLINE uint64_t aged(uint64_t header) { return header + ((uint64_t)1 << AGE_SHIFT); }

static NOINLINE struct object *await_copy(struct object *object) {
    unsigned attempts = 0;
    while (*header_of(object) == FORWARDED) workers_back_off(&attempts);
    return (struct object *)(*header_of(object) - FORWARDED);
}

/* For a long object, or a full PLAB. It claims the object first, since it could not give back the
 * room if it lost the race. */
static NOINLINE struct object *copy_slowly(struct worker *worker, struct object *object,
                                           uint64_t header, size_t size) {
    if (!workers_alone() && !atomic_compare_exchange_strong(header_of(object), &header, FORWARDED))
        return await_copy(object);
    struct scavenger s = scavenger_open(worker, TASK_MOST_PER_SCAN);
    struct object *copy = find_room(s.plabs, size, is_tenured(&s, header));
    atomic_store_explicit(header_of(object), (uint64_t)copy | FORWARDED, memory_order_relaxed);
    memcpy(copy + 1, object + 1, size - sizeof *copy);
    atomic_store_explicit(header_of(copy), aged(header), memory_order_relaxed);
    scan_copy(&s, copy, (uint32_t)header);
    scavenger_close(&s);
    return copy;
}

/* Returns the copy of a young object, and makes it if there is none. Other workers use only a
 * copy's address, never its contents, so the forwarding pointer may be published first. */
ALWAYS_INLINE struct object *evacuate(struct scavenger *s, struct object *object) {
    uint64_t header = atomic_load_explicit(header_of(object), memory_order_relaxed);
    if (header & FORWARDED)
        return likely(header != FORWARDED) ? (struct object *)(header - FORWARDED)
                                           : await_copy(object);

    size_t size = scan_size_as(object, (uint32_t)header);
    bool promote = is_tenured(s, header);
    struct plab *plab = promote ? &s->plabs->old : &s->plabs->survivor;
    char *room = plab->cursor;
    if (unlikely(size > SHORT_COPY || (uintptr_t)room + size > (uintptr_t)plab->limit)) {
        scavenger_close(s);
        struct object *copy = copy_slowly(s->worker, object, header, size);
        s->top = s->worker->stack.top;
        return copy;
    }

    /* The copy comes before the claim, as a load that spans a fresh store would stall. */
    for (size_t done = 0; done < size; done += COPY_STEP)
        __builtin_memcpy_inline(room + done, (char *)object + done, COPY_STEP);
    uint64_t forwarding = (uint64_t)room | FORWARDED;
    if (s->alone) {
        atomic_store_explicit(header_of(object), forwarding, memory_order_relaxed);
    } else if (!atomic_compare_exchange_strong(header_of(object), &header, forwarding)) {
        return await_copy(object);
    }
    plab->cursor = room + size;
    struct object *copy = (struct object *)room;
    atomic_store_explicit(header_of(copy), aged(header), memory_order_relaxed);
    if (promote) starts_record(copy);
    scan_copy(s, copy, (uint32_t)header);
    return copy;
}

ALWAYS_INLINE void store_and_remember(struct ref_slot *slot, const struct object *value,
                                      const char *young) {
    ref_store_raw(slot, value);
    if ((const char *)slot < young && (const char *)value >= young) *card_of(slot) = CARD_DIRTY;
}

static NOINLINE void scavenge_batch(struct worker *worker) {
    struct scavenger s = scavenger_open(worker, TASK_MOST_PER_SCAN);
    for (unsigned budget = WORKERS_BATCH; budget && s.top > worker->stack.bottom; budget--) {
        if (unlikely(worker->stack.end - s.top < TASK_MOST_PER_SCAN)) break;
        task_t task = *--s.top;
        if (unlikely(task_is_slice(task))) {
            scan_slice(&s, task);
        } else {
            struct ref_slot *slot = (struct ref_slot *)task;
            store_and_remember(slot, evacuate(&s, ref_load(slot)), s.young);
        }
    }
    scavenger_close(&s);
}

static void drain(struct worker *worker) {
    while (!task_stack_is_empty(&worker->stack)) {
        workers_share(worker, WORKERS_BATCH);
        scavenge_batch(worker);
    }
}

/* A run of dirty cards. Objects may stick out at both ends; their other slots are not its own. */
struct run {
    struct scavenger scavenger;
    struct ref_slot *low, *high;
};

ALWAYS_INLINE void push_if_in_run(void *context, struct ref_slot *slot) {
    struct run *run = context;
    if (slot >= run->low && slot < run->high) push_if_young(&run->scavenger, slot);
}

/* An old Reference is not known to be live, so its referent counts as strong. */
ALWAYS_INLINE void scan_within_run(struct run *run, struct object *object) {
    if (scan_pattern_of(object->type) == SCAN_REF_ARRAY) {
        struct ref_slot *slots = array_data(object);
        scan_slots(MAX(slots, run->low), MIN(slots + array_length(object), run->high),
                   push_if_young, &run->scavenger);
    } else {
        scan_object(object, push_if_in_run, run);
    }
}

/* `previous` is any object that starts before the run, or NULL. Returns one for the next run. */
static struct object *scan_run(struct worker *worker, char *low, char *high,
                               struct object *previous) {
    struct run run = {scavenger_open(worker, RUN_SLOTS), (struct ref_slot *)low,
                      (struct ref_slot *)high};
    if (!previous || (char *)previous + scan_size(previous) <= low)
        previous = starts_last_before(low, ps_heap.old.start);
    if (previous) scan_within_run(&run, previous);
    for (char *card = low; card < high; card += CARD_BYTES) {
        for (uint64_t bits = *starts_word(card); bits; bits &= bits - 1) {
            previous = (struct object *)(card + (__builtin_ctzll(bits) * OBJECT_ALIGNMENT));
            scan_within_run(&run, previous);
        }
    }
    scavenger_close(&run.scavenger);
    return previous;
}

/* It reads eight cards at a time, and so may read past the end. */
static uint8_t *next_dirty(uint8_t *card, uint8_t *end) {
    for (; card < end; card += sizeof(uint64_t)) {
        uint64_t eight = 0;
        memcpy(&eight, card, sizeof eight);
        if (eight) return MIN(card + (__builtin_ctzll(eight) / 8), end);
    }
    return end;
}

/* A card is cleaned before its slots become tasks, so a card dirtied again stays dirty. */
static void scan_stripe(struct worker *worker, size_t stripe) {
    uint8_t *card = card_of(ps_heap.old.start) + (stripe * STRIPE_CARDS);
    uint8_t *end = MIN(card + STRIPE_CARDS, card_of(old_top_before));
    struct object *previous = NULL;
    size_t dirty = 0;
    while ((card = next_dirty(card, end)) < end) {
        uint8_t *first = card;
        while (card < MIN(end, first + RUN_CARDS) && *card != CARD_CLEAN) *card++ = CARD_CLEAN;
        dirty += (size_t)(card - first);
        previous = scan_run(worker, card_start(first), card_start(card), previous);
        if (worker->stack.top - worker->stack.bottom >= WORKERS_BATCH) drain(worker);
    }
    workers_share(worker, STRIPE_WORK + (dirty * CARD_WORK)); /* even if no slot was young */
}

struct root_visitor {
    struct gc_visitor visitor;
    struct worker *worker;
};

static struct object *evacuate_root(struct gc_visitor *visitor, struct object *object) {
    if (!ps_is_young(object)) return object;
    struct scavenger s =
        scavenger_open(((struct root_visitor *)visitor)->worker, TASK_MOST_PER_SCAN);
    struct object *copy = evacuate(&s, object);
    scavenger_close(&s);
    return copy;
}

static void do_job(struct worker *worker, size_t job) {
    if (job < mutator_root_jobs()) {
        mutator_visit_root_job(job, &(struct root_visitor){{evacuate_root}, worker}.visitor);
    } else {
        scan_stripe(worker, job - mutator_root_jobs());
    }
}

static struct object *if_survived(UNUSED struct gc_visitor *visitor, struct object *object) {
    if (!ps_is_young(object)) return object;
    return *header_of(object) & FORWARDED ? await_copy(object) : NULL;
}

static void store(struct ref_slot *slot, const struct object *value) {
    store_and_remember(slot, value, ps_heap.eden.start);
}

static void keep_alive(struct ref_slot *slot) {
    struct scavenger s = scavenger_open(workers_at(0), 1);
    push_if_young(&s, slot);
    scavenger_close(&s);
}

static void complete(void) { workers_run(0, NULL, drain); }

/* The last PLAB of a space gives back what it did not use. */
static void retire_plab(struct plab *plab, struct space *space) {
    if (plab->limit && plab->limit + COPY_STEP == space->top)
        space_lower_top(space, MIN((char *)align_up((uintptr_t)plab->cursor, CARD_BYTES),
                                   plab->limit + COPY_STEP));
    *plab = (struct plab){NULL, NULL};
}

void ps_scavenge(unsigned tenuring_age) {
    for (unsigned i = 0; i < workers_count(); i++) plabs[i].tenuring_age = tenuring_age;
    old_top_before = ps_heap.old.top;
    size_t stripe_bytes = (size_t)STRIPE_CARDS * CARD_BYTES;
    size_t stripes = align_up(space_used(&ps_heap.old), stripe_bytes) / stripe_bytes;

    references_begin(false);
    workers_run(mutator_root_jobs() + stripes, do_job, drain);
    references_process(&(struct reference_tracer){{if_survived}, store, keep_alive, complete});

    for (unsigned i = 0; i < workers_count(); i++) {
        retire_plab(&plabs[i].survivor, ps_heap.to);
        retire_plab(&plabs[i].old, &ps_heap.old);
    }
    struct space *emptied = ps_heap.from;
    space_lower_top(&ps_heap.eden, ps_heap.eden.start);
    space_lower_top(emptied, emptied->start);
    ps_heap.from = ps_heap.to;
    ps_heap.to = emptied;
}
