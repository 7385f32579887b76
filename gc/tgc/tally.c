/* The totals. Threads count for themselves and report now and then, so they share no cache line. */
#include "gc/tgc/tally.h"

#include "base/log.h"
#include "base/map.h"
#include "base/os.h"
#include "gc/common/collector.h"
#include "gc/common/counters.h"

#include <inttypes.h>
#include <pthread.h>
#include <string.h>

enum { SITES_PRINTED = 20 };

static const char *const cause_names[CAUSE_COUNT] = {"full",       "store",  "root",   "pin",
                                                     "preemptive", "stress", "request"};

static struct {
    _Atomic uint64_t *collections[CAUSE_COUNT];
    _Atomic uint64_t *private_bytes, *public_bytes, *promoted_bytes, *aged_bytes;
    _Atomic uint64_t *copied_bytes, *copies, *frames, *stack_time, *pauses, *pause_time, *restarts;
} totals;

static _Atomic uint64_t longest_pause; /* in nanoseconds */
static uint64_t first_ticks;
static int64_t first_nanos;

void tally_init(void) {
    first_ticks = tally_ticks();
    first_nanos = os_nanos();
    for (unsigned cause = 0; cause < CAUSE_COUNT; cause++) {
        char name[32];
        (void)snprintf(name, sizeof name, "nursery.%s", cause_names[cause]);
        totals.collections[cause] = counter_named(name);
    }
    totals.private_bytes = counter_named("private.bytes");
    totals.public_bytes = counter_named("pretenured.bytes");
    totals.promoted_bytes = counter_named("promoted.bytes");
    totals.aged_bytes = counter_named("aged.bytes");
    totals.copied_bytes = counter_named("immutable.bytes");
    totals.copies = counter_named("immutable.copies");
    totals.frames = counter_named("stack.frames");
    totals.stack_time = counter_named("time.stack");
    totals.pauses = counter_named("thread.pauses");
    totals.pause_time = counter_named("time.thread.pauses");
    totals.restarts = counter_named("search.restarts");
}

static void add(_Atomic uint64_t *total, uint64_t amount) {
    if (amount) *total += amount;
}

void tally_report(struct tally *tally) {
    double tick = (double)(os_nanos() - first_nanos) / (double)(tally_ticks() - first_ticks);
    for (unsigned cause = 0; cause < CAUSE_COUNT; cause++)
        add(totals.collections[cause], tally->collections[cause]);
    add(totals.private_bytes, tally->private_bytes);
    add(totals.public_bytes, tally->public_bytes);
    add(totals.promoted_bytes, tally->promoted_bytes);
    add(totals.aged_bytes, tally->aged_bytes);
    add(totals.copied_bytes, tally->copied_bytes);
    add(totals.copies, tally->copies);
    add(totals.frames, tally->frames);
    add(totals.stack_time, (uint64_t)((double)tally->stack_time * tick));
    add(totals.pauses, tally->pauses);
    add(totals.pause_time, (uint64_t)((double)tally->pause_time * tick));
    add(totals.restarts, tally->restarts);
    uint64_t longest = (uint64_t)((double)tally->longest_pause * tick), seen = longest_pause;
    while (seen < longest && !atomic_compare_exchange_weak(&longest_pause, &seen, longest))
        continue;
    *tally = (struct tally){0};
}

uint64_t tally_died_private(void) {
    uint64_t promoted = *totals.promoted_bytes, allocated = *totals.private_bytes;
    return allocated - MIN(promoted, allocated);
}

/* ---- Store sites. They are kept by name, since their classes may be unloaded. ---- */

struct store_site {
    uint64_t collections;
    struct store_site *next; /* with the same hash */
    char name[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct map sites_by_hash;
static VECTOR(struct store_site *) sites;

void tally_note_store_site(struct gc_mutator *m) {
    char name[256];
    gc_embedder->name_place(m, name, sizeof name);
    size_t length = strlen(name);
    const void *key = (const void *)((uintptr_t)hash_bytes(name, length) + 1);
    pthread_mutex_lock(&lock);
    struct store_site *first = map_get(&sites_by_hash, key), *site = first;
    while (site && strcmp(site->name, name) != 0) site = site->next;
    if (!site) {
        site = xcalloc(1, sizeof *site + length + 1);
        memcpy(site->name, name, length);
        site->next = first;
        map_put(&sites_by_hash, key, site);
        vector_push(&sites, site);
    }
    site->collections++;
    pthread_mutex_unlock(&lock);
}

/* ---- Printing ---- */

static double percent(uint64_t part, uint64_t whole) {
    return 100 * (double)part / (double)MAX(whole, 1);
}

static double megabytes(uint64_t bytes) { return (double)bytes / MB; }

static void print_causes(void) {
    uint64_t all = 0;
    for (unsigned cause = 0; cause < CAUSE_COUNT; cause++) all += *totals.collections[cause];
    log_plain("Nursery collections: %" PRIu64, all);
    for (unsigned cause = 0; cause < CAUSE_COUNT; cause++) {
        uint64_t count = *totals.collections[cause];
        if (count)
            log_plain("%12" PRIu64 " %6.2f%%  %s", count, percent(count, all), cause_names[cause]);
    }
}

static int by_collections(const void *a, const void *b) {
    uint64_t x = (*(struct store_site *const *)a)->collections;
    uint64_t y = (*(struct store_site *const *)b)->collections;
    return (x < y) - (x > y);
}

static void print_store_sites(void) {
    pthread_mutex_lock(&lock);
    uint64_t all = 0;
    for (size_t i = 0; i < sites.count; i++) all += sites.at[i]->collections;
    if (sites.count) qsort((void *)sites.at, sites.count, sizeof *sites.at, by_collections);
    log_plain("Store sites that published: %zu", sites.count);
    for (size_t i = 0; i < MIN(sites.count, SITES_PRINTED); i++)
        log_plain("%12" PRIu64 " %6.2f%%  %s", sites.at[i]->collections,
                  percent(sites.at[i]->collections, all), sites.at[i]->name);
    pthread_mutex_unlock(&lock);
}

void tally_print(void) {
    print_causes();
    print_store_sites();
    uint64_t all = *totals.private_bytes + *totals.public_bytes;
    log_plain("Allocated: %.1f MB, of which %.1f%% died private, %.1f%% was promoted and %.1f%% "
              "started public",
              megabytes(all), percent(tally_died_private(), all),
              percent(*totals.promoted_bytes, all), percent(*totals.public_bytes, all));
    log_plain("Aged: %.1f MB. Immutable objects copied by the barrier: %" PRIu64,
              megabytes(*totals.aged_bytes), *totals.copies);
    log_plain("Stack walks: %" PRIu64 " frames in %.3f ms", *totals.frames,
              (double)*totals.stack_time / 1e6);
    log_plain("Pauses of one thread: %" PRIu64 ", mean %.2f us, longest %.0f us", *totals.pauses,
              (double)*totals.pause_time / 1e3 / (double)MAX(*totals.pauses, 1),
              (double)longest_pause / 1e3);
}
