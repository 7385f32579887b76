/* The loop is that of gc/common/mark_loop.h in node order, with a test of each object's heap. It is
 * a loop of its own because several run at once, each with its own stack. */
#include "gc/interheap/trace.h"

#include "gc/common/collector.h"
#include "gc/common/scan.h"
#include "gc/interheap/counts.h"
#include "gc/interheap/sharing.h"
#include "gc/layout.h"

enum { PREFETCH_DISTANCE = 16, SORT_FROM = 64 * 1024 };

static _Thread_local struct trace *current;

/* ---- Finding ---- */

static bool is_recent(struct trace *t, const struct object *object) {
    uint32_t reference = ref_encode(object), *entry = &t->recent[reference / 2 % TRACE_RECENT];
    bool found = *entry == reference;
    *entry = reference;
    return found;
}

/* A full list is sorted, and grows only if that leaves it more than half full. */
static NOINLINE void note_remote(struct trace *t, const struct object *object) {
    t->has_components |= t->is_in_second_phase;
    if (is_recent(t, object)) return;
    ref_list *list = &t->remote;
    if (list->count == list->capacity && list->count >= SORT_FROM) {
        counts_sort(list);
        if (list->count > list->capacity / 2)
            list->at = vector_grow(list->at, &list->capacity, sizeof *list->at);
    }
    vector_push(list, ref_encode(object));
}

/* The group's last report may lead to the object only through others that the detector will find
 * dead, so it is touched too. */
static NOINLINE void note_held(struct trace *t, struct object *object) {
    if (is_recent(t, object)) return;
    sharing_touch(NULL, object);
    shading_shade(t->detector, object);
}

/* The stack has room. Returns whether it marked the object. */
ALWAYS_INLINE bool find(struct trace *t, struct object *object, bool reports) {
    if (reports && interheap_owner(object) != t->heap->id) {
        note_remote(t, object);
        return false;
    }
    if (!reports && interheap_is_shared(object)) {
        if (t->detector) note_held(t, object);
        return false;
    }
    uint64_t *word = &interheap.marks[interheap_word(object)];
    if (*word & interheap_bit(object)) return false;
    __atomic_store_n(word, *word | interheap_bit(object), __ATOMIC_RELAXED);
    *t->stack.top++ = (task_t)object;
    return true;
}

ALWAYS_INLINE void find_in_whole_heap(void *trace, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (object) find(trace, object, true);
}

ALWAYS_INLINE void find_if_private(void *trace, struct ref_slot *slot) {
    struct object *object = ref_load(slot);
    if (object) find(trace, object, false);
}

/* A yellow object is not scanned, but may be all that keeps its class. */
static bool find_root(struct object *object) {
    struct trace *t = current;
    if (!interheap_is_shared(object)) {
        CHECK(interheap_owner(object) == t->heap->id,
              "a thread of heap %d holds the %s at %p, which is private to heap %d", t->heap->id,
              gc_embedder->type_name(object_type(object)), (void *)object, interheap_owner(object));
        gc_type_reach(object_type(object));
    }
    task_stack_reserve(&t->stack, 1);
    return find(t, object, t->reports);
}

/* ---- Scanning. A referent counts as a strong reference. ---- */

ALWAYS_INLINE void scan_task(struct trace *t, task_t task, enum scan_side side,
                             scan_visit_fn *visit) {
    if (likely(!task_is_slice(task))) {
        struct object *object = (struct object *)task;
        const struct gc_type *type = object_type(object);
        gc_type_reach(type);
        if (likely(type->kind != GC_REF_ARRAY)) {
            task_stack_reserve(&t->stack, scan_own_type(object, type)->ref_count + 1);
            scan_object(object, side, visit, t);
            return;
        }
        task = task_slice(object, 0);
    }
    task_stack_reserve(&t->stack, TASK_MOST_PER_SCAN);
    struct slot_range slots = task_open_slice(&t->stack.top, task);
    scan_slots(slots.from, slots.to, visit, t);
}

ALWAYS_INLINE void drain_with(struct trace *t, scan_visit_fn *visit) {
    enum scan_side side = layout_policy() == LAYOUT_BIDIRECTIONAL ? SCAN_BEFORE : SCAN_AFTER;
    task_t ring[PREFETCH_DISTANCE];
    for (unsigned in = 0, out = 0;;) {
        while (in - out < PREFETCH_DISTANCE && !task_stack_is_empty(&t->stack)) {
            __builtin_prefetch((void *)*--t->stack.top);
            ring[in++ % PREFETCH_DISTANCE] = *t->stack.top;
        }
        if (in == out) return;
        scan_task(t, ring[out++ % PREFETCH_DISTANCE], side, visit);
    }
}

static void drain(struct trace *t) {
    if (t->reports) {
        drain_with(t, find_in_whole_heap);
    } else {
        drain_with(t, find_if_private);
    }
}

/* ---- The phases ---- */

/* The owners of the others find them for themselves. */
static struct object *find_global(UNUSED struct gc_visitor *visitor, struct object *object) {
    if (interheap_owner(object) == current->heap->id) find_root(object);
    return object;
}

void trace_roots(struct trace *t, const ref_list *thread_roots) {
    current = t;
    for (size_t i = 0; i < thread_roots->count; i++) find_root(ref_decode(thread_roots->at[i]));
    if (t->reports) {
        gc_embedder->visit_global_roots(&(struct gc_visitor){find_global}, 0, 1);
        gc_embedder->visit_weak_roots(&(struct gc_visitor){find_global});
    }
    drain(t);
}

void trace_retain_list(struct trace *t) {
    t->is_in_second_phase = true;
    for (size_t i = 0; i < t->heap->awaiting.count; i++) {
        struct span span = pages_span_at(t->heap->awaiting.at[i]);
        for (size_t word = interheap_word(span.start); word < interheap_word(span.end); word++) {
            counts_expire(word);
            uint64_t bits = counts_retained(word) & ~interheap.marks[word];
            for (; bits; bits &= bits - 1)
                find_root(ref_decode((uint32_t)(word * 64) + (uint32_t)__builtin_ctzll(bits)));
        }
        drain(t);
    }
    t->is_in_second_phase = false;
}

bool trace_buffers(struct trace *t) {
    bool any = shading_drain(&t->heap->shading, find_root);
    drain(t);
    return any;
}

void trace_end(struct trace *t) { task_stack_free(&t->stack); }
