/* Which objects other groups may reach, and the barrier that keeps them (section 5.5.4).
 *
 * An object is private until a thread publishes it, by storing it into a shared object or a global
 * root. To touch a shared object is to enter it in the spurious retention table (counts.h). A heap
 * retains its objects that are counted or touched: they are its retain list.
 *
 * Invariant, whenever no thread is in mid-barrier:
 *
 *   1. A global root or a shared object refers only to shared objects. So a private object is
 *      reachable by the thread that made it and by no other, and publishing races with nobody.
 *   2. If a shared object refers to one in another heap, that is counted or touched.
 *   3. What a thread holds in another heap can be reached, by the references as they are now, from
 *      a global root, from a touched object, or from its group's previous remote live set.
 *
 * A load keeps 3 with no barrier. A store keeps it by touching the value that it overwrites, and 2
 * by touching the new one. So a heap may free what it cannot reach from its own threads, the global
 * roots and its retain list. tests/models/interheap.pml checks that. */
#ifndef WINNOW_SHARING_H
#define WINNOW_SHARING_H

#include "gc/interheap/interheap.h"

extern const struct slow_paths sharing_slow_paths;

/* Makes the object and its descendants shared. It must be shared already, or be t's. */
void sharing_publish(struct member *t, struct object *object);

/* Of a shared object. `t` is the calling thread, or NULL on one of the collector's. */
void sharing_touch(struct member *t, struct object *object);

void sharing_lend(struct gc_mutator *m, struct object *object); /* see gc_groups.lend */

void sharing_count(struct member *t); /* adds what it has published to the totals */

#endif
