/* Exceptions, as native code sees them. Within a scope, the pending one is scope.set_aside. */
#include "vm/jni/functions.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/strings.h"

#include <stdio.h>

jint jni_Throw(JNIEnv *env, jthrowable reference) {
    JNI_SCOPE(env);
    handle exception = jni_handle(t, reference);
    if (!exception) return JNI_ERR;
    throw_object(t, exception);
    return JNI_OK;
}

static handle new_exception(struct thread *t, struct class *k, const char *message) {
    if (!class_initialize(t, k)) return NULL;
    if (!message) return call_constructor(t, k, "()V", NULL);
    handle text = string_new(t, message);
    return text ? call_constructor(t, k, "(Ljava/lang/String;)V", ARGS(ref_value(text))) : NULL;
}

jint jni_ThrowNew(JNIEnv *env, jclass class, const char *message) {
    JNI_SCOPE(env);
    handle exception = new_exception(t, jni_class(t, class), message);
    if (t->exception) return JNI_ERR;
    throw_object(t, exception);
    return JNI_OK;
}

/* The thread stays safe: a collector may be moving the exception, but never makes it null. */
jboolean jni_ExceptionCheck(JNIEnv *env) {
    return __atomic_load_n(&((struct thread *)env)->exception, __ATOMIC_RELAXED) != NULL;
}

jthrowable jni_ExceptionOccurred(JNIEnv *env) {
    if (!jni_ExceptionCheck(env)) return NULL;
    JNI_SCOPE(env);
    return jni_result(&scope, scope.set_aside);
}

void jni_ExceptionClear(JNIEnv *env) {
    JNI_SCOPE(env);
    scope.set_aside = NULL;
}

static void print_thread_name(struct thread *t) {
    if (!t->object) return;
    union value name = call_named(t, "java/lang/Thread", "getName", "()Ljava/lang/String;",
                                  ARGS(ref_value(handle_new(t, t->object))));
    t->exception = NULL;
    char *text = string_to_text(name.h);
    if (text) fprintf(stderr, "in thread \"%s\" ", text);
    free(text);
}

void jni_ExceptionDescribe(JNIEnv *env) {
    JNI_SCOPE(env);
    handle exception = scope.set_aside;
    if (!exception) return;
    scope.set_aside = NULL;
    fputs("Exception ", stderr);
    print_thread_name(t);
    call_named(t, "java/lang/Throwable", "printStackTrace", "()V", ARGS(ref_value(exception)));
    if (exception_take(t))
        fprintf(stderr, "%s, whose stack trace cannot be printed\n",
                class_external_name(class_of(*exception)));
}

void jni_FatalError(UNUSED JNIEnv *env, const char *message) {
    fprintf(stderr, "FATAL ERROR in native method: %s\n", message);
    abort();
}
