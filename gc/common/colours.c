/* The lists of spans, the colour toggle, and the sweep (Figures 2 and 5 of Domani, Kolodner and
 * Petrank, PLDI 2000).
 *
 * The sweep reads no object. It works on the maps a word at a time, and leaves it to each thread
 * to find the free cells of a block among the survivors. */
#include "gc/common/colours.h"

#include "gc/common/blocks.h"
#include "gc/common/pacing.h"
#include "gc/common/scan.h"
#include "gc/common/space.h"
#include "gc/common/stress.h"
#include "gc/common/sweep.h"

#include <string.h>

#define TRIM_STEP (8 * MB) /* given back at a time, since allocation waits meanwhile */
#define MAP_BYTES live_map_bytes_for(32 * GB)

enum {
    SPANS_PER_BATCH = 8,   /* for each time that the sweep holds the allocator's lock */
    ZEROED_AT_ONCE = 4096, /* bytes: about a microsecond */
    WORDS_PER_PAGE = OS_PAGE / LIVE_MAP_WORD_BYTES,
};

uint64_t *colours_survivors, *colours_aging;
static uint8_t *ages; /* by compressed reference: the cycles that an aging object has survived */

static unsigned threshold;
static void (*promote)(struct object *object);

typedef VECTOR(char *) span_list;
static span_list taken;           /* since the toggle; guarded by the allocator's lock */
static struct amount taken_cells; /* the free ones in those; likewise */
static struct amount awaiting_cells;
static span_list awaiting, filled, spare; /* the collector's own */

static _Atomic uint64_t unused_cells, unused_bytes; /* in the blocks that threads have given up */
static size_t survivor_bytes;
static uint64_t toggled_at;

static size_t word_of(const void *address) { return (uintptr_t)address / LIVE_MAP_WORD_BYTES; }

/* Only the first word of a large object's can have a bit that matters. */
static size_t end_word_of(struct span span) {
    return span.size_class == CLASS_LARGE ? word_of(span.start) + 1 : word_of(span.end);
}

static size_t cell_bytes_of(struct span span) {
    return span.size_class == CLASS_LARGE ? (size_t)(span.end - span.start)
                                          : class_cell_bytes(span.size_class);
}

static void add(struct amount *amount, size_t objects, size_t cell) {
    amount->objects += objects;
    amount->bytes += objects * cell;
}

/* Create, in Figure 1. The free cells of a queued block are yellow already. */
static void note_taken(struct span span, size_t free_bytes, bool fresh) {
    size_t first = word_of(span.start);
    if (fresh) memset(&live_map[first], 0xff, (end_word_of(span) - first) * sizeof *live_map);
    vector_push(&taken, span.start);
    add(&taken_cells, free_bytes / cell_bytes_of(span), cell_bytes_of(span));
}

bool colours_init(unsigned aging_threshold, void (*on_promotion)(struct object *object)) {
    threshold = aging_threshold;
    promote = on_promotion;
    if (!blocks_init(note_taken) || !live_map_init()) return false;
    colours_survivors = space_reserve_table(MAP_BYTES);
    sweep_design = (struct sweep_design){.marks = colours_survivors, .piece = ZEROED_AT_ONCE};
    if (!threshold) return colours_survivors;
    colours_aging = space_reserve_table(MAP_BYTES);
    ages = os_reserve(32 * GB / OBJECT_ALIGNMENT);
    return colours_survivors && colours_aging && ages;
}

size_t colours_side_bytes(void) {
    size_t extent = pages_peak_extent(), map = live_map_bytes_for(extent);
    size_t lists = 4 * (extent / (16 * KB)); /* at most: each may name every block */
    return (2 * map) + (ages ? map + (extent / OBJECT_ALIGNMENT) : 0) + (lists * sizeof(char *));
}

/* ---- Changing colours ---- */

/* Threads may be reading the word, but none writes it. */
static void whiten_all_but(size_t word, uint64_t kept) {
    __atomic_store_n(&live_map[word], live_map[word] & kept, __ATOMIC_RELAXED);
}

/* It writes no word of a fresh span, which a thread may be making yellow. */
void colours_whiten_old(void) {
    struct span heap = pages_extent();
    for (size_t word = word_of(heap.start); word < word_of(heap.end); word++)
        if (colours_survivors[word]) whiten_all_but(word, ~colours_survivors[word]);
}

void colours_toggle(void) {
    span_list empty = awaiting;
    blocks_lock();
    blocks_forget_leftovers();
    awaiting = taken;
    taken = empty;
    awaiting_cells = taken_cells;
    taken_cells = (struct amount){0};
    blocks_unlock();
}

void colours_abandon(struct mutator *m) {
    const struct blocks_mutator *t = (struct blocks_mutator *)m;
    struct amount unused = {0};
    for (unsigned size_class = 0; size_class < CLASS_COUNT; size_class++) {
        struct bump run = t->runs[size_class];
        size_t cell = class_cell_bytes(size_class);
        size_t rest =
            sweep_free_bytes(run.limit, (char *)ref_decode(t->sweep_states[size_class]), cell);
        add(&unused, ((size_t)(run.limit - run.cursor) + rest) / cell, cell);
    }
    unused_cells += unused.objects;
    unused_bytes += unused.bytes;
    blocks_abandon(m);
}

uint64_t colours_toggled_at(void) { return toggled_at; }

void colours_whiten_young(void (*all_young)(const void *start, const void *end)) {
    toggled_at = blocks_allocated();
    for (size_t i = 0; i < awaiting.count; i++) {
        struct span span = pages_span_at(awaiting.at[i]);
        uint64_t any = 0;
        for (size_t word = word_of(span.start), end = end_word_of(span); word < end; word++) {
            whiten_all_but(word, colours_survivors[word]);
            any |= colours_survivors[word];
        }
        if (!any && all_young) all_young(span.start, span.end);
    }
}

void colours_blacken(struct object *object) {
    if (live_map_test_in(colours_survivors, object)) return;
    uint64_t *word = &colours_survivors[word_of(object)];
    __atomic_store_n(word, *word | (uint64_t)1 << live_map_bit(object), __ATOMIC_RELAXED);
    survivor_bytes += scan_size(object);
    promote(object);
}

/* ---- The sweep ---- */

struct sweep {
    bool full, frugal;
    bool is_whole;              /* it visits every span */
    size_t words;               /* of each map, so far */
    struct amount before, kept; /* the survivors in the spans that it has visited */
    struct sweep_totals totals;
};

/* Is given a word's young survivors, and returns those that stay young. */
static uint64_t age(size_t word, uint64_t young) {
    uint64_t staying = 0;
    for (; young; young &= young - 1) {
        uint64_t bit = young & -young;
        uint32_t reference = (uint32_t)(word * 64) + (uint32_t)__builtin_ctzll(young);
        unsigned before = colours_aging[word] & bit ? ages[reference] : 0;
        if (before < threshold) {
            ages[reference] = (uint8_t)(before + 1);
            staying |= bit;
        } else {
            promote(ref_decode(reference));
        }
    }
    return colours_aging[word] = staying;
}

struct counts {
    size_t before, kept, traced; /* survivors of the last cycle, of this one, and those it marked */
};

/* A thread may be allocating in the span, and take a cell as soon as that is no survivor. So the
 * cell turns yellow first. */
ALWAYS_INLINE uint64_t sweep_word(struct counts *counts, size_t word, bool was_whitened,
                                  bool full) {
    uint64_t before = colours_survivors[word];
    uint64_t kept = was_whitened ? live_map[word] : live_map[word] & before;
    uint64_t young = kept & (colours_aging ? ~before | colours_aging[word] : ~before);
    uint64_t traced = full ? kept : young;
    __atomic_store_n(&live_map[word], colours_aging ? ~age(word, young) : UINT64_MAX,
                     __ATOMIC_RELAXED);
    __atomic_store_n(&colours_survivors[word], kept, __ATOMIC_RELEASE);
    counts->before += (size_t)__builtin_popcountll(before);
    counts->kept += (size_t)__builtin_popcountll(kept);
    counts->traced += (size_t)__builtin_popcountll(traced);
    return traced;
}

/* Returns the number of survivors. */
static size_t sweep_span(struct sweep *s, struct span span, bool was_whitened) {
    struct counts counts = {0};
    size_t first = word_of(span.start), end = end_word_of(span);
    for (size_t page = first; page < end; page += WORDS_PER_PAGE) {
        uint64_t traced = 0;
        for (size_t word = page; word < MIN(page + WORDS_PER_PAGE, end); word++)
            traced |= sweep_word(&counts, word, was_whitened, s->full);
        s->totals.pages += traced != 0;
    }
    size_t cell = cell_bytes_of(span);
    add(&s->before, counts.before, cell);
    add(&s->kept, counts.kept, cell);
    add(&s->totals.traced, counts.traced, cell);
    survivor_bytes += (s->is_whole ? counts.kept : counts.kept - counts.before) * cell;
    s->words += end - first;
    return counts.kept;
}

/* Frees or queues the spans, which no thread holds, and empties the list. */
static void sweep_and_release(struct sweep *s, span_list *list, bool was_whitened) {
    while (list->count) {
        struct span spans[SPANS_PER_BATCH];
        size_t kept[SPANS_PER_BATCH], free_bytes[SPANS_PER_BATCH];
        size_t count = MIN(list->count, SPANS_PER_BATCH);
        for (size_t i = 0; i < count; i++) {
            spans[i] = pages_span_at(vector_pop(list));
            kept[i] = sweep_span(s, spans[i], was_whitened);
            free_bytes[i] = kept[i] ? blocks_free_bytes(spans[i], kept[i]) : 0;
        }
        if (stress_delays()) stress_delay_briefly();
        blocks_lock();
        for (size_t i = 0; i < count; i++) {
            if (!kept[i]) {
                pages_free(spans[i]);
            } else if (!blocks_queue(spans[i], free_bytes[i], s->frugal)) {
                vector_push(&filled, spans[i].start);
            }
        }
        blocks_unlock();
        pacing_made_room();
    }
}

static void add_to_spare(char *block) { vector_push(&spare, block); }

/* The spans that threads have taken since the toggle may hold dead survivors too. */
static void sweep_whole_heap(struct sweep *s) {
    span_list in_use = {0}, empty = spare;
    spare = filled;
    filled = empty;
    blocks_lock();
    blocks_unqueue_all(add_to_spare);
    for (size_t i = 0; i < taken.count; i++) vector_push(&in_use, taken.at[i]);
    blocks_unlock();

    survivor_bytes = 0;
    sweep_and_release(s, &awaiting, true);
    sweep_and_release(s, &spare, false);
    for (size_t i = 0; i < in_use.count; i++) sweep_span(s, pages_span_at(in_use.at[i]), false);
    vector_free(&in_use);
}

/* Nothing counts allocation, so this is what threads took, less what they left and what lives. */
static struct amount count_freed(const struct sweep *s) {
    uint64_t objects = s->before.objects + awaiting_cells.objects;
    uint64_t bytes = s->before.bytes + awaiting_cells.bytes;
    objects -= MIN(objects, s->kept.objects + unused_cells);
    bytes -= MIN(bytes, s->kept.bytes + unused_bytes);
    unused_cells = unused_bytes = 0;
    return (struct amount){objects, bytes};
}

/* With no aging, a partial cycle can have changed only the spans that were taken before it. */
struct sweep_totals colours_sweep(bool full, bool frugal) {
    struct sweep s = {.full = full, .frugal = frugal, .is_whole = full || threshold};
    if (s.is_whole) {
        sweep_whole_heap(&s);
    } else {
        sweep_and_release(&s, &awaiting, true);
    }
    s.totals.freed = count_freed(&s);
    s.totals.pages += align_up(s.words * sizeof *live_map, OS_PAGE) / OS_PAGE * (ages ? 3 : 2);
    s.totals.survivors = survivor_bytes;
    return s.totals;
}

void colours_trim(size_t goal) {
    goal = align_up(goal, OS_PAGE);
    for (size_t resident; (resident = pages_resident_bytes()) > MAX(goal, pages_used_bytes());) {
        blocks_lock();
        pages_trim(MAX(goal, resident - MIN(TRIM_STEP, resident)));
        blocks_unlock();
    }
}
