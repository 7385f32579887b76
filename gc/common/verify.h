/* -XX:+VerifyHeap. */
#ifndef WINNOW_VERIFY_H
#define WINNOW_VERIFY_H

#include "base/base.h"

/* If the flag is on, checks all that is reachable and aborts at the first fault. The world is
 * stopped. `when` completes "the heap is damaged ...". */
void verify_heap(const char *when);

/* The same, from the thread of a concurrent cycle. It stops the world meanwhile. */
void verify_running_heap(const char *when);

bool verify_is_on(void);

#endif
