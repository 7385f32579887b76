/* When a cycle is due, whether it is partial or full (section 3.3), and the heap's size. */
#ifndef WINNOW_OTF_POLICY_H
#define WINNOW_OTF_POLICY_H

#include "gc/common/collector.h"

void otf_policy_start(void);

/* For the collector's thread, at each end of a cycle. The first returns whether it is a full one.
 * `survivors` is in bytes. */
bool otf_policy_begin(const struct request *request);
void otf_policy_end(bool full, size_t survivors);

bool otf_policy_is_frugal(void); /* the cycle in progress must leave no free cell unused */

/* Any thread may call these. */
size_t otf_policy_capacity(void); /* what the heap is expected to need */
size_t otf_policy_used(void);     /* without the holes that are passed over */

#endif
