/* The optimizer's thread, and the methods that wait for it.
 *
 * LLVM takes tens of milliseconds for a method, so most requests are never served. A method's heat
 * is the work that it has done lately; the thread always takes the hottest, and only if it is hot
 * enough to pay. Requests to the code cache go before all others. The thread starts when the first
 * method is served, and nothing waits for it at exit. A method is held, so that it is not unloaded,
 * for as long as it is not IDLE. */
#include "base/os.h"
#include "jit/llvm/optimizer.h"
#include "jit/profile.h"
#include "jit/replay.h"
#include "jit/tiering.h"
#include "vm/class/unit.h"
#include "vm/runtime/thread.h"

#include <math.h>
#include <pthread.h>

#define HEAT_SECONDS 0.5 /* in which heat decays to 1/e */
enum { STACK_SIZE = 64 * MB };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held over a safepoint */
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static VECTOR(struct tiering *) waiting;
static bool started;
static pthread_t optimizer;

static double heat_at(const struct tiering *r, int64_t now) {
    return r->heat * exp((double)(r->heated_at - now) * 1e-9 / HEAT_SECONDS);
}

static double heat_that_pays(int64_t now) { return budget_least_heat(now) * HEAT_SECONDS; }

static void make_idle(struct tiering *r) {
    r->state = IDLE;
    unit_release(r->method->holder->unit);
}

static struct tiering *take_recall(void) {
    for (size_t i = 0; i < waiting.count; i++) {
        struct tiering *r = waiting.at[i];
        if (!r->only_recalls) continue;
        waiting.at[i] = waiting.at[--waiting.count];
        return r;
    }
    return NULL;
}

/* Those that have cooled down leave the queue; their next tick may bring them back. */
static struct tiering *take_hottest(void) {
    int64_t now = os_nanos();
    struct tiering *hottest = NULL;
    size_t kept = 0, place = 0;
    for (size_t i = 0; i < waiting.count; i++) {
        struct tiering *r = waiting.at[i];
        if (r->by_merit && heat_at(r, now) < heat_that_pays(now) / 2) {
            make_idle(r);
            continue;
        }
        if (!hottest || heat_at(r, now) > heat_at(hottest, now)) {
            hottest = r;
            place = kept;
        }
        waiting.at[kept++] = r;
    }
    waiting.count = kept;
    if (hottest) waiting.at[place] = vector_pop(&waiting);
    return hottest;
}

static struct tiering *await_request(struct thread *t) {
    struct tiering *r;
    thread_become_safe(t);
    pthread_mutex_lock(&lock);
    while (!(r = take_recall()) && !(r = take_hottest())) pthread_cond_wait(&changed, &lock);
    r->state = IN_PROGRESS;
    pthread_mutex_unlock(&lock);
    thread_become_running(t);
    return r;
}

static void finish_request(struct tiering *r) {
    pthread_mutex_lock(&lock);
    if (!r->only_recalls) r->heat = 0;
    r->only_recalls = false;
    make_idle(r);
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

static bool is_wanted(const struct method *m, int32_t bci) {
    const struct tiering *r = m->profile->tiering;
    return (bci == AT_METHOD_ENTRY || r->wanted_bci != AT_METHOD_ENTRY) &&
           versions_best(r, bci).tier != TIER_OPTIMIZED;
}

/* A request does not change while it is in progress. If the cache had code for another of the
 * method's entries, that may well do; otherwise the policy will ask again. */
static void provide(struct thread *t, struct tiering *r) {
    bool recalled = policy_recalls() && optimizer_recall(t, r->method, is_wanted);
    if (recalled || r->only_recalls) return;
    replay_begin_inlining(r->method, r->wanted_bci);
    const char *refusal = optimizer_compile(t, r->method, r->wanted_bci);
    if (!refusal) return;
    r->no_optimizer = true;
    announce_refusal(r->method, "llvm", refusal);
}

static void serve(UNUSED void *argument) {
    os_use_huge_c_heap();
    struct thread *t = thread_attach(true);
    CHECK(t, "the optimizer's thread cannot attach");
    pthread_mutex_lock(&lock);
    budget_exempt_this_thread();
    pthread_mutex_unlock(&lock);
    for (;;) {
        struct tiering *r = await_request(t);
        struct object **mark = handle_mark(t);
        provide(t, r);
        handle_release(t, mark);
        finish_request(r);
    }
}

static void enqueue(struct tiering *r) {
    if (r->state != IDLE) return;
    r->state = QUEUED;
    unit_hold(r->method->holder->unit);
    vector_push(&waiting, r);
    if (!started) optimizer = os_start_thread("Winnow LLVM", STACK_SIZE, serve, NULL);
    started = true;
    os_keep_away(optimizer);
    pthread_cond_broadcast(&changed);
}

static void heat_up(struct tiering *r, int32_t bci, double work, bool by_merit) {
    int64_t now = os_nanos();
    r->heat = heat_at(r, now) + work;
    r->heated_at = now;
    if (r->only_recalls) return;
    r->wanted_bci = bci;
    r->by_merit = by_merit;
    if (!by_merit || r->heat >= heat_that_pays(now)) enqueue(r);
}

void queue_request(struct tiering *r, int32_t bci, double work, bool by_merit) {
    pthread_mutex_lock(&lock);
    if (r->state != IN_PROGRESS) heat_up(r, bci, work, by_merit);
    pthread_mutex_unlock(&lock);
}

/* Releases the lock. */
static void await_idle(struct thread *t, struct tiering *r) {
    while (r->state != IDLE) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
    thread_become_running(t);
}

void queue_compile_now(struct thread *t, struct tiering *r, int32_t bci) {
    thread_become_safe(t);
    pthread_mutex_lock(&lock);
    if (r->state == IDLE) heat_up(r, bci, 0, false);
    await_idle(t, r);
}

void queue_recall(struct thread *t, struct tiering *r, int32_t bci, bool waits) {
    if (waits) thread_become_safe(t);
    pthread_mutex_lock(&lock);
    if (r->state != IN_PROGRESS) {
        r->only_recalls = true;
        r->wanted_bci = bci;
        enqueue(r);
    }
    if (waits)
        await_idle(t, r);
    else
        pthread_mutex_unlock(&lock);
}
