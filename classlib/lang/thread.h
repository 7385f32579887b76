/* The Thread objects of the VM's threads. */
#ifndef WINNOW_LANG_THREAD_H
#define WINNOW_LANG_THREAD_H

#include "vm/runtime/thread.h"

#include <time.h>

bool threads_make_main(struct thread *t); /* with the groups "system" and "main" */
handle threads_system_group(void);

handle threads_all(struct thread *t); /* a Thread[] of those that are alive */

/* The live Thread with this Thread.getId(), or NULL; and the clock of its processor time, which is
 * 0 until it runs. */
handle threads_find(struct thread *t, int64_t id, clockid_t *clock);

struct thread_counts {
    int64_t started, live, daemons, peak;
};

struct thread_counts threads_count(void);
void threads_reset_peak(void);

/* The deadline of a wait of so many milliseconds; false, with an exception, if that is negative. */
bool threads_deadline(struct thread *t, int64_t millis, int64_t *deadline);

#endif
