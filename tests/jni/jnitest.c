/* The native methods of JniFunctions.java. It uses only <jni.h>, so any VM can load it. */
#include "base/base.h"

#include <jni.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#define JNI(function, ...) (*env)->function(env __VA_OPT__(, ) __VA_ARGS__)
#define NATIVE(type, name, ...) \
    JNIEXPORT type Java_JniFunctions_##name(UNUSED JNIEnv *env, UNUSED jclass self, ##__VA_ARGS__)

/* X(name in JNI, C type, descriptor, member of jvalue, a sample that needs the type's top bit) */
#define PRIMITIVES(X)                    \
    X(Boolean, jboolean, "Z", z, 1)      \
    X(Byte, jbyte, "B", b, -100)         \
    X(Char, jchar, "C", c, 0xfedc)       \
    X(Short, jshort, "S", s, -30000)     \
    X(Int, jint, "I", i, -2000000000)    \
    X(Long, jlong, "J", j, -(1LL << 40)) \
    X(Float, jfloat, "F", f, -1.5f)      \
    X(Double, jdouble, "D", d, -2.25)

#define STRING "Ljava/lang/String;"
#define OBJECT "Ljava/lang/Object;"

static JavaVM *vm;
static jclass main_class, base_class, derived_class;
static jmethodID show_method;

static void show(JNIEnv *env, const char *label, jobject value) {
    jstring text = JNI(NewStringUTF, label);
    JNI(CallStaticVoidMethod, main_class, show_method, text, value);
    JNI(DeleteLocalRef, text);
}

static PRINTF_LIKE(3, 4) void say(JNIEnv *env, const char *label, const char *format, ...) {
    char text[256];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof text, format, list);
    va_end(list);
    show(env, label, JNI(NewStringUTF, text));
}

/* Clears the pending exception, and shows its class. */
static void show_thrown(JNIEnv *env, const char *label) {
    jthrowable thrown = JNI(ExceptionOccurred);
    JNI(ExceptionClear);
    show(env, label, thrown ? JNI(GetObjectClass, thrown) : NULL);
}

#define THROWS(...) (JNI(__VA_ARGS__), show_thrown(env, #__VA_ARGS__))
#define SHOW(...) show(env, #__VA_ARGS__, JNI(__VA_ARGS__))
#define SAY(expression) say(env, #expression, "%lld", (long long)(expression))

static void collect(JNIEnv *env) {
    jclass system = JNI(FindClass, "java/lang/System");
    JNI(CallStaticVoidMethod, system, JNI(GetStaticMethodID, system, "gc", "()V"));
}

static jobject new_derived(JNIEnv *env) {
    return JNI(NewObject, derived_class, JNI(GetMethodID, derived_class, "<init>", "(I)V"), 7);
}

JNIEXPORT jint JNI_OnLoad(JavaVM *loading, UNUSED void *reserved) {
    JNIEnv *env;
    vm = loading;
    if ((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8) != JNI_OK) return JNI_ERR;
    main_class = JNI(NewGlobalRef, JNI(FindClass, "JniFunctions"));
    base_class = JNI(NewGlobalRef, JNI(FindClass, "JniFunctions$Base"));
    derived_class = JNI(NewGlobalRef, JNI(FindClass, "JniFunctions$Derived"));
    show_method = JNI(GetStaticMethodID, main_class, "show", "(" STRING OBJECT ")V");
    return JNI_VERSION_1_8;
}

__attribute__((destructor)) static void at_exit(void) { puts("the library's destructor ran"); }

/* ---- Binding, and calling out ---- */

NATIVE(jint, over_1loaded__I, jint i) { return i + 1; }
NATIVE(jint, over_1loaded___3Ljava_lang_String_2, jarray a) { return JNI(GetArrayLength, a); }
NATIVE(jint, caf_000e9_00024) { return 233; }
NATIVE(jobject, receiver) { return self; }
NATIVE(jobject, globalResult) { return base_class; }

/* Each returns more bits than its Java type has. */
NATIVE(jint, wideBoolean, jint bits) { return bits; }
NATIVE(jint, wideByte, jint bits) { return bits; }
NATIVE(jint, wideChar, jint bits) { return bits; }
NATIVE(jint, wideShort, jint bits) { return bits; }

NATIVE(jfloat, inRegisters, jbyte b, jfloat f, jchar c, jdouble d, jlong j, jobject o) {
    say(env, "in registers", "%d %g %d %g %ld %d", b, f, c, d, j, o == NULL);
    return f * 2;
}

NATIVE(jdouble, onStack, jboolean z, jbyte b, jchar c, jshort s, jint i, jlong j, jobject o,
       jfloat f1, jdouble d2, jfloat f3, jdouble d4, jfloat f5, jdouble d6, jfloat f7, jdouble d8,
       jfloat f9, jdouble d10, jbyte last) {
    say(env, "on the stack", "%d %d %d %d %d %ld %g %g %g %g %g %g %g %g %g %g %d", z, b, c, s, i,
        j, f1, d2, f3, d4, f5, d6, f7, d8, f9, d10, last);
    show(env, "on the stack", o);
    return f9 + d10;
}

static jint registered(UNUSED JNIEnv *env, UNUSED jclass self) { return 2; }
NATIVE(jint, rebound) { return 1; }

NATIVE(void, register) {
    JNINativeMethod entries[] = {{"rebound", "()I", registered}, {"absent", "()I", registered}};
    SAY(JNI(RegisterNatives, self, entries, 1));
    THROWS(RegisterNatives, self, entries + 1, 1);
}

NATIVE(void, unregister) { SAY(JNI(UnregisterNatives, self)); }

/* ---- Classes and members ---- */

NATIVE(void, classes) {
    jclass runnable = JNI(FindClass, "java/lang/Runnable");
    jobject object = new_derived(env);
    SAY(JNI(GetVersion));
    SHOW(FindClass, "[[Ljava/lang/String;");
    SHOW(FindClass, "JniFunctions$Lazy");
    SHOW(GetSuperclass, derived_class);
    SHOW(GetSuperclass, runnable);
    SHOW(GetObjectClass, object);
    SHOW(GetModule, runnable);
    SAY(JNI(IsAssignableFrom, derived_class, base_class));
    SAY(JNI(IsAssignableFrom, base_class, derived_class));
    SAY(JNI(IsInstanceOf, object, base_class));
    SAY(JNI(IsInstanceOf, object, runnable));
    SAY(JNI(IsInstanceOf, NULL, runnable));
    THROWS(FindClass, "no/Such");
    THROWS(FindClass, "java.lang.String");
    THROWS(GetMethodID, derived_class, "<init>", "()V");
    THROWS(GetMethodID, base_class, "same", "(I)I");
    THROWS(GetStaticFieldID, base_class, "myInt", "I");
    THROWS(AllocObject, runnable);
    SHOW(AllocObject, derived_class);

    jmethodID method = JNI(GetMethodID, derived_class, "echo", "(I)I");
    jobject reflected = JNI(ToReflectedMethod, derived_class, method, JNI_FALSE);
    show(env, "method", reflected);
    SAY(JNI(FromReflectedMethod, reflected) == method);
    jfieldID field = JNI(GetFieldID, derived_class, "myInt", "I");
    reflected = JNI(ToReflectedField, derived_class, field, JNI_FALSE);
    show(env, "field", reflected);
    SAY(JNI(FromReflectedField, reflected) == field);
}

NATIVE(jclass, define, jobject loader, jbyteArray file) {
    jbyte *bytes = JNI(GetByteArrayElements, file, NULL);
    THROWS(DefineClass, NULL, loader, bytes, 20);
    jclass defined = JNI(DefineClass, NULL, loader, bytes, JNI(GetArrayLength, file));
    JNI(ReleaseByteArrayElements, file, bytes, JNI_ABORT);
    return defined;
}

/* list_NAME(env, target, method, ...) calls the JNI function NAME, which takes a va_list. */
#define WITH_LIST(name, type, ...)                                                \
    static type list_##name(JNIEnv *env, jobject target, jmethodID method, ...) { \
        va_list list;                                                             \
        va_start(list, method);                                                   \
        __attribute__((cleanup(end_list))) va_list *open = &list;                 \
        return JNI(name, target, ##__VA_ARGS__, method, *open);                   \
    }

static void end_list(va_list **list) { va_end(**list); }

#define LIST_CALLS(Type, type, ...)                            \
    WITH_LIST(Call##Type##MethodV, type)                       \
    WITH_LIST(CallNonvirtual##Type##MethodV, type, base_class) \
    WITH_LIST(CallStatic##Type##MethodV, type)

PRIMITIVES(LIST_CALLS)
LIST_CALLS(Object, jobject)
LIST_CALLS(Void, void)
WITH_LIST(NewObjectV, jobject)

/* Hands to USE the result of each kind of call, with each way to pass the argument. */
#define CALL_EVERY_WAY(USE, Type, descriptor, member)                                   \
    {                                                                                   \
        jmethodID mine = JNI(GetMethodID, base_class, names[0], descriptor);            \
        jmethodID ours = JNI(GetStaticMethodID, base_class, names[1], descriptor);      \
        USE(JNI(Call##Type##Method, object, mine, value.member));                       \
        USE(JNI(Call##Type##MethodA, object, mine, &value));                            \
        USE(list_Call##Type##MethodV(env, object, mine, value.member));                 \
        USE(JNI(CallNonvirtual##Type##Method, object, base_class, mine, value.member)); \
        USE(JNI(CallNonvirtual##Type##MethodA, object, base_class, mine, &value));      \
        USE(list_CallNonvirtual##Type##MethodV(env, object, mine, value.member));       \
        USE(JNI(CallStatic##Type##Method, base_class, ours, value.member));             \
        USE(JNI(CallStatic##Type##MethodA, base_class, ours, &value));                  \
        USE(list_CallStatic##Type##MethodV(env, base_class, ours, value.member));       \
    }

static void call_every_way(JNIEnv *env, jobject object) {
    const char *const *names = (const char *[]){"echo", "same"};
    jvalue value = {.j = -1};
#define SAY_NUMBER(result) say(env, "call", "%.2f", (double)(result))
#define CALL(Type, type, letter, member, sample) \
    value.member = sample;                       \
    CALL_EVERY_WAY(SAY_NUMBER, Type, "(" letter ")" letter, member)
    PRIMITIVES(CALL)

    value.l = JNI(NewStringUTF, "argument");
#define SHOW_OBJECT(result) show(env, "call", result)
    CALL_EVERY_WAY(SHOW_OBJECT, Object, "(" OBJECT ")" OBJECT, l)
    names = (const char *[]){"tell", "announce"};
    CALL_EVERY_WAY((void), Void, "(" OBJECT ")V", l)
}

NATIVE(void, calls) {
    jobject object = new_derived(env);
    call_every_way(env, object);
    jmethodID mixed = JNI(GetMethodID, base_class, "mixed", "(JF" OBJECT "DC)" STRING);
    show(env, "list",
         list_CallObjectMethodV(env, object, mixed, 1LL << 33, 0.5f, object, 0.25, 'x'));

    jclass sequence = JNI(FindClass, "java/lang/CharSequence");
    jstring text = JNI(NewStringUTF, "four");
    SAY(JNI(CallIntMethod, text, JNI(GetMethodID, sequence, "length", "()I")));
    THROWS(CallCharMethod, text, JNI(GetMethodID, sequence, "charAt", "(I)C"), 9);
    jvalue argument = {.i = 11};
    jmethodID constructor = JNI(GetMethodID, derived_class, "<init>", "(I)V");
    SHOW(NewObjectA, derived_class, constructor, &argument);
    show(env, "list", list_NewObjectV(env, derived_class, constructor, 12));
}

NATIVE(void, fields) {
    jobject object = new_derived(env);
#define ACCESS(Type, type, letter, member, sample)                                         \
    {                                                                                      \
        jfieldID mine = JNI(GetFieldID, derived_class, "my" #Type, letter);                \
        jfieldID ours = JNI(GetStaticFieldID, derived_class, "our" #Type, letter);         \
        JNI(Set##Type##Field, object, mine, sample);                                       \
        JNI(SetStatic##Type##Field, base_class, ours, sample);                             \
        say(env, "field " #Type, "%.1f %.1f", (double)JNI(Get##Type##Field, object, mine), \
            (double)JNI(GetStatic##Type##Field, base_class, ours));                        \
    }
    PRIMITIVES(ACCESS)
    jfieldID mine = JNI(GetFieldID, base_class, "myObject", OBJECT);
    jfieldID ours = JNI(GetStaticFieldID, base_class, "ourObject", OBJECT);
    JNI(SetObjectField, object, mine, JNI(NewStringUTF, "kept"));
    JNI(SetStaticObjectField, base_class, ours, object);
    collect(env);
    SHOW(GetObjectField, object, mine);
    SHOW(GetStaticObjectField, base_class, ours);
}

/* ---- Strings, arrays and buffers ---- */

NATIVE(void, strings, jstring string) {
    SAY(JNI(GetStringLength, string));
    SAY(JNI(GetStringUTFLength, string));
    const char *text = JNI(GetStringUTFChars, string, NULL);
    SHOW(NewStringUTF, text);
    JNI(ReleaseStringUTFChars, string, text);
    const jchar *chars = JNI(GetStringChars, string, NULL);
    SHOW(NewString, chars + 1, 3);
    JNI(ReleaseStringChars, string, chars);
    chars = JNI(GetStringCritical, string, NULL);
    jchar second = chars[1];
    JNI(ReleaseStringCritical, string, chars);
    SAY(second);

    jchar region[2];
    JNI(GetStringRegion, string, 2, 2, region);
    SHOW(NewString, region, 2);
    char bytes[16] = "###############";
    JNI(GetStringUTFRegion, string, 1, 2, bytes);
    SHOW(NewStringUTF, bytes);
    THROWS(GetStringRegion, string, 1, INT32_MAX, region);
    THROWS(GetStringUTFRegion, string, -1, 1, bytes);
}

NATIVE(void, arrays) {
#define USE_ARRAY(Type, type, letter, member, sample)                      \
    {                                                                      \
        jarray array = JNI(New##Type##Array, 4);                           \
        type one = sample, copy[4];                                        \
        JNI(Set##Type##ArrayRegion, array, 1, 1, &one);                    \
        type *elements = JNI(Get##Type##ArrayElements, array, NULL);       \
        elements[3] = elements[1];                                         \
        JNI(Release##Type##ArrayElements, array, elements, JNI_COMMIT);    \
        JNI(Release##Type##ArrayElements, array, elements, 0);             \
        JNI(Get##Type##ArrayRegion, array, 2, 2, copy);                    \
        show(env, "array " #Type, array);                                  \
        say(env, "region", "%.1f %.1f", (double)copy[0], (double)copy[1]); \
        THROWS(Get##Type##ArrayRegion, array, 3, 2, copy);                 \
    }
    PRIMITIVES(USE_ARRAY)
    THROWS(NewIntArray, -1);

    jarray array = JNI(NewObjectArray, 3, base_class, new_derived(env));
    JNI(SetObjectArrayElement, array, 1, NULL);
    show(env, "array Object", array);
    SHOW(GetObjectArrayElement, array, 2);
    THROWS(GetObjectArrayElement, array, 3);
    THROWS(SetObjectArrayElement, array, 0, array);

    static char memory[24];
    jobject buffer = JNI(NewDirectByteBuffer, memory, sizeof memory);
    show(env, "buffer", buffer);
    SAY(JNI(GetDirectBufferAddress, buffer) == memory);
    SAY(JNI(GetDirectBufferCapacity, buffer));
    SAY(JNI(GetDirectBufferCapacity, array));
}

/* Slowly, so that another thread asks for collections meanwhile. */
NATIVE(void, addCritically, jintArray from, jintArray to) {
    jsize length = JNI(GetArrayLength, from);
    jint *source = JNI(GetPrimitiveArrayCritical, from, NULL);
    jint *target = JNI(GetPrimitiveArrayCritical, to, NULL);
    for (jsize i = 0; i < length; i++) {
        usleep(1000);
        target[i] += source[i];
    }
    JNI(ReleasePrimitiveArrayCritical, to, target, 0);
    JNI(ReleasePrimitiveArrayCritical, from, source, JNI_ABORT);
}

/* ---- References ---- */

NATIVE(void, references) {
    jobject kept = new_derived(env), dropped = new_derived(env);
    jobject global = JNI(NewGlobalRef, kept);
    jweak weak_kept = JNI(NewWeakGlobalRef, kept), weak_dropped = JNI(NewWeakGlobalRef, dropped);
    SAY(JNI(GetObjectRefType, kept));
    SAY(JNI(GetObjectRefType, global));
    SAY(JNI(GetObjectRefType, weak_kept));
    JNI(DeleteLocalRef, kept);
    JNI(DeleteLocalRef, dropped);
    collect(env);
    SAY(JNI(IsSameObject, weak_kept, global));
    SAY(JNI(IsSameObject, weak_dropped, NULL));
    SHOW(NewLocalRef, weak_dropped);
    JNI(DeleteGlobalRef, global);
    collect(env);
    SAY(JNI(IsSameObject, weak_kept, NULL));
    JNI(DeleteWeakGlobalRef, weak_kept);
    JNI(DeleteWeakGlobalRef, weak_dropped);

    SAY(JNI(EnsureLocalCapacity, 100));
    SAY(JNI(PushLocalFrame, 10));
    SHOW(PopLocalFrame, JNI(NewStringUTF, "survivor"));
    JNI(PushLocalFrame, 10); /* returning pops it */
}

/* Deletes in each usual order, for more rounds than a stack of local references could hold. */
NATIVE(jobject, churn, jobject object, jint rounds) {
    jobject previous = JNI(NewLocalRef, object);
    JNI(DeleteLocalRef, object);
    for (jint i = 0; i < rounds; i++) {
        jobject older = JNI(GetObjectClass, previous), newer = JNI(GetSuperclass, older);
        jobject next = JNI(NewLocalRef, previous);
        JNI(DeleteLocalRef, previous);
        JNI(DeleteLocalRef, older);
        JNI(PushLocalFrame, 2);
        JNI(DeleteLocalRef, newer);
        previous = JNI(PopLocalFrame, JNI(NewLocalRef, next));
        JNI(DeleteLocalRef, next);
    }
    return previous;
}

/* ---- Exceptions, monitors and threads ---- */

NATIVE(void, exceptions, jthrowable quiet) {
    jclass class = JNI(FindClass, "java/lang/IllegalStateException");
    THROWS(ThrowNew, class, NULL);
    JNI(Throw, quiet);
    JNI(ExceptionDescribe);
    SAY(JNI(ExceptionCheck));

    JNI(MonitorEnter, class);
    JNI(Throw, quiet);
    JNI(MonitorExit, class);
    JNI(PushLocalFrame, 1);
    JNI(PopLocalFrame, NULL);
    JNI(DeleteLocalRef, quiet);
    show_thrown(env, "still pending");
    THROWS(MonitorExit, class);
    JNI(ThrowNew, class, "from C");
}

static void *run_attached(void *daemon) {
    JNIEnv *env;
    JavaVMAttachArgs args = {.version = JNI_VERSION_1_8, .name = "attached"};
    jint before = (*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8);
    jint status = daemon ? (*vm)->AttachCurrentThreadAsDaemon(vm, (void **)&env, &args)
                         : (*vm)->AttachCurrentThread(vm, (void **)&env, &args);
    if (status != JNI_OK) return NULL;
    SAY(before);
    show(env, "churned", Java_JniFunctions_churn(env, NULL, new_derived(env), 1000));
    collect(env);
    JNI(MonitorEnter, base_class); /* detaching unlocks it */
    JNI(CallStaticVoidMethod, main_class, JNI(GetStaticMethodID, main_class, "visit", "()V"));
    (*vm)->DetachCurrentThread(vm);
    return NULL;
}

NATIVE(void, attach, jboolean daemon) {
    JavaVM *found;
    void *other;
    JNI(GetJavaVM, &found);
    SAY(found == vm);
    SAY((*vm)->GetEnv(vm, &other, 0x7f0000));
    SAY((*vm)->DetachCurrentThread(vm));
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_attached, daemon ? &thread : NULL) != 0)
        JNI(FatalError, "cannot start a thread");
    pthread_join(thread, NULL);
}
