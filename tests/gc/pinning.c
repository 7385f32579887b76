/* Pins, held as a native call holds them: two at a time, by a thread that does not poll. */
#include "tests/gc/scenarios.h"

#include <string.h>
#include <unistd.h>

enum { PINNERS = 3, ALLOCATORS = 3, LENGTH = 3000 };

static _Atomic unsigned allocators_left = ALLOCATORS;

static void linger_in_native_code(struct toy_thread *t) {
    toy_block(t);
    usleep(toy_random(t, 200));
    toy_unblock(t);
}

static void pin_two(struct toy_thread *t, uint8_t value) {
    uint8_t *data[2];
    for (int i = 0; i < 2; i++) t->roots[i] = toy_tagged(toy_new_bytes(t, LENGTH), 1);
    for (int i = 0; i < 2; i++) {
        gc_pin(&t->mutator, &t->roots[i]);
        data[i] = array_data(t->roots[i]);
        linger_in_native_code(t);
    }
    for (int i = 0; i < 2; i++) {
        EXPECT(data[i] == array_data(t->roots[i]));
        memset(data[i], value, LENGTH);
        gc_unpin(&t->mutator, t->roots[i]);
    }
    toy_churn(t, 10 * KB);
    for (int i = 0; i < 2; i++) EXPECT(((uint8_t *)array_data(t->roots[i]))[LENGTH - 1] == value);
}

static void pin_or_allocate(struct toy_thread *t) {
    if (t->index < PINNERS) {
        for (uint8_t value = 0; allocators_left; value++) pin_two(t, value);
        return;
    }
    for (unsigned i = 0; i < toy_scaled(10); i++) {
        toy_churn(t, 6 * MB);
        gc_collect(&t->mutator, "Test");
    }
    allocators_left--;
}

void pin_among_allocators(struct toy_thread *t) {
    toy_run(t, PINNERS + ALLOCATORS, pin_or_allocate);
    /* One concurrent cycle serves all who asked before it began. */
    EXPECT(gc_statistics().full_cycles / toy_scaled(10) >=
           (gc_statistics().pauses ? ALLOCATORS : 1));
}

static void pin_or_mutate(struct toy_thread *t) {
    if (t->index == 0) {
        mutate_across_nodes(t);
        allocators_left = 0;
    }
    for (uint8_t value = 0; allocators_left; value++) pin_two(t, value);
}

void mutate_across_nodes_with_pins(struct toy_thread *t) {
    toy_run(t, 2, pin_or_mutate);
    EXPECT(counted("promotion.failures") > 0);
}

static void end_with_a_pin(struct toy_thread *t) {
    t->roots[0] = toy_new_bytes(t, LENGTH);
    gc_pin(&t->mutator, &t->roots[0]);
}

/* JNI forbids all this, but none of it may hang. */
void allocate_while_pinned(struct toy_thread *t) {
    end_with_a_pin(t);
    struct object *pinned = t->roots[0];
    toy_churn(t, 7 * MB); /* more than a young space, and less than a semispace */
    t->roots[1] = toy_new_self_described(t, TOY_SHAPES - 1); /* by now it is old from the start */
    gc_collect(&t->mutator, "Test");
    EXPECT(t->roots[0] == pinned && t->roots[1]);
    gc_unpin(&t->mutator, pinned);
    toy_run(t, 1, end_with_a_pin);
    for (uint32_t i = 0; i < 32; i++) {
        struct object *young = toy_tagged(toy_new_pair(t), i);
        toy_set(t, t->roots[1], i, young);
        toy_churn(t, MB);
    }
    for (uint32_t i = 0; i < 32; i++) EXPECT(toy_tag(toy_get(t->roots[1], i)) == i);
}
