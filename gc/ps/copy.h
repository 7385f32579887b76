/* Copying one young object: what the files of the scavenge share. scavenge.c has the design. */
#ifndef WINNOW_COPY_H
#define WINNOW_COPY_H

#include "gc/common/scan_designs.h"
#include "gc/common/workers.h"
#include "gc/ps/accesses.h"
#include "gc/ps/placement.h"
#include "gc/ps/ps.h"
#include "gc/ps/starts.h"

/* A header with FORWARDED set is the copy's address; with nothing else set, a worker has claimed
 * the object and is finding room for it. Otherwise the gc byte is the object's age, with STAYS if
 * there was no room: such an object stands for its own copy. No address reaches that bit. */
#define FORWARDED ((uint64_t)1)
#define AGE_SHIFT (8 * OBJECT_STATUS_OFFSET)
#define STAYS ((uint64_t)0x80 << AGE_SHIFT)

enum {
    PLAB_BYTES = 32 * 1024,
    COPY_STEP = 32, /* a short copy may run over by less than this, so a PLAB keeps a margin */
};

/* A promotion-local buffer. */
struct plab {
    char *cursor, *limit;
};

/* What a worker keeps through a scavenge. */
extern struct copier {
    _Alignas(64) struct plab old;
    unsigned tenuring_age; /* drops to 0 once `to` is full */
    size_t overflowed, stayed;
    struct plab survivor[NODES_MOST]; /* only segregated spaces use more than the first */
} copiers[WORKERS_MOST];

extern bool copy_is_segregated; /* and there are several nodes */

/* All that the copying loop needs, in a local that the compiler can keep in registers. */
struct scavenger {
    task_t *top;
    const char *young;
    struct copier *copier;
    struct worker *worker;
    bool alone;
    uintptr_t near, near_size; /* the young addresses that this worker may touch */
};

/* A task is a slot, a slice or, with this bit, an object that a root refers to. */
enum { TASK_ROOT = 2 };

/* Its stack has room for so many tasks. */
ALWAYS_INLINE struct scavenger scavenger_open(struct worker *worker, size_t room) {
    task_stack_reserve(&worker->stack, room);
    struct scavenger s = {
        worker->stack.top,        ps_heap.young, &copiers[worker->id], worker, workers_alone(),
        (uintptr_t)ps_heap.young, SPACE_REACH};
    if (unlikely(copy_is_segregated)) {
        struct node_range served = workers_nodes_served(worker);
        s.near += served.first * ps_heap.eden.stride;
        s.near_size = (served.end - served.first) * ps_heap.eden.stride;
    }
    return s;
}

ALWAYS_INLINE bool is_near(const struct scavenger *s, const void *object) {
    return (uintptr_t)object - s->near < s->near_size;
}

ALWAYS_INLINE struct plab *survivor_plab(struct copier *copier, const struct object *object) {
    return &copier->survivor[copy_is_segregated ? ps_node_of(object) : 0];
}

ALWAYS_INLINE void scavenger_close(const struct scavenger *s) { s->worker->stack.top = s->top; }

ALWAYS_INLINE _Atomic uint64_t *header_of(struct object *object) {
    return (_Atomic uint64_t *)object;
}

ALWAYS_INLINE bool is_tenured(const struct copier *copier, uint64_t header) {
    return (header >> AGE_SHIFT & OBJECT_GC_BITS) >= copier->tenuring_age;
}

/* Nobody else reads a copy's header in this scavenge before its own worker has scanned it. */
ALWAYS_INLINE void set_aged_header(struct object *copy, uint64_t header) {
    *(uint64_t *)copy = header + ((uint64_t)1 << AGE_SHIFT);
}

/* Null, old and young come in no order that a processor could predict, so there is no branch. */
ALWAYS_INLINE void push_if_young(void *scavenger, struct ref_slot *slot) {
    struct scavenger *s = scavenger;
    const char *object = (const char *)ref_load(slot);
    __builtin_prefetch(MAX(object, s->young), 1);
    *s->top = (task_t)slot;
    s->top += object >= s->young;
}

/* The same, but it leaves another node's object in that node's caches. */
ALWAYS_INLINE void push_prefetching_near(void *scavenger, struct ref_slot *slot) {
    struct scavenger *s = scavenger;
    const char *object = (const char *)ref_load(slot);
    __builtin_prefetch(is_near(s, object) ? object : (const char *)s->near, 1);
    *s->top = (task_t)slot;
    s->top += object >= s->young;
}

ALWAYS_INLINE void store_and_remember(struct ref_slot *slot, const struct object *value,
                                      const char *young) {
    ref_store_raw(slot, value);
    if ((const char *)slot < young && (const char *)value >= young)
        __atomic_store_n(card_of(slot), CARD_DIRTY, __ATOMIC_RELAXED); /* workers share cards */
}

/* copy.c: all but the common case. These may move the worker's stack. */
void copy_begin(unsigned tenuring_age);
struct object *copy_slowly(struct worker *worker, struct object *object); /* returns the copy */
struct object *copy_await(struct object *object); /* that of an object that is claimed */
void copy_scan(struct worker *worker, struct object *copy);
void copy_end(struct scavenge_result *result); /* fills in all but `survived` and `promoted` */

/* copy_loop.c */
void copy_drain(struct worker *worker);
struct object *copy_root(struct worker *worker, struct object *object);

/* cards.c: the dirty cards, as so many jobs that push the slots which refer to young objects. */
size_t cards_make_jobs(void);
void cards_scan(struct worker *worker, size_t job);

#endif
