/* Reading and writing fields from native code. A jfieldID knows its type and where it lives. */
#include "vm/jni/functions.h"
#include "vm/runtime/heap.h"

/* `object` is NULL for a static field. */
static jvalue get_field(JNIEnv *env, jobject object, jfieldID field) {
    JNI_SCOPE(env);
    const struct field *f = (const struct field *)field;
    return jni_result_value(&scope, f->type, heap_get_field(t, jni_handle(t, object), f));
}

static void set_field(JNIEnv *env, jobject object, jfieldID field, jvalue value) {
    JNI_SCOPE(env);
    const struct field *f = (const struct field *)field;
    if (f->type == TYPE_BOOLEAN) value.z &= 1; /* as putfield narrows it */
    heap_put_field(t, jni_handle(t, object), f, jni_value(t, f->type, value));
}

#define DEFINE_ACCESSORS(unused, Type, type, member, ...)                                \
    type jni_Get##Type##Field(JNIEnv *env, jobject object, jfieldID field) {             \
        return get_field(env, object, field).member;                                     \
    }                                                                                    \
    void jni_Set##Type##Field(JNIEnv *env, jobject object, jfieldID field, type value) { \
        set_field(env, object, field, (jvalue){.member = value});                        \
    }                                                                                    \
    type jni_GetStatic##Type##Field(JNIEnv *env, UNUSED jclass class, jfieldID field) {  \
        return get_field(env, NULL, field).member;                                       \
    }                                                                                    \
    void jni_SetStatic##Type##Field(JNIEnv *env, UNUSED jclass class, jfieldID field,    \
                                    type value) {                                        \
        set_field(env, NULL, field, (jvalue){.member = value});                          \
    }

JNI_VALUE_TYPES(DEFINE_ACCESSORS, )
