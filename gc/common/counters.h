/* Named totals, which become columns of the statistics block:
 *
 *     *counter_named("promoted.bytes") += bytes;
 *
 * A name that begins with "time." counts nanoseconds. */
#ifndef WINNOW_COUNTERS_H
#define WINNOW_COUNTERS_H

#include "base/base.h"

/* Makes the counter on first use. For any thread; it takes a lock, so a hot path keeps the result.
 */
_Atomic uint64_t *counter_named(const char *name);

#endif
