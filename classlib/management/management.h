/* The functions behind java.lang.management, which libmanagement calls with the thread safe. */
#ifndef WINNOW_MANAGEMENT_H
#define WINNOW_MANAGEMENT_H

#include "vm/jni/native.h"

/* Throws UnsupportedOperationException, and returns zero. */
jlong management_refuse(JNIEnv *env);

/* ---- memory.c. The heap is one pool, and the collector its one manager. ---- */

jobjectArray management_pools(JNIEnv *env);
jobjectArray management_managers(JNIEnv *env);
jobject management_usage(JNIEnv *env, jboolean of_heap);
jobject management_pool_usage(JNIEnv *env);
jobject management_pool_peak(JNIEnv *env);
void management_reset_pool_peak(void);

/* ---- threads.c. A thread is named by its Thread.getId(); for times, 0 is the caller. ---- */

jint management_thread_infos(JNIEnv *env, jlongArray ids, jint max_depth, jobjectArray infos);
jobjectArray management_dump_threads(JNIEnv *env, jlongArray ids, jboolean with_monitors,
                                     jboolean with_synchronizers, jint max_depth);
jlong management_thread_time(JNIEnv *env, jlong id, jboolean with_system);
void management_thread_times(JNIEnv *env, jlongArray ids, jlongArray times, jboolean with_system);

#endif
