/* How helpers wait between phases, in two ways. For workers.c and job_queue.c only. */
#ifndef WINNOW_PARKING_H
#define WINNOW_PARKING_H

#include "base/base.h"

void parking_lock_monitor(void);
void parking_unlock_monitor(void);

struct parking {
    /* Worker 0 has made a phase with this timestamp ready to be joined. */
    void (*wake_helpers)(uint32_t timestamp);

    /* A helper sleeps until it has joined a phase other than `last`, and returns its timestamp. */
    uint32_t (*park)(uint32_t last);

    /* Each worker that joined calls this once the phase has terminated; NULL if there is nothing
     * to do. When worker 0 returns from it, it may begin another. */
    void (*finish)(bool is_first, bool queue_under_monitor);
};

extern const struct parking parking_on_monitor, parking_lazily;

#endif
