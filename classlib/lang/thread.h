/* The Thread objects of the VM's threads. */
#ifndef WINNOW_LANG_THREAD_H
#define WINNOW_LANG_THREAD_H

#include "vm/runtime/thread.h"

#include <time.h>

bool threads_make_main(struct thread *t); /* with the groups "system" and "main" */

/* Makes a thread from os_start_thread() a running daemon of the group "system". */
struct thread *threads_attach_service(const char *name);

/* Those that are alive, in order of starting. The caller frees the list. */
typedef VECTOR(handle) handle_list;
handle_list threads_list(struct thread *t);
handle threads_all(struct thread *t); /* as a Thread[] */

handle threads_find_lock_owner(struct thread *t, uint32_t id); /* by monitor_owner_id(); or NULL */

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
