/* Reads and checks the heap's size flags. The defaults are HotSpot's. */
#include "gc/common/sizing.h"

#include "base/options.h"
#include "gc/common/report.h"
#include "gc/common/space.h"

OPTION(SIZE, max_heap_size, "MaxHeapSize", 0, "gc",
       "The most that objects may occupy (-Xmx); by default a quarter of memory");
OPTION(SIZE, initial_heap_size, "InitialHeapSize", 0, "gc",
       "The heap's size at first, and at least (-Xms); by default 1/64 of memory");
OPTION(SIZE, new_size, "NewSize", 0, "gc",
       "A fixed size for the young generation, if there is one (-Xmn); by default it adapts");

#define SMALLEST_HEAP (2 * MB)
#define LARGEST_HEAP (28 * GB) /* leaves collectors some address space to work in */
#define SMALLEST_INITIAL (1 * MB)
#define SMALLEST_YOUNG (64 * KB)

enum { RESERVE_DIVISOR = 50 }; /* 2% of the heap */

/* Shares of time spent in pauses. */
#define COSTLY 0.03
#define VERY_COSTLY 0.12
#define CHEAP 0.004

struct sizing sizing;

static char *check_flags(void) {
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
    return NULL;
}

char *sizing_init(void) {
    char *complaint = check_flags();
    if (complaint) return complaint;

    size_t maximum = option_max_heap_size;
    size_t initial = option_initial_heap_size;
    size_t memory = maximum && initial ? 0 : os_memory();
    if (!maximum) maximum = MAX(MAX(MIN(memory / 4, LARGEST_HEAP), SMALLEST_HEAP), initial);
    if (!initial) initial = MIN(MAX(memory / 64, 8 * MB), maximum);
    if (option_new_size >= maximum)
        return xformat("the young generation (-Xmn) of %zuk must be smaller than the maximum heap "
                       "size (-Xmx) of %zuk",
                       option_new_size / KB, maximum / KB);

    sizing = (struct sizing){.initial = align_down(initial, OS_PAGE),
                             .maximum = align_down(maximum, OS_PAGE),
                             .initial_given = option_initial_heap_size != 0,
                             .young = align_down(option_new_size, OS_PAGE)};
    return NULL;
}

bool sizing_is_exhausted(size_t live) {
    return live > sizing.maximum - sizing.maximum / RESERVE_DIVISOR;
}

size_t sizing_adapt(size_t size, size_t least, size_t most) {
    double share = report_time_share();
    if (share > VERY_COSTLY) {
        size *= 4;
    } else if (share > COSTLY) {
        size *= 2;
    } else if (share < CHEAP) {
        size -= size / 8;
    }
    return MIN(MAX(size, least), most);
}
