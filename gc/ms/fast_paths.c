/* The fast paths of ms: bump allocation through a run of free cells, and no barrier. */
#include "gc/ms/classes.h"

FAST_PATHS_DECLARE(ms);

struct object *gc_fast_ms_try_allocate(struct gc_mutator *m, size_t size) {
    struct bump *runs = ((struct ms_mutator *)m)->runs;
    if (likely(size <= CLASS_EXACT_BYTES)) return bump_allocate(&runs[class_of(size)], size);
    if (size > CLASS_LARGEST_BYTES) return NULL;
    return bump_allocate(&runs[class_of(size)], class_cell_bytes(class_of(size)));
}

FAST_PATHS_DEFINE_STORES(ms, fast_no_barrier)
