/* The tracing loop (Garner, Blackburn and Frampton, ISMM 2007; chapter 4 of Garner's thesis).
 *
 * Marking mostly waits for memory. So tasks pass through a short FIFO on their way off the stack:
 * prefetched going in, and scanned coming out, by when the object should be in the cache. In edge
 * order the mark is tested then too, so that no access goes without a prefetch. Node order on a
 * bitmap gets the same in a way that the thesis lacks: it tests the marks of a batch at a time.
 *
 * The loop is written once. Its design is in constant arguments, so mark_designs.c compiles
 * each combination to a loop of its own that tests no flag. */
#ifndef WINNOW_MARK_LOOP_H
#define WINNOW_MARK_LOOP_H

#include "gc/common/header_marks.h"
#include "gc/common/live_map.h"
#include "gc/common/mark.h"
#include "gc/common/scan_designs.h"

/* All that a push needs, in a local that the compiler keeps in registers. The stack is known to
 * have room. */
struct marker {
    task_t *top;
    uint64_t *map;
    uint8_t current;
    bool alone;
};

ALWAYS_INLINE struct marker marker_open(task_t *top) {
    return (struct marker){top, live_map, header_marks_current, workers_alone()};
}

/* These mark an object, and return whether it was unmarked. The phase's end publishes the marks, so
 * the order is relaxed. */
ALWAYS_INLINE bool mark_in_header(const struct marker *m, const struct object *object) {
    uint8_t *mark = header_mark_of(object);
    if (__atomic_load_n(mark, __ATOMIC_RELAXED) == m->current) return false;
    if (!m->alone) return __atomic_exchange_n(mark, m->current, __ATOMIC_RELAXED) != m->current;
    *mark = m->current;
    return true;
}

ALWAYS_INLINE bool mark_in_bitmap(const struct marker *m, const struct object *object) {
    uint64_t *word = &m->map[(uintptr_t)object / LIVE_MAP_WORD_BYTES];
    uint64_t bit = (uint64_t)1 << live_map_bit(object);
    uint64_t seen = __atomic_load_n(word, __ATOMIC_RELAXED);
    if (seen & bit) return false;
    if (!m->alone) return !(__atomic_fetch_or(word, bit, __ATOMIC_RELAXED) & bit);
    __atomic_store_n(word, seen | bit, __ATOMIC_RELAXED); /* mutators may be reading it */
    return true;
}

ALWAYS_INLINE bool mark_object(const struct marker *m, const struct object *object,
                               enum mark_state state) {
    return state == MARK_IN_HEADER ? mark_in_header(m, object) : mark_in_bitmap(m, object);
}

/* ---- The three ways to push a slot's object ---- */

/* Nulls come in no order that a processor could predict, so there is no branch. */
ALWAYS_INLINE void mark_push_edge(void *marker, struct ref_slot *slot) {
    struct marker *m = marker;
    struct object *object = ref_load(slot);
    *m->top = (task_t)object;
    m->top += object != NULL;
}

ALWAYS_INLINE void mark_push_node_header(void *marker, struct ref_slot *slot) {
    struct marker *m = marker;
    struct object *object = ref_load(slot);
    if (object && mark_in_header(m, object)) *m->top++ = (task_t)object;
}

ALWAYS_INLINE void mark_push_node_bitmap(void *marker, struct ref_slot *slot) {
    struct marker *m = marker;
    struct object *object = ref_load(slot);
    if (object && mark_in_bitmap(m, object)) *m->top++ = (task_t)object;
}

/* Each has its specialized routines (mark_routines.c), which return the stack's new top. */
typedef task_t *mark_routine_fn(struct object *object, task_t *top);

#define MARK_DECLARE_ROUTINES(push)                                                              \
    extern mark_routine_fn *const mark_routines_##push[];                                        \
    ALWAYS_INLINE void mark_call_##push(void *marker, struct object *object, unsigned routine) { \
        struct marker *m = marker;                                                               \
        m->top = mark_routines_##push[routine](object, m->top);                                  \
    }

MARK_DECLARE_ROUTINES(edge)
MARK_DECLARE_ROUTINES(node_header)
MARK_DECLARE_ROUTINES(node_bitmap)

ALWAYS_INLINE struct scan_client mark_client(struct marker *m, enum mark_order order,
                                             enum mark_state state) {
    if (order == MARK_EDGE_ORDER) return (struct scan_client){mark_push_edge, mark_call_edge, m};
    if (state == MARK_IN_HEADER)
        return (struct scan_client){mark_push_node_header, mark_call_node_header, m};
    return (struct scan_client){mark_push_node_bitmap, mark_call_node_bitmap, m};
}

/* Moves to the stack those of a batch of references that it marks. The first pass overlaps the
 * misses on the bitmap. The second has no branch, for a mark is as likely set as not. */
ALWAYS_INLINE void mark_batch(struct marker *m, const task_t *from, const task_t *to) {
    for (const task_t *at = from; at < to; at++)
        __builtin_prefetch(&m->map[*at / LIVE_MAP_WORD_BYTES]);
    task_t *first = m->top;
    for (const task_t *at = from; at < to; at++) {
        uint64_t *word = &m->map[*at / LIVE_MAP_WORD_BYTES];
        uint64_t bit = (uint64_t)1 << live_map_bit((struct object *)*at);
        uint64_t seen = __atomic_load_n(word, __ATOMIC_RELAXED);
        if (m->alone) __atomic_store_n(word, seen | bit, __ATOMIC_RELAXED);
        *m->top = *at;
        m->top += !(seen & bit);
    }
    if (m->alone) return;
    const task_t *last = m->top;
    for (m->top = first; first < last; first++) /* only these need an atomic operation */
        if (mark_in_bitmap(m, (struct object *)*first)) *m->top++ = *first;
}

/* ---- The loop ---- */

/* Scans an unusual object. It may move the worker's stack. */
void mark_scan_unusual(struct worker *worker, struct object *object);

/* Returns whether an object that was popped must be scanned. */
ALWAYS_INLINE bool mark_popped(const struct marker *m, struct object *object, uint16_t *counts,
                               enum mark_order order, enum mark_state state, enum scan_side side) {
    if (state == MARK_WHOLE_IN_BITMAP) {
        if (order == MARK_EDGE_ORDER && live_map_test(object)) return false;
        const char *start = (char *)object - scan_prefix_as(object, object->type, side);
        if (start != (char *)object) live_map_note_prefix(start, object);
        return live_map_mark(start, scan_size(object), m->alone) || order == MARK_NODE_ORDER;
    }
    if (order == MARK_EDGE_ORDER && !mark_object(m, object, state)) return false;
    if (state == MARK_IN_HEADER) counts[(uintptr_t)object / OS_PAGE]++;
    return true;
}

ALWAYS_INLINE void mark_prefetch(const struct marker *m, task_t task, enum mark_order order,
                                 enum mark_state state) {
    __builtin_prefetch((void *)task);
    __builtin_prefetch((char *)task + 16); /* the first slots may be on the next line */
    if (state == MARK_WHOLE_IN_BITMAP || (state == MARK_IN_BITMAP && order == MARK_EDGE_ORDER))
        __builtin_prefetch(&m->map[task / LIVE_MAP_WORD_BYTES]);
}

SCAN_TEMPLATE void mark_loop(struct worker *worker, struct mark_fifo *fifo, unsigned distance,
                             enum mark_order order, enum mark_state state, bool prefetches,
                             scan_design_fn *scan, enum scan_side side) {
    struct marker m = marker_open(worker->stack.top);
    bool batches = prefetches && order == MARK_NODE_ORDER && state != MARK_IN_HEADER;
    task_t batch[MARK_ROOM];
    struct marker found = {.top = batch};
    struct scan_client client =
        batches ? mark_client(&found, MARK_EDGE_ORDER, state) : mark_client(&m, order, state);
    uint16_t *counts = state == MARK_IN_HEADER ? header_marks_counts(worker->id) : NULL;
    const task_t *bottom = worker->stack.bottom;
    const task_t *limit = worker->stack.end - MARK_ROOM;
    unsigned in = fifo->in;
    unsigned out = fifo->out;
    struct object *unusual = NULL;

    for (unsigned budget = WORKERS_BATCH; budget && m.top <= limit; budget--) {
        if (batches && (found.top >= batch + MARK_BATCH || (in == out && m.top == bottom))) {
            mark_batch(&m, batch, found.top);
            found.top = batch;
            if (m.top > limit) break;
        }
        while (prefetches && in - out < distance && m.top > bottom) {
            mark_prefetch(&m, *--m.top, order, state);
            fifo->ring[in++ % MARK_FIFO_SIZE] = *m.top;
        }
        if (prefetches ? in == out : m.top == bottom) break;
        task_t task = prefetches ? fifo->ring[out++ % MARK_FIFO_SIZE] : *--m.top;

        if (likely(!task_is_slice(task))) {
            struct object *object = (struct object *)task;
            if (!mark_popped(&m, object, counts, order, state, side)) continue;
            gc_type_reach(object_type(object));
            enum scan_rest rest = scan(object, client);
            if (likely(rest == SCAN_DONE)) continue;
            if (unlikely(rest == SCAN_REST_UNUSUAL)) {
                unusual = object;
                break;
            }
            task = task_slice(object, 0);
        }
        struct slot_range slots = task_open_slice(&m.top, task);
        scan_slots(slots.from, slots.to, client.visit, client.context);
    }
    if (batches) mark_batch(&m, batch, found.top);
    fifo->in = in;
    fifo->out = out;
    worker->stack.top = m.top;
    if (unusual) mark_scan_unusual(worker, unusual);
}

#endif
