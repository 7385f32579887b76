/* What one thread is doing, for thread dumps and ThreadMXBean. It takes one handshake, so snapshots
 * of several threads are of slightly different moments. */
#ifndef WINNOW_SNAPSHOT_H
#define WINNOW_SNAPSHOT_H

#include "vm/library.h"
#include "vm/runtime/thread.h"

struct snapshot_frame {
    struct method *method;
    uint32_t bci;
};

struct held_lock {
    handle object;
    int32_t depth; /* of the frame that locked it */
};

/* Its handles are the caller's. */
struct snapshot {
    handle thread;
    enum thread_status status;
    struct thread_waits waits;
    handle lock;  /* the object that it is blocked on, waits on or is parked for; or NULL */
    handle owner; /* the Thread that holds that; or NULL */
    VECTOR(struct snapshot_frame) frames; /* from the newest, without the hidden ones */
    VECTOR(struct held_lock) held;
};

/* False if the Thread is not alive. Nothing is allocated in the Java heap. */
bool snapshot_take(struct thread *t, handle thread, bool with_frames, struct snapshot *s);
void snapshot_free(struct snapshot *s);

static inline bool snapshot_is_parked(const struct snapshot *s) {
    return s->status == STATUS_PARKED || s->status == STATUS_TIMED_PARKED;
}

/* These have no frames, so the caller frees only the list. */
typedef VECTOR(struct snapshot) snapshot_list;
snapshot_list snapshot_all(struct thread *t);

/* Cycle after cycle, each thread followed by the one that it waits for. `parked_too` counts the
 * locks of java.util.concurrent as well as monitors. */
snapshot_list snapshot_deadlocked(struct thread *t, bool parked_too);

void thread_dump_print(FILE *out, struct thread *t); /* dump.c: all threads */

#endif
