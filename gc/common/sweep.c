/* Finds runs of unmarked cells, under either mark state. */
#include "gc/common/sweep.h"

#include "gc/common/header_marks.h"
#include "gc/common/live_map.h"
#include "gc/common/space.h"

struct sweep_design sweep_design;

/* Heads a run in an eager sweep's list. It fits the smallest cell and, like any free cell, must not
 * look marked: so its distances are in units of OBJECT_ALIGNMENT, and leave the gc byte alone. */
struct link {
    uint16_t length, to_next;
};

static_assert(sizeof(struct link) <= OBJECT_STATUS_OFFSET, "a link must not reach the mark");

static char *decode(uint32_t state) { return (char *)ref_decode(state); }
static uint32_t encode(const char *address) { return ref_encode((const struct object *)address); }

static struct bump find_run_by_headers(char *from, const char *end, size_t cell) {
    while (from < end && header_marks_test((struct object *)from)) from += cell;
    char *limit = from;
    while (limit < end && !header_marks_test((struct object *)limit)) limit += cell;
    return (struct bump){from, limit};
}

/* In the bidirectional layout a header, and so its bit, may be anywhere in its cell. */
static struct bump find_run_by_bitmap(char *from, const char *end, size_t cell) {
    const uint64_t *marks = sweep_design.marks;
    for (; from < end; from += cell) {
        if (live_map_test_in(marks, from)) continue;
        uint32_t gap = (uint32_t)(live_map_next_in(marks, from, end, 0) - from);
        if (gap >= cell) return (struct bump){from, from + gap - (gap % (uint32_t)cell)};
    }
    return (struct bump){from, from};
}

/* The marks that have no other among the `reach` bits below them in their word. */
static uint64_t after_gaps(uint64_t marks, size_t reach) {
    if (reach >= 63) return marks & -marks;
    uint64_t near = marks << 1;
    size_t done = 1;
    for (; 2 * done <= reach; done *= 2) near |= near << done;
    return marks & ~(near | near << (reach - done));
}

static char *last_marked(char *word, uint64_t marks) {
    return word + ((size_t)(63 - __builtin_clzll(marks)) * OBJECT_ALIGNMENT);
}

/* Most marks lie too close together to end such a run, so it passes over a word's at once. */
static struct bump find_long_run(char *from, const char *end, size_t cell, size_t least) {
    size_t reach = (least + cell - 1) / OBJECT_ALIGNMENT;
    char *word = (char *)align_down((uintptr_t)from, LIVE_MAP_WORD_BYTES);
    for (uint64_t mask = UINT64_MAX << live_map_bit(from); word < end;
         word += LIVE_MAP_WORD_BYTES, mask = UINT64_MAX) {
        uint64_t marks = live_map_load(sweep_design.marks, word) & mask;
        if (!marks) continue;
        for (uint64_t ends = after_gaps(marks, reach); ends; ends &= ends - 1) {
            uint64_t below = marks & ((ends & -ends) - 1);
            char *marked = word + ((size_t)__builtin_ctzll(ends) * OBJECT_ALIGNMENT);
            if (below) return (struct bump){last_marked(word, below) + cell, marked};
            if ((size_t)(marked - from) >= least) return (struct bump){from, marked};
        }
        from = last_marked(word, marks) + cell;
    }
    return (struct bump){(size_t)(end - from) >= least ? from : (char *)end, (char *)end};
}

static struct bump find_run(char *from, const char *end, size_t cell) {
    size_t least = sweep_design.least_run;
    if (least) return find_long_run(from, end, cell, least);
    return sweep_design.marks ? find_run_by_bitmap(from, end, cell)
                              : find_run_by_headers(from, end, cell);
}

static void link_run(struct bump run, uint32_t next) {
    uint32_t start = encode(run.cursor);
    *(struct link *)run.cursor =
        (struct link){(uint16_t)(encode(run.limit) - start), (uint16_t)(next ? next - start : 0)};
}

struct cells sweep_open(char *start, char *end, size_t cell) {
    if (!sweep_design.is_eager) return (struct cells){start, encode(end)};
    struct bump run = find_run(start, end, cell);
    struct cells cells = {start, run.cursor < end ? encode(run.cursor) : 0};
    while (run.cursor < end) {
        struct bump next = find_run(run.limit, end, cell);
        link_run(run, next.cursor < end ? encode(next.cursor) : 0);
        run = next;
    }
    return cells;
}

size_t sweep_free_bytes(char *start, const char *end, size_t cell) {
    size_t bytes = 0;
    for (struct bump run = {start, start}; run.limit < end;
         bytes += (size_t)(run.limit - run.cursor))
        run = find_run(run.limit, end, cell);
    return bytes;
}

bool sweep_is_done(struct cells cells) {
    return sweep_design.is_eager ? !cells.state : cells.start == decode(cells.state);
}

struct bump sweep_next_run(struct cells *cells, size_t cell) {
    if (sweep_is_done(*cells)) return (struct bump){NULL, NULL};
    struct bump run;
    if (sweep_design.is_eager) {
        struct link link = *(struct link *)decode(cells->state);
        run = (struct bump){decode(cells->state), decode(cells->state + link.length)};
        cells->state = link.to_next ? cells->state + link.to_next : 0;
    } else {
        run = find_run(cells->start, decode(cells->state), cell);
    }
    cells->start = run.limit;
    return run;
}

void sweep_put_back(struct cells *cells, struct bump unused) {
    cells->start = unused.cursor;
    if (!sweep_design.is_eager || unused.cursor == unused.limit) return;
    link_run(unused, cells->state);
    cells->state = encode(unused.cursor);
}

void sweep_poison(char *start, char *end, size_t cell) {
    for (struct bump run = {start, start}; run.limit < end; space_poison(run.cursor, run.limit))
        run = find_run(run.limit, end, cell);
}
