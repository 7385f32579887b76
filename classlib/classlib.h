/* The OpenJDK class library, as the launcher sees it. */
#ifndef WINNOW_CLASSLIB_H
#define WINNOW_CLASSLIB_H

#include "jit/intrinsics.h"

extern const struct intrinsic classlib_intrinsics[];
extern const size_t classlib_intrinsic_count;

#endif
