/* The VM as the collector sees it (gc/embedder.h), and the list of pending references. */
#include "base/os.h"
#include "vm/class/unit.h"
#include "vm/compiler.h"
#include "vm/runtime/frame.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/internal.h"
#include "vm/runtime/roots.h"

#include <limits.h>
#include <pthread.h>

/* The parts above the VM fill these in. */
struct library library;
struct compiler compiler;

/* ---- Pending references. The collector adds, and one Java thread takes. ---- */

static pthread_mutex_t pending_lock = PTHREAD_MUTEX_INITIALIZER; /* never held over a safepoint */
static struct object *pending;
static _Atomic uint32_t deliveries; /* a futex */

static struct object *swap_pending_references(struct object *head) {
    pthread_mutex_lock(&pending_lock);
    struct object *previous = pending;
    pending = head;
    pthread_mutex_unlock(&pending_lock);
    if (!head) return previous;
    deliveries++;
    os_futex_wake(&deliveries, INT_MAX);
    return previous;
}

bool heap_has_pending_references(void) { return pending != NULL; }

handle heap_take_pending_references(struct thread *t) {
    for (;;) {
        pthread_mutex_lock(&pending_lock);
        struct object *head = pending;
        bool taken = gc.fast.try_store_root(&t->mutator, &pending, NULL);
        pthread_mutex_unlock(&pending_lock);
        if (taken) return handle_new(t, head);
        gc_store_slow(&t->mutator, NULL, NULL);
    }
}

void heap_await_pending_references(struct thread *t) {
    for (uint32_t seen = deliveries; !pending; seen = deliveries) {
        thread_become_safe(t);
        os_futex_wait(&deliveries, seen, OS_FOREVER);
        thread_become_running(t);
    }
}

/* ---- Threads ---- */

struct gc_handshake {
    gc_handshake_fn *fn;
    void *argument;
    bool (*wanted)(const struct gc_mutator *m, void *argument);
};

static void run_gc_handshake(struct thread *target, void *argument) {
    const struct gc_handshake *h = argument;
    h->fn(&target->mutator, h->argument);
}

static void handshake_mutators(struct gc_mutator *self, gc_handshake_fn *fn, void *argument) {
    handshake_all(thread_of_mutator(self), run_gc_handshake,
                  &(struct gc_handshake){fn, argument, NULL});
}

static bool is_wanted(const struct thread *t, void *argument) {
    const struct gc_handshake *h = argument;
    return h->wanted(&t->mutator, h->argument);
}

static void handshake_some_mutators(bool (*wanted)(const struct gc_mutator *m, void *argument),
                                    gc_handshake_fn *fn, void *argument) {
    handshake_some(is_wanted, run_gc_handshake, &(struct gc_handshake){fn, argument, wanted});
}

static void hold(struct gc_mutator *m) { thread_hold(thread_of_mutator(m)); }
static void release(struct gc_mutator *m) { thread_release(thread_of_mutator(m)); }

static void stop_world(struct gc_mutator *self) { threads_stop(thread_of_mutator(self)); }
static void start_world(struct gc_mutator *self) { threads_resume(thread_of_mutator(self)); }

static void block(struct gc_mutator *self) {
    if (self) thread_become_safe(thread_of_mutator(self));
}

static void unblock(struct gc_mutator *self) {
    if (self) thread_become_running(thread_of_mutator(self));
}

/* ---- Roots ---- */

static void visit_thread_roots(struct gc_mutator *m, struct gc_visitor *visitor) {
    struct thread *t = CONTAINER_OF(m, struct thread, mutator);
    gc_visit_root(visitor, &t->object);
    gc_visit_root(visitor, &t->exception);
    for (struct object **h = t->handle_base; h < t->handle_top; h++) gc_visit_root(visitor, h);
    frames_visit_roots(t, visitor);
}

static size_t visit_private_roots(struct gc_mutator *m, struct gc_visitor *visitor,
                                  bool watermarks) {
    return watermarks_visit_private_roots(thread_of_mutator(m), visitor, watermarks);
}

static void name_place(struct gc_mutator *m, char *name, size_t size) {
    struct cursor c;
    if (!cursor_first(&c, thread_of_mutator(m))) {
        snprintf(name, size, "the VM");
        return;
    }
    snprintf(name, size, "%s.%s @%u", c.method->holder->name->text, c.method->name->text, c.bci);
}

static void visit_global_roots(struct gc_visitor *visitor, unsigned part, unsigned parts) {
    if (part == 0) gc_visit_root(visitor, &pending);
    if (part == parts - 1) units_visit_roots(visitor);
    roots_visit(false, visitor, part, parts);
}

static void visit_weak_roots(struct gc_visitor *visitor) {
    roots_visit(true, visitor, 0, 1);
    monitors_visit_weak(visitor);
}

static const char *name_of_type(const struct gc_type *type) {
    return ((const struct class *)type)->name->text;
}

char *runtime_init(void) {
    static const struct gc_embedder embedder = {
        .handshake_all = handshake_mutators,
        .stop_world = stop_world,
        .start_world = start_world,
        .handshake_some = handshake_some_mutators,
        .hold = hold,
        .release = release,
        .block = block,
        .unblock = unblock,
        .visit_thread_roots = visit_thread_roots,
        .visit_private_roots = visit_private_roots,
        .name_place = name_place,
        .visit_global_roots = visit_global_roots,
        .visit_weak_roots = visit_weak_roots,
        .swap_pending_references = swap_pending_references,
        .unloading = &unit_unloading,
        .reference_fields = &library.reference,
        .type_name = name_of_type,
    };
    signals_install();
    return gc_init(&embedder);
}
