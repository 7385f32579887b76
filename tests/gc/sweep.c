/* The search for long runs of free cells, against one that goes cell by cell. */
#include "gc/common/sweep.h"

#include "gc/common/live_map.h"
#include "tests/gc/scenarios.h"

#include <CUnit/CUnit.h>

/* The cells are never touched, so the block can lie where its marks fit a small map. */
enum { BLOCKS = 20000, BLOCK_START = 4096, BLOCK_BYTES = 16384 };
static uint64_t marks[(BLOCK_START + BLOCK_BYTES) / LIVE_MAP_WORD_BYTES];

static void mark_at_random(struct toy_thread *random, const char *end, size_t cell) {
    size_t rarity = 2 + toy_random(random, 24);
    for (size_t i = 0; i < COUNT_OF(marks); i++) marks[i] = 0;
    for (const char *at = (char *)BLOCK_START; at < end; at += cell)
        if (!toy_random(random, rarity))
            marks[(uintptr_t)at / LIVE_MAP_WORD_BYTES] |= (uint64_t)1 << live_map_bit(at);
}

static bool finds_every_long_run(char *end, size_t cell) {
    struct cells cells = sweep_open((char *)BLOCK_START, end, cell);
    char *start = cells.start;
    for (char *at = start; at <= end; at += cell) {
        if (at < end && !live_map_test_in(marks, at)) continue;
        if ((size_t)(at - start) >= sweep_design.least_run) {
            struct bump run = sweep_next_run(&cells, cell);
            if (run.cursor != start || run.limit != at) return false;
        }
        start = at + cell;
    }
    struct bump none = sweep_next_run(&cells, cell);
    return none.cursor == none.limit;
}

void test_long_runs(void) {
    struct toy_thread random = {.seed = 1};
    bool all_found = true;
    for (int i = 0; i < BLOCKS && all_found; i++) {
        size_t cell = OBJECT_ALIGNMENT * (1 + toy_random(&random, i % 2 ? 8 : 80));
        char *end = (char *)BLOCK_START + (BLOCK_BYTES / cell * cell);
        sweep_design =
            (struct sweep_design){.marks = marks, .least_run = 1 + toy_random(&random, 600)};
        mark_at_random(&random, end, cell);
        all_found = finds_every_long_run(end, cell);
    }
    sweep_design = (struct sweep_design){0};
    CU_ASSERT(all_found);
}
