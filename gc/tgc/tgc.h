/* What the parts of tgc share: its flags, the addresses of private objects, and a thread's state.
 */
#ifndef WINNOW_TGC_H
#define WINNOW_TGC_H

#include "base/os.h"
#include "gc/common/blocks.h"
#include "gc/common/shading.h"

/*    1.5 GB                                              2 GB
 *      | the sites' tables | nurseries ................... | the public heap ...
 *
 * A thread sees no nursery but its own, so one comparison tells whether an object is private. */
#define TGC_SITE_TABLE OS_CODE_END
#define TGC_PRIVATE_START (TGC_SITE_TABLE + (384 * KB))
#define TGC_PRIVATE_END (2 * GB)

ALWAYS_INLINE bool tgc_is_private(const void *address) {
    return (uintptr_t)address - 1 < TGC_PRIVATE_END - 1;
}

enum public_heap { PUBLIC_STW, PUBLIC_CONCURRENT, PUBLIC_MINIMAL };

/* Set once, from the flags. */
extern struct tgc_design {
    enum public_heap public_heap;
    size_t nursery_size; /* if it is dynamic, where the search starts */
    bool is_dynamic, ages, pretenures, uses_watermarks;
    unsigned preempts_at; /* a percentage of the nursery, or 0 */
    bool copies_immutable, compacts_immutable;
    bool moves_at_every_store, prints_statistics;
} tgc_design;

/* Only the thread writes this, or a handshake on its behalf. */
struct tgc_mutator {
    struct blocks_mutator blocks; /* its public allocation blocks */
    struct bump bump;             /* the zeroed part of its nursery */

    /* The barrier's filter (nurseries.h). Usually it stops only the stores that would break the
     * invariant; barrier_set_filter() says when it stops more. */
    uintptr_t holders, values;
    bool store_collects; /* the next store, whatever it is */
    bool store_is_excused;

    struct nursery *nursery;

    /* With the world stopped for cycles, it is always idle. */
    struct shader shader;
    shading_read_fn *read_referent; /* since inlined code can name no function */
    struct bump immutable_block;
};

static_assert(sizeof(struct tgc_mutator) <= sizeof(struct gc_mutator), "a mutator must fit");

static inline struct tgc_mutator *tgc_mutator_of(void *m) { return m; }

static inline bool tgc_is_concurrent(void) { return tgc_design.public_heap != PUBLIC_STW; }

/* The gc byte of a private object is its site's tag, or else this. */
enum { TGC_FROZEN = GC_SITE_TAGS - 1 };

ALWAYS_INLINE uint8_t tgc_tag_of(const struct object *object) {
    return (uint8_t)atomic_load_explicit(&object->status, memory_order_relaxed);
}

/* May a private object have copies? One that has a hash or a lock has been given an identity. */
ALWAYS_INLINE bool tgc_is_immutable(const struct object *object) {
    uint32_t status = atomic_load_explicit(&object->status, memory_order_relaxed);
    return status == TGC_FROZEN || (object_type(object)->immutable && status <= OBJECT_GC_BITS);
}

#endif
