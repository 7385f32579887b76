/* The scavenge's inner loop. It is written once, and compiled for each scanning design. A second
 * set of loops minds the nodes: it serves segregated spaces, and the counting of accesses. */
#include "base/sanitizers.h"
#include "gc/ps/copy.h"

enum { SHORT_COPY = 256 };

#define DEFINE_ROUTINE(name, number)                                                        \
    static task_t *name##_##number(struct object *object, task_t *top, const char *young) { \
        struct scavenger s = {.top = top, .young = young};                                  \
        scan_routine(object, number, push_if_young, &s);                                    \
        return s.top;                                                                       \
    }

SCAN_EACH_ROUTINE(DEFINE_ROUTINE, routine)

static __typeof__(routine_000) *const routines[] = {SCAN_EACH_ROUTINE(SCAN_NAME_ROUTINE, routine)};

ALWAYS_INLINE void call_routine(void *scavenger, struct object *object, unsigned routine) {
    struct scavenger *s = scavenger;
    s->top = routines[routine](object, s->top, s->young);
}

#define DEFINE_NODE_ROUTINE(name, number)                                 \
    static void name##_##number(void *scavenger, struct object *object) { \
        scan_routine(object, number, push_prefetching_near, scavenger);   \
    }

SCAN_EACH_ROUTINE(DEFINE_NODE_ROUTINE, node_routine)

static __typeof__(node_routine_000) *const node_routines[] = {
    SCAN_EACH_ROUTINE(SCAN_NAME_ROUTINE, node_routine)};

ALWAYS_INLINE void call_node_routine(void *scavenger, struct object *object, unsigned routine) {
    node_routines[routine](scavenger, object);
}

/* The constants for which a loop is compiled. */
struct variant {
    scan_design_fn *scan;
    enum scan_side side;
    bool minds_nodes;
};

ALWAYS_INLINE struct scan_client client_for(struct scavenger *s, struct variant v) {
    if (v.minds_nodes) return (struct scan_client){push_prefetching_near, call_node_routine, s};
    return (struct scan_client){push_if_young, call_routine, s};
}

ALWAYS_INLINE void scan_slice(struct scavenger *s, task_t slice, struct variant v) {
    struct slot_range slots = task_open_slice(&s->top, slice);
    scan_slots(slots.from, slots.to, client_for(s, v).visit, s);
}

ALWAYS_INLINE void scan_copy(struct scavenger *s, struct object *copy, struct variant v) {
    enum scan_rest rest = v.scan(copy, client_for(s, v));
    if (likely(rest == SCAN_DONE)) return;
    if (likely(rest == SCAN_REST_ARRAY)) {
        scan_slice(s, task_slice(copy, 0), v);
    } else {
        scavenger_close(s);
        copy_scan(s->worker, copy);
        s->top = s->worker->stack.top;
    }
}

/* It may read a header that another worker is claiming, but that part of the copy is not used. */
RACES_BY_DESIGN void copy_unclaimed(char *to, const char *from, size_t size) {
    for (size_t done = 0; done < size; done += COPY_STEP)
        __builtin_memcpy_inline(to + done, from + done, COPY_STEP);
}

/* Returns the copy of a young object, and makes it if there is none. Other workers use only a
 * copy's address, never its contents, so the forwarding pointer may be published first. */
ALWAYS_INLINE struct object *evacuate(struct scavenger *s, struct object *object,
                                      struct variant v) {
    uint64_t header = atomic_load_explicit(header_of(object), memory_order_relaxed);
    if (v.minds_nodes) accesses_count(s->worker, object);
    if (header & (FORWARDED | STAYS))
        return likely(header > FORWARDED && header < STAYS) ? (struct object *)(header - FORWARDED)
                                                            : copy_await(object);

    size_t size = scan_size_as(object, (uint32_t)header);
    bool promote = is_tenured(s->copier, header);
    struct plab *plab = v.minds_nodes ? survivor_plab(s->copier, object) : s->copier->survivor;
    if (promote) plab = &s->copier->old;
    char *room = plab->cursor;
    if (unlikely(size > SHORT_COPY || (uintptr_t)room + size > (uintptr_t)plab->limit)) {
        scavenger_close(s);
        struct object *copy = copy_slowly(s->worker, object);
        s->top = s->worker->stack.top;
        return copy;
    }

    /* The copy comes before the claim, as a load that spans a fresh store would stall. */
    size_t prefix = scan_prefix_as(object, (uint32_t)header, v.side);
    copy_unclaimed(room, (char *)object - prefix, size);
    struct object *copy = (struct object *)(room + prefix);
    uint64_t forwarding = (uint64_t)copy | FORWARDED;
    if (s->alone) {
        atomic_store_explicit(header_of(object), forwarding, memory_order_relaxed);
    } else if (!atomic_compare_exchange_strong(header_of(object), &header, forwarding)) {
        return copy_await(object);
    }
    plab->cursor = room + size;
    if (promote) starts_record(copy);
    set_aged_header(copy, header);
    if (v.minds_nodes) accesses_count(s->worker, copy);
    scan_copy(s, copy, v);
    return copy;
}

/* The slot itself is the message, so the receiver updates it (section 3.2.3). */
ALWAYS_INLINE void evacuate_or_send(struct scavenger *s, task_t task, struct variant v) {
    struct ref_slot *slot = task & TASK_ROOT ? NULL : (struct ref_slot *)task;
    struct object *object = slot ? ref_load(slot) : (struct object *)(task - TASK_ROOT);
    if (!is_near(s, object)) {
        workers_send(s->worker, ps_node_of(object), task);
        return;
    }
    struct object *copy = evacuate(s, object, v);
    if (slot) store_and_remember(slot, copy, s->young);
}

SCAN_TEMPLATE void do_batch(struct worker *worker, struct variant v) {
    struct scavenger s = scavenger_open(worker, TASK_MOST_PER_SCAN);
    for (unsigned budget = WORKERS_BATCH; budget && s.top > worker->stack.bottom; budget--) {
        if (unlikely(worker->stack.end - s.top < TASK_MOST_PER_SCAN)) break;
        task_t task = *--s.top;
        if (unlikely(task_is_slice(task))) {
            scan_slice(&s, task, v);
        } else if (v.minds_nodes) {
            evacuate_or_send(&s, task, v);
        } else {
            struct ref_slot *slot = (struct ref_slot *)task;
            store_and_remember(slot, evacuate(&s, ref_load(slot), v), s.young);
        }
    }
    scavenger_close(&s);
}

#define DEFINE_LOOPS(scan, side, ...)                                    \
    static void copy_by_##scan(struct worker *worker) {                  \
        do_batch(worker, (struct variant){scan_by_##scan, side, false}); \
    }                                                                    \
    static void copy_on_node_by_##scan(struct worker *worker) {          \
        do_batch(worker, (struct variant){scan_by_##scan, side, true});  \
    }
#define NAME_LOOPS(scan, ...) {copy_by_##scan, copy_on_node_by_##scan},

SCAN_EACH_DESIGN(DEFINE_LOOPS)

static void (*const loops[][2])(struct worker *worker) = {SCAN_EACH_DESIGN(NAME_LOOPS)};

void copy_drain(struct worker *worker) {
    while (!task_stack_is_empty(&worker->stack)) {
        workers_share(worker, WORKERS_BATCH);
        loops[scan_design][copy_is_segregated || accesses_are_counted()](worker);
    }
}

struct object *copy_root(struct worker *worker, struct object *object) {
    struct scavenger s = scavenger_open(worker, TASK_MOST_PER_SCAN);
    struct variant any = {scan_by_offsets2, SCAN_EITHER, true};
    struct object *copy = evacuate(&s, object, any);
    scavenger_close(&s);
    return copy;
}
