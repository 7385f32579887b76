/* Small services that the JDK's native libraries ask of the VM from their own C code. Most of what
 * they import is never called, since the table of natives (natives.h) takes its place. */
#include "base/os.h"
#include "classlib/boot/boot.h"
#include "gc/statistics.h"
#include "vm/jni/native.h"
#include "vm/runtime/strings.h"
#include "vm/runtime/thread.h"

#include <stdarg.h>

/* libjli finds its helper class with this. */
JNIEXPORT jclass JVM_FindClassFromBootLoader(JNIEnv *env, const char *name) {
    struct thread *t = jni_enter(env);
    struct class *k = loader_try_load(t, boot_loader, symbol_of(name));
    handle mirror = k ? handle_new(t, *class_mirror(k)) : NULL;
    jni_leave(t);
    return jni_local(mirror);
}

JNIEXPORT jstring JVM_GetTemporaryDirectory(JNIEnv *env) {
    struct thread *t = jni_enter(env);
    handle path = string_new(t, P_tmpdir);
    jni_leave(t);
    return jni_local(path);
}

JNIEXPORT jlong JVM_CurrentTimeMillis(void) { return os_wall_nanos() / 1000000; }
JNIEXPORT jlong JVM_NanoTime(void) { return os_nanos(); }
JNIEXPORT jint JVM_ActiveProcessorCount(void) { return os_processors(); }
JNIEXPORT jboolean JVM_IsUseContainerSupport(void) { return JNI_TRUE; }
JNIEXPORT char *JVM_NativePath(char *path) { return path; }

/* Milliseconds since a full cycle, or rather since this function first saw that one had run. RMI
 * asks from one thread, to decide when to call System.gc(). */
JNIEXPORT jlong JVM_MaxObjectInspectionAge(void) {
    static uint64_t cycles_seen;
    static double seen_at;
    uint64_t cycles = gc_statistics().full_cycles;
    if (cycles != cycles_seen) {
        cycles_seen = cycles;
        seen_at = os_uptime();
    }
    return (jlong)((os_uptime() - seen_at) * 1e3);
}

/* ---- Locks for native code, which is safe while it waits ---- */

JNIEXPORT pthread_mutex_t *JVM_RawMonitorCreate(void) {
    pthread_mutex_t *lock = xmalloc(sizeof *lock);
    *lock = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    return lock;
}

JNIEXPORT void JVM_RawMonitorDestroy(pthread_mutex_t *lock) { free(lock); }
JNIEXPORT jint JVM_RawMonitorEnter(pthread_mutex_t *lock) { return pthread_mutex_lock(lock); }
JNIEXPORT void JVM_RawMonitorExit(pthread_mutex_t *lock) { pthread_mutex_unlock(lock); }

/* ---- As in stdio, except that a text that does not fit gives -1 ---- */

JNIEXPORT int jio_vsnprintf(char *buffer, size_t size, const char *format, va_list arguments) {
    if ((intptr_t)size <= 0) return -1;
    int length = vsnprintf(buffer, size, format, arguments);
    return (size_t)length < size ? length : -1;
}

JNIEXPORT int jio_snprintf(char *buffer, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = jio_vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

JNIEXPORT int jio_vfprintf(FILE *out, const char *format, va_list arguments) {
    return vfprintf(out, format, arguments);
}

JNIEXPORT int jio_fprintf(FILE *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vfprintf(out, format, arguments);
    va_end(arguments);
    return length;
}
