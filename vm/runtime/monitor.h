/* Locks and identity hashes, in the 24 status bits of the header that belong to the VM.
 *
 *    31                 16 15       10  9   8  7        0
 *    +------------------------------------+---+----------+
 *    |      hash, or 0 if it has none     | 0 |    gc    |   unlocked
 *    +--------------------+-----------+---+---+----------+
 *    |    owner's id      | count - 1 | 0 | 1 |    gc    |   thin (Bacon et al., PLDI 1998)
 *    +--------------------+-----------+---+---+----------+
 *    |       index of the monitor     | 1 | 1 |    gc    |   inflated; the monitor has the hash
 *    +--------------------------------+---+---+----------+
 *
 * Every change is a compare-and-swap, so any thread may inflate a lock that another holds. */
#ifndef WINNOW_MONITOR_H
#define WINNOW_MONITOR_H

#include "vm/runtime/thread.h"

enum { STATUS_LOCKED = 0x100, STATUS_INFLATED = 0x200, STATUS_HASH_SHIFT = 9 };

/* Spreads the 23 stored bits over all 31, so that they do not crowd one end of a large table. */
#define HASH_SPREAD 0x61c88647u
static inline int32_t hash_from_bits(uint32_t bits) { return (int32_t)(bits * HASH_SPREAD >> 1); }

/* The fast paths, which compilers repeat inline: swap the VM's bits from `from` to `to`. */
static inline bool monitor_swap_bits(struct object *object, uint32_t from, uint32_t to) {
    uint32_t gc_bits = atomic_load_explicit(&object->status, memory_order_relaxed) & OBJECT_GC_BITS;
    uint32_t expected = gc_bits | from;
    return atomic_compare_exchange_strong(&object->status, &expected, gc_bits | to);
}

static inline bool monitor_try_enter(struct thread *t, struct object *object) {
    return monitor_swap_bits(object, 0, t->thin_lock);
}

static inline bool monitor_try_exit(struct thread *t, struct object *object) {
    return monitor_swap_bits(object, t->thin_lock, 0);
}

void monitor_enter(struct thread *t, handle object); /* may wait; never throws */

/* Neither throws nor reaches a safepoint. Returns false if t does not hold the lock. */
bool monitor_exit(struct thread *t, struct object *object);

bool monitor_is_held(const struct thread *t, const struct object *object);
uint32_t monitor_owner_id(const struct object *object); /* a thread's id, or 0; soon out of date */

/* These throw IllegalMonitorStateException; the first, InterruptedException too. */
bool monitor_wait(struct thread *t, handle object, int64_t deadline);
bool monitor_notify(struct thread *t, handle object, bool all);

int32_t monitor_identity_hash(struct thread *t, handle object);

/* A leaf that covers every state of the header, but fails rather than wait or inflate. */
bool monitor_hash_at_once(struct thread *t, struct object *object, int32_t *hash);

#endif
