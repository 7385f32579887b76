/* The fast paths of naps are those of ps. */
#include "gc/ps/fast_paths.h"

PS_DEFINE_FAST_PATHS(naps)
