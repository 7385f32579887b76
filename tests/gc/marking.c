/* ms must mark exactly what a plain traversal reaches, whichever design it runs; and its
 * analyses must see the same objects. */
#include "base/vector.h"
#include "gc/common/header_marks.h"
#include "gc/common/live_map.h"
#include "gc/ms/analysis/traversal.h"
#include "gc/ms/design.h"
#include "tests/gc/scenarios.h"

enum { OBJECTS = 12000, ROOTS = 8, ROUNDS = 2 };

/* An object's tag is its index here. Nothing moves, so plain pointers will do. */
static struct object *objects[OBJECTS];
static bool reached[OBJECTS];

static struct object *new_random(struct toy_thread *t) {
    uint32_t choice = toy_random(t, 1000);
    if (choice < 2) return toy_new_refs(t, toy_random(t, 6000));
    if (choice < 8) return toy_new_self_described(t, toy_random(t, TOY_SHAPES));
    if (choice < 100) return toy_new_refs(t, toy_random(t, 12));
    if (choice < 200) return toy_new_bytes(t, toy_random(t, 200));
    return toy_new_patterned(t, toy_random(t, TOY_PATTERNS));
}

/* Few slots are filled, so most objects hang by one reference, and a missed slot shows. */
static void link_sparsely(struct toy_thread *t, struct object *object) {
    for (size_t i = 0; i < toy_slot_count(object); i++)
        if (toy_random(t, 5) == 0) toy_set(t, object, i, objects[toy_random(t, OBJECTS)]);
}

static size_t traverse(struct toy_thread *t) {
    VECTOR(struct object *) stack = {0};
    size_t count = 0;
    for (size_t i = 0; i < OBJECTS; i++) reached[i] = false;
    for (size_t i = 0; i < ROOTS; i++) vector_push(&stack, t->roots[i]);
    while (stack.count) {
        struct object *object = vector_pop(&stack);
        if (!object || reached[toy_tag(object)]) continue;
        reached[toy_tag(object)] = true;
        count++;
        for (size_t i = 0; i < toy_slot_count(object); i++) vector_push(&stack, toy_get(object, i));
    }
    vector_free(&stack);
    return count;
}

static void collect_and_compare(struct toy_thread *t) {
    size_t count = traverse(t);
    EXPECT(count > OBJECTS / 4 && count < OBJECTS - (OBJECTS / 20));
    gc_collect(&t->mutator, "Test");
    for (size_t i = 0; i < OBJECTS; i++)
        EXPECT(reached[i] ==
               (ms_marks_headers() ? header_marks_test(objects[i]) : live_map_test(objects[i])));
}

/* Replaces the objects that the last traversal missed. */
static void build(struct toy_thread *t) {
    for (uint32_t i = 0; i < OBJECTS; i++)
        if (!reached[i]) objects[i] = toy_tagged(new_random(t), i);
    for (size_t i = 0; i < OBJECTS; i++)
        if (!reached[i]) link_sparsely(t, objects[i]);
    for (size_t i = 0; i < ROOTS; i++) t->roots[i] = objects[toy_random(t, OBJECTS)];
}

void mark_exactly(struct toy_thread *t) {
    for (uint64_t round = 0; round < ROUNDS; round++) { /* the second fills the first one's holes */
        build(t);
        EXPECT(gc_statistics().cycles == round);
        collect_and_compare(t);
    }
}

/* The tags of a small tree's nodes, as the digits of a number. */
static uint32_t order_of_tree(enum work_list list, size_t size) {
    replay_buffer buffer = traversal_record((struct traversal){list, size}, MARK_NODE_ORDER);
    uint32_t digits = 0;
    for (size_t i = 0; i < buffer.count; i++)
        digits = (digits * 10) + toy_tag(ref_decode(buffer.at[i]));
    vector_free(&buffer);
    return digits;
}

void record_every_order(struct toy_thread *t) {
    for (uint32_t i = 1; i < 8; i++) {
        objects[i] = toy_tagged(toy_new_pair(t), i);
        if (i > 1) toy_set(t, objects[i / 2], i % 2, objects[i]);
    }
    t->roots[0] = objects[1];
    EXPECT(order_of_tree(WORK_SORTED, 1) == 1234567 && order_of_tree(WORK_QUEUE, 1) == 1327654);
    EXPECT(order_of_tree(WORK_STACK, 1) == 1245367 && order_of_tree(WORK_STACK, 2) == 1234675);
    EXPECT(order_of_tree(WORK_STACK_REVERSED, 1) == 1376254);
    EXPECT(order_of_tree(WORK_PACKETS, 2) == 1325476);

    build(t);
    size_t nodes = traverse(t);
    size_t edges = ROOTS;
    for (size_t i = 0; i < OBJECTS; i++)
        for (size_t j = 0; reached[i] && j < toy_slot_count(objects[i]); j++)
            edges += toy_get(objects[i], j) != NULL;
    for (enum work_list list = WORK_SORTED; list <= WORK_PACKETS; list++) {
        EXPECT(traversal_record((struct traversal){list, 8}, MARK_NODE_ORDER).count == nodes);
        EXPECT(traversal_record((struct traversal){list, 8}, MARK_EDGE_ORDER).count == edges);
    }
}

void keep_three_patterns(struct toy_thread *t) {
    t->roots[0] = toy_new_refs(t, 0);
    for (size_t i = 1; i < 10; i++)
        t->roots[i] = i <= 5 ? toy_new_patterned(t, 5) : toy_new_bytes(t, i);
    gc_collect(&t->mutator, "Test");
}
