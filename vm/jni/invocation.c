/* The JavaVM: how native threads join and leave the VM, and how it ends. Between its calls to JNI,
 * an attached thread is safe. */
#include "vm/jni/functions.h"
#include "vm/runtime/frame.h"

static atomic_bool destroyed;

static bool is_supported(jint version) {
    static const jint versions[] = {JNI_VERSION_1_1, JNI_VERSION_1_2, JNI_VERSION_1_4,
                                    JNI_VERSION_1_6, JNI_VERSION_1_8, JNI_VERSION_9,
                                    JNI_VERSION_10};
    for (size_t i = 0; i < COUNT_OF(versions); i++)
        if (version == versions[i]) return true;
    return false;
}

jint jni_GetVersion(UNUSED JNIEnv *env) { return JNI_VERSION_10; }

jint jni_GetJavaVM(UNUSED JNIEnv *env, JavaVM **vm) {
    *vm = &jni_vm;
    return JNI_OK;
}

/* There is no JVMTI, so its versions are refused like any other. */
static jint get_env(UNUSED JavaVM *vm, void **env, jint version) {
    *env = NULL;
    if (!is_supported(version)) return JNI_EVERSION;
    if (!destroyed) *env = thread_current();
    return *env ? JNI_OK : JNI_EDETACHED;
}

static struct thread *attach_new(const JavaVMAttachArgs *args, bool daemon) {
    struct thread *t = thread_attach(daemon);
    if (!t) return NULL;
    bool has_args = args && is_supported(args->version) && args->version != JNI_VERSION_1_1;
    struct object **mark = handle_mark(t);
    bool attached = library.thread_attached(t, has_args ? args->name : NULL,
                                            has_args ? jni_handle(t, args->group) : NULL, daemon);
    handle_release(t, mark);
    if (!attached) {
        t->exception = NULL;
        thread_detach(t);
        return NULL;
    }
    jni_leave(t);
    return t;
}

static jint attach(void **env, const JavaVMAttachArgs *args, bool daemon) {
    if (destroyed) return JNI_ERR;
    struct thread *t = thread_current();
    *env = t ? t : attach_new(args, daemon);
    return *env ? JNI_OK : JNI_ERR;
}

static jint attach_thread(UNUSED JavaVM *vm, void **env, void *args) {
    return attach(env, args, false);
}

static jint attach_daemon(UNUSED JavaVM *vm, void **env, void *args) {
    return attach(env, args, true);
}

/* Makes t running, unless it is within a Java method and so may not leave the VM. */
static bool enter_at_top_level(struct thread *t) {
    thread_become_running(t);
    struct cursor cursor;
    if (!cursor_first(&cursor, t)) return true;
    thread_become_safe(t);
    return false;
}

static jint detach_thread(UNUSED JavaVM *vm) {
    struct thread *t = thread_current();
    if (!t) return JNI_OK;
    if (!enter_at_top_level(t)) return JNI_ERR;
    local_frames_forget(t);
    jni_release_monitors(t);
    library.thread_ending(t);
    thread_detach(t);
    return JNI_OK;
}

/* The heap stays, and daemon threads run on until the process ends. */
static jint destroy_vm(UNUSED JavaVM *vm) {
    void *env;
    JavaVMAttachArgs args = {.version = JNI_VERSION_10, .name = "DestroyJavaVM"};
    if (attach(&env, &args, false) != JNI_OK || !enter_at_top_level(env)) return JNI_ERR;
    struct thread *t = env;
    t->exception = NULL;
    thread_await_others(t);
    library.shut_down(t);
    destroyed = true;
    thread_become_safe(t);
    return JNI_OK;
}

static const struct JNIInvokeInterface_ invocation_functions = {
    .DestroyJavaVM = destroy_vm,
    .AttachCurrentThread = attach_thread,
    .DetachCurrentThread = detach_thread,
    .GetEnv = get_env,
    .AttachCurrentThreadAsDaemon = attach_daemon,
};

JavaVM jni_vm = &invocation_functions;
