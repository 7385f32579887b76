/* How hot a method must be for LLVM to be worth its time.
 *
 * While the program leaves a core idle, compiling costs it next to nothing, and the bar is low.
 * When it keeps every core busy, each compilation takes time from it. The gain must then repay that
 * within the rest of the run, which we take to be as long as the run so far (Arnold et al., OOPSLA
 * 2000). Code that goes to the code cache has later runs to repay it in. */
#include "base/options.h"
#include "base/os.h"
#include "jit/llvm/optimizer.h"
#include "jit/tiering.h"

#include <pthread.h>
#include <time.h>

OPTION(
    COUNT, compile_heat, "CompileHeat", 4, "jit",
    "Millions of bytecodes per second that a method must run for LLVM to take it on an idle core");

/* A method at the default heat takes 0.3% of a core, and a compilation of 30 ms saves a third. */
#define PAYBACK_SECONDS 30.0
enum { WINDOW_NANOS = 100 * 1000 * 1000 };

static int64_t window_start, used_at_start;
static bool cores_are_busy;

static int64_t cpu_nanos(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * 1000000000 + time.tv_nsec;
}

static clockid_t optimizer_clock;
static bool has_optimizer;

void budget_exempt_this_thread(void) {
    has_optimizer = pthread_getcpuclockid(pthread_self(), &optimizer_clock) == 0;
}

/* The optimizer takes its share of the cores too, so a program that wants them all gets less. */
static void measure_load(int64_t now) {
    static int cores;
    if (!cores) cores = os_processors();
    int64_t compiling = has_optimizer ? cpu_nanos(optimizer_clock) : 0;
    int64_t used = cpu_nanos(CLOCK_PROCESS_CPUTIME_ID) - compiling;
    double busy = (double)(used - used_at_start) / (double)(now - window_start);
    cores_are_busy = busy > cores - 0.8;
    window_start = now;
    used_at_start = used;
}

double budget_least_heat(int64_t now) {
    if (now - window_start >= WINDOW_NANOS) measure_load(now);
    double factor = cores_are_busy && !cache_is_on() ? MAX(1, PAYBACK_SECONDS / os_uptime()) : 1;
    return option_compile_heat * 1e6 * factor;
}
