/* The library's side of JNI: loading native libraries, finding their functions, the loader that
 * they see classes through, and direct buffers. */
#include "classlib/boot/boot.h"
#include "classlib/classlib.h"
#include "classlib/fields.h"
#include "vm/jni/native.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/frame.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

#include <dlfcn.h>
#include <string.h>

static void *libjava;    /* the one library that the VM loads itself */
static char *jdk_folder; /* where that really is, with the final slash */

void *native_code_in_libjava(const char *name) { return dlsym(libjava, name); }

static void *find_jni_symbol(struct thread *t, struct loader *loader, const char *name) {
    void *address = loader == boot_loader ? native_code_in_libjava(name) : NULL;
    if (address || !boot_has_properties) return address;
    handle string = string_new(t, name);
    if (!string) return NULL;
    return (void *)call_named(t, "java/lang/ClassLoader", "findNative",
                              "(Ljava/lang/ClassLoader;Ljava/lang/String;)J",
                              ARGS(ref_value(loader->object), ref_value(string)))
        .j;
}

static struct loader *jni_caller_loader(struct thread *t) {
    static const char libraries[] = "jdk/internal/loader/NativeLibraries";
    struct cursor c;
    if (!cursor_first(&c, t)) return boot_system_loader ? boot_system_loader : boot_loader;
    const struct class *caller = c.method->holder;
    if (strcmp(caller->name->text, libraries) != 0) return caller->loader;

    /* JNI_OnLoad and JNI_OnUnload act for the class that asked for the library. */
    handle asker = call_named(t, libraries, "getFromClass", "()Ljava/lang/Class;", NULL).h;
    return asker ? class_of_mirror(*asker)->loader : boot_loader;
}

static handle new_direct_buffer(struct thread *t, void *address, int64_t capacity) {
    if (capacity < 0 || capacity > INT32_MAX) {
        throw_new(t, "java/lang/IllegalArgumentException", "a buffer cannot hold %ld bytes",
                  capacity);
        return NULL;
    }
    struct class *k = call_class(t, "java/nio/DirectByteBuffer");
    if (!k) return NULL;
    return call_constructor(t, k, "(JI)V",
                            ARGS(long_value((intptr_t)address), int_value((int32_t)capacity)));
}

static bool direct_buffer_extent(UNUSED struct thread *t, handle buffer, void **address,
                                 int64_t *capacity) {
    const struct class *direct = loader_find(boot_loader, symbol_of("sun/nio/ch/DirectBuffer"));
    if (!buffer || !direct || !class_is_subtype(class_of(*buffer), direct)) return false;
    *address = FIELD(void *, buffer, jdk.buffer_address);
    *capacity = FIELD(int32_t, buffer, jdk.buffer_capacity);
    return true;
}

char *native_code_install(const char *java_home) {
    library.find_jni_symbol = find_jni_symbol;
    library.jni_caller_loader = jni_caller_loader;
    library.new_direct_buffer = new_direct_buffer;
    library.direct_buffer_extent = direct_buffer_extent;

    char *path = xformat("%s/lib/libjava.so", java_home);
    libjava = dlopen(path, RTLD_LAZY);
    jdk_folder = realpath(path, NULL);
    if (jdk_folder) strrchr(jdk_folder, '/')[1] = '\0';
    free(path);
    return libjava ? NULL : xformat("cannot load the JDK's libjava: %s", dlerror());
}

bool classlib_supports_jni(int32_t version) {
    void *env;
    return jni_vm->GetEnv(&jni_vm, &env, version) != JNI_EVERSION;
}

/* ---- For NativeLibraries' own C code, which calls these with the thread safe ---- */

JNIEXPORT void *JVM_LoadLibrary(const char *path, jboolean throw_on_failure) {
    void *opened = dlopen(path, RTLD_LAZY);
    if (opened && strncmp(path, jdk_folder, strlen(jdk_folder)) != 0) classlib_has_guests = true;
    if (opened || !throw_on_failure) return opened;
    char *reason = xstrdup(dlerror());
    struct thread *t = jni_enter((JNIEnv *)thread_current());
    throw_new(t, "java/lang/UnsatisfiedLinkError", "%s: %s", path, reason);
    jni_leave(t);
    free(reason);
    return NULL;
}

JNIEXPORT void JVM_UnloadLibrary(void *opened) { dlclose(opened); }
JNIEXPORT void *JVM_FindLibraryEntry(void *opened, const char *name) { return dlsym(opened, name); }
JNIEXPORT jboolean JVM_IsSupportedJNIVersion(jint version) {
    return classlib_supports_jni(version);
}
