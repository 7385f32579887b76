/* Address-ordered first fit over the free runs that the last sweep found.
 *
 * Invariant: the resident pages, used or free, fit in -Xmx. When a span needs fresh pages beyond
 * that, free ones elsewhere go back to the system: the heap is compacted by the page tables. */
#include "gc/ms/pages.h"

#include "base/vector.h"
#include "gc/common/space.h"

#include <string.h>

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

struct free_run {
    size_t first, end;
};

static char *base;
static struct page *table;
static size_t range, most_resident, resident; /* all in pages */
static size_t top;                            /* no span reaches past it */
static _Atomic size_t used, peak_top;
static VECTOR(struct free_run) free_runs;

/* Runs only shrink between sweeps, so a search for n pages resumes where the last one stopped. */
static size_t rovers[ROVERS];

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
    vector_push(&free_runs, (struct free_run){0, range});
    return base && table;
}

static struct free_run *first_fit(size_t count) {
    size_t class = MIN(count, ROVERS - 1);
    for (size_t i = rovers[class]; i < free_runs.count; i++) {
        size_t length = free_runs.at[i].end - free_runs.at[i].first;
        if (length >= count) return &free_runs.at[i];
        if (length < class && i == rovers[class]) rovers[class]++;
    }
    return NULL;
}

char *pages_take(size_t bytes, unsigned size_class) {
    size_t count = bytes / OS_PAGE;
    struct free_run *run = first_fit(count);
    if (!run) return NULL;
    size_t first = run->first;
    run->first += count;
    table[first].span_pages = (uint32_t)count;
    table[first].size_class = (uint8_t)size_class;
    used += count;
    top = MAX(top, first + count);
    if (top > peak_top) peak_top = top;

    for (size_t page = first; page < first + count; page++) resident += !table[page].resident;
    if (resident > most_resident)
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

static void trim_run(struct free_run run, size_t goal) {
    for (size_t page = MIN(run.end, peak_top); page > run.first && resident > goal;) {
        while (page > run.first && !table[page - 1].resident) page--;
        size_t end = page;
        for (; page > run.first && table[page - 1].resident && resident > goal; resident--)
            table[--page].resident = false;
        os_discard(address_of(page), (end - page) * OS_PAGE);
    }
}

/* The highest pages go first, since first fit wants them last. */
void pages_trim(size_t bytes) {
    size_t goal = bytes / OS_PAGE;
    for (size_t i = free_runs.count; i > 0 && resident > goal; i--)
        trim_run(free_runs.at[i - 1], goal);
}

void pages_sweep(bool (*keep)(struct span span)) {
    free_runs.count = 0;
    memset(rovers, 0, sizeof rovers);
    size_t kept_end = 0;
    size_t kept = 0;
    for (size_t page = 0, next = 0; page < top; page = next) {
        size_t count = table[page].span_pages;
        next = page + MAX(count, 1);
        if (count == 0) continue;
        if (keep(span_at(page))) {
            if (page > kept_end) vector_push(&free_runs, (struct free_run){kept_end, page});
            kept_end = next;
            kept += count;
        } else {
            table[page].span_pages = 0;
            space_poison(address_of(page), address_of(next));
        }
    }
    vector_push(&free_runs, (struct free_run){kept_end, range});
    top = kept_end;
    used = kept;
}

struct span pages_find(const void *address, size_t reach) {
    if ((char *)address < base || (char *)address >= address_of(top)) return (struct span){0};
    size_t page = page_of(address);
    while (page > 0 && !table[page].span_pages && page_of(address) - page < reach / OS_PAGE) page--;
    return (char *)address < span_at(page).end ? span_at(page) : (struct span){0};
}

struct span pages_extent(void) { return (struct span){.start = base, .end = address_of(top)}; }

size_t pages_used_bytes(void) { return used * OS_PAGE; }

size_t pages_peak_extent(void) { return peak_top * OS_PAGE; }

size_t pages_side_bytes(void) { return peak_top * sizeof *table; }
