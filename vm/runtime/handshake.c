/* Handshakes, and stopping the world by means of one.
 *
 * A requester posts its handshake on each target and arms the target's poll. Whoever then takes it
 * off the target runs it: the target itself at a poll, or the requester, once it has claimed a
 * target that is safe.
 *
 *               thread_become_safe               the requester
 *     running  -------------------->  SAFE  <-------------------->  SAFE | CLAIMED
 *              <--------------------
 *              thread_become_running, which waits while CLAIMED, STOPPED or HELD is set
 *
 * One requester at a time has the lock. Only a group's collector waits without it, so that a slow
 * thread holds up no other group; its handshakes have a place of their own on the target.
 *
 * Invariant: a thread's roots are touched by another only while it is CLAIMED or STOPPED. */
#include "base/os.h"
#include "gc/groups.h"
#include "vm/runtime/internal.h"

#include <limits.h>
#include <pthread.h>
#include <sched.h>

enum {
    SAFE = 1,
    CLAIMED = 2,
    STOPPED = 4, /* for a whole pause */
    WAITING = 8, /* it sleeps on its state, and must be woken */
    HELD = 16,   /* for a pause of some threads, during which it may still be claimed */
    SPINS = 400, /* a running thread usually polls sooner than a sleep could end */
    NO_PROCESSOR = -2,
};

struct handshake {
    handshake_fn *fn;
    void *argument;
    _Atomic uint32_t unanswered;
};

/* Held to post a handshake, to claim a thread and to change the list. Java threads wait for it
 * while safe. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct thread *threads;
static struct thread **links[UINT16_MAX + 1]; /* by id: what points at it in the list, or NULL */

/* Counts the events that requesters wait for: a target has answered, or has become safe. */
static _Atomic uint32_t progress;
static _Atomic unsigned sleepers;
static _Atomic int awaited_on = NO_PROCESSOR; /* where the latest of those went to sleep */

static void report_progress(void) {
    progress++;
    if (sleepers) os_futex_wake(&progress, INT_MAX);
}

static bool is_asked(const struct thread *t) { return t->request || t->group_request; }

/* Sequential consistency matters here: either the requester sees SAFE or we see its request. */
void thread_become_safe(struct thread *t) {
    atomic_fetch_or(&t->state, SAFE);
    if (unlikely(is_asked(t))) report_progress();
}

void thread_become_running(struct thread *t) {
    for (uint32_t state = SAFE; !atomic_compare_exchange_strong(&t->state, &state, 0); state = SAFE)
        if (atomic_compare_exchange_strong(&t->state, &state, state | WAITING))
            os_futex_wait(&t->state, state | WAITING, OS_FOREVER);
}

bool thread_is_safe(const struct thread *t) { return t->state & SAFE; }

static void let_go(struct thread *t, uint32_t bit) {
    if (atomic_fetch_and(&t->state, ~(bit | WAITING)) & WAITING) os_futex_wake(&t->state, 1);
}

static void post(struct thread *t, struct handshake *_Atomic *place, struct handshake *h) {
    h->unanswered++;
    *place = h;
    t->stack_limit = POLL_REQUESTED;
}

static bool take_and_run(struct thread *t, struct handshake *_Atomic *place) {
    struct handshake *h = *place ? atomic_exchange(place, NULL) : NULL;
    if (!h) return false;
    h->fn(t, h->argument);
    h->unanswered--;
    return true;
}

/* The poll is disarmed first, so that a request posted after the exchange arms it again. */
static bool answer(struct thread *t) {
    t->stack_limit = t->native_limit;
    bool any = take_and_run(t, &t->request);
    any |= take_and_run(t, &t->group_request);
    if (any) report_progress();
    return any;
}

/* A requester on the same processor would wait out this thread's time slice, once for each of its
 * handshakes. So the thread gives way, and is safe meanwhile: the next ones need not wait for it.
 */
void thread_poll_slow(struct thread *t) {
    if (!answer(t)) return;
    bool must_stop = t->state & (STOPPED | HELD);
    if (!must_stop && awaited_on != sched_getcpu()) return;
    thread_become_safe(t);
    if (!must_stop) sched_yield();
    thread_become_running(t);
}

static void answer_if_safe(struct thread *t) {
    uint32_t state = t->state;
    do {
        if (!is_asked(t) || !(state & SAFE)) return;
    } while (!atomic_compare_exchange_weak(&t->state, &state, state | CLAIMED));
    answer(t);
    let_go(t, CLAIMED);
}

static void await_progress(uint32_t seen) {
    for (int i = 0; i < SPINS && progress == seen; i++) __builtin_ia32_pause();
    sleepers++;
    awaited_on = sched_getcpu();
    if (progress == seen) os_futex_wait(&progress, seen, OS_FOREVER);
    awaited_on = NO_PROCESSOR;
    sleepers--;
}

/* With `only` or, if that is NULL, with every thread but `self`. */
static void shake_hands(const struct thread *self, struct thread *only, handshake_fn *fn,
                        void *argument) {
    struct handshake h = {fn, argument, 0};
    struct thread *first = only ? only : threads, *end = only ? only->next : NULL;
    for (struct thread *t = first; t != end; t = t->next)
        if (t != self) post(t, &t->request, &h);
    for (;;) {
        uint32_t seen = progress;
        for (struct thread *t = first; t != end; t = t->next) answer_if_safe(t);
        if (!h.unanswered) return;
        await_progress(seen);
    }
}

/* A thread that has been held meanwhile must wait without the lock, which its holder needs. */
static void acquire(struct thread *self) {
    for (;;) {
        if (self) thread_become_safe(self);
        pthread_mutex_lock(&lock);
        bool is_held = self && self->state & HELD;
        if (is_held) pthread_mutex_unlock(&lock);
        if (self) thread_become_running(self);
        if (!is_held) return;
    }
}

bool handshake_one(struct thread *self, struct thread *target, handshake_fn *fn, void *argument) {
    if (target == self) {
        fn(self, argument);
        return true;
    }
    acquire(self);
    bool alive = links[target->id];
    if (alive) shake_hands(self, target, fn, argument);
    pthread_mutex_unlock(&lock);
    return alive;
}

void handshake_all(struct thread *self, handshake_fn *fn, void *argument) {
    acquire(self);
    shake_hands(self, NULL, fn, argument);
    if (self) fn(self, argument);
    pthread_mutex_unlock(&lock);
}

void handshake_some(thread_filter *wanted, handshake_fn *fn, void *argument) {
    struct handshake h = {fn, argument, 0};
    acquire(NULL);
    for (struct thread *t = threads; t; t = t->next)
        if (wanted(t, argument)) post(t, &t->group_request, &h);
    for (;; acquire(NULL)) {
        uint32_t seen = progress;
        for (struct thread *t = threads; t; t = t->next)
            if (t->group_request == &h) answer_if_safe(t);
        pthread_mutex_unlock(&lock);
        if (!h.unanswered) return;
        await_progress(seen);
    }
}

void thread_hold(struct thread *t) { atomic_fetch_or(&t->state, HELD); }
void thread_release(struct thread *t) { let_go(t, HELD); }

static void do_nothing(UNUSED struct thread *target, UNUSED void *argument) {}
void handshake_grace(struct thread *self) { handshake_all(self, do_nothing, NULL); }

static void stop(struct thread *t, UNUSED void *argument) { atomic_fetch_or(&t->state, STOPPED); }

void threads_stop(struct thread *self) {
    acquire(self);
    shake_hands(self, NULL, stop, NULL);
}

void threads_resume(struct thread *self) {
    for (struct thread *t = threads; t; t = t->next)
        if (t != self) let_go(t, STOPPED);
    pthread_mutex_unlock(&lock);
}

void threads_add(struct thread *t) {
    acquire(NULL);
    t->state = 0;
    t->next = threads;
    if (threads) links[threads->id] = &t->next;
    links[t->id] = &threads;
    threads = t;
    gc_attach(&t->mutator);
    if (t->group >= 0) gc_groups->join(&t->mutator, (uint32_t)t->group);
    pthread_mutex_unlock(&lock);
}

void threads_remove(struct thread *t) {
    acquire(t);
    struct handshake *h = atomic_exchange(&t->group_request, NULL);
    gc_detach(&t->mutator);
    if (h) {
        h->unanswered--;
        report_progress();
    }
    *links[t->id] = t->next;
    if (t->next) links[t->next->id] = links[t->id];
    links[t->id] = NULL;
    pthread_mutex_unlock(&lock);
}
