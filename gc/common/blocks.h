/* The segregated-fit allocator (chapter 4 of Garner's thesis), for collectors that move nothing.
 *
 * A block holds cells of one size class; a large object has pages of its own. Where the thesis
 * threads free cells into a list, a thread here zeroes a whole run of them and bumps through it.
 *
 * Invariant: in the part of a block that no thread has been given yet, every cell in use is marked
 * (sweep.h). Each part is handed out once, until the collector queues the block again. */
#ifndef WINNOW_BLOCKS_H
#define WINNOW_BLOCKS_H

#include "gc/common/fast_paths.h"
#include "gc/common/pages.h"
#include "gc/common/size_classes.h"
#include "gc/common/sweep.h"

#define BLOCKS_LARGEST (64 * KB)

struct queued_block {
    struct cells cells;
    size_t free_bytes;
};

/* Blocks that only some threads allocate from. It starts as zero, and the lock guards it. */
struct blocks_section {
    VECTOR(struct queued_block) queues[CLASS_COUNT];
    VECTOR(struct cells) leftovers[CLASS_COUNT];
    _Atomic uint64_t allocated; /* all that its threads have taken so far */

    /* As the observer of blocks_init(). */
    void (*observe)(struct blocks_section *section, struct span span, bool fresh);
};

/* A run's limit and its sweep state are the struct cells (sweep.h) for the rest of its block. */
struct blocks_mutator {
    struct mutator mutator;
    struct bump runs[CLASS_COUNT];
    uint32_t sweep_states[CLASS_COUNT];
    uint64_t granted; /* the bytes of its runs and its large objects, but for those taken back */
    struct blocks_section *section; /* NULL for the common one */
};

static_assert(sizeof(struct blocks_mutator) <= sizeof(struct gc_mutator), "a mutator must fit");

ALWAYS_INLINE struct object *blocks_try_allocate(struct gc_mutator *m, size_t size) {
    struct bump *runs = ((struct blocks_mutator *)m)->runs;
    if (likely(size <= CLASS_EXACT_BYTES)) return bump_allocate(&runs[class_of(size)], size);
    if (size > CLASS_LARGEST_BYTES) return NULL;
    return bump_allocate(&runs[class_of(size)], class_cell_bytes(class_of(size)));
}

/* `observer` may be NULL. It is told, under the lock, of each span that a thread takes: from a
 * queue, or else `fresh` from the free pages. */
typedef void blocks_observer(struct span span, size_t free_bytes, bool fresh);
bool blocks_init(blocks_observer *observer);

bool blocks_bump_for_size(size_t size, struct gc_bump *bump);

/* Zeroed memory, or NULL if the spans would exceed the capacity. */
struct object *blocks_allocate(struct mutator *m, size_t size);

/* The same, whatever the capacity: for an object that a collector must copy. */
struct object *blocks_overdraw(struct mutator *m, size_t size);

/* A zeroed span that is no block of cells, whatever the capacity. The observer is not told. */
char *blocks_take_span(size_t bytes, unsigned kind);

uint64_t blocks_allocated_by(const struct mutator *m); /* in whole cells */

/* Both take the thread's runs away. The first shares what is left of its blocks with other threads;
 * after the second, that is idle until the blocks are queued again. */
void blocks_retire(struct mutator *m);
void blocks_abandon(struct mutator *m);

size_t blocks_used(void);        /* the spans, less the free cells of queued blocks */
uint64_t blocks_allocated(void); /* all that threads have taken so far */
size_t blocks_capacity(void);
void blocks_set_capacity(size_t bytes);

/* What threads can allocate before the spans exceed the capacity, if they ask for the sizes that
 * they have lately asked for. Each call of the second halves the weight of the past. */
size_t blocks_room(void);
void blocks_fade_demand(void);

/* For when the hardest cycle has left no room. If that is only because the free cells are of other
 * sizes, the spans may exceed the capacity for a while: nothing can be moved out of the way. */
void blocks_stretch(size_t request);

/* After a cycle: the capacity that leaves room for `allowance` more bytes and for a `request`. */
size_t blocks_goal(size_t allowance, size_t request);

/* For the verifier: the start of the cell or large object that holds the address, or NULL. */
char *blocks_find_cell(const void *address, size_t reach);

/* In a pause: empties the queues, and frees each span unless `keep` returns true. That is called
 * under the lock, and may queue the span. */
void blocks_release(bool (*keep)(struct span span));

/* ---- For the collector. The lock also guards pages.h; its holder waits for nothing else. ---- */

void blocks_lock(void);
void blocks_unlock(void);

void blocks_forget_leftovers(void); /* of retired threads */

/* Empties the queues, and gives each block that was in one to `take`, unless that is NULL. */
void blocks_unqueue_all(void (*take)(char *block));

/* What a thread could allocate in a span that has `marked` cells in use. It needs no lock. */
size_t blocks_free_bytes(struct span span, size_t marked);

/* Queues a span that has so many, and returns true; or finds them too few. One cell is enough if
 * the caller is `frugal`. No thread may hold a part of the span. */
bool blocks_queue(struct span span, size_t free_bytes, bool frugal);

/* Those three are for the common section, and these for any. The first forgets all its blocks. */
void blocks_empty_section(struct blocks_section *s);
bool blocks_queue_in(struct blocks_section *s, struct span span, size_t free_bytes, bool frugal);

#endif
