/* Strings for native code, which always gets a copy: most strings are not stored as UTF-16. */
#include "vm/runtime/strings.h"

#include "vm/jni/functions.h"

static bool check_region(struct thread *t, handle string, jsize start, jsize count) {
    if (jni_region_fits(start, count, string_length(*string))) return true;
    throw_plain(t, "java/lang/StringIndexOutOfBoundsException");
    return false;
}

/* ---- UTF-16 ---- */

jstring jni_NewString(JNIEnv *env, const jchar *chars, jsize length) {
    JNI_SCOPE(env);
    return jni_result(&scope, string_from_chars(t, chars, length));
}

jsize jni_GetStringLength(JNIEnv *env, jstring string) {
    JNI_SCOPE(env);
    return string_length(*jni_handle(t, string));
}

static void copy_chars(handle string, jsize start, jsize count, jchar *buffer) {
    for (jsize i = 0; i < count; i++) buffer[i] = string_char_at(*string, start + i);
}

void jni_GetStringRegion(JNIEnv *env, jstring reference, jsize start, jsize count, jchar *buffer) {
    JNI_SCOPE(env);
    handle string = jni_handle(t, reference);
    if (check_region(t, string, start, count)) copy_chars(string, start, count, buffer);
}

const jchar *jni_GetStringChars(JNIEnv *env, jstring reference, jboolean *is_copy) {
    JNI_SCOPE(env);
    handle string = jni_handle(t, reference);
    jsize length = string_length(*string);
    jchar *chars = jni_allocate_copy(t, ((size_t)length + 1) * sizeof *chars, is_copy);
    if (!chars) return NULL;
    copy_chars(string, 0, length, chars);
    chars[length] = 0;
    return chars;
}

void jni_ReleaseStringChars(UNUSED JNIEnv *env, UNUSED jstring string, const jchar *chars) {
    free((void *)chars);
}

const jchar *jni_GetStringCritical(JNIEnv *env, jstring string, jboolean *is_copy) {
    return jni_GetStringChars(env, string, is_copy);
}

void jni_ReleaseStringCritical(JNIEnv *env, jstring string, const jchar *chars) {
    jni_ReleaseStringChars(env, string, chars);
}

/* ---- Modified UTF-8 ---- */

jstring jni_NewStringUTF(JNIEnv *env, const char *text) {
    JNI_SCOPE(env);
    return jni_result(&scope, string_new(t, text));
}

static size_t encoded_length(handle string) {
    return string_encode(*string, 0, string_length(*string), NULL);
}

jsize jni_GetStringUTFLength(JNIEnv *env, jstring string) {
    JNI_SCOPE(env);
    size_t length = encoded_length(jni_handle(t, string));
    return (jsize)MIN(length, INT32_MAX);
}

/* The specification promises no final NUL, but the JDK's libraries rely on one. */
void jni_GetStringUTFRegion(JNIEnv *env, jstring reference, jsize start, jsize count,
                            char *buffer) {
    JNI_SCOPE(env);
    handle string = jni_handle(t, reference);
    if (check_region(t, string, start, count) && buffer)
        buffer[string_encode(*string, start, count, buffer)] = '\0';
}

const char *jni_GetStringUTFChars(JNIEnv *env, jstring reference, jboolean *is_copy) {
    JNI_SCOPE(env);
    handle string = jni_handle(t, reference);
    if (!string) return NULL;
    char *text = jni_allocate_copy(t, encoded_length(string) + 1, is_copy);
    if (text) text[string_encode(*string, 0, string_length(*string), text)] = '\0';
    return text;
}

void jni_ReleaseStringUTFChars(UNUSED JNIEnv *env, UNUSED jstring string, const char *text) {
    free((void *)text);
}
