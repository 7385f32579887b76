/* The signals that are the VM's own. A fault in compiled code may be an implicit null check; any
 * other is a crash, which crash.c reports, unless an embedder had a handler for it first. */
#include "vm/runtime/exceptions.h"
#include "vm/runtime/frame.h"
#include "vm/runtime/internal.h"

#include <ucontext.h>
#include <unistd.h>

enum { NULL_REACH = 64 * KB };

void (*runtime_abort_hook)(void);

static struct sigaction earlier[NSIG]; /* the handlers that the VM's took the place of */

/* False if the instruction is no implicit null check. code.h has the two kinds. */
static bool divert_null_access(greg_t *registers) {
    const uint8_t *pc = (const uint8_t *)registers[REG_RIP];
    const void *handler = code_fault_handler(pc);
    const struct code *code = code_at(pc);
    if (!handler && code && code_site(code, pc + 1)) {
        *(const void **)(registers[REG_RSP] -= sizeof pc) = pc + 1;
        registers[REG_R12] = (greg_t)throw_null_pointer;
        handler = stub_call_runtime;
    }
    if (handler) registers[REG_RIP] = (greg_t)handler;
    return handler != NULL;
}

/* Other runtimes use faults too. One in a thread that is running Java code is never theirs. */
static bool pass_to_embedder(int number, siginfo_t *info, void *context) {
    const struct sigaction *action = &earlier[number];
    const struct thread *t = thread_current();
    if (action->sa_handler == SIG_DFL || action->sa_handler == SIG_IGN) return false;
    if (t && !thread_is_safe(t)) return false;
    if (action->sa_flags & SA_SIGINFO)
        action->sa_sigaction(number, info, context);
    else
        action->sa_handler(number);
    return true;
}

/* On either side: the bidirectional layout has fields before the header. */
static bool is_near_null(const void *address) {
    return (intptr_t)address > -NULL_REACH && (intptr_t)address < NULL_REACH;
}

static void on_fault(int number, siginfo_t *info, void *context) {
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (number == SIGSEGV && is_near_null(info->si_addr) && divert_null_access(registers)) return;
    if (pass_to_embedder(number, info, context)) return;
    signal(number, SIG_DFL); /* the signal comes again when we return, and ends the process */
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&reported))
        sleep(2); /* for the report of the first fault, unless this one is in that report */
    else
        crash_report(info, (const void *)registers[REG_RIP], (void *const *)registers[REG_RBP]);
    if (runtime_abort_hook) runtime_abort_hook();
    raise(number);
}

/* Unlike SIG_IGN, a handler is not inherited by the programs that Java starts. */
static void do_nothing(UNUSED int number) {}

void signals_install(void) {
    struct sigaction fault = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    struct sigaction harmless = {.sa_handler = do_nothing, .sa_flags = SA_RESTART};
    sigaction(SIGSEGV, &fault, &earlier[SIGSEGV]);
    sigaction(SIGBUS, &fault, &earlier[SIGBUS]);
    sigaction(SIGILL, &fault, &earlier[SIGILL]);
    sigaction(SIGFPE, &fault, &earlier[SIGFPE]);
    sigaction(SIGABRT, &fault, NULL); /* as fatal() ends */
    sigaction(SIGPIPE, &harmless, NULL);
    sigaction(SIGXFSZ, &harmless, NULL);
}
