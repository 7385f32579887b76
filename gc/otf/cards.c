/* Finding the dirty cards, and the old objects on them.
 *
 * The paper scans a card as it clears it, while every store shades and so promotes its value. Here
 * the scan waits until after the third handshake, which keeps that period short. Nothing is missed:
 * a pointer that is overwritten meanwhile is shaded. */
#include "gc/otf/cards.h"

#include "gc/common/colours.h"
#include "gc/common/mark.h"
#include "gc/common/scan.h"
#include "gc/common/space.h"
#include "gc/common/stress.h"
#include "gc/otf/otf.h"

#include <string.h>

enum { LOOKAHEAD = 16 };   /* objects */
enum { SECOND_LINE = 32 }; /* bytes into an object, which may lie across two cache lines */

uint8_t *otf_cards;

struct run {
    uint32_t first, end;
};

static VECTOR(struct run) noted; /* of adjacent cards, in order */
static _Atomic size_t noted_bytes;

static uint8_t *card_of(const void *address) {
    return otf_cards + ((uintptr_t)address >> otf_design.card_shift);
}

static char *start_of(uint32_t card) { return (char *)((uintptr_t)card << otf_design.card_shift); }

bool otf_cards_init(void) {
    size_t bytes = 32 * GB >> otf_design.card_shift;
    otf_cards = space_reserve_table(bytes);
    if (otf_cards) sanitizer_allow_races(otf_cards, bytes);
    return otf_cards;
}

size_t otf_cards_side_bytes(void) {
    return otf_cards ? (pages_peak_extent() >> otf_design.card_shift) + noted_bytes : 0;
}

bool otf_cards_is_dirty(const void *address) { return *card_of(address) == OTF_CARD_DIRTY; }

void otf_cards_mark(const void *start, const void *end) {
    memset(card_of(start), OTF_CARD_DIRTY, (size_t)(card_of((char *)end - 1) - card_of(start)) + 1);
}

void otf_cards_forget(const void *start, const void *end) {
    memset(card_of(start), OTF_CARD_CLEAN, (size_t)(card_of(end) - card_of(start)));
}

/* With aging, threads mark cards meanwhile. The fence keeps a card from being read while its
 * clearing is still in this processor's store buffer, and could yet undo a later mark. */
void otf_cards_clear(void) {
    struct span heap = pages_extent();
    uint8_t *end = card_of(heap.end);
    noted.count = 0;
    for (uint8_t *at = card_of(heap.start);
         (at = memchr(at, OTF_CARD_DIRTY, (size_t)(end - at)));) {
        uint8_t *first = at;
        at = memchr(first, OTF_CARD_CLEAN, (size_t)(end - first));
        if (!at) at = end;
        memset(first, OTF_CARD_CLEAN, (size_t)(at - first));
        vector_push(&noted,
                    (struct run){(uint32_t)(first - otf_cards), (uint32_t)(at - otf_cards)});
    }
    noted_bytes = noted.capacity * sizeof *noted.at;
    atomic_thread_fence(memory_order_seq_cst);
    stress_delay();
}

/* ---- Scanning ---- */

/* An old object, and the run of cards that it lies on. */
struct piece {
    struct object *object;
    const char *start, *end;
};

struct scan {
    const char *start, *end; /* of the run of cards */
    struct object *last;     /* the last survivor that starts before `start`, if it may reach it */
    struct span span;        /* which holds that */
    struct piece waiting[LOOKAHEAD]; /* for the cache: a thread has just written beside each */
    size_t found;
    uintptr_t last_page;
    struct otf_card_totals totals;
};

/* A referent counts as strong here. It is cleared once a full cycle finds it dead. */
static void scan_slot(void *context, struct ref_slot *slot) {
    const struct piece *p = context;
    struct object *object = ref_load(slot);
    if (!object || (char *)slot < p->start || (char *)slot >= p->end) return;
    if (!live_map_test(object)) mark_found(object);
    if (otf_design.threshold && !colours_is_old(object)) *card_of(slot) = OTF_CARD_DIRTY;
}

static void count(struct scan *s, const char *start, const char *end) {
    uintptr_t first_page = (uintptr_t)start / OS_PAGE, last_page = ((uintptr_t)end - 1) / OS_PAGE;
    s->totals.objects++;
    s->totals.bytes += (size_t)(end - start);
    s->totals.pages += last_page - first_page + (first_page != s->last_page);
    s->last_page = last_page;
}

static void scan_piece(struct scan *s, struct piece p) {
    if (!p.object) return;
    const char *start = MAX((char *)p.object, p.start);
    const char *end = MIN((char *)p.object + scan_size(p.object), p.end);
    if (start >= end) return;
    count(s, start, end);
    if (object_type(p.object)->kind != GC_REF_ARRAY) {
        scan_object(p.object, SCAN_AFTER, scan_slot, &p);
        return;
    }
    struct ref_slot *slots = array_data(p.object);
    scan_slots(MAX(slots, (struct ref_slot *)start),
               MIN(slots + array_length(p.object), (struct ref_slot *)end), scan_slot, &p);
}

static void scan_survivor(struct scan *s, struct object *object) {
    if (!colours_is_old(object)) return;
    __builtin_prefetch(object);
    __builtin_prefetch(MAX((char *)object + SECOND_LINE, s->start));
    struct piece *place = &s->waiting[s->found++ % LOOKAHEAD];
    scan_piece(s, *place);
    *place = (struct piece){object, s->start, s->end};
}

/* The last survivor in [from, end), or NULL. */
static struct object *last_survivor(const char *from, const char *end) {
    while (end > from) {
        const char *at = end - OBJECT_ALIGNMENT;
        uint64_t bits = live_map_load(colours_survivors, at) << (63 - live_map_bit(at));
        if (bits) return (struct object *)(at - ((size_t)__builtin_clzll(bits) * OBJECT_ALIGNMENT));
        end = (const char *)align_down((uintptr_t)at, LIVE_MAP_WORD_BYTES);
    }
    return NULL;
}

/* Most dirty cards hold only new objects. The size of its cell spares reading the survivor. */
static bool last_may_reach(struct scan *s) {
    if ((char *)s->last >= s->span.end) s->span = pages_find(s->last, BLOCKS_LARGEST);
    if (s->span.size_class == CLASS_LARGE) return s->span.end > s->start;
    return (char *)s->last + class_cell_bytes(s->span.size_class) > s->start;
}

static void scan_run(struct scan *s, struct run run) {
    struct object *before = last_survivor(s->end, start_of(run.first));
    s->start = start_of(run.first);
    s->end = start_of(run.end);
    s->totals.cards += run.end - run.first;
    if (before) s->last = before;
    if (s->last && last_may_reach(s)) scan_survivor(s, s->last);
    for (const char *at = s->start;
         (at = live_map_next_in(colours_survivors, at, s->end, 0)) < s->end;
         at += OBJECT_ALIGNMENT) {
        s->last = (struct object *)at;
        scan_survivor(s, s->last);
    }
}

struct otf_card_totals otf_cards_scan(void) {
    struct scan s = {.end = pages_extent().start};
    for (size_t i = 0; i < noted.count; i++) scan_run(&s, noted.at[i]);
    for (size_t i = 0; i < LOOKAHEAD; i++) scan_piece(&s, s.waiting[(s.found + i) % LOOKAHEAD]);
    return s.totals;
}
