/* -XX:+VerifyHeap: the nurseries' invariant. */
#ifndef WINNOW_TGC_CHECK_H
#define WINNOW_TGC_CHECK_H

#include "gc/tgc/tgc.h"

/* These do nothing without the flag. The first is for the end of a nursery's collection. The second
 * checks the whole heap at a bounded rate, and stops the world to do so. */
void check_nursery(struct tgc_mutator *t);
void check_heap_if_due(struct gc_mutator *m);

void check_marks_if_due(void); /* likewise, on the collector's thread, before a concurrent sweep */

/* For struct collector. */
const char *check_address(const struct object *object);
const char *check_slot(const struct ref_slot *slot);
void check_roots(const char *when);

#endif
