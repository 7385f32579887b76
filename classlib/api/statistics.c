/* The natives of winnow.Statistics: what the VM did between begin() and end().
 *
 * A meter runs all the time (the clock, CPU time, an event), and is read around each pause to split
 * it into NAME.stw and NAME.other. A total only grows, and is read at the two ends.
 *
 * Invariant: `span` changes only under its lock, which is never held over a safepoint, or in a
 * pause, when no thread can hold that lock. */
#include "gc/statistics.h"
#include "base/os.h"
#include "classlib/api/events.h"
#include "classlib/natives.h"
#include "jit/replay.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/strings.h"

#include <inttypes.h>
#include <pthread.h>
#include <string.h>
#include <time.h>

enum { METER_TIME, METER_CPU, FIRST_EVENT, METERS_MOST = FIRST_EVENT + EVENTS_MOST };

struct total {
    const char *name;
    uint64_t value;
};

typedef VECTOR(struct total) total_list;
typedef VECTOR(int64_t) time_list;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct span {
    bool open;
    struct events events;
    int64_t at_start[METERS_MOST], in_pauses[METERS_MOST];
    total_list totals; /* at the start */
    time_list pauses;  /* the start and the end of each */
} span;

/* ---- Meters ---- */

static size_t meter_count(void) { return FIRST_EVENT + span.events.count; }

static const char *meter_name(size_t meter) {
    if (meter >= FIRST_EVENT) return span.events.at[meter - FIRST_EVENT].name;
    return meter == METER_TIME ? "time" : "cpu";
}

static int64_t meter_read(size_t meter) {
    if (meter >= FIRST_EVENT) return (int64_t)event_read(&span.events.at[meter - FIRST_EVENT]);
    if (meter == METER_TIME) return os_nanos();
    struct timespec cpu;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &cpu);
    return (cpu.tv_sec * 1000000000) + cpu.tv_nsec;
}

/* The clock is read last going in and first coming out, so that a pause excludes the reading. */
static void observe_pause(bool begins) {
    for (size_t i = 0; i < meter_count(); i++) {
        size_t meter = begins ? meter_count() - 1 - i : i;
        int64_t value = meter_read(meter);
        span.in_pauses[meter] += begins ? -value : value;
        if (meter == METER_TIME) vector_push(&span.pauses, value);
    }
}

/* ---- Totals ---- */

static void add_total(const char *name, uint64_t value, void *list) {
    vector_push((total_list *)list, (struct total){name, value});
}

static total_list read_totals(void) {
    total_list list = {0};
    struct gc_statistics heap = gc_statistics();
    add_total("GC.full", heap.full_cycles, &list);
    add_total("pauses", heap.pauses, &list);
    add_total("handshakes", heap.handshakes, &list);
    add_total("allocated.bytes", heap.allocated, &list);
    gc_each_counter(add_total, &list);

    struct replay_counters jit = replay_counters();
    add_total("compiled.baseline", jit.baseline_compilations, &list);
    add_total("compiled.llvm", jit.llvm_compilations, &list);
    add_total("deoptimizations", jit.deoptimizations, &list);
    add_total("classes.defined", jit.classes_defined, &list);
    add_total("cpu.interpreting", (uint64_t)jit.interpreting_nanos, &list);
    add_total("GC", heap.cycles, &list);
    return list;
}

static uint64_t total_at_start(const char *name) {
    for (size_t i = 0; i < span.totals.count; i++)
        if (!strcmp(span.totals.at[i].name, name)) return span.totals.at[i].value;
    return 0;
}

/* ---- The span ---- */

static char *open_span(void) {
    char *complaint = events_open(&span.events);
    if (complaint) return complaint;
    span.open = true;
    span.totals = read_totals();
    for (size_t meter = meter_count(); meter--;) span.at_start[meter] = meter_read(meter);
    gc_observe_pauses(observe_pause);
    return NULL;
}

/* Writes lines of "NAME VALUE", and then one of "pause START END" for each pause. */
static void describe_span(FILE *out) {
    for (size_t meter = 0; meter < meter_count(); meter++) {
        int64_t all = meter_read(meter) - span.at_start[meter], stopped = span.in_pauses[meter];
        fprintf(out, "%s.other %" PRId64 "\n", meter_name(meter), all - stopped);
        fprintf(out, "%s.stw %" PRId64 "\n", meter_name(meter), stopped);
    }
    total_list totals = read_totals();
    for (const struct total *now = totals.at; now < totals.at + totals.count; now++)
        fprintf(out, "%s %" PRId64 "\n", now->name,
                (int64_t)(now->value - total_at_start(now->name)));
    vector_free(&totals);

    struct gc_statistics heap = gc_statistics();
    fprintf(out, "used.bytes %zu\ncommitted.bytes %zu\nside.bytes %zu\n", heap.used, heap.committed,
            heap.side_bytes);
    for (size_t i = 0; i < span.pauses.count; i += 2)
        fprintf(out, "pause %" PRId64 " %" PRId64 "\n", span.pauses.at[i], span.pauses.at[i + 1]);
}

static void close_span(void) {
    gc_observe_pauses(NULL);
    events_close(&span.events);
    vector_free(&span.totals);
    vector_free(&span.pauses);
    span = (struct span){0};
}

NATIVE(begin) {
    pthread_mutex_lock(&lock);
    close_span();
    char *complaint = open_span();
    pthread_mutex_unlock(&lock);
    if (complaint) throw_new(t, "java/lang/IllegalArgumentException", "%s", complaint);
    free(complaint);
    return VOID_VALUE;
}

/* Null if no span is open. */
NATIVE(end) {
    char *text = NULL;
    size_t length;
    pthread_mutex_lock(&lock);
    if (span.open) {
        FILE *out = open_memstream(&text, &length);
        CHECK(out, "the C heap is exhausted");
        describe_span(out);
        fclose(out);
        close_span();
    }
    pthread_mutex_unlock(&lock);
    handle description = string_new(t, text);
    free(text);
    return ref_value(description);
}

NATIVES(statistics, "winnow/Statistics", {"beginSpan", "()V", begin},
        {"endSpan", "()Ljava/lang/String;", end});
