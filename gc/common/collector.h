/* What a collector is, to the rest of gc/.
 *
 * To add one, make a folder NAME with NAME.c, which defines `NAME_collector`, and fast_paths.c;
 * then add its name to the list in gc/gc.c. docs/writing-a-collector.md goes through an example. */
#ifndef WINNOW_COLLECTOR_H
#define WINNOW_COLLECTOR_H

#include "gc/common/fast_paths.h"
#include "gc/common/sizing.h"
#include "gc/statistics.h"

/* How hard a cycle tries. A failed allocation goes through these in order. */
enum effort {
    EFFORT_USUAL, /* whatever is cheapest */
    EFFORT_FULL,  /* the whole heap */
    EFFORT_LAST,  /* the whole heap, with soft references cleared and no waste left */
};

struct request {
    enum effort effort;
    size_t size; /* of the allocation that waits, or 0 */
    const char *cause;
};

/* Soft references last until the heap is nearly full. */
static inline bool request_clears_soft(const struct request *request) {
    return request->effort == EFFORT_LAST || (request->size && sizing_is_tight());
}

struct collector {
    struct gc_interface interface;
    const char *title; /* as in the log's "Using Parallel" */
    const char *summary;
    const char *also_reads; /* NULL, or another collector whose flags it takes too */

    /* Scripts pass HotSpot's tuning flags freely, so under others these get only a warning. */
    bool has_only_hotspots_flags;

    void (*describe)(void); /* logs its settings at the start; it may be NULL */

    /* Reads its own flags, if it has any. Returns NULL, or a complaint that the caller frees. */
    char *(*configure)(void);

    /* Reserves the heap that `sizing` describes. False if there is no room for it. It may fit
     * the shapes in `gc` to its flags. */
    bool (*init)(void);

    /* Zeroed memory, found without a collection; or NULL. Mutators call it concurrently. */
    struct object *(*allocate)(struct mutator *m, size_t size);

    /* Moving collectors only: for a thread whose own pin forbids the cycle that it needs. */
    struct object *(*allocate_pinned)(size_t size);

    /* Learns that an object's header is not at the start of its memory. It may be NULL. */
    void (*place_header)(struct object *memory, struct object *object);

    /* For a collector that runs beside the program; otherwise NULL. The first two take the place of
     * pause.c's gc_allocate_slow() and gc_collect(), and the others are as in gc.h. */
    struct object *(*allocate_slow)(struct gc_mutator *m, size_t size);
    void (*collect_for)(struct gc_mutator *m, const char *cause);
    void (*attach)(struct mutator *m);
    struct object *(*read_weak_root)(struct gc_mutator *m, struct object *object);
    bool (*is_lost)(struct gc_mutator *m, const struct object *referent);

    /* For a collector with private objects; otherwise NULL. The last two come before the work of
     * gc_pin() and after that of gc_detach(). */
    void (*store_slow)(struct gc_mutator *m, struct object *holder, struct object *value);
    void (*will_pin)(struct gc_mutator *m, struct object **array);
    void (*detach)(struct mutator *m);

    /* Takes back the mutator's buffers, when it detaches and at the start of each pause. */
    void (*retire)(struct mutator *m);

    /* One cycle, in a pause or as pacing.h says. Returns the effort that it spent, which may be
     * more than was asked. */
    enum effort (*collect)(const struct request *request);

    /* Sets `used`, `committed` and `side_bytes`. Any thread may call it. A collector that frees
     * while the program allocates sets `allocated` too. */
    void (*measure)(struct gc_statistics *statistics);

    /* Prints any totals at exit, perhaps while another thread runs a pause. It may be NULL. */
    void (*finish)(void);

    /* For the verifier: each returns NULL, or the rule that is broken. The second may be NULL. */
    const char *(*check_address)(const struct object *object);
    const char *(*check_slot)(const struct ref_slot *slot);
    void (*check_roots)(const char *when); /* may be NULL; it aborts at a fault */
};

/* Both are set by gc_init(). */
extern const struct gc_embedder *gc_embedder;
extern const struct collector *gc_collector;

/* Embeds the bitcode that the build made of NAME/fast_paths.c. */
#define COLLECTOR_EMBED_BITCODE(name)                                                              \
    __asm__(".pushsection .rodata\n.balign 8\n" #name "_bitcode: .incbin \"" #name ".bc\"\n" #name \
            "_bitcode_end:\n.popsection");                                                         \
    extern __attribute__((visibility("hidden"))) const char name##_bitcode[], name##_bitcode_end[]

/* The members of a struct gc_interface that follow from the collector's name. */
#define COLLECTOR_NAMED(id)                                                                       \
    .name = #id, .bitcode = id##_bitcode, .bitcode_end = id##_bitcode_end,                        \
    .fast = {gc_fast_##id##_try_allocate, gc_fast_##id##_try_store,      gc_fast_##id##_try_swap, \
             gc_fast_##id##_try_copy,     gc_fast_##id##_try_store_root, gc_fast_##id##_read_weak}

#endif
