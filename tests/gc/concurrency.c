/* Threads that race a collector which runs beside them. */
#include "gc/groups.h"
#include "tests/gc/scenarios.h"

#include <sched.h>
#include <string.h>
#include <unistd.h>

/* ---- Races. All threads share one table, and move objects between it and their own roots. ---- */

enum { RACERS = 4, TABLE_SLOTS = 64, RACE_CYCLES = 150, MAGIC = 0x5a5a5 };

static struct object *table(void) { return toy_globals[0]; }

/* A cell that has been freed and used again has lost its tag. The verifier catches the rest. */
static struct object *checked(struct object *object) {
    EXPECT(!object || toy_tag(object) == MAGIC);
    return object;
}

static bool is_reference(const struct object *object) {
    return object_type(object)->kind >= GC_SOFT_REFERENCE;
}

static void store_root(struct toy_thread *t, struct object **root, struct object *value) {
    EXPECT(gc.fast.try_store_root(&t->mutator, root, value));
}

/* The last one or two slots of an object are the program's own. */
static size_t own_slot(struct toy_thread *t, const struct object *object) {
    return is_reference(object) ? TOY_ATTACHMENT : toy_random(t, 2);
}

static void swap_with_table(struct toy_thread *t, struct object **root, size_t index) {
    struct object *found = toy_get(table(), index);
    EXPECT(gc.fast.try_swap(&t->mutator, table(), toy_slot(table(), index), &found, *root));
    *root = found;
}

static void take_a_step(struct toy_thread *t) {
    struct object **a = &t->roots[toy_random(t, 3)], **b = &t->roots[toy_random(t, 3)];
    size_t index = toy_random(t, TABLE_SLOTS - 4);
    struct object **global = &toy_globals[1 + (index % 4)], **weak = &toy_weak_roots[index % 8];
    enum gc_kind kind = index % 8 ? GC_WEAK_REFERENCE : GC_FINAL_REFERENCE;
    switch (toy_random(t, 16)) {
    case 0:
    case 1: *a = toy_tagged(toy_new_pair(t), MAGIC); break;
    case 2: *a = toy_tagged(toy_new_reference(t, kind, b), MAGIC); break;
    case 3: *a = toy_get(table(), index); break;
    case 4: toy_set(t, table(), index, *a); break;
    case 5: swap_with_table(t, a, index); break;
    case 6:
    case 7: *a = *b ? toy_get(*b, own_slot(t, *b)) : NULL; break;
    case 8:
    case 9:
        if (*a) toy_set(t, *a, own_slot(t, *a), *b);
        break;
    case 10: *a = *b && is_reference(*b) ? toy_referent(t, *b) : NULL; break;
    case 11: *a = __atomic_load_n(global, __ATOMIC_ACQUIRE); break;
    case 12: store_root(t, index % 2 ? global : weak, *a); break;
    case 13: *a = gc_read_weak_root(&t->mutator, __atomic_load_n(weak, __ATOMIC_ACQUIRE)); break;
    case 14:
        EXPECT(gc.fast.try_copy(&t->mutator, table(), toy_slot(table(), index),
                                toy_slot(table(), toy_random(t, TABLE_SLOTS - 4)), 3));
        break;
    default: toy_new_pair(t); break;
    }
    checked(*a);
}

static void take_steps(struct toy_thread *t) {
    t->seed += gc_statistics().handshakes;
    for (int i = 0; i < 2000; i++) take_a_step(t);
}

/* The first racer keeps starting threads, so that some begin and end in each phase. */
static void race(struct toy_thread *t) {
    while (gc_statistics().cycles < toy_scaled(RACE_CYCLES)) {
        if (t->index == 0) {
            toy_run(t, 1, take_steps);
        } else {
            take_steps(t);
        }
        store_root(t, &toy_pending, NULL);
    }
}

void race_the_collector(struct toy_thread *t) {
    store_root(t, &toy_globals[0], toy_new_refs(t, TABLE_SLOTS));
    toy_run(t, RACERS, race);
    EXPECT(gc_groups || gc_statistics().pauses == 0);
}

/* ---- One thread is held in each of its handshakes until another has got on. ---- */

enum { HELD, RUNNER, REQUESTER, STEPS_PER_HOLD = 1000, HANDSHAKES_PER_CYCLE = 5 };

static _Atomic unsigned steps, holds, started;
static _Atomic bool is_over;

static void hold(struct toy_thread *t) {
    if (t->index != HELD) return;
    for (unsigned before = steps; steps < before + STEPS_PER_HOLD && !is_over;) sched_yield();
    holds++;
}

static void play_a_part(struct toy_thread *t) {
    started++;
    if (t->index == REQUESTER) {
        while (started <= REQUESTER) toy_poll(t);
        gc_collect(&t->mutator, "Test");
        is_over = true;
    }
    for (; !is_over; sched_yield()) {
        toy_poll(t);
        if (t->index != RUNNER) continue;
        take_a_step(t);
        steps++;
    }
}

void run_past_a_held_thread(struct toy_thread *t) {
    store_root(t, &toy_globals[0], toy_new_refs(t, TABLE_SLOTS));
    toy_in_handshake = hold;
    toy_run(t, 3, play_a_part);
    EXPECT(holds >= HANDSHAKES_PER_CYCLE && steps >= HANDSHAKES_PER_CYCLE * STEPS_PER_HOLD);
    EXPECT(gc_statistics().full_cycles == 1 && gc_statistics().pauses == 0);
}

/* ---- Aging. A partial cycle clears a weak root just if its object is still young. ---- */

static bool dies_in_a_partial_cycle(struct toy_thread *t, int cycles_survived) {
    store_root(t, &toy_weak_roots[0], t->roots[0] = toy_new_pair(t));
    for (int i = 0; i < cycles_survived; i++) collect_by_allocating(t);
    t->roots[0] = NULL;
    collect_by_allocating(t);
    return !toy_weak_roots[0];
}

void promote_at_the_threshold(struct toy_thread *t) {
    EXPECT(dies_in_a_partial_cycle(t, 3) && !dies_in_a_partial_cycle(t, 4));
    EXPECT(gc_statistics().full_cycles == 0);
    gc_collect(&t->mutator, "Test");
    EXPECT(!toy_weak_roots[0]);
}

/* ---- Pacing. The first thread holds a cycle up until the second has had to stall. ---- */

static void note_stalls(const char *name, uint64_t total, void *stalls) {
    if (strcmp(name, "stalls") == 0) *(uint64_t *)stalls = total;
}

static void dawdle_or_allocate(struct toy_thread *t) {
    started++;
    if (t->index == 0) {
        for (uint64_t stalls = 0; !stalls && gc_statistics().used < 7 * MB; usleep(100))
            gc_each_counter(note_stalls, &stalls);
        return;
    }
    while (started < 2) toy_poll(t);
    toy_churn(t, 2 * gc_statistics().maximum);
}

void outrun_the_collector(struct toy_thread *t) { toy_run(t, 2, dawdle_or_allocate); }
