/* A collector that never collects: the least that a collector must supply, and the baseline for
 * what allocation alone costs. The heap is one space; once it is full, it is exhausted. */
#include "gc/common/collector.h"
#include "gc/common/sizing.h"
#include "gc/common/tlab.h"

FAST_PATHS_DECLARE(nogc);
COLLECTOR_EMBED_BITCODE(nogc);

static struct fragments heap;

static bool init(void) {
    char *start = space_reserve_heap(sizing.maximum);
    if (start) fragments_init(&heap, start, sizing.maximum, sizing.maximum, 1);
    heap.capacity = sizing.maximum;
    return start != NULL;
}

static struct object *allocate(struct mutator *m, size_t size) {
    return tlab_allocate(m, &heap, size);
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = heap.used;
    statistics->committed = align_up(statistics->used, OS_HUGE_PAGE);
}

const struct collector nogc_collector = {
    .interface = {COLLECTOR_NAMED(nogc), .bump_for_size = tlab_bump_for_size,
                  .any_size_bump_limit = TLAB_ANY_SIZE, .barrier = GC_BARRIER_NONE,
                  .weak_reads_are_plain = true},
    .title = "No Collector",
    .summary = "Allocates, and never collects",
    .init = init,
    .allocate = allocate,
    .retire = tlab_retire,
    .measure = measure,
};
