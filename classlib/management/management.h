/* The functions behind java.lang.management, which libmanagement calls with the thread safe. */
#ifndef WINNOW_MANAGEMENT_H
#define WINNOW_MANAGEMENT_H

#include "vm/jni/native.h"

/* ---- memory.c. The heap is one pool, and the collector its one manager. ---- */

jobjectArray management_pools(JNIEnv *env);
jobjectArray management_managers(JNIEnv *env);
jobject management_usage(JNIEnv *env, jboolean of_heap);
jobject management_pool_usage(JNIEnv *env);
jobject management_pool_peak(JNIEnv *env);
jobject management_pool_after_collection(JNIEnv *env);
handle management_heap_usage(struct thread *t, size_t used, size_t committed); /* a MemoryUsage */

/* ---- cycles.c ---- */

struct attribute_report;
struct cycle_report;
jint management_cycle_attributes(JNIEnv *env, jobject collector,
                                 struct attribute_report *attributes);
void management_last_cycle(JNIEnv *env, jobject collector, struct cycle_report *report);
void management_set_listening(JNIEnv *env, jobject collector, jboolean enabled);
void management_set_sensor(JNIEnv *env, jobject pool, int mark, jobject sensor);
jlong management_set_threshold(JNIEnv *env, jobject pool, int mark, jlong bytes);

/* ---- flags.c ---- */

struct flag_report;
jint management_flag_count(void);
jint management_flags(JNIEnv *env, jobjectArray names, struct flag_report *flags, jint count);

/* ---- threads.c. A thread is named by its Thread.getId(); for totals, 0 is the caller. ---- */

jint management_thread_infos(JNIEnv *env, jlongArray ids, jint max_depth, jobjectArray infos);
jobjectArray management_dump_threads(JNIEnv *env, jlongArray ids, jboolean with_monitors,
                                     jboolean with_synchronizers, jint max_depth);
jobjectArray management_monitor_deadlocks(JNIEnv *env);
jobjectArray management_deadlocks(JNIEnv *env, jboolean monitors_only);
extern atomic_bool management_reports_waits; /* "thread contention monitoring" */
void management_reset_waits(JNIEnv *env);
jlong management_thread_time(JNIEnv *env, jlong id, jboolean with_system);
void management_thread_times(JNIEnv *env, jlongArray ids, jlongArray times, jboolean with_system);
jlong management_thread_bytes(JNIEnv *env, jlong id);
void management_threads_bytes(JNIEnv *env, jlongArray ids, jlongArray sizes);

#endif
