/* A toy embedder: threads with a few roots each, a handful of types, and nothing else of a VM. */
#ifndef WINNOW_TOY_H
#define WINNOW_TOY_H

#include "base/sanitizers.h"
#include "gc/gc.h"
#include "gc/statistics.h"

enum { TOY_ROOTS = 16, TOY_GLOBALS = 64, TOY_WIDE_SLOTS = 40, TOY_SHAPES = 4 };
enum { TOY_PATTERNS = 128 + 35 }; /* each pattern in seven words, then each count of slots */

struct toy_thread {
    struct gc_mutator mutator;
    struct object *roots[TOY_ROOTS];
    unsigned index; /* among those started together */
    uint64_t seed;

    /* toy.c's own. */
    struct toy_thread *next;
    int32_t group;
    bool is_running, is_claimed, is_held;
    _Atomic bool is_asked;
    struct question *questions[2]; /* for all threads, and for its group */
};

extern struct object *toy_globals[TOY_GLOBALS], *toy_weak_roots[TOY_GLOBALS], *toy_pending;

/* Applies -XX flags that are separated by spaces, and returns gc_init()'s complaint. */
char *toy_init(const char *flags);

/* Runs so many attached threads to their end. `self` is NULL if the caller is not one. */
void toy_run(struct toy_thread *self, unsigned count, void (*body)(struct toy_thread *));

/* If set, a thread calls this in each handshake that it answers itself, before the collector's
 * part. */
extern void (*toy_in_handshake)(struct toy_thread *t);

void toy_poll(struct toy_thread *t); /* every allocation does */
void toy_nap(struct toy_thread *t);  /* blocks for a millisecond */
void toy_block(struct toy_thread *t);
void toy_unblock(struct toy_thread *t);
uint32_t toy_random(struct toy_thread *t, uint32_t bound);

/* These may move any object, and return NULL if the heap is exhausted. */
struct object *toy_new_pair(struct toy_thread *t); /* two slots */
struct object *toy_new_wide(struct toy_thread *t); /* more slots than a scan bitmap has bits */
struct object *toy_new_patterned(struct toy_thread *t, unsigned pattern);
struct object *toy_new_self_described(struct toy_thread *t, unsigned shape);
struct object *toy_new_refs(struct toy_thread *t, size_t length);
struct object *toy_new_bytes(struct toy_thread *t, size_t length);
struct object *toy_new_reference(struct toy_thread *t, enum gc_kind kind, struct object **referent);
struct object *toy_new_private_pair(struct toy_thread *t); /* all the others are public */
void toy_churn(struct toy_thread *t, size_t bytes);        /* allocates garbage */

/* An object's ordinary slots, by number. A reference's are these. */
enum { TOY_NEXT, TOY_DISCOVERED, TOY_ATTACHMENT };
size_t toy_slot_count(const struct object *object);
struct ref_slot *toy_slot(const struct object *object, size_t index);
struct object *toy_get(const struct object *object, size_t index);
void toy_set(struct toy_thread *t, struct object *holder, size_t index, struct object *value);
void toy_set_rooted(struct toy_thread *t, size_t holder, size_t index, size_t value); /* may move */
struct object *toy_referent(struct toy_thread *t, const struct object *reference);

/* A tag lives in the VM's part of the status, as a hash does. */
struct object *toy_tagged(struct object *object, uint32_t tag);
uint32_t toy_tag(const struct object *object);

/* A count of rounds, cut down where a sanitizer makes each one slow. */
static inline unsigned toy_scaled(unsigned rounds) {
    return SANITIZED ? (rounds + 9) / 10 : rounds;
}

#endif
