/* The thread that applies the reports (section 5.7.6). */
#include "gc/interheap/counts.h"

#include "gc/common/counters.h"

#define THREAD_STACK (256 * KB)

static_assert(GC_MOST_HEAPS <= 64, "a mask has a bit for each heap, and a count is one byte");

/* The lock guards the masks and the flags. Whoever sets `is_busy` has the rest to itself. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static uint64_t open_heaps, begun, reported, with_components;
static bool is_busy, is_suspended;

static uint8_t *counts;                                          /* by compressed reference */
static ref_list current[GC_MOST_HEAPS], previous[GC_MOST_HEAPS]; /* the second are sorted */
static ref_list orphaned; /* the previous sets of adopted heaps, until their adopter reports */
static _Atomic size_t counted_references;

static uint64_t mask_of(const struct heap *heap) { return (uint64_t)1 << heap->id; }

size_t counts_side_bytes(void) {
    size_t entries = counted_references;
    return (2 * entries * sizeof(uint32_t)) +
           MIN(entries * OS_PAGE, pages_peak_extent() / OBJECT_ALIGNMENT);
}

/* ---- Applying ---- */

static int compare(const void *a, const void *b) {
    return (*(uint32_t *)a > *(uint32_t *)b) - (*(uint32_t *)a < *(uint32_t *)b);
}

void counts_sort(ref_list *list) {
    if (!list->count) return;
    qsort(list->at, list->count, sizeof *list->at, compare);
    size_t kept = 1;
    for (size_t i = 1; i < list->count; i++)
        if (list->at[i] != list->at[kept - 1]) list->at[kept++] = list->at[i];
    list->count = kept;
}

static void adjust(uint32_t reference, int by) {
    const struct object *object = ref_decode(reference);
    uint64_t *word = &interheap.counted[interheap_word(object)];
    counts[reference] += by;
    *word = counts[reference] ? *word | interheap_bit(object) : *word & ~interheap_bit(object);
}

/* UpdateObjectRCs. What is in both sets is left alone. Returns the number of changes. */
static size_t apply(ref_list *before, ref_list *now) {
    counts_sort(now);
    size_t changes = 0;
    for (size_t i = 0, j = 0; i < before->count || j < now->count;) {
        uint64_t old = i < before->count ? before->at[i] : UINT64_MAX;
        uint64_t new = j < now->count ? now->at[j] : UINT64_MAX;
        if (old != new) adjust((uint32_t)MIN(old, new), old < new ? -1 : 1);
        changes += old != new;
        i += old <= new;
        j += new <= old;
    }
    vector_free(before);
    *before = *now;
    *now = (ref_list){0};
    return changes;
}

static void end_epoch(void) {
    int64_t start = os_nanos();
    size_t changes = orphaned.count, entries = 0;
    while (orphaned.count) adjust(vector_pop(&orphaned), -1);
    for (size_t id = 0; id < GC_MOST_HEAPS; id++) {
        changes += apply(&previous[id], &current[id]);
        entries += previous[id].count;
    }
    counted_references = entries;
    interheap.epoch++;
    ++*counter_named("epochs");
    *counter_named("count.changes") += changes;
    *counter_named("time.counting") += (uint64_t)(os_nanos() - start);
}

/* The caller has the lock, and has it again afterwards. */
static void do_alone(void (*work)(void)) {
    is_busy = true;
    pthread_mutex_unlock(&lock);
    work();
    pthread_mutex_lock(&lock);
    is_busy = false;
    pthread_cond_broadcast(&changed);
}

static void serve(UNUSED void *argument) {
    pthread_mutex_lock(&lock);
    for (;;) {
        while (is_suspended || !reported || reported != open_heaps)
            pthread_cond_wait(&changed, &lock);
        do_alone(end_epoch);
        begun = reported = 0;
    }
}

void counts_start(void) {
    counts = os_reserve(32 * GB / OBJECT_ALIGNMENT);
    CHECK(counts, "no address space for the counts of heaps");
    os_start_thread("GC interheap", THREAD_STACK, serve, NULL);
}

/* ---- Heaps ---- */

void counts_open(const struct heap *heap) {
    pthread_mutex_lock(&lock);
    open_heaps |= mask_of(heap);
    pthread_mutex_unlock(&lock);
}

/* The adopter must report again, for the orphan's objects too. */
void counts_adopt(const struct heap *adopter, const struct heap *orphan) {
    pthread_mutex_lock(&lock);
    while (is_busy) pthread_cond_wait(&changed, &lock);
    ref_list *left = &previous[orphan->id];
    while (left->count) vector_push(&orphaned, vector_pop(left));
    vector_free(&current[orphan->id]);
    vector_free(&current[adopter->id]);
    open_heaps &= ~mask_of(orphan);
    with_components &= open_heaps;
    begun &= open_heaps & ~mask_of(adopter);
    reported &= begun;
    pthread_mutex_unlock(&lock);
}

static bool is_awaited(const struct heap *heap) {
    return !is_busy && !is_suspended && open_heaps & ~begun & mask_of(heap);
}

bool counts_await(const struct heap *heap) {
    pthread_mutex_lock(&lock);
    bool awaited = is_awaited(heap);
    pthread_mutex_unlock(&lock);
    return awaited;
}

bool counts_begin_report(const struct heap *heap) {
    pthread_mutex_lock(&lock);
    bool awaited = is_awaited(heap);
    if (awaited) begun |= mask_of(heap);
    pthread_mutex_unlock(&lock);
    return awaited;
}

void counts_end_report(const struct heap *heap, ref_list remote, bool has_components) {
    pthread_mutex_lock(&lock);
    current[heap->id] = remote;
    reported |= mask_of(heap);
    with_components = (with_components & ~mask_of(heap)) | (has_components ? mask_of(heap) : 0);
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

unsigned counts_heaps_with_components(void) {
    pthread_mutex_lock(&lock);
    unsigned heaps = (unsigned)__builtin_popcountll(with_components);
    pthread_mutex_unlock(&lock);
    return heaps;
}

/* ---- The retain list ---- */

uint64_t counts_retained(size_t word) {
    uint64_t bits = interheap.counted[word], epoch = interheap.epoch;
    for (unsigned age = 0; age < TOUCH_MAPS - 1; age++)
        bits |=
            __atomic_load_n(&interheap.touched[(epoch - age) % TOUCH_MAPS][word], __ATOMIC_RELAXED);
    return bits;
}

void counts_expire(size_t word) {
    uint64_t *bits = &interheap.touched[(interheap.epoch + 1) % TOUCH_MAPS][word];
    if (*bits) *bits = 0;
}

/* ---- The detector ---- */

void counts_suspend(void) {
    pthread_mutex_lock(&lock);
    is_suspended = true;
    while (is_busy || begun != reported) pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
}

static void drop_dead(ref_list *list, bool is_counted) {
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (live_map_test(ref_decode(list->at[i]))) {
            list->at[kept++] = list->at[i];
        } else if (is_counted) {
            adjust(list->at[i], -1);
        }
    }
    list->count = kept;
}

/* An object's bit in `shared` goes last: its cell may be used again at once. */
static void forget_dead(void) {
    drop_dead(&orphaned, true);
    for (size_t id = 0; id < GC_MOST_HEAPS; id++) {
        drop_dead(&previous[id], true);
        drop_dead(&current[id], false);
    }
    struct span all = pages_extent();
    uint64_t found = 0;
    for (size_t word = interheap_word(all.start); word < interheap_word(all.end); word++) {
        uint64_t shared = __atomic_load_n(&interheap.shared[word], __ATOMIC_ACQUIRE);
        uint64_t dead = shared & ~__atomic_load_n(&live_map[word], __ATOMIC_RELAXED);
        if (!dead) continue;
        for (size_t i = 0; i < TOUCH_MAPS; i++)
            __atomic_fetch_and(&interheap.touched[i][word], ~dead, __ATOMIC_RELAXED);
        __atomic_fetch_and(&interheap.shared[word], ~dead, __ATOMIC_RELEASE);
        found += (uint64_t)__builtin_popcountll(dead);
    }
    *counter_named("detector.dead.objects") += found;
}

void counts_resume(void) {
    pthread_mutex_lock(&lock);
    do_alone(forget_dead);
    is_suspended = false;
    with_components = 0;
    pthread_mutex_unlock(&lock);
}
