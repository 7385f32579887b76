/* Counts allocation toward the next forced collection. */
#include "gc/common/stress.h"

#include "base/options.h"
#include "gc/object.h"

OPTION(SIZE, gc_stress, "GCStress", 0, "gc", "Collect after every so many bytes allocated");

enum { BUFFERS_PER_INTERVAL = 64 };

static _Atomic size_t allocated;

size_t stress_limit_buffer(size_t size) {
    if (likely(!option_gc_stress)) return size;
    return MIN(size, align_down(option_gc_stress / BUFFERS_PER_INTERVAL, OBJECT_ALIGNMENT));
}

void stress_count(size_t bytes) {
    if (unlikely(option_gc_stress)) allocated += bytes;
}

bool stress_is_due(void) {
    return unlikely(option_gc_stress) && allocated >= option_gc_stress &&
           atomic_exchange(&allocated, 0) >= option_gc_stress;
}
