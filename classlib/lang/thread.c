/* java.lang.Thread: tying each to a thread of the VM, from its start to its end.
 *
 * A Thread is alive exactly while its `eetop` holds its struct thread, and for as long it is in the
 * registry. The registry keeps its own roots, so that listing threads needs no handshake. */
#include "classlib/lang/thread.h"

#include "base/os.h"
#include "classlib/boot/boot.h"
#include "classlib/fields.h"
#include "classlib/natives.h"
#include "gc/groups.h"
#include "vm/jni/native.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"
#include "vm/runtime/strings.h"

#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>

enum { NORMAL_PRIORITY = 5 };

static const char thread_class[] = "java/lang/Thread", group_class[] = "java/lang/ThreadGroup";
static const char group_and_name[] = "(Ljava/lang/ThreadGroup;Ljava/lang/String;)V";
static struct object **system_group, **main_group; /* roots */

/* ---- The registry ---- */

struct member {
    struct object **root;
    clockid_t clock;
    struct member *previous, *next;
};

static struct {
    pthread_mutex_t lock; /* never held over a safepoint */
    struct map by_thread;
    struct member ring; /* in order of starting */
    struct thread_counts counts;
    struct root_set roots;
} registry = {.lock = PTHREAD_MUTEX_INITIALIZER,
              .ring = {.previous = &registry.ring, .next = &registry.ring}};

static void make_alive(struct thread *t, struct thread *subject, handle object) {
    struct member *member = xcalloc(1, sizeof *member);
    member->root = root_new(&registry.roots);
    root_store(t, member->root, object);
    FIELD(struct thread * _Atomic, object, jdk.thread_eetop) = subject;
    FIELD(_Atomic int32_t, object, library.thread_status) = STATUS_RUNNABLE;

    pthread_mutex_lock(&registry.lock);
    map_put(&registry.by_thread, subject, member);
    member->previous = registry.ring.previous;
    member->next = &registry.ring;
    member->previous->next = member->next->previous = member;
    registry.counts.started++;
    registry.counts.live++;
    registry.counts.daemons += subject->daemon;
    registry.counts.peak = MAX(registry.counts.peak, registry.counts.live);
    pthread_mutex_unlock(&registry.lock);
}

static void note_own_clock(struct thread *t) {
    pthread_mutex_lock(&registry.lock);
    struct member *member = map_get(&registry.by_thread, t);
    pthread_getcpuclockid(pthread_self(), &member->clock);
    pthread_mutex_unlock(&registry.lock);
}

static void make_dead(struct thread *t, handle object) {
    pthread_mutex_lock(&registry.lock);
    struct member *member = map_get(&registry.by_thread, t);
    map_remove(&registry.by_thread, t);
    member->previous->next = member->next;
    member->next->previous = member->previous;
    registry.counts.live--;
    registry.counts.daemons -= t->daemon;
    pthread_mutex_unlock(&registry.lock);
    root_free(t, &registry.roots, member->root);
    free(member);

    /* Thread.join waits on the Thread's own lock. */
    monitor_enter(t, object);
    FIELD(_Atomic int32_t, object, library.thread_status) = STATUS_TERMINATED;
    FIELD(struct thread * _Atomic, object, jdk.thread_eetop) = NULL;
    monitor_notify(t, object, true);
    monitor_exit(t, *object);
}

handle_list threads_list(struct thread *t) {
    handle_list found = {0};
    pthread_mutex_lock(&registry.lock);
    for (struct member *m = registry.ring.next; m != &registry.ring; m = m->next)
        if (heap_load_bare(*m->root, jdk.thread_name)) /* else its constructor has yet to run */
            vector_push(&found, handle_new(t, *m->root));
    pthread_mutex_unlock(&registry.lock);
    return found;
}

handle threads_all(struct thread *t) {
    handle_list found = threads_list(t);
    handle array = heap_new_array_of(t, call_class(t, thread_class), (int32_t)found.count);
    for (size_t i = 0; array && i < found.count; i++)
        heap_store(t, array, element_offset((int32_t)i), found.at[i]);
    vector_free(&found);
    return array;
}

handle threads_find(struct thread *t, int64_t id, clockid_t *clock) {
    handle found = NULL;
    pthread_mutex_lock(&registry.lock);
    for (struct member *m = registry.ring.next; m != &registry.ring && !found; m = m->next)
        if (FIELD(int64_t, m->root, jdk.thread_tid) == id) {
            found = handle_new(t, *m->root);
            *clock = m->clock;
        }
    pthread_mutex_unlock(&registry.lock);
    return found;
}

handle threads_find_lock_owner(struct thread *t, uint32_t id) {
    handle found = NULL;
    pthread_mutex_lock(&registry.lock);
    for (struct member *m = registry.ring.next; m != &registry.ring && !found; m = m->next)
        if (FIELD(struct thread *, m->root, jdk.thread_eetop)->id == id)
            found = handle_new(t, *m->root);
    pthread_mutex_unlock(&registry.lock);
    return found;
}

struct thread_counts threads_count(void) {
    pthread_mutex_lock(&registry.lock);
    struct thread_counts counts = registry.counts;
    pthread_mutex_unlock(&registry.lock);
    return counts;
}

void threads_reset_peak(void) {
    pthread_mutex_lock(&registry.lock);
    registry.counts.peak = registry.counts.live;
    pthread_mutex_unlock(&registry.lock);
}

/* ---- Threads that began in C ---- */

/* Thread's constructor copies from the current thread, which is the very one under construction. */
static handle construct_own(struct thread *t, const char *name, handle group, bool daemon) {
    struct class *k = call_class(t, thread_class);
    handle object = k ? heap_new(t, k) : NULL;
    handle string = object ? string_new(t, name) : NULL;
    if (t->exception) return NULL;
    FIELD(int32_t, object, jdk.thread_priority) = NORMAL_PRIORITY;
    FIELD(bool, object, jdk.thread_daemon) = daemon;
    t->object = *object;
    make_alive(t, t, object);
    note_own_clock(t);

    /* Given a null Runnable in place of a name, it makes a name up. */
    const char *descriptor =
        name ? group_and_name : "(Ljava/lang/ThreadGroup;Ljava/lang/Runnable;)V";
    call_method(t, class_declared_method(k, symbol_of("<init>"), symbol_of(descriptor)),
                ARGS(ref_value(object), ref_value(group), ref_value(string)));
    FIELD(bool, object, jdk.thread_daemon) = daemon; /* its initializer has cleared it */
    return t->exception ? NULL : object;
}

/* System.initPhase1 adds the main thread to its group. */
bool threads_make_main(struct thread *t) {
    struct class *k = call_class(t, group_class);
    handle system = k ? call_constructor(t, k, "()V", NULL) : NULL;
    handle name = system ? string_new(t, "main") : NULL;
    if (!name) return false;
    handle group = call_constructor(t, k, group_and_name, ARGS(ref_value(system), ref_value(name)));
    if (!group) return false;
    system_group = root_keep(t, system);
    main_group = root_keep(t, group);
    return construct_own(t, "main", group, false);
}

static bool thread_attached(struct thread *t, const char *name, handle group, bool daemon) {
    if (!group) group = main_group;
    handle object = construct_own(t, name, group, daemon);
    if (object)
        call_named(t, group_class, "add", "(Ljava/lang/Thread;)V",
                   ARGS(ref_value(group), ref_value(object)));
    if (!t->exception) return true;

    handle failure = exception_take(t);
    if (t->object) make_dead(t, handle_new(t, t->object));
    t->object = NULL;
    throw_object(t, failure);
    return false;
}

struct thread *threads_attach_service(const char *name) {
    /* The threads that this one starts inherit its mask, and so do their processes. */
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);

    struct thread *t = thread_attach(true);
    if (!t || !thread_attached(t, name, system_group, true))
        refuse("there is no memory to start the thread \"%s\"", name);
    return t;
}

/* ---- Ending ---- */

static void report_uncaught(struct thread *t, handle object, handle exception) {
    call_named(t, thread_class, "dispatchUncaughtException", "(Ljava/lang/Throwable;)V",
               ARGS(ref_value(object), ref_value(exception)));
    handle failure = exception_take(t);
    if (!failure) return;
    char *name = string_to_text(heap_load(t, object, jdk.thread_name));
    fprintf(stderr, "\nException: %s thrown from the UncaughtExceptionHandler in thread \"%s\"\n",
            class_external_name(class_of(*failure)), name);
    free(name);
}

static void thread_ending(struct thread *t) {
    handle exception = exception_take(t), object = handle_new(t, t->object);
    if (!object) return;
    if (exception) report_uncaught(t, object, exception);
    call_named(t, thread_class, "exit", "()V", ARGS(ref_value(object)));
    exception_take(t);
    make_dead(t, object);
}

static void shut_down(struct thread *t) {
    exception_take(t);

    /* Whoever adds a hook loads this class. */
    if (!loader_find(boot_loader, symbol_of("java/lang/Shutdown"))) return;
    call_named(t, "java/lang/Shutdown", "shutdown", "()V", NULL);
    exception_take(t);
}

void threads_install(void) {
    library.thread_attached = thread_attached;
    library.thread_ending = thread_ending;
    library.shut_down = shut_down;
}

/* ---- Natives ---- */

bool threads_deadline(struct thread *t, int64_t millis, int64_t *deadline) {
    if (millis < 0) {
        throw_new(t, "java/lang/IllegalArgumentException", "timeout value is negative");
        return false;
    }
    int64_t nanos;
    *deadline = os_deadline(__builtin_mul_overflow(millis, 1000000, &nanos) ? INT64_MAX : nanos);
    return true;
}

/* For top, perf and debuggers. The kernel keeps the first 15 bytes. */
static void name_own_thread(handle name) {
    char *text = string_to_text(name);
    if (text) prctl(PR_SET_NAME, text);
    free(text);
}

static void run(struct thread *t) {
    handle object = handle_new(t, t->object);
    note_own_clock(t);
    name_own_thread(heap_load(t, object, jdk.thread_name));
    call_named(t, thread_class, "run", "()V", ARGS(ref_value(object)));
}

/* The group of gc/groups.h for a thread that is about to start, or -1. It may throw. */
static int32_t reserve_heap_group(struct thread *t, handle object) {
    if (!gc_groups) return -1;
    char *name = string_to_text(heap_load(t, object, jdk.thread_name));
    int32_t group = gc_groups->reserve(&t->mutator, name ? name : "");
    free(name);
    if (group < 0)
        throw_new(t, "java/lang/OutOfMemoryError",
                  "unable to start a thread: at most %d heap groups can have threads at one time",
                  GC_MOST_HEAPS);
    return group;
}

NATIVE(start) {
    handle object = args[0].h;
    int32_t group = reserve_heap_group(t, object);
    if (t->exception) return VOID_VALUE;
    int64_t stack_size = FIELD(int64_t, object, jdk.thread_stack_size);
    bool daemon = FIELD(bool, object, jdk.thread_daemon);
    struct thread *created = thread_create(t, object, MAX(stack_size, 0), daemon, run);
    if (!created && group >= 0) gc_groups->cancel((uint32_t)group);
    if (!created) return VOID_VALUE;
    created->group = group;
    make_alive(t, created, object);
    thread_start(created);
    return VOID_VALUE;
}

NATIVE(current_thread) { return ref_value(handle_new(t, t->object)); }
NATIVE(get_threads) { return ref_value(threads_all(t)); }

NATIVE(yield) {
    thread_become_safe(t);
    sched_yield();
    thread_become_running(t);
    return VOID_VALUE;
}

NATIVE(sleep_millis) {
    int64_t deadline;
    if (threads_deadline(t, args[0].j, &deadline)) thread_sleep(t, deadline);
    return VOID_VALUE;
}

NATIVE(interrupt) {
    struct thread *target = FIELD(struct thread * _Atomic, args[0].h, jdk.thread_eetop);
    if (target) thread_interrupt(target);
    return VOID_VALUE;
}

NATIVE(holds_lock) {
    if (!args[0].h) throw_null_pointer(t);
    return int_value(args[0].h && monitor_is_held(t, *args[0].h));
}

NATIVE(set_native_name) {
    if (*args[0].h == t->object) name_own_thread(args[1].h);
    return VOID_VALUE;
}

/* Linux gives an ordinary user's threads no priorities, and only Windows has an interrupt event. */
NATIVES(thread, "java/lang/Thread", {"registerNatives", NULL, native_nothing},
        {"currentThread", NULL, current_thread}, {"start0", NULL, start}, {"yield", NULL, yield},
        {"sleep", NULL, sleep_millis}, {"interrupt0", NULL, interrupt},
        {"holdsLock", NULL, holds_lock}, {"getThreads", NULL, get_threads},
        {"setNativeName", NULL, set_native_name}, {"setPriority0", NULL, native_nothing},
        {"clearInterruptEvent", NULL, native_nothing});

JNIEXPORT jobjectArray JVM_GetAllThreads(JNIEnv *env) {
    struct thread *t = jni_enter(env);
    handle threads = threads_all(t);
    jni_leave(t);
    return jni_local(threads);
}
