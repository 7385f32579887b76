/* The signals that are the VM's own. A fault in compiled code may be an implicit null check; any
 * other is a crash, which is reported with the Java frames that led to it. */
#include "vm/runtime/frame.h"
#include "vm/runtime/internal.h"

#include <dlfcn.h>
#include <signal.h>
#include <string.h>
#include <ucontext.h>

enum { NULL_PAGE_END = 64 * KB, REPORTED_FRAMES = 24 };

static void report_place(const void *pc) {
    char name[256];
    const struct code *code = code_at(pc);
    Dl_info library_info;
    if (code)
        fprintf(stderr, "compiled %s+%#tx", method_describe(code->method, name, sizeof name),
                (const uint8_t *)pc - code->start);
    else if (dladdr(pc, &library_info))
        fprintf(stderr, "%s+%#tx", library_info.dli_fname,
                (const char *)pc - (const char *)library_info.dli_fbase);
    else
        fprintf(stderr, "%p", pc);
}

static void report_crash(int signal, const void *address, const void *pc) {
    fprintf(stderr, "winnow: fatal %s at address %p in ", strsignal(signal), address);
    report_place(pc);
    fputc('\n', stderr);
    struct thread *t = thread_current();
    struct cursor c;
    char name[256];
    int left = REPORTED_FRAMES;
    for (bool more = t && cursor_first(&c, t); more && left--; more = cursor_next(&c))
        fprintf(stderr, "\tat %s, bci %u%s\n", method_describe(c.method, name, sizeof name), c.bci,
                c.code ? " (compiled)" : "");
}

static void on_fault(int number, siginfo_t *info, void *context) {
    greg_t *pc = &((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
    if (number == SIGSEGV && (uintptr_t)info->si_addr < NULL_PAGE_END) {
        const void *handler = code_fault_handler((const void *)*pc);
        if (handler) {
            *pc = (greg_t)handler;
            return;
        }
    }
    signal(number, SIG_DFL); /* the signal comes again when we return, and ends the process */
    report_crash(number, info->si_addr, (const void *)*pc);
    raise(number);
}

/* Unlike SIG_IGN, a handler is not inherited by the programs that Java starts. */
static void do_nothing(UNUSED int number) {}

void signals_install(void) {
    struct sigaction fault = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO};
    struct sigaction harmless = {.sa_handler = do_nothing, .sa_flags = SA_RESTART};
    sigaction(SIGSEGV, &fault, NULL);
    sigaction(SIGBUS, &fault, NULL);
    sigaction(SIGILL, &fault, NULL);
    sigaction(SIGFPE, &fault, NULL);
    sigaction(SIGPIPE, &harmless, NULL);
    sigaction(SIGXFSZ, &harmless, NULL);
}
