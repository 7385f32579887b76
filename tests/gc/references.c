/* What is cleared, what is kept, and in what order. */
#include "tests/gc/scenarios.h"

enum { TARGET, KEPT, WEAK, LIVE_WEAK, SOFT, FINAL, OTHER_FINAL, INNER, PHANTOM };

/* Empties the pending list, as the Reference Handler does. Returns the sum of the tags. */
static uint64_t take_pending(struct toy_thread *t) {
    uint64_t sum = 0;
    while (toy_pending) {
        struct object *reference = toy_pending;
        sum += toy_tag(reference);
        toy_pending = toy_get(reference, TOY_DISCOVERED);
        toy_set(t, reference, TOY_DISCOVERED, NULL);
    }
    return sum;
}

/* A reference to the object in one root, kept in another, and tagged with that root's bit. */
static void refer(struct toy_thread *t, unsigned root, enum gc_kind kind, unsigned to) {
    t->roots[root] = toy_tagged(toy_new_reference(t, kind, &t->roots[to]), 1U << root);
}

static struct object *referent(struct toy_thread *t, unsigned root) {
    return toy_referent(t, t->roots[root]);
}

static void collect_fully(struct toy_thread *t) { gc_collect(&t->mutator, "Test"); }

/* Under a generational collector, this is a young cycle. If that is concurrent, the thread waits
 * once it has begun, or the next could be due in the middle of a test. */
void collect_by_allocating(struct toy_thread *t) {
    struct gc_statistics before = gc_statistics(), now = before;
    for (; now.cycles == before.cycles && now.handshakes == before.handshakes;
         now = gc_statistics())
        toy_churn(t, KB);
    toy_block(t);
    gc_await_cycle(before.cycles + 1);
    toy_unblock(t);
}

static void under_both_cycles(struct toy_thread *t,
                              void (*test)(struct toy_thread *, scenario_fn *)) {
    test(t, collect_by_allocating);
    for (unsigned i = 0; i < TOY_ROOTS; i++) t->roots[i] = NULL;
    test(t, collect_fully);
}

static void clear_weak(struct toy_thread *t, scenario_fn *collect) {
    toy_weak_roots[0] = t->roots[TARGET] = toy_new_pair(t);
    toy_weak_roots[1] = t->roots[KEPT] = toy_new_pair(t);
    refer(t, WEAK, GC_WEAK_REFERENCE, TARGET);
    refer(t, PHANTOM, GC_PHANTOM_REFERENCE, TARGET);
    refer(t, LIVE_WEAK, GC_WEAK_REFERENCE, KEPT);
    toy_new_reference(t, GC_WEAK_REFERENCE, &t->roots[TARGET]); /* itself dead, so never pending */
    t->roots[TARGET] = NULL;
    refer(t, INNER, GC_WEAK_REFERENCE, TARGET); /* to null, so never pending */
    collect(t);
    EXPECT(!referent(t, WEAK) && !referent(t, PHANTOM) && !toy_weak_roots[0]);

    /* A second cycle keeps the list, and adds to it. */
    t->roots[TARGET] = toy_new_pair(t);
    refer(t, SOFT, GC_WEAK_REFERENCE, TARGET);
    t->roots[TARGET] = NULL;
    collect(t);
    EXPECT(take_pending(t) == (1 << WEAK | 1 << PHANTOM | 1 << SOFT));

    for (int i = 0; i < 5; i++) collect(t);
    EXPECT(referent(t, LIVE_WEAK) == t->roots[KEPT] && toy_weak_roots[1] == t->roots[KEPT]);
    EXPECT(!toy_pending);
}

void clear_weak_references(struct toy_thread *t) { under_both_cycles(t, clear_weak); }

void clear_soft_references(struct toy_thread *t) {
    t->roots[TARGET] = toy_tagged(toy_new_bytes(t, gc_statistics().maximum / 16 * 9), 7);
    refer(t, SOFT, GC_SOFT_REFERENCE, TARGET);
    refer(t, WEAK, GC_WEAK_REFERENCE, TARGET);
    t->roots[TARGET] = NULL;
    toy_churn(t, 32 * MB);
    collect_fully(t);
    EXPECT(toy_tag(referent(t, SOFT)) == 7 && referent(t, WEAK) == referent(t, SOFT));

    EXPECT(toy_new_bytes(t, gc_statistics().maximum / 16 * 9));
    EXPECT(!referent(t, SOFT) && !referent(t, WEAK) && take_pending(t) == (1 << SOFT | 1 << WEAK));
}

/* A cache must not keep the heap so full that cycles come back to back. */
void clear_soft_before_exhaustion(struct toy_thread *t) {
    t->roots[TARGET] = toy_new_bytes(t, gc_statistics().maximum / 32 * 29);
    refer(t, SOFT, GC_SOFT_REFERENCE, TARGET);
    t->roots[TARGET] = NULL;
    EXPECT(referent(t, SOFT));
    for (uint64_t first = gc_statistics().full_cycles; gc_statistics().full_cycles < first + 2;)
        t->roots[toy_random(t, 2) ? KEPT : INNER] = toy_new_bytes(t, 300 * KB);
    EXPECT(!referent(t, SOFT));
}

/* Two finalizable objects, of which the first holds the second and a weak reference. */
static void make_finalizable(struct toy_thread *t) {
    t->roots[KEPT] = toy_new_pair(t);
    refer(t, INNER, GC_WEAK_REFERENCE, KEPT);
    t->roots[KEPT] = toy_tagged(toy_new_pair(t), 8);
    toy_weak_roots[0] = t->roots[TARGET] = toy_tagged(toy_new_pair(t), 7);
    toy_set(t, t->roots[TARGET], 0, t->roots[KEPT]);
    toy_set(t, t->roots[TARGET], 1, t->roots[INNER]);
    refer(t, FINAL, GC_FINAL_REFERENCE, TARGET);
    refer(t, OTHER_FINAL, GC_FINAL_REFERENCE, KEPT);
    refer(t, WEAK, GC_WEAK_REFERENCE, TARGET);
    refer(t, PHANTOM, GC_PHANTOM_REFERENCE, TARGET);
    t->roots[TARGET] = t->roots[KEPT] = t->roots[INNER] = NULL;
}

static void finalize(struct toy_thread *t, scenario_fn *collect) {
    make_finalizable(t);
    collect(t);
    EXPECT(take_pending(t) == (1 << WEAK | 1 << FINAL | 1 << OTHER_FINAL | 1 << INNER));
    for (int i = 0; i < 5; i++) {
        struct object *target = referent(t, FINAL);
        EXPECT(toy_tag(target) == 7 && toy_get(target, 0) == referent(t, OTHER_FINAL));
        EXPECT(toy_get(t->roots[FINAL], TOY_NEXT) == t->roots[FINAL] && !referent(t, WEAK));
        EXPECT(referent(t, PHANTOM) == target && toy_weak_roots[0] == target && !toy_pending);
        collect(t);
    }
    t->roots[FINAL] = NULL; /* the finalizer has run */
    collect_fully(t);
    EXPECT(take_pending(t) == 1 << PHANTOM && !referent(t, PHANTOM) && !toy_weak_roots[0]);
}

void finalize_in_order(struct toy_thread *t) { under_both_cycles(t, finalize); }

/* Enough to recruit workers and overflow a survivor space. Each must be pending exactly once. */
void clear_many_references(struct toy_thread *t) {
    enum { COUNT = 200000 };
    static const enum gc_kind kinds[] = {GC_WEAK_REFERENCE, GC_FINAL_REFERENCE,
                                         GC_PHANTOM_REFERENCE};
    uint64_t expected = 0;
    t->roots[INNER] = toy_new_refs(t, COUNT);
    for (uint32_t i = 0; i < COUNT; i++) {
        t->roots[TARGET] = toy_tagged(toy_new_pair(t), i);
        struct object *reference =
            toy_tagged(toy_new_reference(t, kinds[i % 3], &t->roots[TARGET]), i);
        toy_set(t, t->roots[INNER], i, reference);
        if (i % 2) toy_set(t, reference, TOY_ATTACHMENT, t->roots[TARGET]);
        expected += i % 2 ? 0 : i;
    }
    collect_by_allocating(t);
    collect_fully(t);
    EXPECT(take_pending(t) == expected);
    for (uint32_t i = 0; i < COUNT; i++) {
        bool kept = i % 2 || kinds[i % 3] == GC_FINAL_REFERENCE;
        EXPECT(toy_tag(toy_referent(t, toy_get(t->roots[INNER], i))) == (kept ? i : 0));
    }
}
