/* Throwing OutOfMemoryError, which itself takes memory. A fresh error has the right message and a
 * stack trace, so that is tried first. If there is no room, one made at start-up stands in. */
#include "base/log.h"
#include "base/options.h"
#include "classlib/boot/boot.h"
#include "classlib/classlib.h"
#include "classlib/fields.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/strings.h"

OPTION(BOOL, exit_on_out_of_memory, "ExitOnOutOfMemoryError", false, "vm",
       "Exit with status 3 when the heap is exhausted, in place of throwing");

static const char error_class[] = "java/lang/OutOfMemoryError";
static struct object **spare; /* a root */
static _Thread_local bool making_fresh;

/* With no constructor run, a Throwable takes no cause, trace or suppressed exception: so all
 * threads can share it. */
bool out_of_memory_preallocate(struct thread *t) {
    struct class *k = call_class(t, error_class);
    handle error = k ? heap_new(t, k) : NULL;
    handle message = error ? string_new(t, "Java heap space") : NULL;
    if (!message) return false;
    heap_store(t, error, jdk.throwable_message, message);
    spare = root_keep(t, error);
    return true;
}

static void throw_out_of_memory(struct thread *t, const char *message) {
    if (!spare) refuse("there is too little memory to start the class library: %s", message);
    if (option_exit_on_out_of_memory) {
        log_plain("Terminating due to java.lang.OutOfMemoryError: %s", message);
        classlib_exit(3);
    }
    if (!making_fresh && t->object) { /* a thread that is attaching cannot run Java yet */
        making_fresh = true;
        throw_new(t, error_class, "%s", message);
        making_fresh = false;
        if (exception_is(t, error_class)) return;
    }
    throw_object(t, spare);
}

void out_of_memory_install(void) { library.throw_out_of_memory = throw_out_of_memory; }
