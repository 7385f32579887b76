/* The generational on-the-fly collector (Domani, Kolodner and Petrank, PLDI 2000).
 *
 * Nothing moves, and the threads never all stop. An object that survives a cycle stays black, and
 * black means old: a partial cycle traces only from the roots and from the dirty cards. One thread
 * runs the cycle of Figure 2, while each mutator passes through the statuses of shading.h:
 *
 *   1. Clear   async    For a full cycle, turn the old objects white.
 *   2. Sync1            Each thread starts to shade both values of a store, and marks no card.
 *   3. Sync2            Toggle the colours: each thread gives up its blocks, and what they hold
 *                       turns white. New objects are yellow. Clear the cards.
 *   4. Async   tracing  Each thread shades its roots, and marks cards again. Scan what was dirty.
 *   5. Trace   tracing  Mark, and settle the references (gc/common/concurrent.c).
 *   6. Sweep   async    Free the white objects (gc/common/colours.c).
 *
 * A store in sync1 or sync2 needs no card, since its value is shaded even if yellow, and so becomes
 * old. With aging (Figures 4 to 6) it does not; then cards are marked all the time, and cleared in
 * three steps in phase 4. tests/models/otf.pml checks both variants.
 *
 * concurrent.h, colours.h and cards.h each state their invariant. */
#include "gc/otf/otf.h"

#include "base/options.h"
#include "base/os.h"
#include "gc/common/colours.h"
#include "gc/common/concurrent.h"
#include "gc/common/counters.h"
#include "gc/common/mark.h"
#include "gc/common/overflow.h"
#include "gc/common/pacing.h"
#include "gc/common/report.h"
#include "gc/common/scan.h"
#include "gc/common/verify.h"
#include "gc/layout.h"
#include "gc/otf/cards.h"
#include "gc/otf/policy.h"

#include <inttypes.h>
#include <stdlib.h>

FAST_PATHS_DECLARE(otf);
COLLECTOR_EMBED_BITCODE(otf);

OPTION(BOOL, generational, "Generational", true, "otf",
       "Keep survivors black, and run partial cycles; otherwise every cycle is full");
OPTION(SIZE, card_size, "CardSize", 64, "otf", "The bytes of a card: a power of two, 16 to 4096");

enum { SMALLEST_CARD = 16, LARGEST_CARD = 4096, NO_CARD_SHIFT = 63 };

struct otf_design otf_design;

static bool is_traced; /* for the verifier: the trace is over, and the sweep has not begun */

static char *configure(void) {
    size_t card = option_card_size;
    if (card < SMALLEST_CARD || card > LARGEST_CARD || card & (card - 1))
        return xformat("-XX:CardSize must be a power of two from %d to %d", SMALLEST_CARD,
                       LARGEST_CARD);
    if (!option_generational &&
        (options_given(&option_card_size) || sizing.tenuring > 0 || sizing.young))
        return xstrdup("-XX:-Generational has no use for -Xmn, -XX:CardSize or "
                       "-XX:MaxTenuringThreshold");
    if (layout_policy() == LAYOUT_BIDIRECTIONAL)
        return xstrdup("-XX:GC=otf cannot use -XX:Layout=bidirectional: it finds the objects on a "
                       "card by their headers");
    otf_design = (struct otf_design){option_generational, (unsigned)__builtin_ctzll(card),
                                     (unsigned)MAX(sizing.tenuring, 0)};
    return NULL;
}

/* ---- The trace ---- */

static bool mark(UNUSED struct concurrent *c, struct object *object) { return mark_found(object); }
static void drain(UNUSED struct concurrent *c) { mark_drain(); }

static void store(struct ref_slot *slot, const struct object *value) {
    fast_store(slot, value);
    if (value && otf_design.is_generational) otf_cards_mark(slot, slot + 1);
}

static struct concurrent trace = {.shader_offset = offsetof(struct otf_mutator, shader),
                                  .mark = mark,
                                  .drain = drain,
                                  .store = store};

/* ---- Threads ---- */

/* Follows each change of a thread's status. */
static void choose_cards(struct mutator *m) {
    struct otf_mutator *t = otf_mutator_of(m);
    bool in_sync = t->shader.status == SHADING_SYNC1 || t->shader.status == SHADING_SYNC2;
    bool marks = otf_design.is_generational && (otf_design.threshold || !in_sync);
    t->cards = marks ? otf_cards : &t->no_card;
    t->card_shift = marks ? (uint8_t)otf_design.card_shift : NO_CARD_SHIFT;
}

static void attach(struct mutator *m) {
    otf_mutator_of(m)->shade_for_store = shading_store;
    otf_mutator_of(m)->read_referent = shading_read_referent;
    concurrent_attach(&trace, m);
    choose_cards(m);
}

/* In sync1 the colours may have toggled, and then no other thread may have its blocks. */
static void detach(struct mutator *m) {
    if (otf_mutator_of(m)->shader.status == SHADING_SYNC1) {
        colours_abandon(m);
    } else {
        blocks_retire(m);
    }
    concurrent_detach(&trace, m);
}

static struct object *read_weak_root(struct gc_mutator *m, struct object *object) {
    return shading_read_weak_root(&otf_mutator_of(m)->shader, object);
}

static bool is_lost(struct gc_mutator *m, const struct object *referent) {
    return shading_is_lost(&otf_mutator_of(m)->shader, referent);
}

/* ---- The cycle ---- */

static void shake_hands(void) {
    concurrent_handshake(&trace, SHADING_SYNC1, choose_cards);
    colours_toggle();
    concurrent_handshake(&trace, SHADING_SYNC2, colours_abandon);
    colours_whiten_young(otf_cards ? otf_cards_forget : NULL);
    if (otf_design.is_generational && !otf_design.threshold) otf_cards_clear();
    concurrent_handshake(&trace, SHADING_TRACING, choose_cards);
    report_phase("Handshakes");
}

static void count(bool full, const char *what, uint64_t amount) {
    char name[64];
    (void)snprintf(name, sizeof name, "%s.%s", full ? "full" : "partial", what);
    *counter_named(name) += amount;
}

static void scan_cards(void) {
    if (otf_design.threshold) otf_cards_clear();
    struct otf_card_totals dirty = otf_cards_scan();
    report_phase("Cards");
    report_line("gc,heap", "Dirty cards: %" PRIu64 ", with %" PRIu64 " old objects", dirty.cards,
                dirty.objects);
    count(false, "cards", dirty.cards);
    count(false, "old.objects", dirty.objects);
    count(false, "old.bytes", dirty.bytes);
    count(false, "pages", dirty.pages);
}

/* Returns the bytes that survive. The counters are those of Figures 11 to 15. */
static size_t sweep(bool full, bool frugal) {
    struct sweep_totals totals = colours_sweep(full, frugal);
    report_phase("Sweeping Phase");
    report_line("gc,heap", "Traced: %" PRIu64 "K Freed: %" PRIu64 "K Survivors: %zuK",
                totals.traced.bytes / KB, totals.freed.bytes / KB, totals.survivors / KB);
    count(full, "traced.objects", totals.traced.objects);
    count(full, "traced.bytes", totals.traced.bytes);
    count(full, "freed.objects", totals.freed.objects);
    count(full, "freed.bytes", totals.freed.bytes);
    count(full, "pages", totals.pages + (otf_cards_side_bytes() / OS_PAGE));
    return totals.survivors;
}

static void verify(bool after_trace) {
    is_traced = after_trace;
    verify_running_heap(after_trace ? "before a sweep" : "before a collection");
}

static enum effort collect(const struct request *request) {
    verify(false);
    bool full = otf_policy_begin(request);
    int64_t start = os_nanos();
    report_cycle_begin(full, request->cause);
    if (full) colours_whiten_old();
    mark_begin(request_clears_soft(request));
    concurrent_begin(&trace, full);
    shake_hands();
    if (!full) scan_cards();
    concurrent_trace(&trace);
    verify(true);
    otf_policy_end(full, sweep(full, otf_policy_is_frugal()));
    *counter_named(full ? "time.full" : "time.partial") += (uint64_t)(os_nanos() - start);
    *counter_named("time.collector.cpu") += (uint64_t)report_cycle_cost();
    report_cycle_end();
    return full ? MAX(request->effort, EFFORT_FULL) : EFFORT_USUAL;
}

/* While the object was young, its cards were cleared unread, or never marked. */
static void promote(struct object *object) {
    if (scan_pattern_of(object->type) > SCAN_PRIMITIVE_ARRAY)
        otf_cards_mark(object, (char *)object + scan_size(object));
}

/* A fault on a huge page can hold a thread up for milliseconds, longer than anything that a cycle
 * does to it. So an -Xms that the user gave is touched now, with its part of the tables, unless it
 * is so small that their huge pages would outweigh it. */
#define LEAST_TOUCHED (16 * MB)
#define MOST_BUFFERS_TOUCHED (16 * MB)

static void touch_initial_heap(void) {
    char *start = pages_extent().start;
    os_touch(start, sizing.initial);
    os_touch(live_map_word(start), live_map_bytes_for(sizing.initial));
    os_touch(&colours_survivors[(uintptr_t)start / LIVE_MAP_WORD_BYTES],
             live_map_bytes_for(sizing.initial));
    if (otf_cards) otf_cards_forget(start, start + sizing.initial);

    /* Mark buffers come from the C heap, which keeps what is freed. */
    size_t buffers = MIN(sizing.initial / 64, MOST_BUFFERS_TOUCHED);
    void *room = xmalloc(buffers);
    os_touch(room, buffers);
    free(room);
}

static bool init(void) {
    if (!colours_init(otf_design.threshold, promote) || !overflow_init() ||
        (otf_design.is_generational && !otf_cards_init()))
        return false;
    gc.card_shift = otf_design.is_generational ? (uint8_t)otf_design.card_shift : 0;
    trace.shading.marks = live_map;
    trace.shading.survivors = colours_survivors;
    if (otf_design.is_generational && !otf_design.threshold) trace.shaded = colours_blacken;
    if (sizing.initial_given && sizing.initial >= LEAST_TOUCHED) touch_initial_heap();
    otf_policy_start();
    return true;
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = otf_policy_used();
    statistics->committed = otf_policy_capacity();
    statistics->allocated = blocks_allocated();
    statistics->side_bytes =
        pages_side_bytes() + colours_side_bytes() + otf_cards_side_bytes() + shading_side_bytes();
}

/* ---- For the verifier ---- */

static const char *check_address(const struct object *object) {
    if (blocks_find_cell(object, BLOCKS_LARGEST) != (char *)object) return "no cell starts there";
    if (*(const uint8_t *)object_field(object, OBJECT_STATUS_OFFSET)) return "it is still gray";
    return is_traced && !live_map_test(object) ? "it is white, and so will be swept" : NULL;
}

static const char *check_slot(const struct ref_slot *slot) {
    if (is_traced || !otf_design.is_generational) return NULL;
    if (otf_cards_is_dirty(slot) || colours_is_old(ref_load(slot))) return NULL;
    return colours_is_old((struct object *)blocks_find_cell(slot, SIZE_MAX))
               ? "that is young and the card is clean, so a store has missed its barrier"
               : NULL;
}

const struct collector otf_collector = {
    .interface = {COLLECTOR_NAMED(otf), .bump_for_size = blocks_bump_for_size,
                  .barrier = GC_BARRIER_GUARDED, .card_dirty = OTF_CARD_DIRTY,
                  .guard = offsetof(struct otf_mutator, shader.guard),
                  .cards = offsetof(struct otf_mutator, cards)},
    .title = "On-The-Fly",
    .summary = "Generational mark-sweep that runs beside the program, with no pause",
    .configure = configure,
    .init = init,
    .allocate_slow = pacing_allocate,
    .collect_for = pacing_collect,
    .attach = attach,
    .read_weak_root = read_weak_root,
    .is_lost = is_lost,
    .retire = detach,
    .collect = collect,
    .measure = measure,
    .check_address = check_address,
    .check_slot = check_slot,
};
