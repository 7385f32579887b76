/* The generations of ps: promotion failure, and each rule of its sizing. */
#include "gc/common/counters.h"
#include "gc/ps/policy.h"
#include "tests/gc/scenarios.h"

#include <sys/resource.h>

enum { PAIR_BYTES = 16 };

uint64_t counted(const char *name) { return *counter_named(name); }

size_t peak_resident_bytes(void) {
    struct rusage usage;
    EXPECT(getrusage(RUSAGE_SELF, &usage) == 0);
    return (size_t)usage.ru_maxrss * KB;
}

void churn_until_cycle(struct toy_thread *t) {
    for (uint64_t cycles = gc_statistics().cycles; gc_statistics().cycles == cycles;)
        toy_churn(t, 16 * KB);
}

void keep_list(struct toy_thread *t, struct object **root, size_t bytes) {
    for (size_t i = 0; i < bytes / PAIR_BYTES; i++) {
        struct object *node = toy_tagged(toy_new_pair(t), toy_tag(*root) + 1);
        toy_set(t, node, 0, *root);
        *root = node;
    }
}

/* Eden is over twice the old generation, and all of it survives. */
void fail_promotion_within_maximum(struct toy_thread *t) {
    size_t before = peak_resident_bytes();
    keep_list(t, &t->roots[0], 56 * MB);
    EXPECT(counted("promotion.failures") > 0);
    struct gc_statistics now = gc_statistics();
    EXPECT(peak_resident_bytes() - before <= now.maximum + now.side_bytes + (10 * MB));

    uint32_t expected = 56 * MB / PAIR_BYTES;
    for (struct object *node = t->roots[0]; node; node = toy_get(node, 0))
        EXPECT(toy_tag(node) == expected--);
    EXPECT(expected == 0);
}

static void keep_for_one_cycle(struct toy_thread *t, size_t bytes, unsigned cycles) {
    while (cycles--) {
        keep_list(t, &t->roots[0], bytes);
        churn_until_cycle(t);
        t->roots[0] = NULL;
    }
}

void adapt_survivors(struct toy_thread *t) {
    EXPECT(ps_heap.to->capacity == 3 * MB);
    keep_for_one_cycle(t, 5 * MB, 3);
    uint64_t promoted = counted("promoted.bytes");
    EXPECT(promoted > MB && ps_heap.to->capacity >= 7 * MB);
    keep_for_one_cycle(t, 5 * MB, 3);
    EXPECT(counted("promoted.bytes") == promoted);
    keep_for_one_cycle(t, 0, 20);
    EXPECT(ps_heap.to->capacity < 2 * MB && ps_heap.eden.capacity > 20 * MB);
}

/* What lives long is soon copied only once; what dies in `from` is then aged again. */
void adapt_tenuring(struct toy_thread *t) {
    for (int i = 0; i < 30; i++) {
        keep_list(t, &t->roots[1], 640 * KB);
        churn_until_cycle(t);
    }
    EXPECT(counted("promoted.bytes") > 17 * MB && counted("survived.bytes") < 8 * MB);
    keep_for_one_cycle(t, 640 * KB, 10);
    uint64_t promoted = counted("promoted.bytes");
    keep_for_one_cycle(t, 640 * KB, 10);
    EXPECT(counted("promoted.bytes") == promoted);
}

void keep_fixed_sizes(struct toy_thread *t) {
    keep_list(t, &t->roots[0], MB);
    for (int age = 1; age <= 6; age++) {
        churn_until_cycle(t);
        EXPECT(ps_is_young(t->roots[0]) == (age <= 5));
        EXPECT(ps_heap.eden.capacity == 4 * MB && ps_heap.to->capacity == 2 * MB);
    }
}

/* No machine copies a list of half a million nodes in a millisecond. */
void shrink_for_pauses(struct toy_thread *t) {
    size_t first = ps_policy.young;
    keep_list(t, &t->roots[0], 40 * MB);
    EXPECT(ps_policy.young < first);
}

void grow_for_throughput(struct toy_thread *t) {
    size_t first = ps_policy.young;
    keep_list(t, &t->roots[0], 60 * MB);
    EXPECT(ps_policy.young > first);
}

void leave_a_fifth_free(struct toy_thread *t) {
    keep_list(t, &t->roots[0], 8 * MB);
    gc_collect(&t->mutator, "Test");
    EXPECT(gc_statistics().committed / MB == 10 + 1);
}
