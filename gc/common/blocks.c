/* The queues of blocks with free cells, and a thread's way from one run of them to the next. */
#include "gc/common/blocks.h"

#include "base/os.h"
#include "gc/common/sizing.h"
#include "gc/common/stress.h"
#include "gc/common/sweep.h"

#include <pthread.h>
#include <string.h>

#define SMALLEST_BLOCK (16 * KB)

enum { NEGLIGIBLE_DIVISOR = 16 }; /* this part of a block may go unused */
enum { STRETCH_DIVISOR = 8 };
enum { ROOM_ROUNDS = 4 };
enum { CACHE_LINE = 64, LARGEST_PREFETCHED = 256, INTO_SECOND_LEVEL = 2 };

/* It is held for a microsecond or so, which is less than a sleep would take. */
static pthread_mutex_t lock = PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;

/* All are written under the lock. */
static struct blocks_section common;
static _Atomic size_t queued_bytes, capacity;
static _Atomic uint64_t allocated;
static size_t stretch; /* by how much the spans may exceed the capacity */

/* By size class: the free cells in all queues, and the bytes that threads have lately taken. */
static _Atomic size_t supply[CLASS_COUNT], demand[CLASS_LARGE + 1];

static blocks_observer *observe;

bool blocks_init(blocks_observer *observer) {
    observe = observer;
    return pages_init(sizing.maximum);
}

void blocks_lock(void) { pthread_mutex_lock(&lock); }
void blocks_unlock(void) { pthread_mutex_unlock(&lock); }

static void set_under_lock(_Atomic size_t *total, size_t value) {
    atomic_store_explicit(total, value, memory_order_relaxed);
}

static void add_supply(unsigned size_class, size_t bytes) {
    set_under_lock(&supply[size_class], supply[size_class] + bytes);
    set_under_lock(&queued_bytes, queued_bytes + bytes);
}

static void remove_supply(unsigned size_class, size_t bytes) { add_supply(size_class, -bytes); }

size_t blocks_used(void) {
    size_t queued = queued_bytes, spans = pages_used_bytes();
    return spans - MIN(queued, spans); /* a sweep may come between the two reads */
}

uint64_t blocks_allocated(void) { return allocated; }
size_t blocks_capacity(void) { return capacity; }
void blocks_set_capacity(size_t bytes) { capacity = bytes; }

/* Of a room R, each class will want its share of the demand, and its other cells are of no use. So
 * R is a fixed point, which this approaches from above. */
size_t blocks_room(void) {
    double whole_demand = 1;
    for (unsigned i = 0; i < COUNT_OF(demand); i++) whole_demand += (double)demand[i];
    size_t free_pages = capacity - MIN(pages_used_bytes(), capacity);
    size_t room = free_pages + queued_bytes;
    for (int round = 0; round < ROOM_ROUNDS; round++) {
        double scale = (double)room / whole_demand;
        room = free_pages;
        for (unsigned i = 0; i < CLASS_COUNT; i++)
            room += MIN(supply[i], (size_t)(scale * (double)demand[i]));
    }
    return room;
}

void blocks_fade_demand(void) {
    blocks_lock();
    for (unsigned i = 0; i < COUNT_OF(demand); i++) set_under_lock(&demand[i], demand[i] / 2);
    blocks_unlock();
}

void blocks_stretch(size_t request) {
    size_t step = capacity / STRETCH_DIVISOR;
    blocks_lock();
    size_t needed = pages_used_bytes() + align_up(request, BLOCKS_LARGEST);
    if (blocks_used() + request + step <= capacity && needed > capacity)
        stretch = needed + step - capacity;
    blocks_unlock();
}

/* An -Xms that the user gave is all used before a cycle. The default one would only cost page
 * faults and cache misses, so the allowance grows into it if cycles prove costly. */
size_t blocks_goal(size_t allowance, size_t request) {
    size_t used = blocks_used();
    size_t goal = MAX(used + MAX(used, allowance), pages_used_bytes() + (allowance / 2));
    goal = MAX(goal + align_up(request, BLOCKS_LARGEST), sizing.initial_given ? sizing.initial : 0);
    return MIN(goal, sizing.maximum);
}

static size_t block_bytes(size_t cell) {
    size_t bytes = align_up(MAX(SMALLEST_BLOCK, 2 * cell), OS_PAGE);
    while (bytes % cell > bytes / NEGLIGIBLE_DIVISOR) bytes += OS_PAGE;
    return bytes;
}

static char *cells_end(char *block, size_t bytes, size_t cell) {
    return block + bytes / cell * cell;
}

/* ---- Allocating ---- */

static struct blocks_section *section_of(const struct blocks_mutator *t) {
    return t->section ? t->section : &common;
}

static void hand_out(struct blocks_section *s, const char *start, size_t free_bytes, bool fresh) {
    allocated += free_bytes;
    s->allocated += free_bytes;
    struct span span = pages_span_at(start);
    set_under_lock(&demand[span.size_class], demand[span.size_class] + free_bytes);
    if (s->observe) s->observe(s, span, fresh);
    if (observe) observe(span, free_bytes, fresh);
}

static char *take_span(struct blocks_section *s, size_t bytes, unsigned size_class,
                       bool overdraws) {
    blocks_lock();
    if (pages_used_bytes() < capacity - (capacity / STRETCH_DIVISOR)) stretch = 0;
    bool fits = overdraws || pages_used_bytes() + bytes <= capacity + stretch;
    char *start = fits ? pages_take(bytes, size_class) : NULL;
    if (start) hand_out(s, start, bytes, true);
    blocks_unlock();
    return start;
}

/* Their start is NULL if there are none. */
static struct cells dequeue(struct blocks_section *s, unsigned size_class) {
    struct queued_block block = {0};
    blocks_lock();
    if (s->leftovers[size_class].count) {
        block.cells = vector_pop(&s->leftovers[size_class]);
    } else if (s->queues[size_class].count) {
        block = vector_pop(&s->queues[size_class]);
        remove_supply(size_class, block.free_bytes);
        hand_out(s, block.cells.start, block.free_bytes, false);
    }
    blocks_unlock();
    return block.cells;
}

/* Small runs lie too far apart for the processor to foresee, and each would wait for memory. */
static void prefetch_block(struct cells cells, size_t cell) {
    if (!cells.start || sweep_design.is_eager || cell > LARGEST_PREFETCHED) return;
    for (char *line = cells.start; line < (char *)ref_decode(cells.state); line += CACHE_LINE)
        __builtin_prefetch(line, 0, INTO_SECOND_LEVEL);
}

static void adopt_run(struct blocks_mutator *t, unsigned size_class, struct bump run,
                      struct cells rest) {
    size_t bytes = (size_t)(run.limit - run.cursor);
    size_t piece = sweep_design.piece;
    size_t most = stress_limit_buffer(piece && bytes > piece + (piece / 2) ? piece : bytes);
    if (most < bytes) {
        size_t cell = class_cell_bytes(size_class);
        bytes = MAX(most / cell, 1) * cell;
        sweep_put_back(&rest, (struct bump){run.cursor + bytes, run.limit});
    }
    stress_count(bytes);
    t->granted += bytes;
    t->runs[size_class] = (struct bump){run.cursor, run.cursor + bytes};
    t->sweep_states[size_class] = rest.state;
}

static struct cells rest_of_block(const struct blocks_mutator *t, unsigned size_class) {
    return (struct cells){t->runs[size_class].limit, t->sweep_states[size_class]};
}

static bool adopt_next_run(struct blocks_mutator *t, unsigned size_class, struct cells cells) {
    struct bump run = sweep_next_run(&cells, class_cell_bytes(size_class));
    if (run.cursor == run.limit) return false;
    adopt_run(t, size_class, run, cells);
    memset(run.cursor, 0, (size_t)(t->runs[size_class].limit - run.cursor));
    return true;
}

static bool adopt_new_block(struct blocks_mutator *t, unsigned size_class, bool overdraws) {
    size_t cell = class_cell_bytes(size_class), bytes = block_bytes(cell);
    char *block = take_span(section_of(t), bytes, size_class, overdraws);
    if (!block) return false;
    char *end = cells_end(block, bytes, cell);
    if (sweep_design.piece) {
        pages_keep_dirty(block, bytes);
        return adopt_next_run(t, size_class, sweep_open(block, end, cell));
    }
    pages_zero(block, bytes);
    adopt_run(t, size_class, (struct bump){block, end}, sweep_open(end, end, cell));
    return true;
}

/* Sweeps on in the thread's block, then in queued ones, and only then takes a new one. */
static bool refill(struct blocks_mutator *t, unsigned size_class, bool overdraws) {
    struct cells cells = rest_of_block(t, size_class);
    while (!adopt_next_run(t, size_class, cells)) {
        cells = dequeue(section_of(t), size_class);
        if (!cells.start) return adopt_new_block(t, size_class, overdraws);
        prefetch_block(cells, class_cell_bytes(size_class));
    }
    return true;
}

static struct object *allocate_large(struct blocks_mutator *t, size_t size, bool overdraws) {
    size_t bytes = align_up(size, OS_PAGE);
    char *object = take_span(section_of(t), bytes, CLASS_LARGE, overdraws);
    if (!object) return NULL;
    pages_zero(object, bytes);
    stress_count(size);
    t->granted += size;
    return (struct object *)object;
}

static struct object *allocate(struct mutator *m, size_t size, bool overdraws) {
    struct blocks_mutator *t = (struct blocks_mutator *)m;
    if (size > CLASS_LARGEST_BYTES) return allocate_large(t, size, overdraws);
    struct object *object = blocks_try_allocate(mutator_handle(m), size);
    if (object || !refill(t, class_of(size), overdraws)) return object;
    return blocks_try_allocate(mutator_handle(m), size);
}

struct object *blocks_allocate(struct mutator *m, size_t size) { return allocate(m, size, false); }

struct object *blocks_overdraw(struct mutator *m, size_t size) {
    struct object *object = allocate(m, size, true);
    CHECK(object, "the heap's address range has no room for a copy of %zu bytes", size);
    return object;
}

char *blocks_take_span(size_t bytes, unsigned kind) {
    blocks_lock();
    char *start = pages_take(bytes, kind);
    CHECK(start, "the heap's address range has no room for a span of %zu bytes", bytes);
    allocated += bytes;
    blocks_unlock();
    pages_zero(start, bytes);
    return start;
}

uint64_t blocks_allocated_by(const struct mutator *m) {
    const struct blocks_mutator *t = (const struct blocks_mutator *)m;
    uint64_t bytes = t->granted;
    for (unsigned i = 0; i < CLASS_COUNT; i++)
        bytes -= (uintptr_t)t->runs[i].limit - (uintptr_t)t->runs[i].cursor;
    return bytes;
}

bool blocks_bump_for_size(size_t size, struct gc_bump *bump) {
    if (size > CLASS_LARGEST_BYTES) return false;
    size_t offset = offsetof(struct blocks_mutator, runs) + (class_of(size) * sizeof(struct bump));
    *bump = bump_shape(offset, class_cell_bytes(class_of(size)));
    return true;
}

void blocks_abandon(struct mutator *m) {
    struct blocks_mutator *t = (struct blocks_mutator *)m;
    t->granted = blocks_allocated_by(m);
    memset(t->runs, 0, sizeof t->runs);
    memset(t->sweep_states, 0, sizeof t->sweep_states);
}

void blocks_retire(struct mutator *m) {
    struct blocks_mutator *t = (struct blocks_mutator *)m;
    blocks_lock();
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
        struct cells cells = rest_of_block(t, size_class);
        sweep_put_back(&cells, t->runs[size_class]);
        if (!sweep_is_done(cells)) vector_push(&section_of(t)->leftovers[size_class], cells);
    }
    blocks_unlock();
    blocks_abandon(m);
}

char *blocks_find_cell(const void *address, size_t reach) {
    struct span span = pages_find(address, reach);
    if (!span.start || span.size_class == CLASS_LARGE) return span.start;
    size_t offset = (size_t)((const char *)address - span.start);
    return (char *)address - (offset % class_cell_bytes(span.size_class));
}

/* ---- Queueing ---- */

void blocks_forget_leftovers(void) {
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++)
        common.leftovers[size_class].count = 0;
}

void blocks_unqueue_all(void (*take)(char *block)) {
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
        for (size_t i = 0; take && i < common.queues[size_class].count; i++)
            take(common.queues[size_class].at[i].cells.start);
        common.queues[size_class].count = 0;
        remove_supply(size_class, supply[size_class]);
    }
}

void blocks_release(bool (*keep)(struct span span)) {
    blocks_lock();
    blocks_forget_leftovers();
    blocks_unqueue_all(NULL);
    pages_sweep(keep);
    blocks_unlock();
}

size_t blocks_free_bytes(struct span span, size_t marked) {
    if (span.size_class == CLASS_LARGE) return 0;
    size_t cell = class_cell_bytes(span.size_class);
    char *end = cells_end(span.start, (size_t)(span.end - span.start), cell);
    size_t bytes = (size_t)(end - span.start) - (marked * cell);
    return bytes && sweep_design.least_run > cell ? sweep_free_bytes(span.start, end, cell) : bytes;
}

void blocks_empty_section(struct blocks_section *s) {
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
        while (s->queues[size_class].count)
            remove_supply(size_class, vector_pop(&s->queues[size_class]).free_bytes);
        s->leftovers[size_class].count = 0;
    }
}

bool blocks_queue(struct span span, size_t free_bytes, bool frugal) {
    return blocks_queue_in(&common, span, free_bytes, frugal);
}

bool blocks_queue_in(struct blocks_section *s, struct span span, size_t free_bytes, bool frugal) {
    if (!free_bytes) return false;
    size_t bytes = (size_t)(span.end - span.start);
    size_t cell = class_cell_bytes(span.size_class);
    char *end = cells_end(span.start, bytes, cell);
    if (CHECKED_BUILD) sweep_poison(span.start, end, cell);

    /* In a nearly full block each run is a cell or two, and each costs a slow path. */
    if (!frugal && free_bytes < bytes / NEGLIGIBLE_DIVISOR) return false;
    vector_push(&s->queues[span.size_class],
                (struct queued_block){sweep_open(span.start, end, cell), free_bytes});
    add_supply(span.size_class, free_bytes);
    return true;
}
