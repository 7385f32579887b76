/* The interface to every collector: what a VM must call.
 *
 * Allocation and reference stores each have a fast path and a slow path. A fast path is a leaf: it
 * either finishes or changes nothing and fails, and no object moves. A slow path may collect, and
 * so move any object. After one, the caller reloads its references from its roots:
 *
 *     while (!gc.fast.try_store(m, holder, slot, value)) {
 *         gc_store_slow(m, holder, value);
 *         ...reload holder, slot and value...
 *     }
 *
 * A program that only watches the collector needs statistics.h instead. shapes.h adds to this for
 * compilers, nurseries.h for tgc, and groups.h for interheap. */
#ifndef WINNOW_GC_H
#define WINNOW_GC_H

#include "gc/embedder.h"
#include "gc/nurseries.h"
#include "gc/shapes.h"

#include <stdio.h>

/* A thread's private part of the collector. The embedder gives it room, and never looks inside. */
struct gc_mutator {
    _Alignas(16) char state[1024];
};

/* A collector's fast paths. Each collector defines them in one file, which is compiled twice: into
 * the VM, and to the bitcode that LLVM inlines. There each has its member's name, after "gc_fast_"
 * and the collector's name, as in gc_fast_NAME_try_store. They read no global variable. */
struct gc_fast_paths {
    /* Zeroed memory for an object of `size` bytes, a multiple of 8; or NULL. The header lies
     * the type's `prefix` bytes into it. Before its next safepoint the caller writes the type
     * pointer and any length, and leaves the status alone. */
    struct object *(*try_allocate)(struct gc_mutator *m, size_t size);

    bool (*try_store)(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                      struct object *value);

    /* A sequentially consistent compare-and-swap. *expected becomes what the slot held. */
    bool (*try_swap)(struct gc_mutator *m, struct object *holder, struct ref_slot *slot,
                     struct object **expected, struct object *value);

    /* Copies as memmove does, but never tears a slot. */
    bool (*try_copy)(struct gc_mutator *m, struct object *holder, struct ref_slot *to,
                     const struct ref_slot *from, size_t count);

    /* A store into a global root, strong or weak. */
    bool (*try_store_root)(struct gc_mutator *m, struct object **root, struct object *value);

    /* Is given what was read from a referent; returns what the reader may use. */
    struct object *(*read_weak)(struct gc_mutator *m, struct object *object);
};

/* The chosen collector, as the rest of the VM sees it. gc_init() fills it in. */
struct gc_interface {
    struct gc_fast_paths fast;
    const char *name;
    bool moves_objects;

    /* The shapes of the fast paths, for a compiler to inline. */
    bool (*bump_for_size)(size_t size, struct gc_bump *bump); /* false: call try_allocate */
    size_t any_size_bump_limit; /* every size up to this has the same cursor and no rounding */
    enum gc_barrier_kind barrier;
    uintptr_t card_table; /* below 2 GB, so that it fits an immediate */
    uint8_t card_shift, card_dirty;
    uint32_t guard, cards;     /* offsets in the struct gc_mutator, of 32 bits and of an address */
    bool weak_reads_are_plain; /* read_weak returns its argument and does nothing else */

    struct gc_nurseries nurseries;

    const char *bitcode, *bitcode_end;
};

extern struct gc_interface gc;

/* Reads the flags (-XX:GC, MaxHeapSize, InitialHeapSize, NewSize...) and reserves the heap. Returns
 * NULL, or a one-line complaint that the caller frees. */
char *gc_init(const struct gc_embedder *embedder);

void gc_finish(void); /* just before the process exits: prints any totals that flags asked for */

bool gc_help_wanted(void); /* -XX:GC=help */
void gc_print_help(FILE *out);
const char *gc_name_at(size_t index); /* each value of -XX:GC in turn, then NULL */

/* Called by the mutator's own thread, at a time when no pause can be in progress. */
void gc_attach(struct gc_mutator *m);
void gc_detach(struct gc_mutator *m);

/* As try_allocate, but collects as needed. NULL means that the heap is exhausted, even with every
 * soft reference cleared. */
struct object *gc_allocate_slow(struct gc_mutator *m, size_t size);

/* Where the header goes, in memory that gc_allocate_slow() has just returned. */
struct object *gc_place_header(struct object *memory, size_t prefix);

/* Makes a failed store able to succeed. `holder` is NULL for a root; for a failed copy, `value` is
 * the source. The caller holds both in its roots. It moves only private objects, and neither waits
 * for another mutator nor answers a handshake. */
void gc_store_slow(struct gc_mutator *m, struct object *holder, struct object *value);

/* Leaves. The first is read_weak for a weak root. The second keeps nothing alive: it tells whether
 * read_weak would return null for this referent, although that has not been cleared yet. */
struct object *gc_read_weak_root(struct gc_mutator *m, struct object *object);
bool gc_is_lost(struct gc_mutator *m, const struct object *referent);

/* A full cycle. Returns once the references that it cleared are pending. */
void gc_collect(struct gc_mutator *m, const char *cause);

/* Keeps a primitive array in place until it is unpinned. Pins nest, and are held briefly: a
 * collector may delay a cycle for them. Pinning may collect first, so it takes a root. */
void gc_pin(struct gc_mutator *m, struct object **array);
void gc_unpin(struct gc_mutator *m, struct object *array);

#endif
