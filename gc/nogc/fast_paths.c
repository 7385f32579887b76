/* The fast paths of nogc: bump allocation, and no barrier. */
#include "gc/common/tlab.h"

FAST_PATHS_DECLARE(nogc);

struct object *gc_fast_nogc_try_allocate(struct gc_mutator *m, size_t size) {
    return tlab_try_allocate(m, size);
}

FAST_PATHS_DEFINE_STORES(nogc, fast_no_barrier)
