/* Nothing is enqueued while workers dequeue, and a job follows from its position. So where the
 * paper needs a Michael-Scott queue, one atomic addition does. */
#include "gc/common/job_queue.h"

#include "gc/common/parking.h"

static _Alignas(64) struct {
    _Atomic size_t head;
    size_t first_steal, final;
} queue;

void job_queue_fill(size_t roots, unsigned workers) {
    atomic_store_explicit(&queue.head, 0, memory_order_relaxed);
    queue.first_steal = roots;
    queue.final = roots + workers;
}

static size_t advance_under_monitor(void) {
    parking_lock_monitor();
    size_t position = atomic_load_explicit(&queue.head, memory_order_relaxed);
    atomic_store_explicit(&queue.head, position + 1, memory_order_relaxed);
    parking_unlock_monitor();
    return position;
}

struct job job_queue_take(bool under_monitor) {
    size_t position = under_monitor ? advance_under_monitor() : queue.head++;
    if (position < queue.first_steal) return (struct job){JOB_ROOT, position};
    if (position < queue.final) return (struct job){.kind = JOB_STEAL};
    return (struct job){.kind = position == queue.final ? JOB_FINAL : JOB_NONE};
}
