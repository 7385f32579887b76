/* The life of a thread, and its three stacks: the machine's, the interpreter's and the handles'. */
#include "base/options.h"
#include "base/os.h"
#include "vm/jni/native.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/internal.h"
#include "vm/runtime/monitor.h"
#include "vm/runtime/roots.h"

#include <limits.h>
#include <pthread.h>
#include <string.h>

OPTION(SIZE, thread_stack_size, "ThreadStackSize", 1024, "vm",
       "The stack of each Java thread, in KB (-Xss gives it in bytes)");

enum {
    MAX_THREADS = 0xffff, /* a thin lock has 16 bits for its owner */

    /* Below a thread's limit, the machine's stack has room for one compiled frame, for the VM and
     * native libraries, and for making a StackOverflowError. */
    NATIVE_SLACK = 192 * KB,
    NATIVE_RESERVE = 32 * KB,
    MIN_STACK = 64 * KB,
    MAX_STACK = 1 * GB,

    /* Likewise past the slot limit. Deoptimization rebuilds frames there without asking. */
    SLOT_SLACK = 4 * MB,
    SLOT_RESERVE = 64 * KB,

    HANDLE_BYTES = 16 * MB,
    SIGNAL_STACK = 64 * KB, /* at the end of the same mapping */
};

_Thread_local struct thread *thread_self;

static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER;
static struct thread *unused; /* ended threads, linked through `next` */
static uint32_t last_id;

static _Atomic uint32_t user_threads; /* those that are not daemons; a futex */

/* Interpreted frames are larger than compiled ones, but should nest as deep. */
static size_t slot_bytes(const struct thread *t) { return 2 * t->stack_size; }
static size_t mapped_bytes(const struct thread *t) {
    return HANDLE_BYTES + slot_bytes(t) + SLOT_SLACK + SIGNAL_STACK;
}

static struct thread *take_from_pool(void) {
    pthread_mutex_lock(&pool_lock);
    struct thread *t = unused;
    if (t) {
        unused = t->next;
    } else if (last_id < MAX_THREADS) {
        t = xcalloc(1, sizeof *t);
        t->id = ++last_id;
        t->hash_seed = t->id * 0x9e3779b9u;
    }
    pthread_mutex_unlock(&pool_lock);
    return t;
}

static void return_to_pool(struct thread *t) {
    if (t->handle_base) os_release((void *)t->handle_base, mapped_bytes(t));
    if (!t->daemon) {
        user_threads--;
        os_futex_wake(&user_threads, INT_MAX);
    }
    pthread_mutex_lock(&pool_lock);
    t->next = unused;
    unused = t;
    pthread_mutex_unlock(&pool_lock);
}

static struct thread *new_thread(size_t stack_size, bool daemon) {
    struct thread *t = take_from_pool();
    if (!t) return NULL;
    memset(&t->mutator, 0, sizeof t->mutator);
    t->jni = &jni_functions;
    t->thin_lock = t->id << 16 | STATUS_LOCKED;
    t->object = t->exception = NULL;
    t->jni_frames = NULL;
    t->group = -1;
    t->permit = 0;
    t->granted = 0;
    t->waits = (struct thread_waits){0};
    t->daemon = daemon;
    if (!daemon) user_threads++;
    if (!stack_size) stack_size = option_thread_stack_size * KB;
    t->stack_size = align_up(MIN(MAX(stack_size, MIN_STACK), MAX_STACK), OS_PAGE);
    t->handle_top = t->handle_base = (struct object **)os_reserve(mapped_bytes(t));
    if (!t->handle_base) {
        return_to_pool(t);
        return NULL;
    }
    t->handle_limit = t->handle_base + HANDLE_BYTES / sizeof(struct object *);
    t->slot_top = t->slot_base = (union slot *)t->handle_limit;
    t->slot_limit = t->slot_base + slot_bytes(t) / sizeof(union slot);
    return t;
}

/* A thread that others made, such as the launcher's, may have a stack too small for all the slack.
 */
static uintptr_t find_native_limit(void) {
    pthread_attr_t attributes;
    void *low = NULL;
    size_t size = 0;
    CHECK(!pthread_getattr_np(pthread_self(), &attributes), "cannot find the thread's stack");
    pthread_attr_getstack(&attributes, &low, &size);
    pthread_attr_destroy(&attributes);
    return (uintptr_t)low + MIN(NATIVE_SLACK, size * 2 / 3);
}

/* Native code that overflows its stack leaves no room there for the report. An embedder's thread
 * may have a stack for signals already, which stays. */
static void use_signal_stack(const struct thread *t, bool use) {
    stack_t old, own = {.ss_sp = (char *)t->handle_base + mapped_bytes(t) - SIGNAL_STACK,
                        .ss_size = SIGNAL_STACK,
                        .ss_flags = use ? 0 : SS_DISABLE};
    sigaltstack(NULL, &old);
    if (use ? old.ss_flags & SS_DISABLE : old.ss_sp == own.ss_sp) sigaltstack(&own, NULL);
}

static void adopt(struct thread *t) {
    use_signal_stack(t, true);
    t->stack_limit = t->native_limit = find_native_limit();
    thread_self = t;
    threads_add(t);
}

struct thread *thread_attach(bool daemon) {
    struct thread *t = new_thread(0, daemon);
    if (t) adopt(t);
    return t;
}

void thread_detach(struct thread *t) {
    threads_remove(t);
    thread_self = NULL;
    use_signal_stack(t, false);
    return_to_pool(t);
}

void thread_use_reserve(struct thread *t, bool use) {
    uintptr_t old = t->native_limit;
    ptrdiff_t slots = SLOT_RESERVE / sizeof(union slot);
    t->overflowed = use;
    t->slot_limit += use ? slots : -slots;
    t->native_limit = use ? old - NATIVE_RESERVE : old + NATIVE_RESERVE;
    atomic_compare_exchange_strong(&t->stack_limit, &old, t->native_limit); /* unless armed */
}

/* ---- Starting ---- */

static struct root_set starting_threads;

struct start {
    struct thread *thread;
    struct object **object; /* a root, since the new thread has none until it is attached */
    void (*run)(struct thread *self);
};

static void *run_thread(void *argument) {
    struct start start = *(struct start *)argument;
    struct thread *t = start.thread;
    free(argument);
    while (!t->may_start) os_futex_wait(&t->may_start, false, OS_FOREVER);
    adopt(t);
    t->object = *start.object;
    root_free(t, &starting_threads, start.object);
    start.run(t);
    library.thread_ending(t);
    thread_detach(t);
    return NULL;
}

static bool spawn(struct start *start) {
    pthread_attr_t attributes;
    pthread_t id;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, start->thread->stack_size + NATIVE_SLACK);
    start->thread->may_start = false;
    bool spawned = pthread_create(&id, &attributes, run_thread, start) == 0;
    pthread_attr_destroy(&attributes);
    return spawned;
}

struct thread *thread_create(struct thread *t, handle object, size_t stack_size, bool daemon,
                             void (*run)(struct thread *self)) {
    struct object **root = root_new(&starting_threads);
    root_store(t, root, object);
    struct thread *created = new_thread(stack_size, daemon);
    struct start *start = xmalloc(sizeof *start);
    *start = (struct start){created, root, run};
    if (created && spawn(start)) return created;

    if (created) return_to_pool(created);
    free(start);
    root_free(t, &starting_threads, root);
    throw_new(t, "java/lang/OutOfMemoryError",
              "unable to create native thread: possibly out of memory or process/resource limits "
              "reached");
    return NULL;
}

void thread_start(struct thread *created) {
    created->may_start = true;
    os_futex_wake(&created->may_start, 1);
}

void thread_await_others(struct thread *t) {
    thread_become_safe(t);
    for (uint32_t count; (count = user_threads) > !t->daemon;)
        os_futex_wait(&user_threads, count, OS_FOREVER);
    thread_become_running(t);
}
