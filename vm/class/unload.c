/* Unloading: freeing the units that a trace found dead, on a thread of its own.
 *
 *   1. Every table that knows a class without keeping it alive forgets the dead ones.
 *   2. A handshake lets each thread finish with any address that it had just read from one.
 *   3. The memory is freed, unless compiled code still has a claim on it.
 *
 * More units may die meanwhile. Step 1 forgets those early, which does no harm. */
#include "base/log.h"
#include "base/os.h"
#include "vm/class/internal.h"
#include "vm/compiler.h"
#include "vm/runtime/thread.h"

enum { STACK_SIZE = 1 * MB };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held over a safepoint */
static pthread_cond_t arrived = PTHREAD_COND_INITIALIZER;
static unit_list waiting;
static _Atomic bool stopped;

static unit_list await_dead(struct thread *t) {
    thread_become_safe(t);
    pthread_mutex_lock(&lock);
    while (!waiting.count) pthread_cond_wait(&arrived, &lock);
    unit_list dead = waiting;
    waiting = (unit_list){0};
    pthread_mutex_unlock(&lock);
    thread_become_running(t);
    return dead;
}

static void unload(struct thread *t, const unit_list *dead) {
    hierarchy_forget(dead);
    constraints_forget_dead();
    loaders_forget_dead();
    if (compiler.units_died) compiler.units_died(t, dead->at, dead->count);
    handshake_grace(t);
    if (stopped) return;

    for (size_t i = 0; i < dead->count; i++)
        if (dead->at[i]->owns_loader) loader_free(dead->at[i]->loader);
    for (size_t i = 0; i < dead->count; i++) unit_unclaim(dead->at[i]);
}

static void serve(UNUSED void *argument) {
    struct thread *t = thread_attach(true);
    if (!t) return; /* the program has taken every thread, and dead classes stay in memory */
    for (;;) {
        unit_list dead = await_dead(t);
        unload(t, &dead);
        vector_free(&dead);
    }
}

void loader_stop_unloading(void) { stopped = true; }

static void report(const struct unit *u) {
    for (const struct class *k = u->classes; k; k = k->next_in_unit) {
        if (!k->listed || class_is_array(k)) continue;
        class_counts.unloaded++;
        if (log_enabled("class,unload"))
            log_info("class,unload", "unloading class %s", class_external_name(k));
    }
}

void unload_later(const unit_list *dead) {
    static bool started;
    for (size_t i = 0; i < dead->count; i++) report(dead->at[i]);
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < dead->count; i++) vector_push(&waiting, dead->at[i]);
    if (!started) os_start_thread("Winnow unloader", STACK_SIZE, serve, NULL);
    started = true;
    pthread_cond_signal(&arrived);
    pthread_mutex_unlock(&lock);
}
