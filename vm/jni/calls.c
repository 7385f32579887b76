/* Calling Java from native code. Four kinds of call, ten result types and three ways to pass the
 * arguments all come down to call_with_array(). */
#include "vm/runtime/calls.h"

#include "vm/class/loader.h"
#include "vm/jni/functions.h"
#include "vm/runtime/heap.h"

enum call_kind { CALL_VIRTUAL, CALL_NONVIRTUAL, CALL_STATIC, CALL_NEW };

static handle instantiate(struct thread *t, struct class *k) {
    if (k == core.class)
        throw_new(t, "java/lang/IllegalAccessException", "%s", class_external_name(k));
    else if (k->access & (ACC_ABSTRACT | ACC_INTERFACE) || class_is_array(k) ||
             class_is_primitive(k))
        throw_new(t, "java/lang/InstantiationException", "%s", class_external_name(k));
    else if (class_initialize(t, k))
        return heap_new(t, k);
    return NULL;
}

jobject jni_AllocObject(JNIEnv *env, jclass class) {
    JNI_SCOPE(env);
    return jni_result(&scope, instantiate(t, jni_class(t, class)));
}

/* `target` is the receiver or the class. args[0] is free, and the parameters follow it. */
static union value dispatch(struct thread *t, enum call_kind kind, jobject target, struct method *m,
                            union value *args) {
    if (kind == CALL_STATIC)
        return class_initialize(t, m->holder) ? call_method(t, m, args + 1) : VOID_VALUE;
    if (kind == CALL_NEW) {
        args[0].h = instantiate(t, jni_class(t, target));
        if (args[0].h) call_method(t, m, args);
        return args[0];
    }
    args[0].h = jni_handle(t, target);
    if (args[0].h) return kind == CALL_VIRTUAL ? call_virtual(t, m, args) : call_method(t, m, args);
    throw_null_pointer(t);
    return VOID_VALUE;
}

static jvalue call_with_array(JNIEnv *env, enum call_kind kind, jobject target, jmethodID method,
                              const jvalue *array) {
    JNI_SCOPE(env);
    struct method *m = (struct method *)method;
    const struct signature *signature = m->signature;
    union value args[signature->count + 1];
    for (unsigned i = 0; i < signature->count; i++)
        args[i + 1] = jni_value(t, signature->parameters[i], array[i]);
    union value result = dispatch(t, kind, target, m, args);
    if (t->exception) return (jvalue){.j = 0};
    return jni_result_value(&scope, kind == CALL_NEW ? TYPE_REF : signature->result, result);
}

static jvalue call_with_list(JNIEnv *env, enum call_kind kind, jobject target, jmethodID method,
                             va_list list) {
    const struct signature *signature = ((struct method *)method)->signature;
    jvalue array[signature->count + 1]; /* C has no empty arrays */
    for (unsigned i = 0; i < signature->count; i++) {
        switch (signature->parameters[i]) {
        case TYPE_LONG: array[i].j = va_arg(list, jlong); break;
        case TYPE_FLOAT: array[i].f = (jfloat)va_arg(list, jdouble); break;
        case TYPE_DOUBLE: array[i].d = va_arg(list, jdouble); break;
        case TYPE_REF: array[i].l = va_arg(list, jobject); break;
        default: array[i].i = va_arg(list, jint); break;
        }
    }
    return call_with_array(env, kind, target, method, array);
}

/* Defines name, nameV and nameA. `finish` is what goes before the result: `return`, or a cast to
 * void. The parameters between the JNIEnv and the method come last, and include `target`. */
#define DEFINE_FORMS(name, type, finish, member, kind, ...)                               \
    type jni_##name##A(JNIEnv *env, __VA_ARGS__, jmethodID method, const jvalue *array) { \
        finish call_with_array(env, kind, target, method, array).member;                  \
    }                                                                                     \
    type jni_##name##V(JNIEnv *env, __VA_ARGS__, jmethodID method, va_list list) {        \
        finish call_with_list(env, kind, target, method, list).member;                    \
    }                                                                                     \
    type jni_##name(JNIEnv *env, __VA_ARGS__, jmethodID method, ...) {                    \
        va_list list;                                                                     \
        va_start(list, method);                                                           \
        jvalue result = call_with_list(env, kind, target, method, list);                  \
        va_end(list);                                                                     \
        finish result.member;                                                             \
    }

#define DEFINE_CALLS(finish, Type, type, member, ...)                                    \
    DEFINE_FORMS(Call##Type##Method, type, finish, member, CALL_VIRTUAL, jobject target) \
    DEFINE_FORMS(CallNonvirtual##Type##Method, type, finish, member, CALL_NONVIRTUAL,    \
                 jobject target, UNUSED jclass class)                                    \
    DEFINE_FORMS(CallStatic##Type##Method, type, finish, member, CALL_STATIC, jclass target)

JNI_VALUE_TYPES(DEFINE_CALLS, return)
DEFINE_CALLS((void), Void, void, j, TYPE_VOID)
DEFINE_FORMS(NewObject, jobject, return, l, CALL_NEW, jclass target)
