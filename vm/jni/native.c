/* Calling out, from Java to a native method. */
#include "vm/jni/binding.h"
#include "vm/jni/scope.h"

#include <pthread.h>
#include <unistd.h>

/* The ABI assigns integer and floating registers independently, and a callee ignores those that it
 * does not need. It returns this structure in rax and xmm0. So one type fits every function whose
 * arguments are all in registers. A float is the low half of its register. */
struct result_registers {
    int64_t integer;
    double floating;
};

typedef struct result_registers register_fn(int64_t, int64_t, int64_t, int64_t, int64_t, int64_t,
                                            double, double, double, double, double, double, double,
                                            double);

/* Here and below, `args` has the JNIEnv, the receiver or the class, and then the parameters. */
static jvalue call_in_registers(void *function, const struct signature *signature,
                                const union value *args) {
    int64_t x[INTEGER_REGISTERS] = {args[0].j, args[1].j};
    double f[FLOAT_REGISTERS] = {0};
    for (unsigned i = 0, integers = 2, floats = 0; i < signature->count; i++) {
        if (jni_is_floating(signature->parameters[i]))
            f[floats++] = args[i + 2].d;
        else
            x[integers++] = args[i + 2].j;
    }
    struct result_registers result = ((register_fn *)function)(
        x[0], x[1], x[2], x[3], x[4], x[5], f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7]);
    if (jni_is_floating(signature->result)) return (jvalue){.d = result.floating};
    return (jvalue){.j = result.integer};
}

static jvalue call_through_ffi(void *function, ffi_cif *cif, union value *args) {
    void *addresses[cif->nargs];
    for (unsigned i = 0; i < cif->nargs; i++) addresses[i] = &args[i];
    jvalue result = {.j = 0};
    ffi_call(cif, FFI_FN(function), &result, addresses);
    return result;
}

static _Atomic pthread_t last_caller; /* 0 until the process is ending */

void native_stop_others(void) { last_caller = pthread_self(); }

/* Native code may delete its arguments, so it never gets the caller's own handles. */
static union value copy_reference(struct thread *t, handle h) {
    return ref_value(handle_new(t, deref(h)));
}

static union value call_jni(struct thread *t, const struct method *m, void *function, ffi_cif *cif,
                            const union value *args) {
    const struct signature *signature = m->signature;
    struct local_frame frame;
    local_frame_open(t, &frame);

    union value passed[signature->count + 2];
    passed[0] = long_value((intptr_t)t);
    passed[1] = copy_reference(t, method_is_static(m) ? class_mirror(m->holder) : args++->h);
    for (unsigned i = 0; i < signature->count; i++)
        passed[i + 2] =
            signature->parameters[i] == TYPE_REF ? copy_reference(t, args[i].h) : args[i];

    thread_become_safe(t);
    while (unlikely(last_caller) && last_caller != pthread_self()) pause();
    jvalue raw = cif ? call_through_ffi(function, cif, passed)
                     : call_in_registers(function, signature, passed);
    thread_become_running(t);

    local_frame_close(t, &frame);
    if (t->exception) return VOID_VALUE;
    union value result = jni_value(t, signature->result, raw);
    return signature->result == TYPE_REF ? copy_reference(t, result.h) : result;
}

static NOINLINE union value bind_and_call(struct thread *t, struct method *m,
                                          const union value *args) {
    struct native *native = binding_of(m);
    if (native->own) return native->own(t, args);
    void *function = native->function;
    if (!function) function = binding_resolve(t, m);
    return function ? call_jni(t, m, function, native->cif, args) : VOID_VALUE;
}

union value native_call(struct thread *t, struct method *m, const union value *args) {
    const struct native *native = atomic_load_explicit(&m->native, memory_order_acquire);
    if (likely(native && native->own)) return native->own(t, args);
    return bind_and_call(t, m, args);
}
