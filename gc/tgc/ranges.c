/* First fit over a sorted list of holes, under a budget.
 *
 * The nurseries may have an eighth of the heap. A thread that finds that spent still gets the
 * smallest size, up to a quarter; after that it has no nursery, and all its objects are public. */
#include "gc/tgc/ranges.h"

#include "gc/common/sizing.h"
#include "gc/tgc/tgc.h"

#include <pthread.h>
#include <string.h>

enum { BUDGET_DIVISOR = 8 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* its holder waits for nothing else */
static VECTOR(struct range) holes;
static _Atomic size_t taken;
static char *_Atomic highest = (char *)TGC_PRIVATE_START;
static size_t budget, public_goal;

bool ranges_init(void) {
    uintptr_t end = TGC_PRIVATE_END - OS_HUGE_PAGE; /* AddressSanitizer's shadow starts early */
    size_t bytes = end - TGC_SITE_TABLE;
    void *start = os_reserve_between(TGC_SITE_TABLE, end, bytes);
    if (!start) return false;
    os_use_huge_pages(start, bytes);
    vector_push(&holes, (struct range){(char *)TGC_PRIVATE_START, (char *)end});
    budget = MIN(sizing.maximum / BUDGET_DIVISOR, bytes / 2);
    return true;
}

size_t ranges_bytes(void) { return taken; }
struct range ranges_extent(void) { return (struct range){(char *)TGC_PRIVATE_START, highest}; }

size_t ranges_share(void) {
    return MAX(align_down(budget / MAX(mutators.count, 1), OS_PAGE), RANGES_SMALLEST);
}

static void set_capacity(void) { blocks_set_capacity(MIN(public_goal, sizing.maximum - taken)); }

void ranges_set_public_goal(size_t bytes) {
    pthread_mutex_lock(&lock);
    public_goal = bytes;
    set_capacity();
    pthread_mutex_unlock(&lock);
}

static void remove_hole(struct range *hole) {
    memmove(hole, hole + 1, (size_t)(holes.at + --holes.count - hole) * sizeof *hole);
}

static struct range carve(size_t bytes) {
    for (struct range *hole = holes.at; hole < holes.at + holes.count; hole++) {
        if (range_size(*hole) < bytes) continue;
        struct range range = {hole->start, hole->start + bytes};
        hole->start = range.end;
        if (hole->start == hole->end) remove_hole(hole);
        if (range.end > highest) highest = range.end;
        taken += bytes;
        return range;
    }
    return (struct range){0};
}

/* A nursery does not grow into room that the public heap already uses. */
static size_t affordable(size_t own) {
    size_t most = MIN(budget, sizing.maximum - MIN(pages_used_bytes(), sizing.maximum));
    size_t others = taken - own;
    if (others + RANGES_SMALLEST <= most) return align_down(most - others, OS_PAGE);
    return others < 2 * budget ? RANGES_SMALLEST : 0;
}

struct range ranges_take(size_t bytes, size_t least) {
    pthread_mutex_lock(&lock);
    bytes = MIN(align_up(bytes, OS_PAGE), affordable(least));
    struct range range = bytes && bytes >= least ? carve(bytes) : (struct range){0};
    set_capacity();
    pthread_mutex_unlock(&lock);
    return range;
}

void ranges_give_back(struct range range) {
    if (!range.start) return;
    pthread_mutex_lock(&lock);
    taken -= range_size(range);
    size_t i = 0;
    while (i < holes.count && holes.at[i].start < range.start) i++;
    if (i < holes.count && holes.at[i].start == range.end) {
        range.end = holes.at[i].end;
        remove_hole(&holes.at[i]);
    }
    if (i > 0 && holes.at[i - 1].end == range.start) {
        holes.at[i - 1].end = range.end;
    } else {
        vector_push(&holes, range);
        memmove(&holes.at[i + 1], &holes.at[i], (holes.count - 1 - i) * sizeof range);
        holes.at[i] = range;
    }
    set_capacity();
    pthread_mutex_unlock(&lock);
}
