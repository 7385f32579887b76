/* Clocks, futexes and helper threads. */
#include "base/os.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define NANOS_PER_SECOND 1000000000

static int64_t read_clock(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * NANOS_PER_SECOND + now.tv_nsec;
}

int64_t os_nanos(void) { return read_clock(CLOCK_MONOTONIC); }
int64_t os_wall_nanos(void) { return read_clock(CLOCK_REALTIME); }

static int64_t loaded_at;
__attribute__((constructor)) static void start_uptime(void) { loaded_at = os_nanos(); }
double os_uptime(void) { return (double)(os_nanos() - loaded_at) / NANOS_PER_SECOND; }

bool os_futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t deadline) {
    if (deadline <= 0) return false;
    /* Unlike a plain wait, the bitset form takes an absolute time on the monotonic clock. */
    struct timespec time = {deadline / NANOS_PER_SECOND, deadline % NANOS_PER_SECOND};
    long result = syscall(SYS_futex, word, FUTEX_WAIT_BITSET_PRIVATE, expected,
                          deadline == OS_FOREVER ? NULL : &time, NULL, FUTEX_BITSET_MATCH_ANY);
    return result == 0 || errno != ETIMEDOUT;
}

void os_futex_wake(_Atomic uint32_t *word, int waiters) {
    syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, waiters);
}

struct helper {
    char name[16]; /* the kernel's limit */
    void (*run)(void *);
    void *argument;
};

static void *run_helper(void *argument) {
    struct helper helper = *(struct helper *)argument;
    free(argument);
    pthread_setname_np(pthread_self(), helper.name);
    helper.run(helper.argument);
    return NULL;
}

static cpu_set_t allowed; /* as it was before any thread was pinned */
static _Atomic unsigned pinned;
static _Atomic bool
    confined; /* some thread is, and a helper that it starts must not inherit that */

static void note_allowed(void) {
    os_processors(); /* so that it does not count a pinned thread's */
    if (sched_getaffinity(0, sizeof allowed, &allowed)) CPU_ZERO(&allowed);
}

static int count_allowed(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, note_allowed);
    return CPU_COUNT(&allowed);
}

void os_keep_away(pthread_t helper) {
    int own = sched_getcpu();
    if (own < 0 || count_allowed() < 2) return;
    confined = true;
    cpu_set_t others = allowed;
    CPU_CLR(own, &others);
    pthread_setaffinity_np(helper, sizeof others, &others);
}

void os_pin_thread(void) {
    if (!count_allowed()) return;
    confined = true;
    unsigned turn = pinned++ % (unsigned)CPU_COUNT(&allowed);
    int cpu = 0;
    while (!CPU_ISSET(cpu, &allowed) || turn--) cpu++;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(cpu, &one);
    sched_setaffinity(0, sizeof one, &one);
}

pthread_t os_start_thread(const char *name, size_t stack_size, void (*run)(void *),
                          void *argument) {
    struct helper *helper = xmalloc(sizeof *helper);
    *helper = (struct helper){.run = run, .argument = argument};
    snprintf(helper->name, sizeof helper->name, "%s", name);

    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};
    sigset_t blocked;
    sigfillset(&blocked);
    for (size_t i = 0; i < COUNT_OF(faults); i++) sigdelset(&blocked, faults[i]);

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, stack_size);
    pthread_attr_setsigmask_np(&attributes, &blocked);
    if (confined) pthread_attr_setaffinity_np(&attributes, sizeof allowed, &allowed);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, run_helper, helper);
    pthread_attr_destroy(&attributes);
    if (error) refuse("cannot start the thread '%s': %s", name, strerror(error));
    return thread;
}
