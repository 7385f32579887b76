/* The fast paths of ms: bump allocation through a run of free cells, and no barrier. */
#include "gc/common/blocks.h"

FAST_PATHS_DECLARE(ms);

struct object *gc_fast_ms_try_allocate(struct gc_mutator *m, size_t size) {
    return blocks_try_allocate(m, size);
}

FAST_PATHS_DEFINE_STORES(ms, fast_no_barrier)
