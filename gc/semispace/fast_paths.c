/* The fast paths of semispace: bump allocation, and no barrier. */
#include "gc/common/tlab.h"

FAST_PATHS_DECLARE(semispace);

struct object *gc_fast_semispace_try_allocate(struct gc_mutator *m, size_t size) {
    return tlab_try_allocate(m, size);
}

FAST_PATHS_DEFINE_STORES(semispace, fast_no_barrier)
