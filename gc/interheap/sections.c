/* The sweep reads no object. It counts marks, and leaves it to each thread to find the free cells
 * of a block among them. */
#include "gc/interheap/sections.h"

#include "gc/common/pacing.h"
#include "gc/common/space.h"
#include "gc/common/stress.h"

#include <string.h>

#define MAP_BYTES live_map_bytes_for(32 * GB)

enum { SPANS_PER_BATCH = 32 }; /* for each time that the sweep holds the allocator's lock */

struct interheap interheap;

/* Other threads' barriers may be reading the words. */
static void fill(uint64_t *map, struct span span, uint64_t bits) {
    for (size_t word = interheap_word(span.start); word < interheap_word(span.end); word++)
        __atomic_store_n(&map[word], bits, __ATOMIC_RELAXED);
}

static void set_owner(struct span span, const struct heap *heap) {
    for (const char *page = span.start; page < span.end; page += OS_PAGE)
        __atomic_store_n(&interheap.owners[(uintptr_t)page / OS_PAGE], heap->id, __ATOMIC_RELAXED);
}

/* A free page has no marks. To the detector, whose marks are the live map, new objects are black.
 */
static void note_taken(struct blocks_section *blocks, struct span span, bool fresh) {
    struct heap *heap = (struct heap *)blocks;
    if (!fresh) return;
    vector_push(&heap->spans, span.start);
    if (heap->is_yellow) fill(interheap.marks, span, UINT64_MAX);
    if (!interheap.is_divided) return;
    set_owner(span, heap);
    fill(live_map, span, UINT64_MAX);
}

bool sections_init(void) {
    if (!blocks_init(NULL) || !live_map_init()) return false;
    sweep_design.marks = interheap.marks = live_map;
    interheap.no_bits = os_reserve(MAP_BYTES);
    interheap.heaps[0].blocks.observe = note_taken;
    return interheap.no_bits;
}

size_t sections_side_bytes(void) {
    size_t extent = pages_peak_extent(), map = live_map_bytes_for(extent);
    size_t lists = 2 * (extent / (16 * KB)) * sizeof(char *);
    return lists + (interheap.is_divided ? ((4 + TOUCH_MAPS) * map) + (extent / OS_PAGE) : map);
}

static void *reserved(void *table) {
    CHECK(table, "no address space for the tables of several heaps");
    return table;
}

void sections_divide(void) {
    interheap.shared = reserved(space_reserve_table(MAP_BYTES));
    interheap.counted = reserved(space_reserve_table(MAP_BYTES));
    for (size_t i = 0; i < TOUCH_MAPS; i++)
        interheap.touched[i] = reserved(space_reserve_table(MAP_BYTES));
    interheap.owners = reserved(os_reserve(32 * GB / OS_PAGE));
    sweep_design.marks = interheap.marks = reserved(space_reserve_table(MAP_BYTES));

    struct span all = pages_extent();
    size_t first = interheap_word(all.start);
    memcpy(&interheap.marks[first], &live_map[first], live_map_bytes_for(all.end - all.start));
    for (size_t id = 0; id < GC_MOST_HEAPS; id++) {
        struct heap *heap = &interheap.heaps[id];
        heap->id = (uint8_t)id;
        heap->blocks.observe = note_taken;
        heap->shading.marks = interheap.marks;
        heap->shading.survivors = interheap.no_bits;
        heap->remote = (struct shader){.status = SHADING_TRACING, .shared = &heap->shading};
    }
}

/* ---- A cycle ---- */

void sections_toggle(struct heap *heap) {
    __auto_type empty = heap->awaiting;
    blocks_lock();
    blocks_empty_section(&heap->blocks);
    heap->awaiting = heap->spans;
    heap->spans = empty;
    heap->is_yellow = true;
    heap->allocated_at_toggle = heap->blocks.allocated;
    blocks_unlock();
}

void sections_whiten(struct heap *heap) {
    for (size_t i = 0; i < heap->awaiting.count; i++)
        fill(interheap.marks, pages_span_at(heap->awaiting.at[i]), 0);
}

struct tally {
    size_t kept, shared;
};

/* Threads may be publishing the marked objects meanwhile, and a late one may read a mark. */
static struct tally sweep_span(struct span span, bool keeps_shared) {
    if (!interheap.is_divided) return (struct tally){live_map_count(span.start, span.end), 0};
    struct tally tally = {0};
    for (size_t word = interheap_word(span.start); word < interheap_word(span.end); word++) {
        uint64_t shared = __atomic_load_n(&interheap.shared[word], __ATOMIC_RELAXED);
        uint64_t kept = interheap.marks[word] | (keeps_shared ? shared : 0);
        __atomic_store_n(&interheap.marks[word], kept, __ATOMIC_RELAXED);
        if (shared & ~kept) __atomic_fetch_and(&interheap.shared[word], kept, __ATOMIC_RELAXED);
        tally.kept += (size_t)__builtin_popcountll(kept);
        tally.shared += (size_t)__builtin_popcountll(shared & kept);
    }
    return tally;
}

static void release(struct heap *heap, struct span span, size_t kept, bool frugal) {
    if (!kept) {
        pages_free(span);
        return;
    }
    vector_push(&heap->spans, span.start);
    blocks_queue_in(&heap->blocks, span, blocks_free_bytes(span, kept), frugal);
}

void sections_sweep(struct heap *heap, bool keeps_shared, bool frugal) {
    struct tally bytes = {0};
    blocks_lock();
    heap->is_yellow = false;
    blocks_unlock();
    while (heap->awaiting.count) {
        struct span spans[SPANS_PER_BATCH];
        size_t kept[SPANS_PER_BATCH], count = MIN(heap->awaiting.count, SPANS_PER_BATCH);
        for (size_t i = 0; i < count; i++) {
            struct span span = spans[i] = pages_span_at(vector_pop(&heap->awaiting));
            struct tally cells = sweep_span(span, keeps_shared);
            size_t cell = span.size_class == CLASS_LARGE ? (size_t)(span.end - span.start)
                                                         : class_cell_bytes(span.size_class);
            kept[i] = cells.kept;
            bytes.kept += cells.kept * cell;
            bytes.shared += cells.shared * cell;
        }
        if (stress_delays()) stress_delay_briefly();
        blocks_lock();
        for (size_t i = 0; i < count; i++) release(heap, spans[i], kept[i], frugal);
        blocks_unlock();
        if (!interheap.is_divided) pacing_made_room();
    }
    heap->live = bytes.kept;
    heap->shared = bytes.shared;
}

/* ---- Between cycles ---- */

/* The free cells of the orphan's blocks lie idle until the adopter's next sweep. */
void sections_adopt(struct heap *adopter, struct heap *orphan) {
    for (size_t i = 0; i < orphan->spans.count; i++)
        set_owner(pages_span_at(orphan->spans.at[i]), adopter);
    blocks_lock();
    blocks_empty_section(&orphan->blocks);
    while (orphan->spans.count) vector_push(&adopter->spans, vector_pop(&orphan->spans));
    blocks_unlock();
    vector_free(&orphan->spans);
    vector_free(&orphan->awaiting);
    adopter->live += atomic_exchange(&orphan->live, 0);
    adopter->shared += atomic_exchange(&orphan->shared, 0);
}

struct section_totals sections_totals(void) {
    struct section_totals totals = {0};
    for (const struct heap *heap = interheap.heaps; heap < interheap.heaps + GC_MOST_HEAPS;
         heap++) {
        if (!heap->is_open) continue;
        totals.heaps++;
        totals.live += heap->live;
        totals.shared += heap->shared;
    }
    return totals;
}
