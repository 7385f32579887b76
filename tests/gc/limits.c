/* The heap's size: exhaustion, growth, fragmentation and the statistics. */
#include "base/os.h"
#include "tests/gc/scenarios.h"

#include <stdlib.h>
#include <string.h>

/* Hoards arrays in a list from the first root. Returns the bytes that it got. */
static size_t hoard(struct toy_thread *t, size_t length, size_t enough) {
    size_t bytes = 0;
    for (; bytes < enough; bytes += array_size(0, length) + 16) {
        struct object *node = toy_new_pair(t);
        if (!node) break;
        toy_set(t, node, 0, t->roots[0]);
        t->roots[0] = node;
        struct object *array = toy_new_bytes(t, length);
        if (!array) break;
        memset(array_data(array), 1, length);
        toy_set(t, t->roots[0], 1, array);
    }
    return bytes;
}

static size_t resident_bytes(void) {
    char line[128];
    FILE *file = fopen("/proc/self/statm", "r");
    EXPECT(file && fgets(line, sizeof line, file) && fclose(file) == 0);
    return strtoul(line + strcspn(line, " "), NULL, 10) * 4 * KB;
}

void exhaust_without_collecting(struct toy_thread *t) {
    size_t bytes = hoard(t, 400, SIZE_MAX);
    EXPECT(bytes > 7 * MB && bytes <= 8 * MB && gc_statistics().cycles == 0);
}

void exhaust_and_recover(struct toy_thread *t) {
    static const size_t lengths[] = {400, 5000, 20000, MB, 100};
    size_t maximum = gc_statistics().maximum;
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        size_t bytes = hoard(t, lengths[i], SIZE_MAX);
        EXPECT(bytes > maximum / 4 * 3 && bytes <= maximum);
        t->roots[0] = NULL;
        toy_churn(t, maximum);
    }
    EXPECT(!toy_new_bytes(t, maximum) && !toy_new_refs(t, INT32_MAX));
    EXPECT(toy_new_bytes(t, maximum / 8 * 7));
}

enum { FILLERS = 8 };

static void hoard_and_churn(struct toy_thread *t) {
    size_t share = gc_statistics().maximum / 3 * 2 / FILLERS;
    EXPECT(hoard(t, 200, share) >= share);
    for (unsigned i = 0; i < toy_scaled(20); i++) {
        toy_churn(t, 200 * KB);
        EXPECT(toy_new_bytes(t, 300 * KB));
    }
}

/* No thread may lose to others the room that its own cycle made. */
void fill_from_many_threads(struct toy_thread *t) { toy_run(t, FILLERS, hoard_and_churn); }

void grow_and_shrink(struct toy_thread *t) {
    struct gc_statistics first = gc_statistics();
    size_t copies = 256 * MB / first.maximum, most = 160 * MB / copies; /* a semispace has two */
    EXPECT(copies <= 2 && first.initial * copies == 4 * MB && first.maximum * copies == 256 * MB);
    EXPECT(first.committed <= 8 * MB);
    EXPECT(resident_bytes() < 8 * MB);

    EXPECT(hoard(t, 1000, most) >= most);
    struct gc_statistics full = gc_statistics();
    EXPECT(full.used >= most && full.used <= full.committed && full.committed <= full.maximum);
    EXPECT(full.side_bytes > MB && full.side_bytes < 256 * MB - full.maximum + (16 * MB));
    EXPECT(full.pauses <= full.cycles);
    EXPECT(full.handshakes || (full.full_cycles > 0 && full.pause_nanos > 0));

    t->roots[0] = NULL;
    gc_collect(&t->mutator, "Test");
    EXPECT(gc_statistics().used < MB && resident_bytes() < 100 * MB);
}

void take_a_share_of_memory(UNUSED struct toy_thread *t) {
    EXPECT(os_memory() / 200 * 3 / MB - (gc_statistics().maximum / MB) <= 1);
    EXPECT(MAX(os_memory() / 200, 8 * MB) / MB - (gc_statistics().initial / MB) <= 1);
}

/* Small survivors lie between the dead arrays, and each new array is too big for any old hole. */
void allocate_among_fragments(struct toy_thread *t) {
    size_t half = gc_statistics().maximum / 2;
    for (size_t length = 32 * KB; length <= half; length *= 2) {
        t->roots[1] = toy_new_refs(t, half / length);
        for (size_t i = 0; i < half / length; i++) {
            struct object *array = toy_new_bytes(t, length);
            EXPECT(array);
            memset(array_data(array), 1, length);
            toy_set(t, t->roots[1], i, array);
            if (i % 2) EXPECT(hoard(t, 17 * KB, 1) > 0);
        }
    }
    EXPECT(resident_bytes() < (32 * MB) + (24 * MB));
}

void count_stress_cycles(struct toy_thread *t) {
    for (size_t bytes = 0; bytes < 100 * (64 * KB); bytes += 16) EXPECT(toy_new_pair(t));
    EXPECT(gc_statistics().cycles >= 95 && gc_statistics().cycles <= 105);
}

void collect_once(struct toy_thread *t) {
    toy_churn(t, 2 * MB);
    gc_collect(&t->mutator, "System.gc()");
}

/* A survivor in every block leaves a collector that moves nothing with no free page. */
void allocate_among_sparse_survivors(struct toy_thread *t) {
    enum { LENGTH = 100, KEPT = 16, LARGE = 256 * KB };
    size_t heap = gc_statistics().maximum, count = heap / 4 * 3 / 128;
    t->roots[0] = toy_new_refs(t, count);
    for (size_t i = 0; i < count; i++) {
        struct object *small = toy_new_bytes(t, LENGTH);
        EXPECT(small);
        toy_set(t, t->roots[0], i, small);
    }
    for (size_t i = 0; i < count; i++)
        if (i % KEPT) toy_set(t, t->roots[0], i, NULL);
    for (size_t i = 0; i < heap / 2 / LARGE; i++) {
        struct object *large = toy_new_bytes(t, LARGE);
        EXPECT(large);
        toy_set(t, t->roots[0], (i * KEPT) + 1, large);
    }
}
