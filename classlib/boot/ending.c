/* How the process ends.
 *
 * While all its native code is the JDK's or ours, it ends at once. Otherwise there may be exit
 * handlers and destructors that somebody relies on, so it ends through exit(). That also runs the
 * destructors of libLLVM and of libraries that other threads use, so both are first put out of use.
 */
#include "classlib/classlib.h"
#include "classlib/management/commands.h"
#include "classlib/natives.h"
#include "jit/jit.h"
#include "jit/replay.h"
#include "vm/jni/native.h"
#include "vm/runtime/thread.h"

#include <unistd.h>

atomic_bool classlib_has_guests;
void (*classlib_exit_hook)(int status);

int classlib_finish(int status) {
    static atomic_flag finished = ATOMIC_FLAG_INIT;
    static atomic_bool failed;
    if (!atomic_flag_test_and_set(&finished)) {
        attach_finish();
        gc_finish();
        failed = !replay_save();
    }
    return status ? status : failed;
}

void classlib_exit(int status) {
    status = classlib_finish(status);
    fcloseall(); /* unlike fflush(NULL), it waits for no thread that is reading a stream */
    _exit(status);
}

void classlib_end(int status) {
    if (!classlib_has_guests) classlib_exit(status);
    status = classlib_finish(status);
    jit_stop();
    native_stop_others();
    if (classlib_exit_hook) classlib_exit_hook(status);
    exit(status);
}

NATIVE(halt) {
    classlib_finish(0);
    thread_become_safe(t);
    classlib_end(args[0].i);
}

NATIVES(shutdown, "java/lang/Shutdown", {"beforeHalt", NULL, native_nothing},
        {"halt0", NULL, halt});
