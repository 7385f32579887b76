/* What the parts of interheap share: a group, its heap, a thread's state, and the side maps. */
#ifndef WINNOW_INTERHEAP_H
#define WINNOW_INTERHEAP_H

#include "base/os.h"
#include "gc/common/blocks.h"
#include "gc/common/live_map.h"
#include "gc/common/shading.h"
#include "gc/groups.h"

#include <pthread.h>

typedef VECTOR(uint32_t) ref_list; /* of compressed references */

/* A group lasts for ever, but has a heap only while it has threads. */
struct group {
    uint32_t number;
    bool is_inherited; /* by the threads that its own start, in spite of -XX:HeapGroups */
    struct heap *heap; /* guarded by the lock in groups.c, */
    struct gc_group_statistics statistics; /* as this is */
};

/* A group's section of the heap. The first is group 0's for ever; the others are used again. */
struct heap {
    struct blocks_section blocks; /* first */
    uint8_t id;
    struct group *group;  /* NULL while it is not in use */
    _Atomic bool is_open; /* it is in use, and has not been adopted */

    /* sections.c's. The allocator's lock guards `spans` and `is_yellow`. */
    VECTOR(char *) spans, awaiting;
    bool is_yellow;
    uint64_t allocated_at_toggle;
    _Atomic size_t live, shared; /* bytes, as the last sweep left them */

    /* The store buffers. Its threads have the local ones; any other uses `remote`, under `lock`. */
    struct shading shading;
    pthread_mutex_t lock; /* its holder waits for nothing else */
    struct shader remote;
    _Atomic bool is_listening; /* a trace of its shared objects is in progress */
    _Atomic uint8_t posted;    /* the status for a thread that joins */
};

/* The barrier's slow paths, which sharing.c defines. Each does the access too. */
struct slow_paths {
    SHADING_CALL void (*store)(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                               struct object *value);
    struct object *(*swap)(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                           struct object *expected, struct object *value);
    void (*copy)(struct gc_mutator *m, struct object *holder, struct ref_slot *to,
                 const struct ref_slot *from, size_t count);
    void (*store_root)(struct gc_mutator *m, struct object **root, struct object *value);
    shading_read_fn *read_referent;
};

/* A thread. Only it writes this, or a handshake on its behalf. */
struct member {
    struct blocks_mutator blocks;
    struct shader whole; /* for the traces of whole.c; its guard is the barrier's */
    struct shader local; /* for its group's cycles */
    const struct slow_paths *slow;
    struct group *group;
    ref_list publishing; /* the stack of publish() */
    uint64_t published;  /* bytes that it has not counted yet */
    int32_t directed;    /* see gc_groups.direct */
    bool is_held;
};

static_assert(sizeof(struct member) <= sizeof(struct gc_mutator), "a mutator must fit");

enum { TOUCH_MAPS = 4 }; /* three epochs' in force, and one that is being cleared */

/* The maps are laid out as the live map is. All but the last two are set at the division. */
extern struct interheap {
    _Atomic bool is_divided; /* has there ever been a second heap? */
    uint64_t *shared;        /* see sharing.h */
    uint64_t *counted;       /* the objects whose count is positive; see counts.h */
    uint64_t *touched[TOUCH_MAPS];
    uint8_t *owners; /* by page, the id of a heap */
    uint64_t *marks; /* the groups' own; until the division, the live map */
    const uint64_t *no_bits;

    _Alignas(64) _Atomic uint64_t epoch;
    struct heap heaps[GC_MOST_HEAPS];
} interheap;

static inline struct member *member_of(const void *m) { return (struct member *)m; }
static inline struct heap *member_heap(const struct member *t) {
    return (struct heap *)t->blocks.section;
}

ALWAYS_INLINE uint8_t interheap_owner(const void *address) {
    return __atomic_load_n(&interheap.owners[(uintptr_t)address / OS_PAGE], __ATOMIC_RELAXED);
}

ALWAYS_INLINE bool interheap_is_shared(const void *object) {
    return live_map_test_in(interheap.shared, object);
}

ALWAYS_INLINE size_t interheap_word(const void *address) {
    return (uintptr_t)address / LIVE_MAP_WORD_BYTES;
}

ALWAYS_INLINE uint64_t interheap_bit(const void *address) {
    return (uint64_t)1 << live_map_bit(address);
}

#endif
