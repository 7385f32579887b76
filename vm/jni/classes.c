/* Classes and their members. A jmethodID is a struct method *, and a jfieldID a struct field *.
 * Whatever hands out an ID initializes the class first. Native code is exempt from access checks.
 */
#include "vm/class/loader.h"
#include "vm/jni/functions.h"
#include "vm/runtime/calls.h"

#include <string.h>

static jclass class_result(struct jni_scope *scope, const struct class *k) {
    return jni_result(scope, k ? class_mirror(k) : NULL);
}

jclass jni_DefineClass(JNIEnv *env, const char *name, jobject loader, const jbyte *bytes,
                       jsize length) {
    JNI_SCOPE(env);
    struct definition definition = {.loader = loader_of(t, jni_handle(t, loader)),
                                    .name = name,
                                    .bytes = (const uint8_t *)bytes,
                                    .length = MAX(length, 0)};
    return class_result(&scope, t->exception ? NULL : loader_define(t, &definition));
}

/* Libraries that grew up on HotSpot may write "Ljava/lang/String;" for "java/lang/String". */
static const struct symbol *class_name_of(const char *name) {
    size_t length = strlen(name);
    if (name[0] == 'L' && name[length - 1] == ';') return symbol_intern(name + 1, length - 2);
    return symbol_intern(name, length);
}

jclass jni_FindClass(JNIEnv *env, const char *name) {
    JNI_SCOPE(env);
    if (!name || strchr(name, '.')) {
        throw_new(t, "java/lang/NoClassDefFoundError", "%s", name ? name : "No class name given");
        return NULL;
    }
    struct loader *loader = library.jni_caller_loader(t);
    struct class *k = t->exception ? NULL : loader_load(t, loader, class_name_of(name));
    return class_result(&scope, k && class_initialize(t, k) ? k : NULL);
}

jclass jni_GetSuperclass(JNIEnv *env, jclass class) {
    JNI_SCOPE(env);
    const struct class *k = jni_class(t, class);
    return class_result(&scope, class_is_interface(k) ? NULL : k->super);
}

jboolean jni_IsAssignableFrom(JNIEnv *env, jclass from, jclass to) {
    JNI_SCOPE(env);
    const struct class *k = jni_class(t, from), *of = jni_class(t, to);
    return class_is_primitive(k) || class_is_primitive(of) ? k == of : class_is_subtype(k, of);
}

jobject jni_GetModule(JNIEnv *env, jclass class) {
    JNI_SCOPE(env);
    union value module = call_named(t, "java/lang/Class", "getModule", "()Ljava/lang/Module;",
                                    ARGS(ref_value(jni_handle(t, class))));
    return jni_result(&scope, module.h);
}

jclass jni_GetObjectClass(JNIEnv *env, jobject object) {
    JNI_SCOPE(env);
    return class_result(&scope, class_of(*jni_handle(t, object)));
}

jboolean jni_IsInstanceOf(JNIEnv *env, jobject reference, jclass class) {
    JNI_SCOPE(env);
    handle object = jni_handle(t, reference);
    if (!object) return JNI_TRUE;
    const struct class *of = jni_class(t, class);
    return class_is_subtype(class_of(*object), of);
}

/* ---- Methods ---- */

static jmethodID find_method(JNIEnv *env, jclass class, const char *name, const char *descriptor,
                             bool is_static) {
    JNI_SCOPE(env);
    struct class *k = jni_class(t, class);
    if (!class_initialize(t, k)) return NULL;
    if (!name) name = "<init>";
    struct method *m = name[0] == '<' /* initializers are not inherited */
                           ? class_declared_method(k, symbol_of(name), symbol_of(descriptor))
                           : class_lookup_method(k, symbol_of(name), symbol_of(descriptor));
    if (m && method_is_static(m) == is_static) return (jmethodID)m;
    throw_new(t, "java/lang/NoSuchMethodError", "%s", name);
    return NULL;
}

jmethodID jni_GetMethodID(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_method(env, class, name, descriptor, false);
}

jmethodID jni_GetStaticMethodID(JNIEnv *env, jclass class, const char *name,
                                const char *descriptor) {
    return find_method(env, class, name, descriptor, true);
}

jmethodID jni_FromReflectedMethod(JNIEnv *env, jobject executable) {
    JNI_SCOPE(env);
    struct method *m = library.unreflect_method(jni_handle(t, executable));
    return class_initialize(t, m->holder) ? (jmethodID)m : NULL;
}

jobject jni_ToReflectedMethod(JNIEnv *env, UNUSED jclass class, jmethodID method,
                              UNUSED jboolean is_static) {
    JNI_SCOPE(env);
    return jni_result(&scope, library.reflect_method(t, (struct method *)method));
}

/* ---- Fields ---- */

static jfieldID find_field(JNIEnv *env, jclass class, const char *name, const char *descriptor,
                           bool is_static) {
    JNI_SCOPE(env);
    struct class *k = jni_class(t, class);
    if (!class_initialize(t, k)) return NULL;

    /* A field of the other kind does not hide an inherited one. */
    for (; k; k = k->super) {
        struct field *f = class_lookup_field(k, symbol_of(name), symbol_of(descriptor));
        if (!f || (bool)(f->access & ACC_STATIC) != is_static) continue;
        return class_initialize(t, f->holder) ? (jfieldID)f : NULL; /* it may be an interface */
    }
    throw_new(t, "java/lang/NoSuchFieldError", "%s", name);
    return NULL;
}

jfieldID jni_GetFieldID(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_field(env, class, name, descriptor, false);
}

jfieldID jni_GetStaticFieldID(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_field(env, class, name, descriptor, true);
}

jfieldID jni_FromReflectedField(JNIEnv *env, jobject field) {
    JNI_SCOPE(env);
    struct field *f = library.unreflect_field(jni_handle(t, field));
    return class_initialize(t, f->holder) ? (jfieldID)f : NULL;
}

jobject jni_ToReflectedField(JNIEnv *env, UNUSED jclass class, jfieldID field,
                             UNUSED jboolean is_static) {
    JNI_SCOPE(env);
    return jni_result(&scope, library.reflect_field(t, (struct field *)field));
}
