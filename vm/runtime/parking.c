/* Waiting: park, sleep, and what Object.wait needs.
 *
 * A waiter reads its count of wake-ups, tests its condition, and sleeps only while the count stays
 * the same. A waker makes the condition true and then adds to the count. So no wake-up is lost. */
#include "base/os.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/internal.h"

enum { PERMIT_NONE, PERMIT_GIVEN, PERMIT_AWAITED };

static _Atomic bool *interrupt_flag(const struct thread *t) {
    return object_field(t->object, library.thread_interrupted);
}

bool thread_is_interrupted(const struct thread *t) { return t->object && *interrupt_flag(t); }

void thread_throw_interrupted(struct thread *t, const char *message) {
    *interrupt_flag(t) = false;
    if (message)
        throw_new(t, "java/lang/InterruptedException", "%s", message);
    else
        throw_plain(t, "java/lang/InterruptedException");
}

static void tally_until_now(struct thread_waits *waits) {
    int64_t now = os_nanos();
    if (waits->is_blocked) waits->blocked.nanos += now - waits->since;
    if (waits->is_waiting) waits->waiting.nanos += now - waits->since;
    waits->since = now;
}

struct thread_waits thread_waits_so_far(const struct thread *t) {
    struct thread_waits waits = t->waits;
    tally_until_now(&waits);
    return waits;
}

void thread_set_status(struct thread *t, enum thread_status status) {
    struct thread_waits *waits = &t->waits;
    tally_until_now(waits);
    waits->blocked.count += waits->is_blocked = status == STATUS_BLOCKED;
    waits->waiting.count += waits->is_waiting = !waits->is_blocked && status != STATUS_RUNNABLE;
    if (status == STATUS_RUNNABLE) waits->lock = NULL;
    if (!t->object) return;
    _Atomic int32_t *field = object_field(t->object, library.thread_status);
    atomic_store_explicit(field, status, memory_order_release);
}

void thread_wake(struct thread *target) {
    target->wakeups++;
    os_futex_wake(&target->wakeups, 1);
}

void thread_await(struct thread *t, const _Atomic bool *done, int64_t deadline) {
    for (bool in_time = true; in_time;) {
        uint32_t seen = t->wakeups;
        if (*done || thread_is_interrupted(t)) return;
        thread_become_safe(t);
        in_time = os_futex_wait(&t->wakeups, seen, deadline);
        thread_become_running(t);
    }
}

bool thread_sleep(struct thread *t, int64_t deadline) {
    static const _Atomic bool never = false;
    thread_set_status(t, STATUS_SLEEPING);
    thread_await(t, &never, deadline);
    thread_set_status(t, STATUS_RUNNABLE);
    if (!thread_is_interrupted(t)) return true;
    thread_throw_interrupted(t, "sleep interrupted");
    return false;
}

/* The permit is its own futex, so that unparking a thread that is not parked is no system call. */
void thread_park(struct thread *t, int64_t deadline) {
    if (atomic_exchange(&t->permit, PERMIT_AWAITED) != PERMIT_GIVEN && !thread_is_interrupted(t)) {
        thread_set_status(t, deadline == OS_FOREVER ? STATUS_PARKED : STATUS_TIMED_PARKED);
        thread_become_safe(t);
        while (t->permit == PERMIT_AWAITED && os_futex_wait(&t->permit, PERMIT_AWAITED, deadline)) {
        }
        thread_become_running(t);
        thread_set_status(t, STATUS_RUNNABLE);
    }
    t->permit = PERMIT_NONE;
}

void thread_unpark(struct thread *target) {
    if (atomic_exchange(&target->permit, PERMIT_GIVEN) == PERMIT_AWAITED)
        os_futex_wake(&target->permit, 1);
}

void thread_interrupt(struct thread *target) {
    thread_unpark(target);
    thread_wake(target);
}
