/* jdk.internal.misc.Signal. The library handles SIGINT, SIGTERM and SIGHUP by running the shutdown
 * hooks. A handler in C only counts its signal; a dispatcher thread passes each on to Java. That
 * thread becomes a Java thread at the first signal, so most runs never pay for it. It answers
 * SIGQUIT itself, with a thread dump, unless that is how a tool asks to attach. */
#include "base/options.h"
#include "base/os.h"
#include "classlib/boot/boot.h"
#include "classlib/lang/thread.h"
#include "classlib/management/commands.h"
#include "classlib/management/snapshot.h"
#include "classlib/natives.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/strings.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

OPTION(BOOL, reduce_signal_usage, "ReduceSignalUsage", false, "vm",
       "Leave signals alone, so that they run no shutdown hooks and dump no threads (-Xrs)");

/* How Signal.handle0 names handlers. Any other value is a C function's address. */
enum { HANDLER_REFUSED = -1, HANDLER_DEFAULT, HANDLER_IGNORE, HANDLER_JAVA };

static _Atomic uint32_t pending[NSIG];
static _Atomic uint32_t arrivals; /* a futex */

static void count_signal(int number) {
    int saved = errno;
    pending[number]++;
    arrivals++;
    os_futex_wake(&arrivals, 1);
    errno = saved;
}

static void dispatch_pending(struct thread *t) {
    struct object **mark = handle_mark(t);
    for (int number = 1; number < NSIG; number++)
        for (; pending[number]; pending[number]--) {
            if (number != SIGQUIT)
                call_named(t, "jdk/internal/misc/Signal", "dispatch", "(I)V",
                           ARGS(int_value(number)));
            else if (!attach_answer_signal())
                thread_dump_print(stdout, t);
            handle failure = exception_take(t);
            if (failure)
                fprintf(stderr, "winnow: %s kept signal %d from its handler\n",
                        class_external_name(class_of(*failure)), number);
            handle_release(t, mark);
        }
}

static void run_dispatcher(UNUSED void *argument) {
    while (!arrivals) os_futex_wait(&arrivals, 0, OS_FOREVER);
    struct thread *t = threads_attach_service("Signal Dispatcher");
    for (;;) {
        uint32_t seen = arrivals;
        dispatch_pending(t);
        thread_become_safe(t);
        os_futex_wait(&arrivals, seen, OS_FOREVER);
        thread_become_running(t);
    }
}

void signals_start_dispatcher(void) {
    attach_start(!option_reduce_signal_usage);
    os_start_thread("Signal Dispatch", 1 * MB, run_dispatcher, NULL);
    struct sigaction dump = {.sa_handler = count_signal, .sa_flags = SA_RESTART};
    if (!option_reduce_signal_usage) sigaction(SIGQUIT, &dump, NULL);
}

static bool asks_to_shut_down(int number) {
    return number == SIGINT || number == SIGTERM || number == SIGHUP;
}

static bool is_reserved(int number) {
    return number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL ||
           number == SIGQUIT || (option_reduce_signal_usage && asks_to_shut_down(number));
}

NATIVE(signal_find) {
    char *name = string_to_text(args[0].h);
    int found = strcmp(name, "IO") ? -1 : SIGIO; /* which the C library calls POLL */
    for (int number = 1; number < NSIG; number++)
        if (sigabbrev_np(number) && !strcmp(sigabbrev_np(number), name)) found = number;
    free(name);
    return int_value(found);
}

NATIVE(signal_handle) {
    int number = args[0].i;
    struct sigaction old, new = {.sa_flags = SA_RESTART};
    if (is_reserved(number) || sigaction(number, NULL, &old)) return long_value(HANDLER_REFUSED);

    /* Under nohup, or in a shell's background, these stay ignored. */
    if (asks_to_shut_down(number) && old.sa_handler == SIG_IGN) return long_value(HANDLER_IGNORE);

    new.sa_handler = args[1].j == HANDLER_JAVA ? count_signal : (sighandler_t)args[1].j;
    if (sigaction(number, &new, NULL)) return long_value(HANDLER_REFUSED);
    return long_value(old.sa_handler == count_signal ? HANDLER_JAVA : (intptr_t)old.sa_handler);
}

NATIVE(signal_raise) {
    raise(args[0].i);
    return VOID_VALUE;
}

NATIVES(signal, "jdk/internal/misc/Signal", {"findSignal0", NULL, signal_find},
        {"handle0", NULL, signal_handle}, {"raise0", NULL, signal_raise});
