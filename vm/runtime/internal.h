/* What the files of vm/runtime/ and the interpreter share with each other alone. */
#ifndef WINNOW_RUNTIME_INTERNAL_H
#define WINNOW_RUNTIME_INTERNAL_H

#include "vm/library.h"
#include "vm/runtime/thread.h"

#include <signal.h>

/* ---- handshake.c ---- */

void threads_add(struct thread *t);    /* by t itself, which is running afterwards */
void threads_remove(struct thread *t); /* likewise; it is no Java thread afterwards */
bool thread_is_safe(const struct thread *t);
void threads_stop(struct thread *self);
void threads_resume(struct thread *self);

/* Stopping some threads: as handshake_some(), hold() and release() in gc/embedder.h. */
typedef bool thread_filter(const struct thread *t, void *argument);
void handshake_some(thread_filter *wanted, handshake_fn *fn, void *argument);
void thread_hold(struct thread *t);
void thread_release(struct thread *t);

/* ---- thread.c ---- */

/* Lets the thread use, or makes it give back, the stack that is kept for reporting an overflow. */
void thread_use_reserve(struct thread *t, bool use);

/* ---- parking.c ---- */

void thread_set_status(struct thread *t, enum thread_status status);
bool thread_is_interrupted(const struct thread *t);
void thread_throw_interrupted(struct thread *t, const char *message); /* and clears the flag */
void thread_wake(struct thread *target);

/* Waits until *done, an interrupt or the deadline. Whoever sets *done then calls thread_wake(). */
void thread_await(struct thread *t, const _Atomic bool *done, int64_t deadline);

/* ---- watermarks.c. `link` is as in struct cursor. ---- */

size_t watermarks_visit_private_roots(struct thread *t, struct gc_visitor *visitor, bool use_marks);
void watermark_stub(void); /* the return address of a compiled frame that has a watermark */
void *watermark_original(const struct thread *t, void *const *link);
void watermarks_remove_through(struct thread *t, void *const *link); /* and all newer ones */

/* ---- The rest ---- */

void frames_visit_roots(struct thread *t, struct gc_visitor *visitor);
void monitors_visit_weak(struct gc_visitor *visitor); /* frees those of dead objects */
void signals_install(void);
void crash_report(const siginfo_t *signal, const void *pc, void *const *rbp); /* on stderr */

/* Marks a point where objects may move. The checked build makes them do so now and then. */
void heap_collect_for_check(struct thread *t);
static inline void heap_may_move(struct thread *t) {
    if (CHECKED_BUILD) heap_collect_for_check(t);
}

#endif
