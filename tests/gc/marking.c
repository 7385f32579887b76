/* ms must mark exactly what a plain traversal reaches, whichever design it runs. */
#include "base/vector.h"
#include "gc/common/header_marks.h"
#include "gc/common/live_map.h"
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

void mark_exactly(struct toy_thread *t) {
    for (uint64_t round = 0; round < ROUNDS; round++) { /* the second fills the first one's holes */
        for (uint32_t i = 0; i < OBJECTS; i++)
            if (!reached[i]) objects[i] = toy_tagged(new_random(t), i);
        for (size_t i = 0; i < OBJECTS; i++)
            if (!reached[i]) link_sparsely(t, objects[i]);
        for (size_t i = 0; i < ROOTS; i++) t->roots[i] = objects[toy_random(t, OBJECTS)];
        EXPECT(gc_statistics().cycles == round);
        collect_and_compare(t);
    }
}
