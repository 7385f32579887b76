/* Checks that only a thread's own roots and objects lead into its nursery, and only to objects. */
#include "gc/tgc/check.h"

#include "gc/common/collector.h"
#include "gc/common/live_map.h"
#include "gc/common/scan.h"
#include "gc/common/verify.h"
#include "gc/tgc/immutable.h"
#include "gc/tgc/nursery.h"

enum {
    ROOTS_PER_COLLECTION = 256, /* on average: a deep stack is not walked whole each time */
    REST_FACTOR = 10,           /* between checks of the whole heap, beside what one takes */
    LEAST_REST_NANOS = 20 * 1000 * 1000,
};

extern bool option_verify_heap;

static bool holds(const struct tgc_mutator *t, const void *address) {
    return (const char *)address >= t->nursery->range.start &&
           (const char *)address < t->bump.cursor;
}

/* ---- One nursery, whose objects are all survivors ---- */

struct survivors {
    struct gc_visitor visitor;
    struct tgc_mutator *thread;
    uint8_t *starts; /* a byte for each place where one could be */
};

static size_t place_of(const struct survivors *s, const void *address) {
    return (size_t)((const char *)address - s->thread->nursery->range.start) / OBJECT_ALIGNMENT;
}

static void require_survivor(const struct survivors *s, const struct object *object,
                             const char *holder) {
    CHECK(!tgc_is_private(object) || (holds(s->thread, object) && s->starts[place_of(s, object)]),
          "the heap is damaged after a nursery's collection: %s refers to %p, but no survivor "
          "starts there",
          holder, (void *)object);
}

static struct object *check_survivor_root(struct gc_visitor *visitor, struct object *object) {
    struct survivors *s = (struct survivors *)visitor;
    s->thread->nursery->check_credit--;
    require_survivor(s, object, "a root");
    return object;
}

static void check_survivor_slot(void *survivors, struct ref_slot *slot) {
    require_survivor(survivors, ref_load(slot), "a survivor");
}

/* It walks every frame, so it also finds a watermark that has hidden a root. */
void check_nursery(struct tgc_mutator *t) {
    if (likely(!option_verify_heap)) return;
    struct nursery *n = t->nursery;
    struct survivors s = {{check_survivor_root}, t, NULL};
    s.starts = xcalloc(place_of(&s, n->fresh) + 1, 1);
    for (char *at = n->range.start; at < n->fresh; at += scan_size((struct object *)at))
        s.starts[place_of(&s, at)] = true;
    for (char *at = n->range.start; at < n->fresh; at += scan_size((struct object *)at))
        scan_plainly((struct object *)at, check_survivor_slot, &s);
    n->check_credit = MIN(n->check_credit, 0) + ROOTS_PER_COLLECTION;
    if (n->check_credit > 0)
        gc_embedder->visit_thread_roots(mutator_handle(&t->blocks.mutator), &s.visitor);
    free(s.starts);
}

/* ---- The whole heap, with the world stopped ---- */

static bool is_traced; /* the check in progress comes before a concurrent sweep */

static void check_if_due(struct gc_mutator *m, _Atomic int64_t *due) {
    if (likely(!option_verify_heap)) return;
    int64_t start = os_nanos(), seen = *due;
    if (start < seen || !atomic_compare_exchange_strong(due, &seen, INT64_MAX)) return;
    gc_embedder->stop_world(m);
    is_traced = !m;
    verify_heap(m ? "while the program runs" : "before a sweep");
    is_traced = false;
    gc_embedder->start_world(m);
    int64_t end = os_nanos();
    *due = end + REST_FACTOR * (end - start) + (m ? LEAST_REST_NANOS : 0);
}

void check_heap_if_due(struct gc_mutator *m) {
    static _Atomic int64_t due;
    check_if_due(m, &due);
}

void check_marks_if_due(void) {
    static _Atomic int64_t due;
    check_if_due(NULL, &due);
}

static const struct tgc_mutator *owner_of(const void *address) {
    static size_t last;
    for (size_t i = 0; i < mutators.all.count; i++) {
        const struct tgc_mutator *t =
            tgc_mutator_of(mutators.all.at[(last + i) % mutators.all.count]);
        if (!holds(t, address)) continue;
        last += i;
        return t;
    }
    return NULL;
}

const char *check_address(const struct object *object) {
    if (tgc_is_private(object)) return owner_of(object) ? NULL : "no nursery has objects there";
    if (is_traced && !live_map_test(object)) return "it is white, and so will be swept";
    if (pages_find(object, IMMUTABLE_BLOCK).size_class == IMMUTABLE_SPAN) return NULL;
    const char *cell = blocks_find_cell(object, BLOCKS_LARGEST);
    if (!cell) return "no object starts in that page";
    return cell == (const char *)object ? NULL : "no cell starts there";
}

const char *check_slot(const struct ref_slot *slot) {
    const struct object *object = ref_load(slot);
    if (!tgc_is_private(object)) return NULL;
    if (!tgc_is_private(slot))
        return "it is private and its holder is not: a store has missed its barrier";
    return holds(owner_of(object), slot) ? NULL : "it is private to another thread";
}

struct root_checker {
    struct gc_visitor visitor;
    const struct tgc_mutator *thread; /* NULL for global roots */
    const char *when;
};

static struct object *check_root(struct gc_visitor *visitor, struct object *object) {
    const struct root_checker *c = (const struct root_checker *)visitor;
    CHECK(!tgc_is_private(object) || (c->thread && holds(c->thread, object)),
          "the heap is damaged %s: a root refers to %p, but that is private, and %s", c->when,
          (void *)object, c->thread ? "not in its thread's nursery" : "the root is global");
    return object;
}

void check_roots(const char *when) {
    struct root_checker c = {{check_root}, NULL, when};
    gc_embedder->visit_global_roots(&c.visitor, 0, 1);
    gc_embedder->visit_weak_roots(&c.visitor);
    for (size_t i = 0; i < mutators.all.count; i++) {
        c.thread = tgc_mutator_of(mutators.all.at[i]);
        gc_embedder->visit_thread_roots(mutator_handle(mutators.all.at[i]), &c.visitor);
    }
}
