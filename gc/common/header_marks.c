/* The cyclic mark, and the workers' block marks. */
#include "gc/common/header_marks.h"

#include "gc/common/workers.h"

uint8_t header_marks_current = 1;

static uint16_t *counts[WORKERS_MOST]; /* each is made by its worker, when it first marks */

void header_marks_advance(void) {
    header_marks_current = (header_marks_current % ((1 << HEADER_MARK_BITS) - 1)) + 1;
}

uint16_t *header_marks_counts(unsigned worker) {
    if (!counts[worker]) counts[worker] = os_reserve(32 * GB / OS_PAGE * sizeof **counts);
    CHECK(counts[worker], "no memory for the block marks");
    return counts[worker];
}

size_t header_marks_take_count(const char *start, const char *end) {
    size_t total = 0;
    for (unsigned worker = 0; worker < workers_count(); worker++) {
        if (!counts[worker]) continue;
        for (size_t page = (uintptr_t)start / OS_PAGE; page < (uintptr_t)end / OS_PAGE; page++) {
            if (!counts[worker][page]) continue; /* spares the table's untouched pages */
            total += counts[worker][page];
            counts[worker][page] = 0;
        }
    }
    return total;
}

size_t header_marks_bytes_for(size_t heap) {
    return heap / OS_PAGE * sizeof **counts * workers_count();
}
