/* The natives of System, Runtime and Shutdown, and those by which the library asks about the VM. */
#include "base/options.h"
#include "base/os.h"
#include "classlib/boot/boot.h"
#include "classlib/classlib.h"
#include "classlib/leaves/leaves.h"
#include "classlib/natives.h"
#include "gc/statistics.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/frame.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

#include <sched.h>
#include <string.h>

OPTION(BOOL, disable_explicit_gc, "DisableExplicitGC", false, "vm", "Ignore System.gc()");

enum { NANOS_PER_MILLI = 1000000, NANOS_PER_SECOND = 1000000000 };

/* ---- System ---- */

NATIVE(array_copy) {
    heap_array_copy(t, args[0].h, args[1].i, args[2].h, args[3].i, args[4].i);
    return VOID_VALUE;
}

NATIVE(identity_hash) { return int_value(args[0].h ? monitor_identity_hash(t, args[0].h) : 0); }
NATIVE(current_millis) { return long_value(os_wall_nanos() / NANOS_PER_MILLI); }
NATIVE(nano_time) { return long_value(os_nanos()); }

static union value set_stream(struct thread *t, const char *name, union value stream) {
    heap_put_field(t, NULL, fields_named(call_class(t, "java/lang/System"), name), stream);
    return VOID_VALUE;
}

NATIVE(set_in) { return set_stream(t, "in", args[0]); }
NATIVE(set_out) { return set_stream(t, "out", args[0]); }
NATIVE(set_err) { return set_stream(t, "err", args[0]); }

NATIVES(system, "java/lang/System", {"registerNatives", NULL, native_nothing},
        {"arraycopy", NULL, array_copy}, {"identityHashCode", NULL, identity_hash},
        {"currentTimeMillis", NULL, current_millis}, {"nanoTime", NULL, nano_time},
        {"setIn0", NULL, set_in}, {"setOut0", NULL, set_out}, {"setErr0", NULL, set_err});

/* ---- Runtime and Shutdown ---- */

NATIVE(processors) { return int_value(os_processors()); }
NATIVE(total_memory) { return long_value((int64_t)gc_statistics().committed); }
NATIVE(max_memory) { return long_value((int64_t)gc_statistics().maximum); }

NATIVE(free_memory) {
    struct gc_statistics heap = gc_statistics();
    return long_value((int64_t)(heap.committed - MIN(heap.used, heap.committed)));
}

NATIVE(collect) {
    if (!option_disable_explicit_gc) gc_collect(&t->mutator, "System.gc()");
    return VOID_VALUE;
}

NATIVES(runtime, "java/lang/Runtime", {"availableProcessors", NULL, processors},
        {"freeMemory", NULL, free_memory}, {"totalMemory", NULL, total_memory},
        {"maxMemory", NULL, max_memory}, {"gc", NULL, collect});

/* ---- VM ---- */

/* Nanoseconds since a given second, or -1 if that is 2^32 seconds or more from now. */
static int64_t nanos_since(int64_t second) {
    int64_t now = os_wall_nanos(), seconds;
    if (__builtin_sub_overflow(now / NANOS_PER_SECOND, second, &seconds) || seconds > UINT32_MAX ||
        seconds < -(int64_t)UINT32_MAX)
        return -1;
    return (seconds * NANOS_PER_SECOND) + (now % NANOS_PER_SECOND);
}

NATIVE(nano_adjustment) { return long_value(nanos_since(args[0].j)); }

NATIVES(vm, "jdk/internal/misc/VM", {"initialize", NULL, native_nothing},
        {"getNanoTimeAdjustment", NULL, nano_adjustment});
LEAVES(vm, "jdk/internal/misc/VM", {"getNanoTimeAdjustment", NULL, nanos_since});
NATIVES(vm_support, "jdk/internal/vm/VMSupport", {"initAgentProperties", NULL, native_unsupported});

/* Winnow has no class archive, so the library builds for itself what one would hold. */
NATIVES(cds, "jdk/internal/misc/CDS", {"isDumpingClassList0", NULL, native_nothing},
        {"isDumpingArchive0", NULL, native_nothing}, {"isSharingEnabled0", NULL, native_nothing},
        {"initializeFromArchive", NULL, native_nothing},
        {"getRandomSeedForDumping", NULL, native_nothing},
        {"dumpClassList", NULL, native_unsupported},
        {"dumpDynamicArchive", NULL, native_unsupported});

/* No shape of vector is compiled specially, so the Vector API runs its own Java loops. */
NATIVE(no_lanes) { return int_value(-1); }

NATIVES(vector_support, "jdk/internal/vm/vector/VectorSupport",
        {"registerNatives", NULL, native_nothing}, {"getMaxLaneCount", NULL, no_lanes});

/* ---- Perf. No other process reads the counters, so each is an ordinary buffer. ---- */

static union value wrap(struct thread *t, handle bytes) {
    if (!bytes) return VOID_VALUE;
    return call_named(t, "java/nio/ByteBuffer", "wrap", "([B)Ljava/nio/ByteBuffer;",
                      ARGS(ref_value(bytes)));
}

NATIVE(create_long) { return wrap(t, heap_new_bytes(t, &args[4].j, sizeof(int64_t))); }

NATIVE(create_bytes) {
    return wrap(t, call_named(t, "java/util/Arrays", "copyOf", "([BI)[B", &args[4]).h);
}

NATIVE(ticks) { return long_value((int64_t)(os_uptime() * NANOS_PER_SECOND)); }
NATIVE(ticks_per_second) { return long_value(NANOS_PER_SECOND); }

NATIVES(perf, "jdk/internal/perf/Perf", {"registerNatives", NULL, native_nothing},
        {"createLong", NULL, create_long}, {"createByteArray", NULL, create_bytes},
        {"highResCounter", NULL, ticks}, {"highResFrequency", NULL, ticks_per_second},
        {"attach", NULL, native_unsupported}, {"detach", NULL, native_unsupported});

/* ---- ScopedMemoryAccess ---- */

struct scope_search {
    const struct class *accessors;
    atomic_bool found;
};

/* The methods whose names end in "Internal" are those that test a scope and then use its memory. */
static void look_for_access(struct thread *target, void *argument) {
    struct scope_search *search = argument;
    struct cursor c;
    for (bool more = cursor_first(&c, target); more; more = cursor_next(&c))
        if (c.method->holder == search->accessors && strstr(c.method->name->text, "Internal"))
            search->found = true;
}

/* The scope already fails new tests. This waits for the accesses that passed theirs before. */
NATIVE(close_scope) {
    for (;;) {
        struct scope_search search = {class_of(*args[0].h), false};
        handshake_all(t, look_for_access, &search);
        if (!search.found) return int_value(true);
        sched_yield();
    }
}

NATIVES(scoped_memory, "jdk/internal/misc/ScopedMemoryAccess",
        {"registerNatives", NULL, native_nothing}, {"closeScope0", NULL, close_scope});
