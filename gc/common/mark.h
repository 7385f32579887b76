/* Marking the whole heap in a pause. */
#ifndef WINNOW_MARK_H
#define WINNOW_MARK_H

#include "base/base.h"

/* Marks all that is live in the live map, which the caller has cleared, and processes references.
 * No object moves. */
void mark_heap(bool clear_soft);

#endif
