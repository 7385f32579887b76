/* The natives of Object, of strings and of numbers. */
#include "base/os.h"
#include "classlib/lang/thread.h"
#include "classlib/natives.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"
#include "vm/runtime/strings.h"

#include <math.h>

NATIVE(get_class) { return ref_value(handle_new(t, *class_mirror(class_of(*args[0].h)))); }
NATIVE(hash_code) { return int_value(monitor_identity_hash(t, args[0].h)); }
NATIVE(clone_object) { return ref_value(heap_clone(t, args[0].h)); }

NATIVE(notify) {
    monitor_notify(t, args[0].h, false);
    return VOID_VALUE;
}

NATIVE(notify_all) {
    monitor_notify(t, args[0].h, true);
    return VOID_VALUE;
}

NATIVE(wait_millis) {
    int64_t deadline = OS_FOREVER;
    if (args[1].j == 0 || threads_deadline(t, args[1].j, &deadline))
        monitor_wait(t, args[0].h, deadline);
    return VOID_VALUE;
}

NATIVES(object, "java/lang/Object", {"getClass", NULL, get_class}, {"hashCode", NULL, hash_code},
        {"clone", NULL, clone_object}, {"notify", NULL, notify}, {"notifyAll", NULL, notify_all},
        {"wait", NULL, wait_millis});

NATIVE(intern) { return ref_value(string_intern(t, args[0].h)); }

NATIVES(string, "java/lang/String", {"intern", NULL, intern});
NATIVES(string_utf16, "java/lang/StringUTF16", {"isBigEndian", NULL, native_nothing});

/* A value is a union, so its bits need no conversion. */
NATIVE(same_bits) { return args[0]; }
NATIVE(square_root) { return (union value){.d = sqrt(args[0].d)}; }
NATIVE(always) { return int_value(true); }

NATIVES(float_bits, "java/lang/Float", {"floatToRawIntBits", NULL, same_bits},
        {"intBitsToFloat", NULL, same_bits});
NATIVES(double_bits, "java/lang/Double", {"doubleToRawLongBits", NULL, same_bits},
        {"longBitsToDouble", NULL, same_bits});
NATIVES(strict_math, "java/lang/StrictMath", {"sqrt", NULL, square_root});
NATIVES(atomic_long, "java/util/concurrent/atomic/AtomicLong", {"VMSupportsCS8", NULL, always});
