/* Compacting with no pause and no barrier, since an immutable object may exist twice.
 *
 * The sweep copies the live objects of the sparsest sixteenth of the blocks, and enters them in the
 * moved table. Then it forwards the slots of public objects; the next cycle forwards each thread's
 * roots and private objects. An original is an ordinary object all along, and dies when nothing
 * refers to it. Its entry goes then, or after five cycles.
 *
 * The paper leaves the slots of mutable objects alone, for fear of a racing store. In Java most
 * are mutable, so we forward them by a compare-and-swap, which loses that race harmlessly.
 *
 * Invariant: an object is copied only if its constructor had ended when the roots were shaded.
 * Until then only a frame can refer to it, so a block that a frame refers to stays. */
#include "gc/tgc/immutable.h"

#include "base/map.h"
#include "gc/common/collector.h"
#include "gc/common/colours.h"
#include "gc/common/counters.h"
#include "gc/common/mark.h"
#include "gc/common/scan.h"
#include "gc/tgc/evacuate.h"

#include <pthread.h>
#include <string.h>

enum { COMPACTED_DIVISOR = 16, DENSE_SIXTEENTHS = 15, LONGEST_STAY = 5 };

struct immutable_block {
    char *start;
    size_t live;      /* bytes, at the last sweep */
    unsigned resting; /* the cycles for which its objects' entries may yet last */
};

typedef VECTOR(struct immutable_block) block_list;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* its holder waits for nothing else */
static block_list taken;                                 /* since the toggle; under the lock */
static struct map rooted;                                /* pages that frames refer to; likewise */

/* The collector's own. Threads read the table, but only in its handshakes. */
static block_list white;
static struct bump own_block;
static struct map moved; /* from an original to its copy, compressed, and above that a cycle */
static uint32_t cycle;

size_t immutable_side_bytes(void) {
    return (moved.capacity * sizeof *moved.entries) +
           ((taken.capacity + white.capacity) * sizeof *taken.at);
}

static void colour(char *block, int byte) {
    memset(live_map_word(block), byte, IMMUTABLE_BLOCK / LIVE_MAP_WORD_BYTES * sizeof *live_map);
}

/* A new block is yellow, as in colours.h. */
struct object *immutable_allocate(struct bump *block, size_t size) {
    struct object *object = bump_allocate(block, size);
    if (object) return object;
    char *start = blocks_take_span(IMMUTABLE_BLOCK, IMMUTABLE_SPAN);
    colour(start, 0xff);
    pthread_mutex_lock(&lock);
    vector_push(&taken, (struct immutable_block){.start = start});
    pthread_mutex_unlock(&lock);
    *block = (struct bump){start + size, start + IMMUTABLE_BLOCK};
    return (struct object *)start;
}

void immutable_toggle(void) {
    cycle++;
    own_block = (struct bump){0};
    pthread_mutex_lock(&lock);
    while (taken.count) vector_push(&white, vector_pop(&taken));
    map_free(&rooted);
    pthread_mutex_unlock(&lock);
}

void immutable_whiten(void) {
    for (size_t i = 0; i < white.count; i++) colour(white.at[i].start, 0);
}

/* ---- Roots ---- */

static const void *page_of(const void *address) {
    return (const void *)align_down((uintptr_t)address, OS_PAGE);
}

static struct object *note_root(UNUSED struct gc_visitor *visitor, struct object *object) {
    if (!tgc_is_private(object) && object_type(object)->immutable)
        map_put(&rooted, page_of(object), object);
    return object;
}

void immutable_note_roots(struct tgc_mutator *t) {
    if (!white.count) return;
    pthread_mutex_lock(&lock);
    gc_embedder->visit_thread_roots(mutator_handle(&t->blocks.mutator),
                                    &(struct gc_visitor){note_root});
    pthread_mutex_unlock(&lock);
}

static bool is_rooted(const char *block) {
    for (const char *page = block; page < block + IMMUTABLE_BLOCK; page += OS_PAGE)
        if (map_get(&rooted, page)) return true;
    return false;
}

/* ---- The moved table ---- */

static struct object *copy_in(const void *entry) { return ref_decode((uint32_t)(uintptr_t)entry); }
static uint32_t cycle_in(const void *entry) { return (uint32_t)((uintptr_t)entry >> 32); }

static bool has_identity(const struct object *object) { return object->status > OBJECT_GC_BITS; }

/* Whoever has locked an original must unlock that one, and a hash should last. */
static struct object *forward(UNUSED struct gc_visitor *visitor, struct object *object) {
    const void *entry = map_get(&moved, object);
    return entry && !has_identity(object) ? copy_in(entry) : object;
}

/* Native code may have the address of a pinned original. */
void immutable_forward_roots(struct tgc_mutator *t) {
    if (moved.count && !t->blocks.mutator.pins)
        evacuate_visit_public_roots(t, &(struct gc_visitor){forward});
}

void immutable_mark_copies(void) {
    for (const struct map_entry *e = moved.entries; e < moved.entries + moved.capacity; e++)
        if (e->key) mark_found(copy_in(e->value));
}

static void expire_entries(void) {
    struct map kept = {0};
    for (const struct map_entry *e = moved.entries; e < moved.entries + moved.capacity; e++)
        if (e->key && live_map_test(e->key) && cycle - cycle_in(e->value) < LONGEST_STAY)
            map_put(&kept, e->key, e->value);
    map_free(&moved);
    moved = kept;
}

/* ---- Sweeping ---- */

#define FOR_EACH_MARKED(object, map, start, end)                                             \
    for (struct object *object = (struct object *)(start);                                   \
         (char *)(object = (struct object *)live_map_next_in(map, (char *)object, end, 0)) < \
         (end);                                                                              \
         object++)

static_assert(sizeof(struct object) == OBJECT_ALIGNMENT, "FOR_EACH_MARKED steps by one bit");

static void free_dead_blocks(void) {
    size_t count = 0;
    for (size_t i = 0; i < white.count; i++) {
        struct immutable_block b = white.at[i];
        b.live = 0;
        b.resting -= b.resting > 0;
        FOR_EACH_MARKED (object, live_map, b.start, b.start + IMMUTABLE_BLOCK)
            b.live += scan_size(object);
        if (b.live) {
            white.at[count++] = b;
            continue;
        }
        blocks_lock();
        pages_free(pages_span_at(b.start));
        blocks_unlock();
    }
    white.count = count;
}

static void copy_out(struct immutable_block *b) {
    FOR_EACH_MARKED (object, live_map, b->start, b->start + IMMUTABLE_BLOCK) {
        if (has_identity(object)) continue;
        size_t size = scan_size(object);
        struct object *copy = immutable_allocate(&own_block, size);
        copy->type = object->type;
        memcpy(copy + 1, object + 1, size - sizeof *copy);
        map_put(&moved, object, (void *)((uintptr_t)cycle << 32 | ref_encode(copy)));
    }
    b->resting = LONGEST_STAY + 1;
}

static int by_live_bytes(const void *a, const void *b) {
    size_t x = ((const struct immutable_block *)a)->live;
    size_t y = ((const struct immutable_block *)b)->live;
    return (x > y) - (x < y);
}

/* Returns the bytes that it has copied. It leaves the threads the last of the heap's room. */
static size_t compact(void) {
    qsort(white.at, white.count, sizeof *white.at, by_live_bytes);
    size_t left = (white.count + COMPACTED_DIVISOR - 1) / COMPACTED_DIVISOR, bytes = 0;
    for (struct immutable_block *b = white.at; left && b < white.at + white.count; b++) {
        if (b->live >= IMMUTABLE_BLOCK / 16 * DENSE_SIXTEENTHS) break;
        if (pages_used_bytes() + IMMUTABLE_BLOCK > blocks_capacity()) break;
        if (b->resting || is_rooted(b->start)) continue;
        copy_out(b);
        bytes += b->live;
        left--;
    }
    return bytes;
}

static void forward_slot(UNUSED void *context, struct ref_slot *slot) {
    struct object *object = ref_load(slot), *copy = object ? forward(NULL, object) : NULL;
    if (copy != object) fast_swap(slot, &object, copy);
}

static void forward_public_slots(void) {
    struct span heap = pages_extent();
    for (const struct map_entry *e = moved.entries; e < moved.entries + moved.capacity; e++)
        if (e->key) scan_plainly(copy_in(e->value), forward_slot, NULL);
    for (const struct immutable_block *b = white.at; b < white.at + white.count; b++)
        FOR_EACH_MARKED (object, live_map, b->start, b->start + IMMUTABLE_BLOCK)
            scan_plainly(object, forward_slot, NULL);
    FOR_EACH_MARKED (object, colours_survivors, heap.start, heap.end)
        scan_plainly(object, forward_slot, NULL);
}

size_t immutable_sweep(void) {
    if (!white.count) return 0;
    expire_entries();
    free_dead_blocks();
    *counter_named("compacted.bytes") += compact();
    if (moved.count) forward_public_slots();
    size_t live = 0;
    for (size_t i = 0; i < white.count; i++) live += white.at[i].live;
    *counter_named("immutable.holes.bytes") += (white.count * IMMUTABLE_BLOCK) - live;
    return live;
}
