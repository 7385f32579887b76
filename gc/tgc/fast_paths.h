/* The names of the fast paths. gc.h and nurseries.h have their contracts. */
#ifndef WINNOW_TGC_FAST_PATHS_H
#define WINNOW_TGC_FAST_PATHS_H

#include "gc/common/fast_paths.h"

FAST_PATHS_DECLARE(tgc);
__typeof__(*gc.nurseries.try_allocate) gc_fast_tgc_try_allocate_at;
__typeof__(*gc.fast.try_store) gc_fast_tgc_try_plain_store;
__typeof__(*gc.fast.try_swap) gc_fast_tgc_try_plain_swap;

#endif
