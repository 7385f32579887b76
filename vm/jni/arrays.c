/* Arrays and direct buffers for native code. It sees an array's own elements only in a critical
 * region, for which the array is pinned; otherwise it gets a copy. */
#include "vm/class/loader.h"
#include "vm/jni/functions.h"
#include "vm/runtime/heap.h"

#include <string.h>

jsize jni_GetArrayLength(JNIEnv *env, jarray array) {
    JNI_SCOPE(env);
    return array_length(*jni_handle(t, array));
}

/* ---- Arrays of references ---- */

static bool check_index(struct thread *t, handle array, jsize index) {
    if (jni_region_fits(index, 1, array_length(*array))) return true;
    throw_array_index(t, index, array_length(*array));
    return false;
}

static bool check_store(struct thread *t, handle array, handle value) {
    if (!value || class_is_subtype(class_of(*value), class_of(*array)->component)) return true;
    throw_array_store(t, class_of(*value));
    return false;
}

jobjectArray jni_NewObjectArray(JNIEnv *env, jsize length, jclass component, jobject initial) {
    JNI_SCOPE(env);
    handle array = heap_new_array_of(t, jni_class(t, component), length);
    handle value = jni_handle(t, initial);
    if (!array || (length > 0 && !check_store(t, array, value))) return NULL;
    for (jsize i = 0; value && i < length; i++) heap_store(t, array, element_offset(i), value);
    return jni_result(&scope, array);
}

jobject jni_GetObjectArrayElement(JNIEnv *env, jobjectArray reference, jsize index) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference);
    if (!check_index(t, array, index)) return NULL;
    return jni_result(&scope, heap_load(t, array, element_offset(index)));
}

void jni_SetObjectArrayElement(JNIEnv *env, jobjectArray reference, jsize index, jobject element) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference), value = jni_handle(t, element);
    if (check_index(t, array, index) && check_store(t, array, value))
        heap_store(t, array, element_offset(index), value);
}

/* ---- Arrays of primitives ---- */

static size_t bytes_in(handle array, jsize count) {
    return (size_t)count << object_type(*array)->element_shift;
}

static jarray new_array(JNIEnv *env, enum type type, jsize length) {
    JNI_SCOPE(env);
    return jni_result(&scope, heap_new_array(t, core.primitive_array[type], length));
}

static void *get_elements(JNIEnv *env, jarray reference, jboolean *is_copy) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference);
    size_t size = bytes_in(array, array_length(*array));
    void *copy = jni_allocate_copy(t, size, is_copy);
    return copy ? memcpy(copy, array_data(*array), size) : NULL;
}

static void release_elements(JNIEnv *env, jarray reference, void *copy, jint mode) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference);
    if (mode != JNI_ABORT) memcpy(array_data(*array), copy, bytes_in(array, array_length(*array)));
    if (mode != JNI_COMMIT) free(copy);
}

/* The address of a region, good until the next safepoint. NULL if it is empty, or if this threw. */
static void *find_region(struct thread *t, handle array, jsize start, jsize count) {
    static const char exception[] = "java/lang/ArrayIndexOutOfBoundsException";
    int32_t length = array_length(*array);
    if (count < 0)
        throw_new(t, exception, "Length %d is negative", count);
    else if (!jni_region_fits(start, count, length))
        throw_new(t, exception, "Array region %d..%lld out of bounds for length %d", start,
                  (long long)start + count, length);
    else if (count > 0)
        return ELEMENTS(char, array) + bytes_in(array, start);
    return NULL;
}

static void get_region(JNIEnv *env, jarray reference, jsize start, jsize count, void *buffer) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference);
    const void *region = find_region(t, array, start, count);
    if (region) memcpy(buffer, region, bytes_in(array, count));
}

static void set_region(JNIEnv *env, jarray reference, jsize start, jsize count,
                       const void *buffer) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference);
    void *region = find_region(t, array, start, count);
    if (region) memcpy(region, buffer, bytes_in(array, count));
}

#define DEFINE_ARRAY_FUNCTIONS(unused, Type, type, member, TYPE)                              \
    jarray jni_New##Type##Array(JNIEnv *env, jsize length) {                                  \
        return new_array(env, TYPE, length);                                                  \
    }                                                                                         \
    type *jni_Get##Type##ArrayElements(JNIEnv *env, jarray array, jboolean *is_copy) {        \
        return get_elements(env, array, is_copy);                                             \
    }                                                                                         \
    void jni_Release##Type##ArrayElements(JNIEnv *env, jarray array, type *copy, jint mode) { \
        release_elements(env, array, copy, mode);                                             \
    }                                                                                         \
    void jni_Get##Type##ArrayRegion(JNIEnv *env, jarray array, jsize start, jsize count,      \
                                    type *buffer) {                                           \
        get_region(env, array, start, count, buffer);                                         \
    }                                                                                         \
    void jni_Set##Type##ArrayRegion(JNIEnv *env, jarray array, jsize start, jsize count,      \
                                    const type *buffer) {                                     \
        set_region(env, array, start, count, buffer);                                         \
    }

JNI_PRIMITIVE_TYPES(DEFINE_ARRAY_FUNCTIONS, )

void *jni_GetPrimitiveArrayCritical(JNIEnv *env, jarray reference, jboolean *is_copy) {
    JNI_SCOPE(env);
    handle array = jni_handle(t, reference);
    gc_pin(&t->mutator, (struct object **)array);
    if (is_copy) *is_copy = JNI_FALSE;
    return array_data(*array);
}

/* The mode matters only for a copy. */
void jni_ReleasePrimitiveArrayCritical(JNIEnv *env, jarray array, UNUSED void *elements,
                                       UNUSED jint mode) {
    JNI_SCOPE(env);
    gc_unpin(&t->mutator, *jni_handle(t, array));
}

/* ---- Direct buffers ---- */

jobject jni_NewDirectByteBuffer(JNIEnv *env, void *address, jlong capacity) {
    JNI_SCOPE(env);
    return jni_result(&scope, library.new_direct_buffer(t, address, capacity));
}

struct extent {
    void *address;
    int64_t capacity;
};

static struct extent extent_of(JNIEnv *env, jobject reference) {
    JNI_SCOPE(env);
    handle buffer = jni_handle(t, reference);
    struct extent extent;
    if (buffer && library.direct_buffer_extent(t, buffer, &extent.address, &extent.capacity))
        return extent;
    return (struct extent){NULL, -1};
}

void *jni_GetDirectBufferAddress(JNIEnv *env, jobject buffer) {
    return extent_of(env, buffer).address;
}

jlong jni_GetDirectBufferCapacity(JNIEnv *env, jobject buffer) {
    return extent_of(env, buffer).capacity;
}
