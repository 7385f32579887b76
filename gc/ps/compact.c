/* The full collection: parallel marking, then parallel sliding compaction.
 *
 * It departs from section 2.4 of Gidra et al. in computing addresses as the Compressor does
 * (Kermany and Petrank, PLDI 2006), so it passes over the objects only once after marking.
 *
 *   1. Mark     Every live word of every space gets its bit in the live map.
 *   2. Plan     For each word of the map, note where its first live word will go. An object's new
 *               address is that, plus the live words before it: no header is overwritten. A dense
 *               prefix of the old space stays where it is, holes and all.
 *   3. Compact  Workers claim chunks in order of address. One updates a chunk's references in
 *               place, waits until its destination has been vacated, and moves it.
 *
 * If the old space's new pages and the young ones together would pass -Xmx, phase 3 goes in waves,
 * and after each the young pages that it has vacated go back to the system.
 *
 * Invariant (phase 3): objects only move down, and keep their order. So a chunk waits only for
 * lower chunks, and the lowest unfinished one never waits. */
#include "gc/common/collector.h"
#include "gc/common/live_map.h"
#include "gc/common/mark.h"
#include "gc/common/report.h"
#include "gc/common/scan.h"
#include "gc/common/workers.h"
#include "gc/layout.h"
#include "gc/ps/ps.h"
#include "gc/ps/starts.h"

#include <string.h>

enum {
    WASTE_DIVISOR = 32, /* at most this part of the dense prefix is dead */
    CHUNK_WORK = 2048,  /* in tasks, for workers_share() */
    WAVE_CHUNKS = 32,
};

/* Stands for the objects that start in [entry, end). */
struct chunk {
    char *entry, *end;
    _Atomic bool vacated;
};

static VECTOR(struct chunk) chunks;
static size_t first_of_wave;
static _Atomic size_t vacated_below; /* a hint: all lower chunks are done */

static VECTOR(struct space *) spaces; /* in order of address, so the old one is first */

static char *dense_end;
static uint32_t *destinations; /* per word of the live map, from the old space's start */

ALWAYS_INLINE uint32_t *destination_of(const void *address) {
    return &destinations[(size_t)((const char *)address - ps_heap.old.start) / LIVE_MAP_WORD_BYTES];
}

/* The address is live, or null. */
ALWAYS_INLINE void *new_address(void *address) {
    if ((char *)address < dense_end) return address;
    uint64_t before = *live_map_word(address) & (((uint64_t)1 << live_map_bit(address)) - 1);
    return ref_decode(*destination_of(address) + (uint32_t)__builtin_popcountll(before));
}

static char *find_dense_end(size_t most_waste) {
    const struct space *old = &ps_heap.old;
    const char *top = old->top;
    char *end = old->start;
    size_t dead = 0;
    for (char *at = old->start; at < top && dead <= most_waste; at += LIVE_MAP_WORD_BYTES) {
        uint64_t bits = *live_map_word(at);
        if (bits && dead <= (size_t)(at - old->start) / WASTE_DIVISOR) end = at;
        dead += (size_t)__builtin_popcountll(~bits) * OBJECT_ALIGNMENT;
    }
    return end;
}

/* The space's live words will go to `to` and up. Returns their end. */
static char *plan_space(const struct space *space, char *to) {
    char *top = space->top;
    for (char *at = MAX(space->start, dense_end); at < top; at += LIVE_MAP_WORD_BYTES) {
        uint64_t bits = *live_map_word(at);
        if (!bits) continue; /* spares the table's pages under dead memory */
        *destination_of(at) = ref_encode((struct object *)to);
        to += (size_t)__builtin_popcountll(bits) * OBJECT_ALIGNMENT;
    }
    for (char *at = space->start; at < top; at += LIVE_MAP_CHUNK_BYTES) {
        char *end = MIN(at + LIVE_MAP_CHUNK_BYTES, top);
        char *entry = live_map_next_live(live_map_chunk_entry(at), end);
        if (entry < end) vector_push(&chunks, (struct chunk){.entry = entry, .end = end});
    }
    return to;
}

ALWAYS_INLINE void update_slot(UNUSED void *context, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if ((char *)object >= dense_end) ref_store_raw(slot, new_address(object));
}

/* Neighbouring chunks may end up sharing a word of the starts, so bits are gathered and then added
 * atomically. */
struct gathered_starts {
    uint64_t *word;
    uint64_t bits;
};

ALWAYS_INLINE void flush_starts(struct gathered_starts *starts) {
    if (starts->bits) __atomic_fetch_or(starts->word, starts->bits, __ATOMIC_RELAXED);
    starts->bits = 0;
}

ALWAYS_INLINE void gather_start(struct gathered_starts *starts, struct object *moved, size_t size) {
    if (starts_word(moved) != starts->word) flush_starts(starts);
    starts->word = starts_word(moved);
    starts->bits |= starts_bit(moved);
    if (unlikely(size >= STARTS_BIG)) starts_record_extent(moved, size);
}

/* Returns the end of the chunk's last object. */
ALWAYS_INLINE char *update_chunk(const struct chunk *chunk, enum scan_side side) {
    struct gathered_starts starts = {NULL, 0};
    char *end = NULL;
    for (char *at = chunk->entry; at < chunk->end;) {
        struct object *object = side == SCAN_AFTER ? (struct object *)at : live_map_object_at(at);
        end = at + scan_size(object);
        scan_object(object, side, update_slot, NULL);
        gather_start(&starts, new_address(object), (size_t)(end - (char *)object));
        at = live_map_test(end) ? end : live_map_next_live(end, chunk->end);
    }
    flush_starts(&starts);
    return end;
}

static void await_vacancy(size_t own, const char *destination_end) {
    unsigned attempts = 0;
    size_t lowest = vacated_below;
    for (; lowest < own && chunks.at[lowest].entry < destination_end; lowest++)
        while (!chunks.at[lowest].vacated) workers_back_off(&attempts);
    vacated_below = lowest;
}

static void slide(char *from, const char *end) {
    while ((from = live_map_next_live(from, end)) < end) {
        char *run_end = live_map_next_dead(from, end);
        char *to = new_address(from);
        if (to != from) memmove(to, from, (size_t)(run_end - from));
        from = run_end;
    }
}

static void compact_chunk(struct worker *worker, size_t job) {
    size_t index = first_of_wave + job;
    struct chunk *chunk = &chunks.at[index];
    char *end = layout_policy() == LAYOUT_BIDIRECTIONAL ? update_chunk(chunk, SCAN_BEFORE)
                                                        : update_chunk(chunk, SCAN_AFTER);
    if (end > dense_end) {
        await_vacancy(index, (char *)new_address(end - OBJECT_ALIGNMENT) + OBJECT_ALIGNMENT);
        slide(MAX(chunk->entry, dense_end), end);
    }
    chunk->vacated = true;
    workers_share(worker, CHUNK_WORK);
}

static struct object *update_root(UNUSED struct gc_visitor *visitor, struct object *object) {
    return new_address(object);
}

static void run_wave(size_t end) {
    workers_run(end - first_of_wave, compact_chunk, NULL);
    first_of_wave = end;
}

/* Gives back the young pages in [from, to), where nothing is left to move. */
static void release_young(const char *from, const char *to) {
    from = (const char *)align_down((uintptr_t)from, OS_HUGE_PAGE);
    to = (const char *)align_down((uintptr_t)to, OS_HUGE_PAGE);
    if (from < to) os_discard((void *)from, (size_t)(to - from));
}

static void compact_in_waves(void) {
    for (size_t i = 1; i < spaces.count; i++) space_trim(spaces.at[i], 0);
    size_t end = 0;
    while (end < chunks.count && !ps_is_young(chunks.at[end].entry)) end++;
    run_wave(end);
    for (const char *released = ps_heap.young; end < chunks.count;) {
        release_young(released, chunks.at[end].entry);
        released = chunks.at[end].entry;
        run_wave(end = MIN(end + WAVE_CHUNKS, chunks.count));
    }
}

static bool would_pass_maximum(const char *new_top) {
    size_t bytes = (size_t)(new_top - ps_heap.old.start);
    for (size_t i = 1; i < spaces.count; i++) bytes += space_touched(spaces.at[i]);
    return bytes > sizing.maximum;
}

static void compact(const char *new_top) {
    struct gc_visitor updater = {update_root};
    mutator_visit_all_roots(&updater);
    gc_embedder->visit_weak_roots(&updater);

    /* Nothing will be young, so no card stays dirty. */
    memset(card_of(ps_heap.old.start), CARD_CLEAN, space_used(&ps_heap.old) / CARD_BYTES);
    starts_clear(ps_heap.old.start, ps_heap.old.top);
    vacated_below = first_of_wave = 0;
    if (would_pass_maximum(new_top)) {
        compact_in_waves();
    } else {
        run_wave(chunks.count);
    }
}

static void list_spaces(void) {
    vector_push(&spaces, &ps_heap.old);
    for (unsigned node = 0; node < ps_heap.eden.count; node++) {
        vector_push(&spaces, &ps_heap.eden.of[node]);
        vector_push(&spaces, &ps_heap.survivors[0].of[node]);
        vector_push(&spaces, &ps_heap.survivors[1].of[node]);
    }
}

size_t ps_plan_bytes_for(size_t heap) { return heap / LIVE_MAP_WORD_BYTES * sizeof *destinations; }

void ps_compact(bool clear_soft, size_t most_waste) {
    if (!spaces.count) list_spaces();
    for (size_t i = 0; i < spaces.count; i++)
        live_map_clear(spaces.at[i]->start, spaces.at[i]->top);
    struct mark_design marking = mark_design_for(MARK_WHOLE_IN_BITMAP);
    mark_heap(&marking, clear_soft);

    if (!destinations) destinations = space_reserve_table(ps_plan_bytes_for(SPACE_REACH));
    CHECK(destinations, "no memory to plan a compaction");
    char *top = dense_end = find_dense_end(most_waste);
    for (size_t i = 0; i < spaces.count; i++) top = plan_space(spaces.at[i], top);
    report_phase("Summary Phase");

    compact(top);
    space_lower_top(&ps_heap.old, (char *)align_up((uintptr_t)top, CARD_BYTES));
    fragments_clear(&ps_heap.eden);
    fragments_clear(ps_heap.from);
    fragments_clear(ps_heap.to);
    vector_free(&chunks);
    report_phase("Compaction Phase");
}
