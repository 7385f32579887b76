/* Locking from native code. A thread that detaches gives up the locks that it took this way. */
#include "vm/jni/functions.h"
#include "vm/runtime/monitor.h"

/* A global reference for each MonitorEnter that no MonitorExit has matched. */
static _Thread_local VECTOR(struct object **) entered;

static void forget_entry(struct thread *t, size_t index) {
    struct object **root = entered.at[index];
    entered.at[index] = entered.at[entered.count - 1];
    if (--entered.count == 0) vector_free(&entered);
    global_free(t, root);
}

jint jni_MonitorEnter(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    handle object = jni_handle(t, reference);
    if (!object) {
        throw_null_pointer(t);
        return JNI_ERR;
    }
    struct object **root = global_new(t, object);
    vector_push(&entered, root);
    monitor_enter(t, object);
    return JNI_OK;
}

jint jni_MonitorExit(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    handle object = jni_handle(t, reference);
    if (!object)
        throw_null_pointer(t);
    else if (!monitor_exit(t, *object))
        throw_not_owner(t);
    if (t->exception) return JNI_ERR;

    size_t i = entered.count;
    while (i > 0 && *entered.at[i - 1] != deref(object)) i--;
    if (i > 0) forget_entry(t, i - 1);
    return JNI_OK;
}

void jni_release_monitors(struct thread *t) {
    while (entered.count) {
        monitor_exit(t, *entered.at[0]);
        forget_entry(t, 0);
    }
}
