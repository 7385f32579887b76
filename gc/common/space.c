/* Contiguous spaces. Fresh pages are zero already, so no page is touched before it is used. */
#include "gc/common/space.h"

#include "gc/common/sizing.h"

#include <string.h>

#define LARGE_HEAP (256 * MB) /* beside it, a few huge pages are negligible */

enum { POISON = 0xff };

char *space_reserve_heap(size_t size) {
    size = align_up(size, OS_HUGE_PAGE);
    char *start = os_reserve_between(SPACE_LOWEST, SPACE_HIGHEST, size);
    if (start) os_use_huge_pages(start, size);
    return start;
}

void *space_reserve_table(size_t size) {
    if (sizing.maximum < LARGE_HEAP) return os_reserve(size);
    char *start = os_reserve(size + OS_HUGE_PAGE);
    if (!start) return NULL;
    start = (char *)align_up((uintptr_t)start, OS_HUGE_PAGE);
    os_use_huge_pages(start, size);
    return start;
}

void space_poison(char *start, const char *end) {
    if (CHECKED_BUILD && start < end) memset(start, POISON, (size_t)(end - start));
}

void space_init(struct space *space, char *start, size_t size) {
    *space = (struct space){.start = start, .top = start, .end = start + size, .untouched = start};
}

char *space_take_some(struct space *space, size_t least, size_t *size) {
    char *top = space->top;
    size_t taken = 0;
    do {
        if (top > space->end || (size_t)(space->end - top) < least) return NULL;
        taken = MIN(*size, (size_t)(space->end - top));
    } while (!atomic_compare_exchange_weak(&space->top, &top, top + taken));
    *size = taken;
    return top;
}

char *space_take(struct space *space, size_t size) { return space_take_some(space, size, &size); }

void space_zero(const struct space *space, char *start, size_t size) {
    if (start < space->untouched) memset(start, 0, MIN(size, (size_t)(space->untouched - start)));
}

void space_lower_top(struct space *space, char *top) {
    char *previous = space->top;
    space->untouched = MAX(space->untouched, previous);
    space_poison(top, previous);
    space->top = top;
}

void space_trim(struct space *space, size_t size) {
    char *keep = space->start + align_up(MAX(size, space_used(space)), OS_HUGE_PAGE);
    if (keep >= space->untouched) return;
    os_discard(keep, align_up((size_t)(space->untouched - keep), OS_HUGE_PAGE));
    space->untouched = keep;
}
