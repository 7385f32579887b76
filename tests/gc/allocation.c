/* Allocation, and the fast paths as a compiler sees them. */
#include "tests/gc/scenarios.h"

#include <pthread.h>
#include <string.h>

static bool is_all(const struct object *array, uint8_t value) {
    const uint8_t *bytes = array_data(array);
    for (int32_t i = 0; i < array_length(array); i++)
        if (bytes[i] != value) return false;
    return true;
}

/* New memory is zero, and overlaps none of the last few objects. */
void allocate_every_size(struct toy_thread *t) {
    int rounds = strcmp(gc.name, "nogc") == 0 ? 1 : 4;
    for (int round = 0; round < rounds; round++) {
        for (size_t length = 0, i = 0; length < MB; length += 1 + (length / 32), i++) {
            struct object *array = toy_new_bytes(t, length);
            EXPECT(array && (uintptr_t)array % OBJECT_ALIGNMENT == 0 && array->status == 0);
            EXPECT(ref_decode(ref_encode(array)) == array && is_all(array, 0));
            size_t root = i % TOY_ROOTS;
            memset(array_data(array), (int)root + 1, length);
            EXPECT(!t->roots[root] || is_all(t->roots[root], (uint8_t)(root + 1)));
            t->roots[root] = array;
        }
    }
}

static void follow_bump(struct toy_thread *t, size_t size, struct gc_bump bump) {
    char **cursor = (char **)(t->mutator.state + bump.cursor);
    char **limit = (char **)(t->mutator.state + bump.limit);
    EXPECT(bump.bytes >= size && bump.bytes <= size + (size / 4));
    EXPECT(toy_new_bytes(t, size - ARRAY_DATA_OFFSET));
    char *expected = (uintptr_t)*cursor + bump.bytes <= (uintptr_t)*limit ? *cursor : NULL;
    EXPECT((char *)gc.fast.try_allocate(&t->mutator, size) == expected);
    EXPECT(!expected || *cursor == expected + bump.bytes);
}

void follow_the_declared_shapes(struct toy_thread *t) {
    struct gc_bump bump;
    EXPECT(gc.bump_for_size(OBJECT_HEADER_SIZE, &bump));
    for (size_t size = ARRAY_DATA_OFFSET; size < 20 * KB; size += OBJECT_ALIGNMENT)
        if (gc.bump_for_size(size, &bump)) follow_bump(t, size, bump);

    if (gc.barrier == GC_BARRIER_CARD) {
        struct object *array = toy_new_refs(t, 1000);
        uint8_t *card =
            (uint8_t *)gc.card_table + ((uintptr_t)toy_slot(array, 900) >> gc.card_shift);
        EXPECT(gc.card_table < 2 * GB && *card != gc.card_dirty);
        toy_set(t, array, 900, array);
        EXPECT(*card == gc.card_dirty);
    }

    if (gc.barrier == GC_BARRIER_GUARDED && gc.card_shift) {
        gc_collect(&t->mutator, "Test"); /* so none is in progress */
        struct object *array = toy_new_refs(t, 1000);
        uint8_t *card = *(uint8_t **)(t->mutator.state + gc.cards) +
                        ((uintptr_t)toy_slot(array, 900) >> gc.card_shift);
        EXPECT(ref_encode(array) < *(uint32_t *)(t->mutator.state + gc.guard));
        EXPECT(*card != gc.card_dirty);
        toy_set(t, array, 900, array);
        EXPECT(*card == gc.card_dirty);
    }

    size_t length = (size_t)(gc.bitcode_end - gc.bitcode);
    char *name = xformat("gc_fast_%s_try_store", gc.name);
    EXPECT(memcmp(gc.bitcode, "BC\xc0\xde", 4) == 0 &&
           memmem(gc.bitcode, length, name, strlen(name)));
}

void copy_overlapping_slots(struct toy_thread *t) {
    enum { LENGTH = 24, HALF = LENGTH / 2 };
    struct object *values[LENGTH];
    struct object *array = toy_new_refs(t, LENGTH);
    for (size_t i = 0; i < LENGTH; i++) values[i] = toy_new_pair(t);
    EXPECT(gc_statistics().cycles == 0); /* so nothing has moved */

    for (size_t choice = 0; choice < HALF * HALF * HALF; choice++) {
        size_t from = choice % HALF, to = choice / HALF % HALF, count = choice / HALF / HALF;
        for (size_t i = 0; i < LENGTH; i++) toy_set(t, array, i, values[i]);
        EXPECT(gc.fast.try_copy(&t->mutator, array, toy_slot(array, to), toy_slot(array, from),
                                count));
        for (size_t i = 0; i < LENGTH; i++)
            EXPECT(toy_get(array, i) == values[i - to < count ? i - to + from : i]);
    }
}

void allocate_longest_array(struct toy_thread *t) {
    t->roots[0] = toy_tagged(toy_new_bytes(t, INT32_MAX), 1);
    ((char *)array_data(t->roots[0]))[INT32_MAX - 1] = 7;
    t->roots[1] = toy_tagged(toy_new_pair(t), 2);
    gc_collect(&t->mutator, "Test");
    EXPECT(((char *)array_data(t->roots[0]))[INT32_MAX - 1] == 7 && toy_tag(t->roots[1]) == 2);
    EXPECT(gc_statistics().used > INT32_MAX && !toy_new_refs(t, INT32_MAX));
}

enum { CROWD = 1000 };
static pthread_barrier_t crowd;

static void join_crowd(struct toy_thread *t) {
    t->roots[0] = toy_tagged(toy_new_pair(t), t->index);
    for (int round = 0; round < 2; round++) {
        toy_churn(t, 40 * KB);
        toy_block(t);
        pthread_barrier_wait(&crowd);
        toy_unblock(t);
    }
    EXPECT(toy_tag(t->roots[0]) == t->index);
}

void run_a_thousand_threads(struct toy_thread *t) {
    pthread_barrier_init(&crowd, NULL, CROWD);
    toy_run(t, CROWD, join_crowd);
    EXPECT(gc_statistics().cycles > 0 && gc_statistics().cycles < 200);
}
