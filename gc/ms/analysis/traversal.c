/* A plain trace, with a bitmap of its own and a work list of any discipline. */
#include "gc/ms/analysis/traversal.h"

#include "base/os.h"
#include "gc/common/mutator.h"
#include "gc/common/scan.h"

#include <string.h>

#define VISITED_BYTES (32 * GB / OBJECT_ALIGNMENT / 8)

/* References are added to `pool`, and move from there to the queue `front`, to be taken. */
struct tracer {
    struct gc_visitor visitor;
    struct traversal traversal;
    enum mark_order order;
    uint8_t *visited;
    replay_buffer pool, front;
    size_t taken; /* from `front`, which thus ends up as the record */
};

static bool visit_first(struct tracer *t, uint32_t ref) {
    uint8_t bit = (uint8_t)(1U << (ref % 8));
    bool first = !(t->visited[ref / 8] & bit);
    t->visited[ref / 8] |= bit;
    return first;
}

static struct object *add(struct gc_visitor *visitor, struct object *object) {
    struct tracer *t = (struct tracer *)visitor;
    if (object && (t->order == MARK_EDGE_ORDER || visit_first(t, ref_encode(object))))
        vector_push(&t->pool, ref_encode(object));
    return object;
}

static void add_slot(void *tracer, struct ref_slot *slot) { add(tracer, ref_load(slot)); }

/* Moves so many entries, from `first` on, in order. */
static void advance(struct tracer *t, size_t first, size_t count) {
    if (count == 0) return;
    uint32_t *at = t->pool.at + first;
    for (size_t i = 0; i < count; i++) vector_push(&t->front, at[i]);
    t->pool.count -= count;
    memmove(at, at + count, (t->pool.count - first) * sizeof *at);
}

static void refill(struct tracer *t) {
    size_t size = t->traversal.size;
    size_t pooled = t->pool.count;
    if (t->traversal.list == WORK_QUEUE) {
        advance(t, 0, pooled);
    } else if (t->traversal.list != WORK_PACKETS) {
        while (t->pool.count && t->front.count - t->taken < size) advance(t, t->pool.count - 1, 1);
    } else if (t->taken == t->front.count) { /* the last full packet, or else the one in use */
        advance(t, pooled < size ? 0 : pooled - (pooled % size) - size, MIN(pooled, size));
    }
}

static void reverse_from(replay_buffer *buffer, size_t first) {
    for (size_t end = buffer->count; first + 1 < end; first++, end--) {
        uint32_t swapped = buffer->at[first];
        buffer->at[first] = buffer->at[end - 1];
        buffer->at[end - 1] = swapped;
    }
}

static int compare(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

replay_buffer traversal_record(struct traversal traversal, enum mark_order order) {
    struct tracer t = {{add}, traversal, order, .visited = os_reserve(VISITED_BYTES)};
    CHECK(t.visited, "no memory to record a traversal");
    mutator_visit_all_roots(&t.visitor);
    for (refill(&t); t.taken < t.front.count; refill(&t)) {
        uint32_t ref = t.front.at[t.taken++];
        if (order == MARK_EDGE_ORDER && !visit_first(&t, ref)) continue;
        size_t first_child = t.pool.count;
        scan_plainly(ref_decode(ref), add_slot, &t);
        if (traversal.list == WORK_STACK_REVERSED) reverse_from(&t.pool, first_child);
    }
    if (traversal.list == WORK_SORTED && t.front.count)
        qsort(t.front.at, t.front.count, sizeof *t.front.at, compare);
    vector_free(&t.pool);
    os_release(t.visited, VISITED_BYTES);
    return t.front;
}
