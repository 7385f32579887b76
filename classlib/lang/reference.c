/* java.lang.ref. The collector clears references and chains them; the library's own threads take
 * the chain from here, enqueue its members, and run finalizers. */
#include "classlib/boot/boot.h"
#include "classlib/natives.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/heap.h"

NATIVE(take_pending) { return ref_value(heap_take_pending_references(t)); }
NATIVE(has_pending) { return int_value(heap_has_pending_references()); }

NATIVE(await_pending) {
    heap_await_pending_references(t);
    return VOID_VALUE;
}

NATIVE(refers_to) { return int_value(heap_refers_to(t, *args[0].h, deref(args[1].h))); }

NATIVE(clear) {
    heap_store(t, args[0].h, library.reference.referent, NULL);
    return VOID_VALUE;
}

NATIVES(reference, "java/lang/ref/Reference",
        {"getAndClearReferencePendingList", NULL, take_pending},
        {"hasReferencePendingList", NULL, has_pending},
        {"waitForReferencePendingList", NULL, await_pending}, {"refersTo0", NULL, refers_to},
        {"clear0", NULL, clear});
NATIVES(phantom_reference, "java/lang/ref/PhantomReference", {"refersTo0", NULL, refers_to});

static void register_finalizer(struct thread *t, handle object) {
    call_named(t, "java/lang/ref/Finalizer", "register", "(Ljava/lang/Object;)V",
               ARGS(ref_value(object)));
}

void references_install(void) { library.register_finalizer = register_finalizer; }
