/* ThreadMXBean: each thread's state, stack, locks, processor time and allocation. */
#include "base/os.h"
#include "classlib/lang/thread.h"
#include "classlib/management/management.h"
#include "classlib/management/snapshot.h"
#include "classlib/reflect.h"
#include "classlib/reflect/objects.h"

static const char info_class[] = "java/lang/management/ThreadInfo";
enum { UNKNOWN = -1 };

atomic_bool management_reports_waits;

/* What is asked about each thread. */
struct query {
    int32_t max_depth; /* negative for the whole stack */
    bool with_monitors;
    snapshot_list others; /* all threads, if synchronizers are asked for */
};

static handle new_stack(struct thread *t, const struct snapshot *s, size_t depth) {
    handle stack = reflect_new_array(t, KNOWN_CLASS(t, "java/lang/StackTraceElement"), depth);
    struct object **mark = handle_mark(t);
    for (size_t i = 0; i < depth && !t->exception; i++) {
        handle element = stack_new_element(t, s->frames.at[i].method, s->frames.at[i].bci);
        reflect_set(t, stack, element_offset((int32_t)i), element);
        handle_release(t, mark);
    }
    return stack;
}

/* Frees the list. */
static handle new_array(struct thread *t, struct class *component, handle_list objects) {
    handle array = reflect_new_array(t, component, objects.count);
    for (size_t i = 0; i < objects.count; i++)
        reflect_set(t, array, element_offset((int32_t)i), objects.at[i]);
    vector_free(&objects);
    return array;
}

/* Only a search of the heap could find them all. These are the ones that a thread waits for. */
static handle new_synchronizers(struct thread *t, handle thread, const snapshot_list *others) {
    handle_list owned = {0};
    for (size_t i = 0; i < others->count; i++) {
        const struct snapshot *other = &others->at[i];
        if (!snapshot_is_parked(other) || deref(other->owner) != *thread) continue;
        size_t same = 0;
        while (same < owned.count && *owned.at[same] != *other->lock) same++;
        if (same == owned.count) vector_push(&owned, other->lock);
    }
    return new_array(t, core.object, owned);
}

static union value millis_of(struct tally tally) {
    return long_value(management_reports_waits ? tally.nanos / 1000000 : UNKNOWN);
}

static handle new_info(struct thread *t, const struct snapshot *s, const struct query *query) {
    size_t depth = MIN(s->frames.count, (uint32_t)query->max_depth);
    size_t count = query->with_monitors ? s->held.count : 0;
    handle stack = new_stack(t, s, depth), monitors = reflect_new_array(t, core.object, count);
    handle depths =
        t->exception ? NULL : heap_new_array(t, core.primitive_array[TYPE_INT], (int32_t)count);
    for (size_t i = 0; depths && i < count; i++) {
        struct held_lock lock = s->held.at[i];
        ELEMENTS(int32_t, depths)[i] = (size_t)lock.depth < depth ? lock.depth : UNKNOWN;
        reflect_set(t, monitors, element_offset((int32_t)i), lock.object);
    }
    handle synchronizers = new_synchronizers(t, s->thread, &query->others);
    struct class *k = t->exception ? NULL : call_class(t, info_class);
    if (!k) return NULL;
    struct tally blocked = s->waits.blocked, waiting = s->waits.waiting;
    return call_constructor(
        t, k,
        "(Ljava/lang/Thread;ILjava/lang/Object;Ljava/lang/Thread;JJJJ"
        "[Ljava/lang/StackTraceElement;[Ljava/lang/Object;[I[Ljava/lang/Object;)V",
        ARGS(ref_value(s->thread), int_value(s->status), ref_value(s->lock), ref_value(s->owner),
             long_value(blocked.count), millis_of(blocked), long_value(waiting.count),
             millis_of(waiting), ref_value(stack), ref_value(monitors), ref_value(depths),
             ref_value(synchronizers)));
}

/* `subjects` is a long[] of ids or a Thread[]. An id that is no live thread's gives null. */
static void describe(struct thread *t, handle subjects, const struct query *query, handle infos) {
    bool are_ids = class_is_primitive(class_of(*subjects)->component);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < array_length(*subjects) && !t->exception; i++) {
        clockid_t clock;
        handle thread = are_ids ? threads_find(t, ELEMENTS(int64_t, subjects)[i], &clock)
                                : heap_load(t, subjects, element_offset(i));
        struct snapshot s;
        if (thread && snapshot_take(t, thread, query->max_depth || query->with_monitors, &s)) {
            reflect_set(t, infos, element_offset(i), new_info(t, &s, query));
            snapshot_free(&s);
        }
        handle_release(t, mark);
    }
}

jint management_thread_infos(JNIEnv *env, jlongArray ids, jint max_depth, jobjectArray infos) {
    struct thread *t = jni_enter(env);
    describe(t, jni_handle(t, ids), &(struct query){.max_depth = max_depth}, jni_handle(t, infos));
    jni_leave(t);
    return 0;
}

jobjectArray management_dump_threads(JNIEnv *env, jlongArray ids, jboolean with_monitors,
                                     jboolean with_synchronizers, jint max_depth) {
    struct thread *t = jni_enter(env);
    handle subjects = ids ? jni_handle(t, ids) : threads_all(t);
    struct class *k = subjects ? call_class(t, info_class) : NULL;
    handle infos = k ? heap_new_array_of(t, k, array_length(*subjects)) : NULL;
    struct query query = {max_depth, with_monitors,
                          with_synchronizers ? snapshot_all(t) : (snapshot_list){0}};
    if (infos) describe(t, subjects, &query, infos);
    vector_free(&query.others);
    jni_leave(t);
    return jni_local(infos);
}

jobjectArray management_deadlocks(JNIEnv *env, jboolean monitors_only) {
    struct thread *t = jni_enter(env);
    snapshot_list stuck = snapshot_deadlocked(t, !monitors_only);
    handle_list threads = {0};
    for (size_t i = 0; i < stuck.count; i++) vector_push(&threads, stuck.at[i].thread);
    vector_free(&stuck);
    handle array = threads.count ? new_array(t, KNOWN_CLASS(t, "java/lang/Thread"), threads) : NULL;
    jni_leave(t);
    return jni_local(array);
}

jobjectArray management_monitor_deadlocks(JNIEnv *env) { return management_deadlocks(env, true); }

static void reset_waits(struct thread *target, UNUSED void *argument) {
    target->waits.blocked.nanos = target->waits.waiting.nanos = 0;
    target->waits.since = os_nanos();
}

void management_reset_waits(JNIEnv *env) {
    struct thread *t = jni_enter(env);
    handshake_all(t, reset_waits, NULL);
    jni_leave(t);
}

/* The low bits of a Linux thread's clock choose what it counts. */
enum { CLOCK_KIND_BITS = 3, CLOCK_KIND_USER = 1 };

static int64_t time_of(struct thread *t, int64_t id, bool with_system) {
    struct object **mark = handle_mark(t);
    clockid_t clock;
    bool found = threads_find(t, id ? id : FIELD(int64_t, &t->object, jdk.thread_tid), &clock);
    handle_release(t, mark);
    if (!found) return UNKNOWN;
    if (!clock) return 0;
    if (!with_system) clock = (clock & ~CLOCK_KIND_BITS) | CLOCK_KIND_USER;
    struct timespec time;
    return clock_gettime(clock, &time) ? UNKNOWN : time.tv_sec * 1000000000 + time.tv_nsec;
}

jlong management_thread_time(JNIEnv *env, jlong id, jboolean with_system) {
    struct thread *t = jni_enter(env);
    jlong time = time_of(t, id, with_system);
    jni_leave(t);
    return time;
}

void management_thread_times(JNIEnv *env, jlongArray ids, jlongArray times, jboolean with_system) {
    struct thread *t = jni_enter(env);
    handle from = jni_handle(t, ids), to = jni_handle(t, times);
    for (int32_t i = 0; i < array_length(*from); i++)
        ELEMENTS(int64_t, to)[i] = time_of(t, ELEMENTS(int64_t, from)[i], with_system);
    jni_leave(t);
}

struct bytes_request {
    handle thread;
    int64_t bytes;
};

static void note_bytes(struct thread *target, void *argument) {
    struct bytes_request *request = argument;
    if (target->object == *request->thread) request->bytes = (int64_t)heap_allocated_by(target);
}

static int64_t bytes_of(struct thread *t, int64_t id) {
    if (!id) return (int64_t)heap_allocated_by(t);
    struct object **mark = handle_mark(t);
    struct bytes_request request = {threads_find(t, id, &(clockid_t){0}), 0};
    struct thread *target =
        request.thread ? FIELD(struct thread * _Atomic, request.thread, jdk.thread_eetop) : NULL;
    if (target) handshake_one(t, target, note_bytes, &request);
    bool is_alive = target && FIELD(struct thread * _Atomic, request.thread, jdk.thread_eetop);
    handle_release(t, mark);
    return is_alive ? request.bytes : UNKNOWN;
}

jlong management_thread_bytes(JNIEnv *env, jlong id) {
    struct thread *t = jni_enter(env);
    jlong bytes = bytes_of(t, id);
    jni_leave(t);
    return bytes;
}

void management_threads_bytes(JNIEnv *env, jlongArray ids, jlongArray sizes) {
    struct thread *t = jni_enter(env);
    handle from = jni_handle(t, ids), to = jni_handle(t, sizes);
    for (int32_t i = 0; i < array_length(*from); i++) {
        int64_t bytes = bytes_of(t, ELEMENTS(int64_t, from)[i]); /* which may move the arrays */
        ELEMENTS(int64_t, to)[i] = bytes;
    }
    jni_leave(t);
}
