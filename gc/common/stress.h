/* -XX:GCStress. Fast paths count nothing, so bytes are counted as they go into a thread's buffer,
 * and buffers are kept small beside the interval. */
#ifndef WINNOW_STRESS_H
#define WINNOW_STRESS_H

#include "base/base.h"

size_t stress_limit_buffer(size_t size); /* a multiple of 8, at most `size`, perhaps 0 */
void stress_count(size_t bytes);
bool stress_is_due(void); /* true once per interval */

#endif
