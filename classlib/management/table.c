/* JVM_GetManagement: the table of functions that libmanagement calls, and the VM's counters. The
 * JDK installs no header for it; the slots and numbers are those of its version 3. */
#include "base/log.h"
#include "base/os.h"
#include "classlib/lang/thread.h"
#include "classlib/management/management.h"
#include "gc/statistics.h"
#include "jit/jit.h"
#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"

#include <unistd.h>

enum { VERSION = 0x20030000, SLOT_COUNT = 40 };

enum attribute {
    CLASSES_LOADED = 1,
    CLASSES_UNLOADED,
    THREADS_STARTED,
    THREADS_LIVE,
    THREADS_PEAK,
    THREADS_DAEMON,
    START_MILLIS,
    COMPILE_MILLIS,
    GC_MILLIS,
    GC_COUNT,
    UPTIME_MILLIS,
    VERBOSE_GC = 21,
    VERBOSE_CLASS,
    WAIT_TIMING,
    THREAD_TIMING,
    THREAD_SIZING,
    FLAG_COUNT = 104,
    PROCESS_ID = 201,
    CYCLE_ATTRIBUTE_COUNT = 401,
    RESET_THREADS_PEAK = 801,
    RESET_WAIT_TIMES = 803,
    RESET_POOL_PEAK = 805,
};

/* The library asks before it reads a thread's time, or the bytes that it has allocated. */
static atomic_bool thread_timing = true, thread_sizing = true;

/* Throws UnsupportedOperationException, and returns zero. */
static jlong unsupported(JNIEnv *env) {
    struct thread *t = jni_enter(env);
    throw_new(t, "java/lang/UnsupportedOperationException",
              "Winnow does not support this management operation");
    jni_leave(t);
    return 0;
}

static jint version(void) { return VERSION; }

/* One bit for each optional feature. The library refuses those that are missing. */
static jint optional_support(UNUSED JNIEnv *env, uint32_t *features) {
    enum {
        COMPILE_TIME = 1 << 1,
        WAIT_TIME = 1 << 2,
        OWN_THREAD_TIME = 1 << 3,
        OTHER_THREAD_TIME = 1 << 4,
        MONITORS = 1 << 5,
        SYNCHRONIZERS = 1 << 6,
        THREAD_BYTES = 1 << 7,
        COMMANDS = 1 << 8,
    };
    *features = COMPILE_TIME | WAIT_TIME | OWN_THREAD_TIME | OTHER_THREAD_TIME | MONITORS |
                SYNCHRONIZERS | THREAD_BYTES | COMMANDS;
    return 0;
}

static struct gc_statistics collections(JNIEnv *env) {
    struct thread *t = jni_enter(env);
    struct gc_statistics statistics = gc_statistics();
    jni_leave(t);
    return statistics;
}

static jlong all_threads_bytes(JNIEnv *env) { return (jlong)collections(env).allocated; }

static jlong get_number(JNIEnv *env, UNUSED jobject bean, enum attribute attribute) {
    switch (attribute) {
    case CLASSES_LOADED: return (jlong)class_counts.loaded;
    case CLASSES_UNLOADED: return (jlong)class_counts.unloaded;
    case THREADS_STARTED: return threads_count().started;
    case THREADS_LIVE: return threads_count().live;
    case THREADS_PEAK: return threads_count().peak;
    case THREADS_DAEMON: return threads_count().daemons;
    case START_MILLIS: return (os_wall_nanos() - (int64_t)(os_uptime() * 1e9)) / 1000000;
    case UPTIME_MILLIS: return (jlong)(os_uptime() * 1e3);
    case GC_MILLIS: return collections(env).pause_nanos / 1000000;
    case GC_COUNT: return (jlong)collections(env).cycles;
    case COMPILE_MILLIS: return jit_compile_nanos() / 1000000;
    case FLAG_COUNT: return management_flag_count();
    case CYCLE_ATTRIBUTE_COUNT: return 1;
    case PROCESS_ID: return getpid();
    default: return unsupported(env);
    }
}

static jboolean get_switch(UNUSED JNIEnv *env, enum attribute attribute) {
    switch (attribute) {
    case VERBOSE_GC: return log_enabled("gc");
    case VERBOSE_CLASS: return log_enabled("class,load");
    case WAIT_TIMING: return management_reports_waits;
    case THREAD_TIMING: return thread_timing;
    case THREAD_SIZING: return thread_sizing;
    default: return JNI_FALSE; /* the others belong to features that are missing */
    }
}

/* Returns the previous value. */
static jboolean set_switch(JNIEnv *env, enum attribute attribute, jboolean value) {
    jboolean previous = get_switch(env, attribute);
    switch (attribute) {
    case VERBOSE_GC: log_switch("gc", value); break;
    case VERBOSE_CLASS: log_switch("class,load", value); break;
    case WAIT_TIMING: management_reports_waits = value; break;
    case THREAD_TIMING: thread_timing = value; break;
    case THREAD_SIZING: thread_sizing = value; break;
    default: return unsupported(env);
    }
    return previous;
}

static jboolean reset(JNIEnv *env, UNUSED jvalue subject, enum attribute attribute) {
    switch (attribute) {
    case RESET_THREADS_PEAK: threads_reset_peak(); return JNI_TRUE;
    case RESET_WAIT_TIMES: management_reset_waits(env); return JNI_TRUE;
    case RESET_POOL_PEAK: gc_peak_used(true); return JNI_TRUE;
    default: return unsupported(env);
    }
}

static void *table[SLOT_COUNT] = {
    [2] = version,
    [3] = optional_support,
    [4] = management_thread_infos,
    [5] = management_pools,
    [6] = management_managers,
    [7] = management_pool_usage,
    [8] = management_pool_peak,
    [9] = management_thread_bytes,
    [10] = management_threads_bytes,
    [11] = management_usage,
    [12] = get_number,
    [13] = get_switch,
    [14] = set_switch,
    [16] = management_monitor_deadlocks,
    [19] = management_flags,
    [21] = reset,
    [22] = management_set_sensor,
    [23] = management_set_threshold,
    [24] = management_pool_after_collection,
    [25] = management_cycle_attributes,
    [26] = management_last_cycle,
    [27] = management_thread_time,
    [28] = management_thread_times,
    [30] = management_deadlocks,
    [32] = all_threads_bytes,
    [33] = management_dump_threads,
    [34] = management_set_listening,
};

static void fill_empty_slots(void) {
    for (size_t i = 0; i < SLOT_COUNT; i++)
        if (!table[i]) table[i] = unsupported;
}

JNIEXPORT void *JVM_GetManagement(jint wanted) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_empty_slots);
    return wanted == VERSION ? table : NULL;
}
