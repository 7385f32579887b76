/* Features that Winnow lacks, and that a program can reach without a flag. Each says so. */
#include "classlib/natives.h"
#include "vm/runtime/exceptions.h"

static union value lack(struct thread *t, const char *feature) {
    throw_new(t, "java/lang/UnsupportedOperationException", "Winnow does not support %s", feature);
    return VOID_VALUE;
}

NATIVE(no_heap_dumps) { return lack(t, "heap dumps (dumpHeap)"); }
NATIVE(no_stopping) { return lack(t, "Thread.stop, suspend and resume"); }
NATIVE(no_linker) { return lack(t, "calls through jdk.incubator.foreign.CLinker; use JNI"); }

NATIVES(diagnostic, "com/sun/management/internal/HotSpotDiagnostic",
        {"dumpHeap0", NULL, no_heap_dumps});
NATIVES(stopping, "java/lang/Thread", {"stop0", NULL, no_stopping}, {"suspend0", NULL, no_stopping},
        {"resume0", NULL, no_stopping});
NATIVES(downcalls, "jdk/internal/foreign/abi/ProgrammableInvoker",
        {"registerNatives", NULL, no_linker});
NATIVES(upcalls, "jdk/internal/foreign/abi/ProgrammableUpcallHandler",
        {"registerNatives", NULL, no_linker});
