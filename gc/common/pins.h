/* Pinning under a moving collector: a cycle waits until no array is pinned. */
#ifndef WINNOW_PINS_H
#define WINNOW_PINS_H

#include "gc/common/mutator.h"

/* Returns once no thread holds a pin; none gets one until pins_admit(). One thread at a time may
 * call these. It must hold no pin, and the world must be running, so that others can unpin. */
void pins_exclude(struct mutator *m);
void pins_admit(void);

#endif
