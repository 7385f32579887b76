/* Groups of threads, each with a heap of its own. The flags deal the threads into them. */
#include "gc/groups.h"
#include "tests/gc/scenarios.h"

#include <sched.h>
#include <string.h>

enum { BALLAST = 64 * KB, MOST_RING = 8 };

static void store_root(struct toy_thread *t, struct object **root, struct object *value) {
    EXPECT(gc.fast.try_store_root(&t->mutator, root, value));
}

static void add_total(const char *name, uint64_t total, void *wanted) {
    struct wanted {
        const char *name;
        uint64_t total;
    } *w = wanted;
    if (strcmp(name, w->name) == 0) w->total = total;
}

static uint64_t counter(const char *name) {
    struct {
        const char *name;
        uint64_t total;
    } wanted = {name, 0};
    gc_each_counter(add_total, &wanted);
    return wanted.total;
}

static void await_count(struct toy_thread *t, _Atomic unsigned *count, unsigned least) {
    toy_block(t);
    while (*count < least) sched_yield();
    toy_unblock(t);
}

/* ---- Seeded random programs leave nothing behind. ---- */

void race_and_drop_all(struct toy_thread *t) {
    race_the_collector(t);
    for (size_t i = 0; i < TOY_GLOBALS; i++) store_root(t, &toy_globals[i], NULL);
    do { /* each round's finalizable objects may keep more */
        store_root(t, &toy_pending, NULL);
        gc_collect(&t->mutator, "Test");
    } while (toy_pending);
    for (size_t i = 0; i < TOY_GLOBALS; i++) EXPECT(!toy_weak_roots[i]);
    EXPECT(counter("epochs") > 0 && counter("shared.bytes") > 0);
    EXPECT(gc_statistics().used == 0);
}

/* ---- A ring through several heaps, whose threads stay alive. ---- */

static unsigned ring_size;
static _Atomic unsigned arrivals;

static void meet(struct toy_thread *t, unsigned round) {
    arrivals++;
    await_count(t, &arrivals, round * ring_size);
}

static void make_link(struct toy_thread *t) {
    unsigned own = t->index, next = (own + 1) % ring_size;
    t->roots[0] = toy_new_pair(t);
    toy_set(t, t->roots[0], 1, toy_new_bytes(t, BALLAST));
    store_root(t, &toy_globals[own], t->roots[0]);
    store_root(t, &toy_weak_roots[own], t->roots[0]);
    meet(t, 1);
    toy_set(t, t->roots[0], 0, toy_globals[next]);
    meet(t, 2);
    store_root(t, &toy_globals[own], NULL);
    if (own) t->roots[0] = NULL;
    meet(t, 3);
    if (own == 0) {
        gc_collect(&t->mutator, "Test");
        EXPECT(gc_statistics().used >= ring_size * (size_t)BALLAST);
        for (unsigned i = 0; i < ring_size; i++, t->roots[0] = toy_get(t->roots[0], 0))
            EXPECT(t->roots[0] == toy_weak_roots[i]);
        t->roots[0] = NULL;
        gc_collect(&t->mutator, "Test");
        EXPECT(gc_statistics().used == 0);
        for (unsigned i = 0; i < ring_size; i++) EXPECT(!toy_weak_roots[i]);
    }
    meet(t, 4);
}

void free_rings(struct toy_thread *t) {
    for (ring_size = 2; ring_size <= MOST_RING; ring_size++) {
        arrivals = 0;
        toy_run(t, ring_size, make_link);
    }
}

/* ---- The counts alone free what is not a cycle, although one group is idle. ---- */

static _Atomic unsigned stage;

static uint64_t shared_bytes(const struct toy_thread *t) {
    struct gc_group_statistics s;
    EXPECT(gc_groups->measure(gc_groups->of(&t->mutator), &s));
    return s.shared;
}

static void await_epochs(struct toy_thread *t, uint64_t epochs) {
    for (uint64_t end = counter("epochs") + epochs; counter("epochs") < end;) {
        toy_churn(t, 64 * KB);
        toy_nap(t);
    }
}

static void lend_or_borrow(struct toy_thread *t) {
    if (t->index == 1) {
        await_count(t, &stage, 1);
        t->roots[0] = toy_globals[0];
        store_root(t, &toy_globals[0], NULL);
        stage++;
        await_count(t, &stage, 3);
        EXPECT(array_length(toy_get(t->roots[0], 0)) == BALLAST);
        t->roots[0] = NULL;
        stage++;
        await_count(t, &stage, 5);
        return;
    }
    t->roots[0] = toy_new_pair(t);
    toy_set(t, t->roots[0], 0, toy_new_bytes(t, BALLAST));
    store_root(t, &toy_globals[0], t->roots[0]);
    t->roots[0] = NULL;
    stage++;
    await_count(t, &stage, 2);
    await_epochs(t, 5);
    EXPECT(shared_bytes(t) > BALLAST);
    stage++;
    await_count(t, &stage, 4);
    await_epochs(t, 4);
    EXPECT(shared_bytes(t) == 0 && counter("detector.dead.objects") == 0);
    stage++;
}

void free_by_counts(struct toy_thread *t) { toy_run(t, 2, lend_or_borrow); }

/* ---- A group pauses and collects while a thread of another never reaches a safepoint. ---- */

static void collect_or_spin(struct toy_thread *t) {
    static _Atomic unsigned started;
    uint32_t group = gc_groups->of(&t->mutator);
    struct gc_group_statistics s = {0};
    started++;
    await_count(t, &started, 2);
    if (t->index == 1) {
        for (stage = 1; stage == 1;) sched_yield();
        EXPECT(gc_groups->measure(group, &s) && s.cycles == 0);
        return;
    }
    await_count(t, &stage, 1);
    EXPECT(gc_groups->measure(group, &s));
    for (uint64_t end = s.pauses + 3; s.pauses < end; gc_groups->measure(group, &s))
        toy_churn(t, 64 * KB);
    stage = 2;
}

void collect_past_another_group(struct toy_thread *t) { toy_run(t, 2, collect_or_spin); }

/* ---- Heaps are adopted, and their places used again. ---- */

static void add_to_list(struct toy_thread *t) {
    t->roots[0] = toy_tagged(toy_new_pair(t), toy_tag(toy_globals[0]) + 1);
    toy_set(t, t->roots[0], 0, toy_globals[0]);
    store_root(t, &toy_globals[0], t->roots[0]);
    toy_churn(t, 64 * KB);
}

void adopt_many_heaps(struct toy_thread *t) {
    uint32_t length = 3 * GC_MOST_HEAPS;
    for (uint32_t i = 0; i < length; i++) {
        gc_groups->direct(&t->mutator, (int32_t)gc_groups->make(i % 2));
        toy_run(t, 1, add_to_list);
    }
    gc_collect(&t->mutator, "Test");
    EXPECT(counter("adoptions") >= 2 * (uint64_t)GC_MOST_HEAPS);
    for (const struct object *link = toy_globals[0]; link; link = toy_get(link, 0))
        EXPECT(toy_tag(link) == length--);
    EXPECT(length == 0);
}

static void store_without_publishing(struct toy_thread *t) {
    store_root(t, &toy_globals[0], toy_new_pair(t));
    ref_store_raw(toy_slot(toy_globals[0], 1), toy_new_pair(t));
    gc_collect(&t->mutator, "Test");
}

void share_without_a_barrier(struct toy_thread *t) { toy_run(t, 1, store_without_publishing); }
