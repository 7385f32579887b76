/* ThreadMXBean: each thread's state, stack and processor time. The VM keeps no record of which lock
 * a thread waits for, or how often it has waited, so a ThreadInfo has neither. */
#include "classlib/fields.h"
#include "classlib/lang/thread.h"
#include "classlib/management/management.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"

static const char info_class[] = "java/lang/management/ThreadInfo";
enum { UNKNOWN = -1 };

/* A negative depth is the whole stack. */
static handle stack_of(struct thread *t, handle thread, int32_t max_depth) {
    if (max_depth == 0) return NULL;
    handle stack = call_named(t, "java/lang/Thread", "getStackTrace",
                              "()[Ljava/lang/StackTraceElement;", ARGS(ref_value(thread)))
                       .h;
    if (!stack || max_depth < 0 || array_length(*stack) <= max_depth) return stack;
    handle top = heap_new_array(t, class_of(*stack), max_depth);
    return top && heap_array_copy(t, stack, 0, top, 0, max_depth) ? top : NULL;
}

static handle new_info(struct thread *t, handle thread, int32_t max_depth) {
    union value status = int_value(FIELD(int32_t, thread, library.thread_status));
    union value stack = ref_value(stack_of(t, thread, max_depth));
    struct class *k = t->exception ? NULL : call_class(t, info_class);
    if (!k) return NULL;
    union value none = ref_value(NULL), count = long_value(0), time = long_value(UNKNOWN);
    return call_constructor(
        t, k,
        "(Ljava/lang/Thread;ILjava/lang/Object;Ljava/lang/Thread;JJJJ[Ljava/lang/"
        "StackTraceElement;)V",
        ARGS(ref_value(thread), status, none, none, count, time, count, time, stack));
}

/* `subjects` is a long[] of ids or a Thread[]. An id that is no live thread's gives null. */
static void describe(struct thread *t, handle subjects, int32_t max_depth, handle infos) {
    bool are_ids = class_is_primitive(class_of(*subjects)->component);
    struct object **mark = handle_mark(t);
    for (int32_t i = 0; i < array_length(*subjects) && !t->exception; i++) {
        clockid_t clock;
        handle thread = are_ids ? threads_find(t, ELEMENTS(int64_t, subjects)[i], &clock)
                                : heap_load(t, subjects, element_offset(i));
        handle info = thread ? new_info(t, thread, max_depth) : NULL;
        if (info) heap_store(t, infos, element_offset(i), info);
        handle_release(t, mark);
    }
}

jint management_thread_infos(JNIEnv *env, jlongArray ids, jint max_depth, jobjectArray infos) {
    struct thread *t = jni_enter(env);
    describe(t, jni_handle(t, ids), max_depth, jni_handle(t, infos));
    jni_leave(t);
    return 0;
}

/* The library has already refused any request for locks. */
jobjectArray management_dump_threads(JNIEnv *env, jlongArray ids, UNUSED jboolean with_monitors,
                                     UNUSED jboolean with_synchronizers, jint max_depth) {
    struct thread *t = jni_enter(env);
    handle subjects = ids ? jni_handle(t, ids) : threads_all(t);
    struct class *k = subjects ? call_class(t, info_class) : NULL;
    handle infos = k ? heap_new_array_of(t, k, array_length(*subjects)) : NULL;
    if (infos) describe(t, subjects, max_depth, infos);
    jni_leave(t);
    return jni_local(infos);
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
