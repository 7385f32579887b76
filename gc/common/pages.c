/* Address-ordered first fit over a bitmap of the pages that are taken.
 *
 * Invariant: the resident pages, used or free, fit in -Xmx and a slack of two huge pages. When a
 * span needs fresh pages beyond that, free ones elsewhere go back to the system: the heap is
 * compacted by the page tables. */
#include "gc/common/pages.h"

#include "gc/common/space.h"

#include <string.h>

/* Giving pages back splits huge ones, and in a small heap would be needed after every cycle. */
#define SLACK (2 * OS_HUGE_PAGE)

enum {
    RANGE_FACTOR = 16,
    ROVERS = 64,
    TRIM_DIVISOR = 32, /* pages are given back this part of the heap at a time */
};

struct page {
    uint32_t span_pages; /* 0 unless it is a span's first */
    uint8_t size_class;
    bool resident; /* otherwise it reads as zero */
};

static char *base;
static struct page *table;
static uint64_t *taken;
static size_t range, most_resident; /* all in pages */
static _Atomic size_t top;          /* no span reaches past it */
static _Atomic size_t used, resident, peak_top;

/* A search for n pages resumes where the last one stopped, or near the lowest page freed since. */
static size_t rovers[ROVERS];
static size_t lowest_freed = SIZE_MAX;

static char *address_of(size_t page) { return base + (page * OS_PAGE); }
static size_t page_of(const void *address) { return (size_t)((char *)address - base) / OS_PAGE; }

static struct span span_at(size_t page) {
    return (struct span){address_of(page), address_of(page + table[page].span_pages),
                         table[page].size_class};
}

bool pages_init(size_t maximum) {
    range = MIN(maximum * RANGE_FACTOR, SPACE_REACH) / OS_PAGE;
    most_resident = maximum / OS_PAGE;
    base = space_reserve_heap(range * OS_PAGE);
    table = os_reserve(align_up(range * sizeof *table, OS_PAGE));
    taken = os_reserve(align_up((range / 8) + sizeof *taken, OS_PAGE));
    return base && table && taken;
}

static uint64_t bit_of(size_t page) { return (uint64_t)1 << (page % 64); }

/* The first page in [from, end) that is taken, or that is not; or `end`. */
static size_t next_page(size_t from, size_t end, bool is_taken) {
    for (; from < end; from = align_up(from + 1, 64)) {
        uint64_t bits = (is_taken ? taken[from / 64] : ~taken[from / 64]) >> (from % 64);
        if (bits) return MIN(from + (size_t)__builtin_ctzll(bits), end);
    }
    return end;
}

static void rewind_rovers(void) {
    for (size_t i = 0; i < ROVERS; i++)
        rovers[i] = MIN(rovers[i], lowest_freed - MIN(i, lowest_freed));
    lowest_freed = SIZE_MAX;
}

/* Returns `range` if there is no such run. */
static size_t first_fit(size_t count) {
    if (lowest_freed != SIZE_MAX) rewind_rovers();
    size_t class = MIN(count, ROVERS - 1);
    bool all_were_short = true;
    for (size_t end = rovers[class];;) {
        size_t first = next_page(end, range, false);
        if (all_were_short) rovers[class] = first;
        if (first + count > range) return range;
        end = next_page(first, first + count, true);
        if (end == first + count) return first;
        all_were_short &= end - first < class;
    }
}

char *pages_take(size_t bytes, unsigned size_class) {
    size_t count = bytes / OS_PAGE;
    size_t first = first_fit(count);
    if (first == range) return NULL;
    table[first].span_pages = (uint32_t)count;
    table[first].size_class = (uint8_t)size_class;
    used += count;
    if (first + count > top) top = first + count;
    if (top > peak_top) peak_top = top;

    size_t fresh = 0;
    for (size_t page = first; page < first + count; page++) {
        taken[page / 64] |= bit_of(page);
        fresh += !table[page].resident;
    }
    if (fresh) resident += fresh;
    if (resident > most_resident + (SLACK / OS_PAGE))
        pages_trim((most_resident - (most_resident / TRIM_DIVISOR)) * OS_PAGE);
    return address_of(first);
}

void pages_zero(char *start, size_t bytes) {
    size_t end = page_of(start + bytes);
    for (size_t page = page_of(start); page < end;) {
        size_t first = page;
        while (page < end && table[page].resident) page++;
        memset(address_of(first), 0, (page - first) * OS_PAGE);
        while (page < end && !table[page].resident) table[page++].resident = true;
    }
}

void pages_keep_dirty(const char *start, size_t bytes) {
    for (size_t page = page_of(start); page < page_of(start + bytes); page++)
        table[page].resident = true;
}

static bool is_spare(size_t page) {
    return !(taken[page / 64] & bit_of(page)) && table[page].resident;
}

/* The highest pages go first, since first fit wants them last. */
void pages_trim(size_t bytes) {
    size_t goal = MAX(bytes / OS_PAGE, used);
    for (size_t page = peak_top; page > 0 && resident > goal;) {
        while (page > 0 && !is_spare(page - 1)) page--;
        size_t end = page;
        for (; page > 0 && is_spare(page - 1) && resident > goal; resident--)
            table[--page].resident = false;
        os_discard(address_of(page), (end - page) * OS_PAGE);
    }
}

void pages_free(struct span span) {
    size_t first = page_of(span.start), end = page_of(span.end);
    table[first].span_pages = 0;
    for (size_t page = first; page < end; page++) taken[page / 64] &= ~bit_of(page);
    used -= end - first;
    lowest_freed = MIN(lowest_freed, first);
    space_poison(span.start, span.end);
}

void pages_sweep(bool (*keep)(struct span span)) {
    size_t end = top, kept_end = 0;
    for (size_t page = 0; (page = next_page(page, end, true)) < end;) {
        struct span span = span_at(page);
        page = page_of(span.end);
        if (keep(span)) {
            kept_end = page;
        } else {
            pages_free(span);
        }
    }
    top = kept_end;
}

struct span pages_find(const void *address, size_t reach) {
    if ((char *)address < base || (char *)address >= address_of(top)) return (struct span){0};
    size_t page = page_of(address);
    while (page > 0 && !table[page].span_pages && page_of(address) - page < reach / OS_PAGE) page--;
    return (char *)address < span_at(page).end ? span_at(page) : (struct span){0};
}

struct span pages_span_at(const char *start) { return span_at(page_of(start)); }

struct span pages_extent(void) { return (struct span){.start = base, .end = address_of(top)}; }

size_t pages_used_bytes(void) { return used * OS_PAGE; }

size_t pages_resident_bytes(void) { return resident * OS_PAGE; }

size_t pages_peak_extent(void) { return peak_top * OS_PAGE; }

size_t pages_side_bytes(void) { return (peak_top * sizeof *table) + (peak_top / 8); }
