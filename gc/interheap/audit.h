/* -XX:+VerifyHeap: the invariant of sharing.h, and that no sweep is about to free what is in use.
 */
#ifndef WINNOW_AUDIT_H
#define WINNOW_AUDIT_H

#include "gc/interheap/interheap.h"

/* Around a trace of whole.h. The world is stopped for it, unless it `is_stopped` already. */
void audit_whole(bool is_traced, bool is_stopped);

/* After a group's trace. It looks at every heap, and so is skipped if it has run of late. */
void audit_group(const struct heap *heap, bool has_reported);

/* For struct collector. */
const char *audit_address(const struct object *object);
const char *audit_slot(const struct ref_slot *slot);

#endif
