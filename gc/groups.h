/* Groups of threads, for a collector that gives each group a heap of its own. */
#ifndef WINNOW_GROUPS_H
#define WINNOW_GROUPS_H

#include "gc/gc.h"

enum { GC_MOST_HEAPS = 64 }; /* the groups that may have threads at one time */

enum gc_group_collector { GC_GROUP_STW, GC_GROUP_CONCURRENT, GC_GROUP_DEFAULT };

/* Groups are numbered from 0, which is that of a thread that has just attached. */
struct gc_group_statistics {
    enum gc_group_collector collector;
    uint64_t threads, cycles, pauses;
    int64_t cycle_nanos, pause_nanos, longest_pause_nanos;
    uint64_t allocated, live, shared; /* bytes; the last two are as the last cycle left them */
};

/* `m` is the calling thread's mutator. */
struct gc_groups {
    uint32_t (*make)(enum gc_group_collector collector);
    uint32_t (*of)(const struct gc_mutator *m);
    bool (*measure)(uint32_t group, struct gc_group_statistics *s); /* false: no such group */

    /* The threads that m starts go to this group until the next call; -1 leaves it to the flags. */
    void (*direct)(struct gc_mutator *m, int32_t group);

    /* Keeps a place for a thread that m is about to start, and returns its group; or -1, if that
     * would make too many heaps. It is a safepoint. The new thread joins just after gc_attach(),
     * before any handshake can begin; if there is no thread after all, m cancels. */
    int32_t (*reserve)(struct gc_mutator *m, const char *thread_name);
    void (*join)(struct gc_mutator *m, uint32_t group);
    void (*cancel)(uint32_t group);

    /* In a handshake with m, before one of its objects is given to the requester. */
    void (*lend)(struct gc_mutator *m, struct object *object);
};

extern const struct gc_groups *gc_groups; /* NULL under a collector that has none */

#endif
