/* Random graphs, compared with a shadow that no collector touches; and damaged ones. */
#include "base/vector.h"
#include "tests/gc/scenarios.h"

#include <string.h>

/* An object's tag is its index among the shadows. Tag 0 is null, and tag 1 the table. */
struct shadow {
    uint32_t *slots;
    size_t slot_count;
    size_t byte_count;
    struct object *seen_at;
};

struct graph {
    struct toy_thread *thread; /* its first root is a table, through which all is reached */
    VECTOR(struct shadow) shadows;
};

static struct object *add(struct graph *g, struct object *object, size_t byte_count) {
    uint32_t tag = (uint32_t)g->shadows.count;
    size_t count = toy_slot_count(toy_tagged(object, tag));
    memset(array_data(object), (uint8_t)tag, byte_count);
    vector_push(&g->shadows,
                (struct shadow){xcalloc(count + 1, sizeof tag), count, byte_count, NULL});
    return object;
}

static struct object *add_random(struct graph *g) {
    struct toy_thread *t = g->thread;
    uint32_t choice = toy_random(t, 2000);
    if (choice == 0) return add(g, toy_new_refs(t, toy_random(t, 30000)), 0);
    if (choice < 6) return add(g, toy_new_self_described(t, toy_random(t, TOY_SHAPES)), 0);
    if (choice < 100) return add(g, toy_new_wide(t), 0);
    if (choice < 500) return add(g, toy_new_refs(t, toy_random(t, 30)), 0);
    if (choice >= 1700) return add(g, toy_new_patterned(t, toy_random(t, TOY_PATTERNS)), 0);
    if (choice >= 800) return add(g, toy_new_pair(t), 0);
    size_t length = toy_random(t, choice < 503 ? 20000 : 300);
    return add(g, toy_new_bytes(t, length), length);
}

static uint32_t *shadow_slots(struct graph *g, const struct object *object) {
    return g->shadows.at[toy_tag(object)].slots;
}

static uint32_t random_slot(struct graph *g, const struct object *object) {
    return toy_random(g->thread, (uint32_t)toy_slot_count(object));
}

/* A short walk from the table. */
static struct object *pick(struct graph *g, bool with_slots) {
    struct object *at = g->thread->roots[0];
    for (uint32_t steps = toy_random(g->thread, 4); steps && toy_slot_count(at); steps--) {
        struct object *next = toy_get(at, random_slot(g, at));
        if (next && (!with_slots || toy_slot_count(next))) at = next;
    }
    return at;
}

static void link_to(struct graph *g, struct object *value) {
    struct object *holder = pick(g, true);
    size_t index = random_slot(g, holder);
    if (toy_random(g->thread, 4)) {
        toy_set(g->thread, holder, index, value);
    } else {
        struct object *expected = toy_get(holder, index);
        EXPECT(gc.fast.try_swap(&g->thread->mutator, holder, toy_slot(holder, index), &expected,
                                value));
        EXPECT(toy_tag(expected) == shadow_slots(g, holder)[index]);
    }
    shadow_slots(g, holder)[index] = toy_tag(value);
}

static bool are_adjacent(const struct object *object, size_t first, size_t count) {
    return toy_slot(object, first + count - 1) == toy_slot(object, first) + count - 1;
}

static void copy_slots(struct graph *g) {
    struct object *to = pick(g, true), *from = pick(g, true);
    size_t to_index = random_slot(g, to), from_index = random_slot(g, from);
    size_t count = MIN(toy_slot_count(to) - to_index, toy_slot_count(from) - from_index);
    count = MIN(count, 300);
    while (!are_adjacent(to, to_index, count) || !are_adjacent(from, from_index, count)) count--;
    EXPECT(gc.fast.try_copy(&g->thread->mutator, to, toy_slot(to, to_index),
                            toy_slot(from, from_index), count));
    memmove(shadow_slots(g, to) + to_index, shadow_slots(g, from) + from_index,
            count * sizeof(uint32_t));
}

static void compare(struct graph *g) {
    VECTOR(struct object *) stack = {0};
    for (size_t i = 0; i < g->shadows.count; i++) g->shadows.at[i].seen_at = NULL;
    vector_push(&stack, g->thread->roots[0]);
    while (stack.count) {
        struct object *object = vector_pop(&stack);
        struct shadow *shadow = &g->shadows.at[toy_tag(object)];
        if (shadow->seen_at == object) continue;
        EXPECT(!shadow->seen_at); /* or the object has two copies */
        shadow->seen_at = object;
        EXPECT(toy_slot_count(object) == shadow->slot_count);
        for (size_t i = 0; i < shadow->byte_count; i++)
            EXPECT(((uint8_t *)array_data(object))[i] == (uint8_t)toy_tag(object));
        for (size_t i = 0; i < shadow->slot_count; i++) {
            EXPECT(toy_tag(toy_get(object, i)) == shadow->slots[i]);
            if (shadow->slots[i]) vector_push(&stack, toy_get(object, i));
        }
    }
    vector_free(&stack);
}

static void take_step(struct graph *g, unsigned step) {
    link_to(g, add_random(g));
    if (step % 3 == 0) link_to(g, step % 9 ? pick(g, false) : NULL);
    if (step % 1000 == 0) copy_slots(g);
    toy_churn(g->thread, 1);
}

static void mutate(struct toy_thread *t, size_t table_slots, unsigned steps) {
    struct graph g = {.thread = t};
    steps = toy_scaled(steps);
    vector_push(&g.shadows, (struct shadow){0});
    t->roots[0] = add(&g, toy_new_refs(t, table_slots), 0);
    for (unsigned step = 1; step <= steps; step++) {
        take_step(&g, step);
        if (step % (steps / 8) == 0) compare(&g);
        if (step % (steps / 3) == 0) gc_collect(&t->mutator, "Test");
    }
    compare(&g);
}

void mutate_one_graph(struct toy_thread *t) { mutate(t, 40000, 200000); }
void mutate_small_graph(struct toy_thread *t) { mutate(t, 300, 15000); }
void mutate_four_graphs(struct toy_thread *t) { toy_run(t, 4, mutate_one_graph); }

static struct graph relayed;

static void run_leg(struct toy_thread *t) {
    t->seed = relayed.shadows.count;
    t->roots[0] = toy_globals[0];
    relayed.thread = t;
    for (unsigned step = 1; step <= 1500; step++) take_step(&relayed, step);
}

/* Threads take turns at one graph. Each is on the next emulated node, so young edges cross. */
void mutate_across_nodes(struct toy_thread *t) {
    relayed.thread = t;
    vector_push(&relayed.shadows, (struct shadow){0});
    toy_globals[0] = t->roots[0] = add(&relayed, toy_new_refs(t, 12000), 0);
    for (unsigned leg = 1; leg <= 60; leg++) {
        toy_run(t, 1, run_leg);
        relayed.thread = t;
        if (leg % 15 == 0) compare(&relayed);
    }
}

/* No work to steal, and far too deep for recursion. */
void keep_long_list(struct toy_thread *t) {
    enum { LENGTH = 2000000 };
    for (uint32_t i = 1; i <= LENGTH; i++) {
        struct object *node = toy_tagged(toy_new_pair(t), i);
        toy_set(t, node, i % 2, t->roots[0]);
        t->roots[0] = node;
    }
    gc_collect(&t->mutator, "Test");
    uint32_t expected = LENGTH;
    for (struct object *node = t->roots[0]; node; node = toy_get(node, expected-- % 2))
        EXPECT(toy_tag(node) == expected);
    EXPECT(expected == 0);
}

void miss_a_barrier(struct toy_thread *t) {
    t->roots[0] = toy_new_pair(t);
    gc_collect(&t->mutator, "Test");
    struct object *young = toy_new_pair(t);
    ref_store_raw(toy_slot(t->roots[0], 1), young);
    toy_churn(t, 16 * MB);
}

void keep_wild_root(struct toy_thread *t) {
    t->roots[0] = object_field(toy_new_wide(t), 16);
    gc_collect(&t->mutator, "Test");
}
