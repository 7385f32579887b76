/* The list of JNI functions. The one that the specification calls Name is jni_Name here, and takes
 * its prototype from <jni.h>. */
#ifndef WINNOW_JNI_FUNCTIONS_H
#define WINNOW_JNI_FUNCTIONS_H

#include "vm/jni/scope.h"

/* clang-format off */

/* X(extra, its name within functions' names, its C type, its member of jvalue, its enum type) */
#define JNI_PRIMITIVE_TYPES(X, extra)            \
    X(extra, Boolean, jboolean, z, TYPE_BOOLEAN) \
    X(extra, Byte,    jbyte,    b, TYPE_BYTE)    \
    X(extra, Char,    jchar,    c, TYPE_CHAR)    \
    X(extra, Short,   jshort,   s, TYPE_SHORT)   \
    X(extra, Int,     jint,     i, TYPE_INT)     \
    X(extra, Long,    jlong,    j, TYPE_LONG)    \
    X(extra, Float,   jfloat,   f, TYPE_FLOAT)   \
    X(extra, Double,  jdouble,  d, TYPE_DOUBLE)

#define JNI_VALUE_TYPES(X, extra) \
    JNI_PRIMITIVE_TYPES(X, extra) X(extra, Object, jobject, l, TYPE_REF)

#define JNI_CALL_FORMS(F, name) F(name) F(name##V) F(name##A)

#define JNI_CALL_FAMILY(F, Type, ...)               \
    JNI_CALL_FORMS(F, Call##Type##Method)           \
    JNI_CALL_FORMS(F, CallNonvirtual##Type##Method) \
    JNI_CALL_FORMS(F, CallStatic##Type##Method)

#define JNI_FIELD_FAMILY(F, Type, ...) \
    F(Get##Type##Field) F(Set##Type##Field) F(GetStatic##Type##Field) F(SetStatic##Type##Field)

#define JNI_ARRAY_FAMILY(F, Type, ...)                                              \
    F(New##Type##Array) F(Get##Type##ArrayElements) F(Release##Type##ArrayElements) \
    F(Get##Type##ArrayRegion) F(Set##Type##ArrayRegion)

#define JNI_FUNCTIONS(F)                                                                          \
    /* arrays.c */                                                                                \
    F(GetArrayLength) F(NewObjectArray) F(GetObjectArrayElement) F(SetObjectArrayElement)         \
    F(GetPrimitiveArrayCritical) F(ReleasePrimitiveArrayCritical)                                 \
    F(NewDirectByteBuffer) F(GetDirectBufferAddress) F(GetDirectBufferCapacity)                   \
    JNI_PRIMITIVE_TYPES(JNI_ARRAY_FAMILY, F)                                                      \
    /* binding.c */                                                                               \
    F(RegisterNatives) F(UnregisterNatives)                                                       \
    /* calls.c */                                                                                 \
    F(AllocObject) JNI_CALL_FORMS(F, NewObject)                                                   \
    JNI_VALUE_TYPES(JNI_CALL_FAMILY, F) JNI_CALL_FAMILY(F, Void, void)                            \
    /* classes.c */                                                                               \
    F(DefineClass) F(FindClass) F(GetSuperclass) F(IsAssignableFrom) F(GetModule)                 \
    F(GetObjectClass) F(IsInstanceOf)                                                             \
    F(GetMethodID) F(GetStaticMethodID) F(FromReflectedMethod) F(ToReflectedMethod)               \
    F(GetFieldID) F(GetStaticFieldID) F(FromReflectedField) F(ToReflectedField)                   \
    /* exceptions.c */                                                                            \
    F(Throw) F(ThrowNew) F(ExceptionCheck) F(ExceptionOccurred) F(ExceptionClear)                 \
    F(ExceptionDescribe) F(FatalError)                                                            \
    /* fields.c */                                                                                \
    JNI_VALUE_TYPES(JNI_FIELD_FAMILY, F)                                                          \
    /* invocation.c */                                                                            \
    F(GetVersion) F(GetJavaVM)                                                                    \
    /* monitors.c */                                                                              \
    F(MonitorEnter) F(MonitorExit)                                                                \
    /* references.c */                                                                            \
    F(NewLocalRef) F(DeleteLocalRef) F(EnsureLocalCapacity) F(PushLocalFrame) F(PopLocalFrame)    \
    F(NewGlobalRef) F(DeleteGlobalRef) F(NewWeakGlobalRef) F(DeleteWeakGlobalRef)                 \
    F(IsSameObject) F(GetObjectRefType)                                                           \
    /* strings.c */                                                                               \
    F(NewString) F(GetStringLength) F(GetStringRegion) F(GetStringChars) F(ReleaseStringChars)    \
    F(GetStringCritical) F(ReleaseStringCritical) F(NewStringUTF) F(GetStringUTFLength)           \
    F(GetStringUTFRegion) F(GetStringUTFChars) F(ReleaseStringUTFChars)

/* clang-format on */

#define JNI_DECLARE(name) __typeof__(*jni_functions.name) jni_##name;
JNI_FUNCTIONS(JNI_DECLARE)

#endif
