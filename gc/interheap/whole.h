/* The traces that involve every thread, and so can clear references and unload classes. They run
 * on the thread of gc/common/pacing.h, with the marker of gc/common/mark.h.
 *
 * While there is one heap, such a trace is its cycle. After the division it is the detector of
 * cycles (section 5.5.8), and covers just the shared objects. */
#ifndef WINNOW_WHOLE_H
#define WINNOW_WHOLE_H

#include "gc/common/collector.h"
#include "gc/interheap/interheap.h"

void whole_start(void);
size_t whole_capacity(void);

void whole_attach(struct mutator *m);
void whole_detach(struct mutator *m);

enum effort whole_collect(const struct request *request);
void whole_detect_if_due(void); /* it does not wait */

/* Makes ready for a second heap, unless that has been done. It stops the world this once. */
void whole_divide(struct gc_mutator *m);

#endif
