/* Counting events with perf_event_open(2).
 *
 * The kernel counts for one thread and, with `inherit`, for those that it starts later. So an event
 * is opened once for each thread that exists, and reading it sums those files. */
#include "classlib/api/events.h"

#include "base/options.h"

#include <dirent.h>
#include <errno.h>
#include <linux/perf_event.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

OPTION(TEXT, perf_events, "PerfEvents", "cycles,instructions,cache-misses,page-faults", "vm",
       "Events for the statistics block, as perf names them; those not allowed here are left out");

#define READ_MISSES(cache) \
    ((cache) | PERF_COUNT_HW_CACHE_OP_READ << 8 | PERF_COUNT_HW_CACHE_RESULT_MISS << 16)

static const struct kind {
    const char *name;
    uint32_t type;
    uint64_t config;
} kinds[] = {
    {"cycles", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES},
    {"instructions", PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS},
    {"cache-references", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_REFERENCES},
    {"cache-misses", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES},
    {"branch-misses", PERF_TYPE_HARDWARE, PERF_COUNT_HW_BRANCH_MISSES},
    {"L1-dcache-load-misses", PERF_TYPE_HW_CACHE, READ_MISSES(PERF_COUNT_HW_CACHE_L1D)},
    {"LLC-load-misses", PERF_TYPE_HW_CACHE, READ_MISSES(PERF_COUNT_HW_CACHE_LL)},
    {"dTLB-load-misses", PERF_TYPE_HW_CACHE, READ_MISSES(PERF_COUNT_HW_CACHE_DTLB)},
    {"node-load-misses", PERF_TYPE_HW_CACHE, READ_MISSES(PERF_COUNT_HW_CACHE_NODE)},
    {"page-faults", PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS},
};

static_assert(COUNT_OF(kinds) <= EVENTS_MOST, "every kind of event can be open at once");

/* Only user mode is counted, which is all that Linux allows an ordinary user by default. */
static int open_for_thread(const struct kind *kind, long thread) {
    struct perf_event_attr attributes = {
        .size = sizeof attributes,
        .type = kind->type,
        .config = kind->config,
        .read_format = PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
        .inherit = true,
        .exclude_kernel = true,
        .exclude_hv = true,
    };
    return (int)syscall(SYS_perf_event_open, &attributes, thread, -1, -1, PERF_FLAG_FD_CLOEXEC);
}

static void close_event(struct event *event) {
    while (event->files.count) close(vector_pop(&event->files));
    vector_free(&event->files);
}

/* Returns 0 or an errno. An event that would miss a thread is not counted at all. */
static int open_event(const struct kind *kind, struct event *event) {
    *event = (struct event){.name = kind->name};
    DIR *threads = opendir("/proc/self/task");
    if (!threads) return errno;
    int error = 0;
    for (const struct dirent *entry; !error && (entry = readdir(threads));) {
        if (entry->d_name[0] == '.') continue;
        int file = open_for_thread(kind, strtol(entry->d_name, NULL, 10));
        if (file >= 0)
            vector_push(&event->files, file);
        else if (errno != ESRCH) /* that thread has just ended */
            error = errno;
    }
    closedir(threads);
    if (error) close_event(event);
    return error;
}

static bool is_named(const struct kind *kind, const char *name, size_t length) {
    return strncmp(kind->name, name, length) == 0 && kind->name[length] == '\0';
}

/* Sets a flag for each kind that -XX:PerfEvents names. */
static char *choose(bool wanted[]) {
    for (const char *at = option_perf_events; *(at += strspn(at, ","));) {
        size_t length = strcspn(at, ","), i = 0;
        while (i < COUNT_OF(kinds) && !is_named(&kinds[i], at, length)) i++;
        if (i == COUNT_OF(kinds))
            return xformat("-XX:PerfEvents names the unknown event '%.*s'", (int)length, at);
        wanted[i] = true;
        at += length;
    }
    return NULL;
}

char *events_open(struct events *events) {
    bool wanted[COUNT_OF(kinds)] = {0};
    char *complaint = choose(wanted);
    events->count = 0;
    for (size_t i = 0; i < COUNT_OF(kinds) && !complaint; i++) {
        if (!wanted[i]) continue;
        int error = open_event(&kinds[i], &events->at[events->count]);
        if (!error)
            events->count++;
        else if (options_given((const void *)&option_perf_events))
            fprintf(stderr, "winnow: cannot count %s here: %s\n", kinds[i].name,
                    error == ENOENT ? "the processor does not offer it" : strerror(error));
    }
    return complaint;
}

/* With more events than the processor has counters, they take turns, and are scaled up. */
uint64_t event_read(const struct event *event) {
    double total = 0;
    for (size_t i = 0; i < event->files.count; i++) {
        struct {
            uint64_t count, enabled, running;
        } r;
        if (read(event->files.at[i], &r, sizeof r) == sizeof r && r.running)
            total += (double)r.count * ((double)r.enabled / (double)r.running);
    }
    return (uint64_t)total;
}

void events_close(struct events *events) {
    while (events->count) close_event(&events->at[--events->count]);
}
