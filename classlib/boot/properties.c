/* The system properties and the arguments that the VM hands to the library. */
#include "base/options.h"
#include "classlib/boot/boot.h"
#include "classlib/classlib.h"
#include "vm/jni/native.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

#include <string.h>

OPTION(SIZE, max_direct_memory, "MaxDirectMemorySize", 0, "vm",
       "The most memory for direct buffers; by default, as much as for the heap");

/* Written only while the VM starts. */
static VECTOR(const char *) properties; /* names and values in turn */
static VECTOR(const char *) arguments;

static const char **find_value(const char *name) {
    for (size_t i = 0; i < properties.count; i += 2)
        if (!strcmp(properties.at[i], name)) return &properties.at[i + 1];
    return NULL;
}

void classlib_set_property(const char *name, const char *value) {
    const char **old = find_value(name);
    if (old) {
        free((void *)*old);
        *old = xstrdup(value);
    } else {
        vector_push(&properties, xstrdup(name));
        vector_push(&properties, xstrdup(value));
    }
}

void classlib_note_argument(const char *option) { vector_push(&arguments, xstrdup(option)); }

/* Frees the value. */
static void set_default(const char *name, char *value) {
    if (!find_value(name)) classlib_set_property(name, value);
    free(value);
}

static char *library_path(void) {
    static const char standard[] =
        "/usr/java/packages/lib:/usr/lib/x86_64-linux-gnu/jni:/lib/x86_64-linux-gnu:"
        "/usr/lib/x86_64-linux-gnu:/usr/lib/jni:/lib:/usr/lib";
    const char *own = getenv("LD_LIBRARY_PATH");
    return own && *own ? xformat("%s:%s", own, standard) : xstrdup(standard);
}

void properties_add_defaults(const char *java_home, const char *vm_version) {
    classlib_set_property("java.vm.specification.name", "Java Virtual Machine Specification");
    classlib_set_property("java.vm.specification.vendor", "Oracle Corporation");
    classlib_set_property("java.vm.specification.version", "17");
    classlib_set_property("java.vm.name", "Winnow VM");
    classlib_set_property("java.vm.vendor", "The Winnow project");
    classlib_set_property("java.vm.version", vm_version);
    classlib_set_property("jdk.debug", "release");
    set_default("java.home", xstrdup(java_home));
    set_default("java.class.path", xstrdup(""));
    set_default("java.library.path", library_path());
    if (options_given(&option_max_direct_memory))
        set_default("sun.nio.MaxDirectMemorySize",
                    xformat("%zu", MIN(option_max_direct_memory, (size_t)INT64_MAX)));
}

static bool is_ascii(const char *text) {
    while (*text > 0) text++;
    return !*text;
}

/* The command line is in the locale's encoding, which libjava knows. */
static handle string_of_locale(struct thread *t, const char *text) {
    if (is_ascii(text)) return string_new(t, text);
    jstring (*decode)(JNIEnv *, const char *) =
        library.find_jni_symbol(t, boot_loader, "JNU_NewStringPlatform");
    CHECK(decode, "libjava lacks JNU_NewStringPlatform");
    thread_become_safe(t);
    jstring string = decode((JNIEnv *)t, text);
    thread_become_running(t);
    return jni_handle(t, string);
}

static handle new_strings(struct thread *t, const char *const *texts, size_t count,
                          handle (*convert)(struct thread *t, const char *text)) {
    handle array = heap_new_array_of(t, core.string, (int32_t)count);
    struct object **mark = handle_mark(t);
    for (size_t i = 0; array && i < count; i++) {
        handle string = convert(t, texts[i]);
        if (!string) return NULL;
        heap_store(t, array, element_offset((int32_t)i), string);
        handle_release(t, mark);
    }
    return array;
}

handle boot_new_strings(struct thread *t, const char *const *texts, size_t count) {
    return new_strings(t, texts, count, string_new);
}

static jobjectArray export_strings(JNIEnv *env, const char *const *texts, size_t count) {
    struct thread *t = jni_enter(env);
    handle array = new_strings(t, texts, count, string_of_locale);
    jni_leave(t);
    return jni_local(array);
}

JNIEXPORT jobjectArray JVM_GetProperties(JNIEnv *env) {
    return export_strings(env, properties.at, properties.count);
}

JNIEXPORT jobjectArray JVM_GetVmArguments(JNIEnv *env) {
    return export_strings(env, arguments.at, arguments.count);
}
