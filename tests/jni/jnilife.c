/* The native methods of JniLifetimes.Guest. Any VM can load it. */
#include "base/base.h"

#include <jni.h>
#include <pthread.h>

#define JNI(function, ...) (*env)->function(env __VA_OPT__(, ) __VA_ARGS__)
#define NATIVE(type, name, ...)                                                                \
    JNIEXPORT type Java_JniLifetimes_00024Guest_##name(UNUSED JNIEnv *env, UNUSED jclass self, \
                                                       ##__VA_ARGS__)

static JavaVM *vm;
static pthread_key_t leaving;
static jweak watched;

static void tell(const char *method) {
    JNIEnv *env;
    (*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_10);
    jclass system = JNI(FindClass, "java/lang/System");
    jmethodID set = JNI(GetStaticMethodID, system, "setProperty",
                        "(Ljava/lang/String;Ljava/lang/String;)Ljava/lang/String;");
    JNI(CallStaticObjectMethod, system, set, JNI(NewStringUTF, "library"),
        JNI(NewStringUTF, method));
}

static void detach(UNUSED void *value) { (*vm)->DetachCurrentThread(vm); }

JNIEXPORT jint JNI_OnLoad(JavaVM *loading, UNUSED void *reserved) {
    vm = loading;
    pthread_key_create(&leaving, detach);
    tell("JNI_OnLoad");
    return JNI_VERSION_10;
}

JNIEXPORT void JNI_OnUnload(UNUSED JavaVM *unloading, UNUSED void *reserved) {
    pthread_key_delete(leaving);
    tell("JNI_OnUnload");
}

NATIVE(void, watch, jobject object) { watched = JNI(NewWeakGlobalRef, object); }
NATIVE(jobject, watched) { return watched; }

NATIVE(void, recurse) {
    JNI(CallStaticVoidMethod, self, JNI(GetStaticMethodID, self, "recurse", "()V"));
}

/* Like much real code, it neither deletes its local references nor asks for room. */
NATIVE(jobject, hoard, jint count) {
    jobject first = JNI(NewStringUTF, "the first of many");
    for (jint i = 1; i < count; i++) JNI(NewByteArray, 200);
    return first;
}

/* It detaches as most libraries' threads do: from the destructor of a thread-specific value. */
static void *visit(void *task) {
    JNIEnv *env;
    if ((*vm)->AttachCurrentThread(vm, (void **)&env, NULL) != JNI_OK) return NULL;
    pthread_setspecific(leaving, env);
    JNI(CallVoidMethod, task, JNI(GetMethodID, JNI(GetObjectClass, task), "run", "()V"));
    return NULL;
}

/* It ends while still attached. */
static void *vanish(UNUSED void *argument) {
    void *env;
    (*vm)->AttachCurrentThreadAsDaemon(vm, &env, NULL);
    return NULL;
}

NATIVE(void, runOnThreads, jobject task, jint count, jint stack_size) {
    jobject shared = JNI(NewGlobalRef, task);
    pthread_t threads[count + 1];
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_size);
    for (jint i = 0; i <= count; i++)
        if (pthread_create(&threads[i], &attributes, i ? visit : vanish, shared) != 0)
            JNI(FatalError, "cannot start a thread");
    for (jint i = 0; i <= count; i++) pthread_join(threads[i], NULL);
    pthread_attr_destroy(&attributes);
    JNI(DeleteGlobalRef, shared);
}
