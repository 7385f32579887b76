/* How big each space is, and when objects are promoted. Only pauses change any of it. */
#ifndef WINNOW_PS_POLICY_H
#define WINNOW_PS_POLICY_H

#include "gc/ps/ps.h"

extern struct ps_policy {
    size_t young;     /* eden and both survivors */
    size_t large;     /* a bigger object starts old */
    size_t old_goal;  /* the next full cycle comes here, or at the old generation's limit */
    size_t promotion; /* expected of the next scavenge */
    unsigned tenuring_age;
} ps_policy;

char *policy_configure(void); /* NULL, or a complaint that the caller frees */
bool policy_init(void);       /* reserves the heap; false if there is no room */

static inline size_t policy_old_limit(void) { return sizing.maximum - ps_policy.young; }
static inline size_t policy_old_capacity(void) {
    return MIN(ps_policy.old_goal, policy_old_limit());
}

/* `request` is the size of an object that waits, or 0. */
void policy_after_scavenge(const struct scavenge_result *result, int64_t nanos, size_t request);
void policy_after_compaction(size_t request);

#endif
