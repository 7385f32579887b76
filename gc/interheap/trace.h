/* A group's trace (sections 5.5 and 5.7.5). It reads no object in another heap.
 *
 * A reporting trace covers the whole of the group's heap, in two phases: from the roots, and then
 * from the retain list. It gathers the current remote live set. Any other trace covers only the
 * private objects, to which no shared one refers, and the sweep keeps all that is shared. */
#ifndef WINNOW_TRACE_H
#define WINNOW_TRACE_H

#include "gc/common/tasks.h"
#include "gc/interheap/interheap.h"

enum { TRACE_RECENT = 1024 };

/* The caller sets the first three, and leaves the rest zero. */
struct trace {
    struct heap *heap;
    bool reports;
    struct shader *detector; /* if not NULL, is given the shared objects that the group holds */

    ref_list remote;     /* the current remote live set, for the caller to take */
    bool has_components; /* the second phase has met a reference to another heap */

    struct task_stack stack;
    uint32_t recent[TRACE_RECENT]; /* a cache of what is in `remote`, or has gone to the detector */
    bool is_in_second_phase;
};

void trace_roots(struct trace *t, const ref_list *thread_roots); /* the first phase */
void trace_retain_list(struct trace *t);                         /* the second */

/* Traces from the store buffers that have been handed over. Returns whether that marked anything.
 */
bool trace_buffers(struct trace *t);

void trace_end(struct trace *t);

#endif
