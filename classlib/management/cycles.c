/* Telling Java of the collector's cycles: GcInfo, notifications, and the pool's thresholds.
 *
 * The first listener or threshold starts a thread, which takes each cycle in turn from the
 * collector's history. So both thresholds are compared with the heap after a cycle. */
#include "base/os.h"
#include "classlib/lang/thread.h"
#include "classlib/management/management.h"
#include "classlib/reflect/objects.h"
#include "gc/statistics.h"

#define COLLECTOR_BEAN "com/sun/management/internal/GarbageCollectorExtImpl"

/* ---- GcInfo. These two are laid out as libmanagement_ext reads them. ---- */

struct attribute_report {
    const char *name;
    char type;
    const char *description;
};

struct cycle_report {
    jlong number, start_millis, end_millis;
    jobjectArray usage_before, usage_after; /* by pool */
    jint room_for_attributes;
    jvalue *attributes;
    jint attribute_count;
};

/* Only the library can make a GcInfo, and only of the last cycle. So this stands in for that. */
static _Thread_local uint64_t cycle_to_announce;

jint management_cycle_attributes(UNUSED JNIEnv *env, UNUSED jobject collector,
                                 struct attribute_report *attributes) {
    *attributes = (struct attribute_report){"Full", 'Z', "Whether it collected the whole heap"};
    return 1;
}

static jlong millis_since_start(int64_t nanos) {
    return (jlong)(os_uptime() * 1e3) - (os_nanos() - nanos) / 1000000;
}

static void report_usage(struct thread *t, jobjectArray pools, size_t used, size_t committed) {
    handle usage = t->exception ? NULL : management_heap_usage(t, used, committed);
    reflect_set(t, jni_handle(t, pools), element_offset(0), usage);
}

void management_last_cycle(JNIEnv *env, UNUSED jobject collector, struct cycle_report *report) {
    struct thread *t = jni_enter(env);
    struct gc_cycle cycle;
    bool found =
        gc_find_cycle(cycle_to_announce ? cycle_to_announce : gc_statistics().cycles, &cycle);
    report->number = found ? (jlong)cycle.number : 0;
    if (found) {
        report->start_millis = millis_since_start(cycle.start);
        report->end_millis = MAX(millis_since_start(cycle.end), report->start_millis);
        report->attributes[0].z = cycle.full;
        report->attribute_count = 1;
        report_usage(t, report->usage_before, cycle.used_before, cycle.committed);
        report_usage(t, report->usage_after, cycle.used_after, cycle.committed);
    }
    jni_leave(t);
}

/* ---- The announcer ---- */

struct threshold {
    handle _Atomic sensor;
    _Atomic int64_t bytes; /* 0 for none */
    bool exceeded;         /* the announcer's own */
};

enum { USAGE, USAGE_AFTER_COLLECTION };
static struct threshold thresholds[2];
static handle _Atomic collector_bean;
static atomic_bool has_listeners;

static void notify(struct thread *t, const struct gc_cycle *cycle) {
    union value bean = ref_value(collector_bean);
    cycle_to_announce = cycle->number;
    union value info =
        KNOWN_CALL(t, COLLECTOR_BEAN, "getLastGcInfo", "()Lcom/sun/management/GcInfo;", bean);
    cycle_to_announce = 0;
    if (!info.h) return;
    const char *texts[] = {gc.name, cycle->full ? "end of major GC" : "end of minor GC",
                           cycle->cause};
    union value strings[COUNT_OF(texts)];
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (!(strings[i].h = string_new(t, texts[i]))) return;
    KNOWN_CALL(
        t, COLLECTOR_BEAN, "createGCNotification",
        "(JLjava/lang/String;Ljava/lang/String;Ljava/lang/String;Lcom/sun/management/GcInfo;)V",
        bean, long_value(os_wall_nanos() / 1000000), strings[0], strings[1], strings[2], info);
}

/* The first threshold fires when it is crossed, and the second after each cycle that exceeds it. */
static void compare(struct thread *t, struct threshold *threshold, const struct gc_cycle *cycle) {
    bool was_exceeded = threshold->exceeded;
    int64_t bytes = threshold->bytes;
    threshold->exceeded = bytes && (int64_t)cycle->used_after >= bytes;
    union value sensor = ref_value(threshold->sensor);
    if (was_exceeded && !threshold->exceeded)
        KNOWN_CALL(t, "sun/management/Sensor", "clear", "()V", sensor);
    if (!threshold->exceeded || (was_exceeded && threshold == &thresholds[USAGE])) return;
    handle usage = management_heap_usage(t, cycle->used_after, cycle->committed);
    if (usage)
        KNOWN_CALL(t, "sun/management/Sensor", "trigger", "(ILjava/lang/management/MemoryUsage;)V",
                   sensor, int_value(1), ref_value(usage));
}

/* What a listener throws is lost, and so is an announcement for which there is no memory. */
static void announce(struct thread *t, const struct gc_cycle *cycle) {
    struct object **mark = handle_mark(t);
    for (size_t i = 0; i < COUNT_OF(thresholds); i++) {
        compare(t, &thresholds[i], cycle);
        exception_take(t);
    }
    if (has_listeners) notify(t, cycle);
    exception_take(t);
    handle_release(t, mark);
}

static void run_announcer(void *cycles_so_far) {
    struct thread *t = threads_attach_service("Notification Thread");
    for (uint64_t number = (uintptr_t)cycles_so_far + 1;; number++) {
        thread_become_safe(t);
        gc_await_cycle(number);
        thread_become_running(t);
        struct gc_cycle cycle;
        if (gc_find_cycle(number, &cycle)) announce(t, &cycle);
    }
}

/* Keeps the first object that it is given, and starts the announcer. */
static void subscribe(JNIEnv *env, handle _Atomic *root, jobject object) {
    static atomic_flag started = ATOMIC_FLAG_INIT;
    struct thread *t = jni_enter(env);
    if (!*root) *root = root_keep(t, jni_handle(t, object));
    uintptr_t cycles = gc_statistics().cycles;
    jni_leave(t);
    if (!atomic_flag_test_and_set(&started))
        os_start_thread("Notification", 1 * MB, run_announcer, (void *)cycles);
}

void management_set_listening(JNIEnv *env, jobject collector, jboolean enabled) {
    subscribe(env, &collector_bean, collector);
    has_listeners = enabled;
}

/* Each threshold has a high mark and a low one, which the library sets alike. */
enum { USAGE_HIGH = 901, USAGE_LOW, COLLECTION_HIGH, COLLECTION_LOW };

static struct threshold *threshold_of(int mark) {
    return &thresholds[mark <= USAGE_LOW ? USAGE : USAGE_AFTER_COLLECTION];
}

void management_set_sensor(JNIEnv *env, UNUSED jobject pool, int mark, jobject sensor) {
    subscribe(env, &threshold_of(mark)->sensor, sensor);
}

jlong management_set_threshold(UNUSED JNIEnv *env, UNUSED jobject pool, int mark, jlong bytes) {
    return atomic_exchange(&threshold_of(mark)->bytes, bytes);
}
