/* What a native method is bound to. */
#ifndef WINNOW_JNI_BINDING_H
#define WINNOW_JNI_BINDING_H

#include "vm/jni/native.h"

#include <ffi.h>

/* The argument registers of the System V ABI. */
enum { INTEGER_REGISTERS = 6, FLOAT_REGISTERS = 8 };

/* Only `function` changes once method.native points here. */
struct native {
    native_fn *own;         /* the VM's own version; if there is one, the rest is unused */
    void *_Atomic function; /* the JNI function: registered, found by name, or NULL */
    ffi_cif *cif;           /* NULL if all its arguments fit in registers */
};

struct native *binding_of(struct method *m); /* made on first use; any thread */

/* Looks for m's JNI function in its loader's libraries, or throws UnsatisfiedLinkError. */
void *binding_resolve(struct thread *t, struct method *m);

#endif
