/* Reads and checks the heap's size flags. The defaults are HotSpot's. */
#include "gc/common/sizing.h"

#include "base/options.h"
#include "gc/common/report.h"
#include "gc/common/space.h"

#include <stdlib.h>

OPTION(SIZE, max_heap_size, "MaxHeapSize", 0, "gc",
       "The most that objects may occupy (-Xmx); by default a quarter of memory");
OPTION(SIZE, initial_heap_size, "InitialHeapSize", 0, "gc",
       "The heap's size at first, and at least (-Xms); by default 1/64 of memory");
OPTION(SIZE, new_size, "NewSize", 0, "gc",
       "A fixed size for the young generation, if there is one (-Xmn); by default it adapts");

OPTION(SIZE, max_new_size, "MaxNewSize", 0, "gc",
       "The most that a young generation may adapt to; by default a third of the heap");
OPTION(
    COUNT, max_tenuring_threshold, "MaxTenuringThreshold", 0, "gc",
    "The most cycles that an object survives and stays young, up to 16; by default the collector "
    "chooses");
OPTION(PERCENT, max_ram_percentage, "MaxRAMPercentage", 25, "gc",
       "The default of -Xmx, as a percentage of the machine's or the container's memory");
OPTION(PERCENT, initial_ram_percentage, "InitialRAMPercentage", 1.5625, "gc",
       "The default of -Xms, as a percentage of memory");
OPTION(SIZE, max_ram, "MaxRAM", 0, "gc", "The memory of which the RAM percentages are taken");
OPTION(COUNT, new_ratio, "NewRatio", 2, "gc",
       "The rest of the heap over the largest young generation; it gives MaxNewSize its default");
OPTION(COUNT, gc_time_ratio, "GCTimeRatio", 66, "gc",
       "The goal for the program's time over that of cycles; below it, cycles are made rarer");

#define SMALLEST_HEAP (2 * MB)
#define LARGEST_HEAP (30 * GB - SPACE_LOWEST) /* 28 GB, which leaves collectors room to work in */
#define SMALLEST_INITIAL (1 * MB)
#define SMALLEST_YOUNG (64 * KB)

#define FIRST (16 * MB) /* fits a last-level cache */
#define AMPLE (32 * MB)

enum {
    RESERVE_DIVISOR = 50, /* 2% of the heap */
    TIGHT_DIVISOR = 8,
    OLDEST_YOUNG = 16,
    BEYOND_AMPLE = 4,           /* a factor, for when cycles are very costly */
    NANOS_PER_NEW_MB = 1000000, /* page faults, and in a virtual machine the host's too */
};

/* Shares of time spent in cycles, as multiples of the goal. */
#define VERY_COSTLY 5.3
#define COSTLY 1.0
#define CHEAP 0.13

struct sizing sizing;

static char *check_flags(void) {
    if (option_new_ratio < 1) return xformat("-XX:NewRatio must be at least 1");
    if (options_given(&option_max_heap_size) && option_max_heap_size < SMALLEST_HEAP)
        return xformat("the maximum heap size (-Xmx) of %zu bytes is too small: the least is %zum",
                       option_max_heap_size, SMALLEST_HEAP / MB);
    if (MAX(option_max_heap_size, option_initial_heap_size) > LARGEST_HEAP)
        return xformat("a heap size of %zum is too large: 32-bit references allow at most %zug",
                       MAX(option_max_heap_size, option_initial_heap_size) / MB, LARGEST_HEAP / GB);
    if (option_initial_heap_size && option_initial_heap_size < SMALLEST_INITIAL)
        return xformat("the initial heap size (-Xms) of %zu bytes is too small: the least is %zum",
                       option_initial_heap_size, SMALLEST_INITIAL / MB);
    if (option_max_heap_size && option_initial_heap_size > option_max_heap_size)
        return xformat("the initial heap size (-Xms) of %zuk is larger than the maximum (-Xmx) of "
                       "%zuk",
                       option_initial_heap_size / KB, option_max_heap_size / KB);
    if (options_given(&option_new_size) && option_new_size < SMALLEST_YOUNG)
        return xformat("the young generation (-Xmn) of %zu bytes is too small: the least is %zuk",
                       option_new_size, SMALLEST_YOUNG / KB);
    if (options_given(&option_max_new_size) &&
        option_max_new_size < MAX(option_new_size, SMALLEST_YOUNG))
        return xformat("-XX:MaxNewSize must be at least %zuk",
                       MAX(option_new_size, SMALLEST_YOUNG) / KB);
    if (option_max_tenuring_threshold > OLDEST_YOUNG)
        return xformat("-XX:MaxTenuringThreshold must be at most %d", OLDEST_YOUNG);
    return NULL;
}

static size_t share_of_memory(double percentage) {
    size_t memory = option_max_ram ? option_max_ram : os_memory();
    return (size_t)MIN((double)memory * percentage / 100, (double)LARGEST_HEAP);
}

char *sizing_init(void) {
    char *complaint = check_flags();
    if (complaint) return complaint;

    size_t maximum = option_max_heap_size;
    size_t initial = option_initial_heap_size;
    if (!maximum)
        maximum = MAX(share_of_memory(option_max_ram_percentage), MAX(SMALLEST_HEAP, initial));
    if (!initial)
        initial = MIN(MAX(share_of_memory(option_initial_ram_percentage), 8 * MB), maximum);
    if (option_new_size >= maximum)
        return xformat("the young generation (-Xmn) of %zuk must be smaller than the maximum heap "
                       "size (-Xmx) of %zuk",
                       option_new_size / KB, maximum / KB);

    sizing = (struct sizing){
        .initial = align_down(initial, OS_PAGE),
        .maximum = align_down(maximum, OS_PAGE),
        .initial_given = option_initial_heap_size || options_given(&option_initial_ram_percentage),
        .first = MIN(MAX(initial / 2, SMALLEST_INITIAL), FIRST),
        .young = align_down(option_new_size, OS_PAGE),
        .tenuring =
            options_given(&option_max_tenuring_threshold) ? option_max_tenuring_threshold : -1,
        .most_young = option_max_new_size ? MIN(option_max_new_size, maximum / 2)
                                          : maximum / ((size_t)option_new_ratio + 1)};
    if (options_given(&option_new_ratio))
        sizing.most_young = MAX(sizing.most_young, SMALLEST_YOUNG);
    return NULL;
}

bool sizing_is_exhausted(size_t live) {
    return live > sizing.maximum - sizing.maximum / RESERVE_DIVISOR;
}

bool sizing_is_tight(void) {
    return report_last_live() > sizing.maximum - (sizing.maximum / TIGHT_DIVISOR);
}

size_t sizing_ample(size_t proportionate) {
    return MAX(MAX(sizing.initial / 3, AMPLE), proportionate);
}

/* Memory costs time when it is first touched, and a short program never earns that back. So the
 * size stays until cycles have cost as much as doubling it would; then their share of the time
 * since decides. */
size_t sizing_adapt(size_t size, size_t proportionate) {
    static int64_t cost;
    static double since;
    cost += report_cycle_cost();
    if (cost < (int64_t)(size / MB) * NANOS_PER_NEW_MB) return size;
    double share = (double)cost / 1e9 / (os_uptime() - since) * (1.0 + option_gc_time_ratio);
    cost = 0;
    since = os_uptime();

    if (share < CHEAP) return MAX(size - (size / 4), sizing.first);
    if (share < COSTLY) return size;
    if (share > VERY_COSTLY) proportionate = MAX(proportionate, BEYOND_AMPLE * sizing_ample(0));
    return MAX(size, MIN(2 * size, sizing_ample(proportionate)));
}

size_t sizing_renew(size_t size, size_t proportionate, size_t most, bool is_demanded) {
    return is_demanded ? MIN(size, sizing_ample(proportionate))
                       : MIN(sizing_adapt(size, proportionate), most);
}
