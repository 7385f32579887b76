/* Copying one young object: what the files of the scavenge share. scavenge.c has the design. */
#ifndef WINNOW_COPY_H
#define WINNOW_COPY_H

#include "gc/common/scan_designs.h"
#include "gc/common/workers.h"
#include "gc/ps/ps.h"
#include "gc/ps/starts.h"

/* A header with FORWARDED set is the copy's address; with nothing else set, a worker has claimed
 * the object and is finding room for it. Otherwise the gc byte is the object's age. */
#define FORWARDED ((uint64_t)1)
#define AGE_SHIFT (8 * OBJECT_STATUS_OFFSET)

enum { COPY_STEP = 32 }; /* a short copy may run over by less than this, so a PLAB keeps a margin */

/* A promotion-local buffer. */
struct plab {
    char *cursor, *limit;
};

/* What a worker keeps through a scavenge. */
extern struct copier {
    _Alignas(64) struct plab survivor, old;
    unsigned tenuring_age; /* drops to 0 once `to` is full */
} copiers[WORKERS_MOST];

/* All that the copying loop needs, in a local that the compiler can keep in registers. */
struct scavenger {
    task_t *top;
    const char *young;
    struct copier *copier;
    struct worker *worker;
    bool alone;
};

/* Its stack has room for so many tasks. */
ALWAYS_INLINE struct scavenger scavenger_open(struct worker *worker, size_t room) {
    task_stack_reserve(&worker->stack, room);
    return (struct scavenger){worker->stack.top, ps_heap.eden.start, &copiers[worker->id], worker,
                              workers_alone()};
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

ALWAYS_INLINE void store_and_remember(struct ref_slot *slot, const struct object *value,
                                      const char *young) {
    ref_store_raw(slot, value);
    if ((const char *)slot < young && (const char *)value >= young) *card_of(slot) = CARD_DIRTY;
}

/* copy.c: all but the common case. These may move the worker's stack. */
void copy_begin(unsigned tenuring_age);
struct object *copy_slowly(struct worker *worker, struct object *object); /* returns the copy */
struct object *copy_await(struct object *object); /* that of an object that is claimed */
void copy_scan(struct worker *worker, struct object *copy);
void copy_end(void);

/* copy_loop.c */
void copy_drain(struct worker *worker);
struct object *copy_root(struct worker *worker, struct object *object);

/* cards.c: the dirty cards, as so many jobs that push the slots which refer to young objects. */
size_t cards_make_jobs(void);
void cards_scan(struct worker *worker, size_t job);

#endif
