/* Counts and times cycles and pauses, and logs them in HotSpot's format. */
#include "gc/common/report.h"

#include "base/log.h"
#include "base/os.h"
#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/common/overflow.h"
#include "gc/common/sizing.h"
#include "gc/common/workers.h"

#include <ctype.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

/* Any thread reads these. */
static struct {
    _Atomic uint64_t cycles, full_cycles, pauses, handshakes;
    _Atomic uint64_t reclaimed; /* bytes */
    _Atomic int64_t pause_nanos;
} totals;

static struct {
    bool full, is_concurrent;
    const char *cause;      /* NULL between cycles */
    const char *last_phase; /* the last to end, or NULL */
    size_t used_before;
    int64_t start, phase_start, thread_start;
    struct rusage usage;
} cycle;

static bool in_pause;
static int64_t pause_start;
static size_t last_live;

static int64_t thread_nanos(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (now.tv_sec * 1000000000) + now.tv_nsec;
}
static gc_pause_observer *_Atomic pause_observer;

struct gc_statistics gc_statistics(void) {
    struct gc_statistics statistics = {.initial = sizing.initial,
                                       .maximum = sizing.maximum,
                                       .cycles = totals.cycles,
                                       .full_cycles = totals.full_cycles,
                                       .pauses = totals.pauses,
                                       .handshakes = totals.handshakes,
                                       .pause_nanos = totals.pause_nanos};
    gc_collector->measure(&statistics);
    statistics.used = MIN(statistics.used, sizing.maximum);
    if (!statistics.allocated) statistics.allocated = statistics.used + totals.reclaimed;
    statistics.committed = MAX(statistics.committed, MAX(statistics.used, sizing.initial));
    statistics.committed = MIN(statistics.committed, sizing.maximum);
    statistics.side_bytes += workers_side_bytes() + overflow_side_bytes();
    return statistics;
}

void report_start(void) {
    log_info("gc", "Using %s", gc_collector->title);
    if (!log_enabled("gc,init")) return;
    log_info("gc,init", "CPUs: %d available", os_processors());
    log_info("gc,init", "Memory: %zuM", os_memory() / MB);
    log_info("gc,init", "Compressed Oops: Enabled (Zero based)");
    log_info("gc,init", "Heap Initial Capacity: %zuM", sizing.initial / MB);
    log_info("gc,init", "Heap Max Capacity: %zuM", sizing.maximum / MB);
    log_info("gc,init", "Parallel Workers: %u", workers_count());
}

void gc_observe_pauses(gc_pause_observer *observer) { pause_observer = observer; }

void report_pause_begin(void) {
    if (pause_observer) pause_observer(true);
    in_pause = true;
    pause_start = os_nanos();
}

void report_pause_end(void) {
    in_pause = false;
    totals.pauses++;
    totals.pause_nanos += os_nanos() - pause_start;
    if (pause_observer) pause_observer(false);
}

void report_line(const char *tags, const char *format, ...) {
    if (!log_enabled(tags)) return;
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_info(tags, "GC(%" PRIu64 ") %s", totals.cycles, text);
}

static const char *cycle_kind(void) {
    if (cycle.is_concurrent) return cycle.full ? "Concurrent Full" : "Concurrent Young";
    return cycle.full ? "Pause Full" : "Pause Young";
}

void report_cycle_begin(bool full, const char *cause) {
    cycle.full = full;
    cycle.is_concurrent = !in_pause;
    cycle.cause = cause;
    cycle.last_phase = NULL;
    cycle.used_before = gc_statistics().used;
    report_line("gc,start", "%s (%s)", cycle_kind(), cause);
    if (log_enabled("gc,cpu")) getrusage(RUSAGE_SELF, &cycle.usage);
    cycle.thread_start = thread_nanos();
    cycle.start = cycle.phase_start = os_nanos();
}

/* "Marking Phase" adds to the counter "time.marking". */
static void count_phase(const char *phase, int64_t nanos) {
    char name[64];
    (void)snprintf(name, sizeof name, "time.%.*s", (int)strcspn(phase, " "), phase);
    for (char *c = name; *c; c++) *c = (char)tolower(*c);
    *counter_named(name) += (uint64_t)nanos;
}

void report_phase(const char *name) {
    int64_t now = os_nanos();
    count_phase(name, now - cycle.phase_start);
    report_line("gc,phases", "%s %.3fms", name, (double)(now - cycle.phase_start) / 1e6);
    cycle.phase_start = now;
    cycle.last_phase = name;
}

static double seconds_between(struct timeval start, struct timeval end) {
    return (double)(end.tv_sec - start.tv_sec) + ((double)(end.tv_usec - start.tv_usec) / 1e6);
}

static uint64_t count_cycle(struct gc_cycle ended) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    ended.number = totals.cycles + 1;
    history_add(&ended);
    totals.cycles++;
    totals.full_cycles += ended.full;
    history_announce(ended.number); /* last, so that whoever wakes finds the cycle counted */
    pthread_mutex_unlock(&lock);
    return ended.number;
}

void report_separate_cycle(const char *kind, struct gc_cycle ended, int64_t pause_nanos,
                           uint64_t handshakes) {
    totals.handshakes += handshakes;
    totals.pauses += pause_nanos > 0;
    totals.pause_nanos += pause_nanos;
    uint64_t number = count_cycle(ended);
    if (!log_enabled("gc")) return;
    log_info("gc", "GC(%" PRIu64 ") %s (%s) %zuM->%zuM(%zuM) %.3fms", number - 1, kind, ended.cause,
             ended.used_before / MB, ended.used_after / MB, ended.committed / MB,
             (double)(ended.end - ended.start) / 1e6);
}

void report_cycle_end(void) {
    double millis = (double)(os_nanos() - cycle.start) / 1e6;
    struct gc_statistics after = gc_statistics();
    report_line("gc,heap", "Side tables: %zuK", after.side_bytes / KB);
    report_line("gc", "%s (%s) %zuM->%zuM(%zuM) %.3fms", cycle_kind(), cycle.cause,
                cycle.used_before / MB, after.used / MB, after.committed / MB, millis);
    if (log_enabled("gc,cpu")) {
        struct rusage usage;
        getrusage(RUSAGE_SELF, &usage);
        report_line("gc,cpu", "User=%.2fs Sys=%.2fs Real=%.2fs",
                    seconds_between(cycle.usage.ru_utime, usage.ru_utime),
                    seconds_between(cycle.usage.ru_stime, usage.ru_stime), millis / 1e3);
    }
    if (!cycle.is_concurrent) totals.reclaimed += cycle.used_before - after.used;
    if (cycle.full && !cycle.is_concurrent) last_live = after.used;
    count_cycle((struct gc_cycle){0, cycle.full, cycle.cause, cycle.start, os_nanos(),
                                  cycle.used_before, after.used, after.committed});
    cycle.cause = NULL;
}

void gc_print_phase(FILE *out) {
    const char *cause = cycle.cause, *phase = cycle.last_phase;
    fprintf(out, "%s, ", gc.name ? gc.name : "not chosen yet");
    if (cause)
        fprintf(out, "in GC(%" PRIu64 ") %s (%s), %s%s\n", totals.cycles, cycle_kind(), cause,
                phase ? "after " : "in its first phase", phase ? phase : "");
    else
        fprintf(out, "%s after %" PRIu64 " cycles\n", in_pause ? "in a pause" : "idle",
                totals.cycles);
}

int64_t report_cycle_cost(void) { return thread_nanos() - cycle.thread_start; }

size_t report_last_live(void) { return last_live; }
void report_live(size_t bytes) { last_live = bytes; }

void report_handshake(const char *name, uint64_t threads, int64_t nanos) {
    totals.handshakes += threads;
    report_line("gc,handshake", "%s: %" PRIu64 " threads %.3fms", name, threads,
                (double)nanos / 1e6);
}

void report_stall(int64_t nanos) {
    ++*counter_named("stalls");
    *counter_named("time.stalled") += (uint64_t)nanos;
    if (log_enabled("gc")) log_info("gc", "Allocation Stall %.3fms", (double)nanos / 1e6);
}
