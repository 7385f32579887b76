/* Native methods: binding them and calling them. */
#ifndef WINNOW_NATIVE_H
#define WINNOW_NATIVE_H

#include "vm/library.h"

#include <jni.h>

/* Calls a native method, binding it first if need be: to library.find_native's function if there is
 * one, which wins over RegisterNatives too, and else to a JNI symbol. Only a JNI function runs with
 * the thread safe. The caller has pushed a frame, holds any lock, and releases the handles. */
union value native_call(struct thread *t, struct method *m, const union value *args);

/* From now on, any other thread that calls out to native code waits until the process has ended. */
void native_stop_others(void);

/* The JNI function table, for thread.jni, and the one JavaVM. */
extern const struct JNINativeInterface_ jni_functions;
extern JavaVM jni_vm;

/* For functions that native code calls: enter makes the thread running, leave makes it safe. */
struct thread *jni_enter(JNIEnv *env);
void jni_leave(struct thread *t);

handle jni_handle(struct thread *t, jobject reference); /* local, global or weak */
static inline jobject jni_local(handle h) { return (jobject)h; }

#endif
