/* Private nurseries: the invariant under a random graph, its check, and the search for a size. */
#include "gc/tgc/search.h"
#include "tests/gc/scenarios.h"

#include <CUnit/CUnit.h>

enum { LIST, VALUE, HOLDER, STEPS = 200000, LONGEST = 40 };

/* Makes a private list, tagged from `length` down to 1, and publishes some of its tail on the way.
 */
static void build_list(struct toy_thread *t, uint32_t length) {
    t->roots[LIST] = NULL;
    for (uint32_t tag = 1; tag <= length; tag++) {
        struct object *pair = toy_tagged(toy_new_private_pair(t), tag);
        t->roots[VALUE] = t->roots[LIST];
        t->roots[LIST] = pair;
        toy_set_rooted(t, LIST, 0, VALUE);
        if (toy_random(t, 64) == 0) toy_set_rooted(t, HOLDER, toy_random(t, TOY_WIDE_SLOTS), VALUE);
    }
}

static void expect_list(const struct object *list) {
    for (uint32_t tag = toy_tag(list); tag; tag--, list = toy_get(list, 0))
        EXPECT(toy_tag(list) == tag);
    EXPECT(!list);
}

static void share_lists(struct toy_thread *t) {
    for (uint32_t step = 0; step < STEPS; step += LONGEST) {
        t->roots[HOLDER] = toy_globals[0];
        uint32_t length = 1 + toy_random(t, LONGEST);
        build_list(t, length);
        EXPECT(toy_tag(t->roots[LIST]) == length);
        expect_list(t->roots[LIST]);
        expect_list(toy_get(t->roots[HOLDER], toy_random(t, TOY_WIDE_SLOTS)));
    }
}

void publish_from_four_threads(struct toy_thread *t) {
    struct object *holder = toy_new_wide(t);
    EXPECT(gc.fast.try_store_root(&t->mutator, &toy_globals[0], holder));
    toy_run(t, 4, share_lists);
    EXPECT(gc_statistics().cycles > 0);
}

void publish_without_a_barrier(struct toy_thread *t) {
    t->roots[HOLDER] = toy_new_pair(t);
    struct object *pair = toy_new_private_pair(t);
    EXPECT(!gc.fast.try_store(&t->mutator, t->roots[HOLDER], toy_slot(t->roots[HOLDER], 1), pair));
    ref_store_raw(toy_slot(t->roots[HOLDER], 1), pair);
    gc_collect(&t->mutator, "Test");
}

void root_without_a_barrier(struct toy_thread *t) {
    toy_globals[0] = toy_new_private_pair(t);
    gc_collect(&t->mutator, "Test");
}

/* ---- The search ---- */

/* Runs it on a curve that has its least time per byte, `least`, at the size `best`. */
static void follow_curve(struct search *s, double best, double least) {
    for (int i = 0; i < 2000; i++) {
        double size = (double)s->size;
        search_note(s, least * size * (size / best + best / size) / 2, s->size);
    }
    CU_ASSERT(s->state == SEARCH_SETTLED);
}

void test_search(void) {
    static const double bests[] = {90e3, 700e3, 2e6, 9e6};
    struct search s;
    for (size_t i = 0; i < COUNT_OF(bests); i++) {
        search_start(&s, 2 * MB, 32 * KB, 32 * MB);
        follow_curve(&s, bests[i], 1);
        CU_ASSERT_DOUBLE_EQUAL((double)s.size / bests[i], 1, 0.1);
        CU_ASSERT(s.restarts == 0);
        follow_curve(&s, bests[i] * (i % 2 ? 0.5 : 2), 3); /* another phase */
        CU_ASSERT_DOUBLE_EQUAL((double)s.size / bests[i], i % 2 ? 0.5 : 2, 0.2);
        CU_ASSERT(s.restarts == 1);
    }
    search_start(&s, 2 * MB, 32 * KB, 4 * MB);
    follow_curve(&s, 1e9, 1);
    CU_ASSERT(s.size == 4 * MB);
    search_start(&s, 2 * MB, 32 * KB, 4 * MB);
    follow_curve(&s, 1, 1);
    CU_ASSERT(s.size == 32 * KB);
}
