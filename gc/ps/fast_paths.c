/* The fast paths under the name of ps. */
#include "gc/ps/fast_paths.h"

PS_DEFINE_FAST_PATHS(ps)
