/* The collectors of other heaps go on while the world is stopped. They free only what the verifier
 * cannot reach, and it tests only the marks of the trace that called it. */
#include "gc/interheap/audit.h"

#include "gc/common/verify.h"
#include "gc/interheap/counts.h"
#include "gc/layout.h"

enum { REST_FACTOR = 3 }; /* groups spend at most a quarter of the time on checks */

static _Thread_local struct subject {
    bool is_whole_traced;
    const struct heap *heap; /* that has just been traced, or NULL */
    bool has_reported;
    struct span span; /* that had the last slot, since finding a long array's start takes long */
} subject;

void audit_whole(bool is_traced, bool is_stopped) {
    subject = (struct subject){.is_whole_traced = is_traced};
    (is_stopped ? verify_heap : verify_running_heap)(is_traced ? "before a sweep"
                                                               : "before a collection");
}

void audit_group(const struct heap *heap, bool has_reported) {
    static _Atomic int64_t next;
    if (!verify_is_on()) return;
    int64_t start = os_nanos(), allowed = next;
    if (start < allowed || !atomic_compare_exchange_strong(&next, &allowed, INT64_MAX)) return;
    subject = (struct subject){.heap = heap, .has_reported = has_reported};
    verify_running_heap("before a group's sweep");
    int64_t end = os_nanos();
    next = end + (REST_FACTOR * (end - start));
}

const char *audit_address(const struct object *object) {
    const char *cell = blocks_find_cell(object, MB);
    if (!cell || (cell != (char *)object && layout_policy() != LAYOUT_BIDIRECTIONAL))
        return "no cell starts there";
    if (subject.is_whole_traced && !live_map_test(object))
        return "it is white, and so will be swept";
    if (!subject.heap || interheap_owner(object) != subject.heap->id) return NULL;
    bool is_kept = live_map_test_in(interheap.marks, object) ||
                   (!subject.has_reported && interheap_is_shared(object));
    return is_kept ? NULL : "its group has not marked it, and will sweep it";
}

/* Only a header has a bit, so a cell is shared if any of its bits is set. */
static bool is_in_shared_object(const struct ref_slot *slot) {
    struct span *span = &subject.span;
    if ((char *)slot < span->start || (char *)slot >= span->end) *span = pages_find(slot, SIZE_MAX);
    bool is_large = span->size_class == CLASS_LARGE;
    size_t cell = is_large ? (size_t)(span->end - span->start) : class_cell_bytes(span->size_class);
    const char *start = (char *)slot - ((size_t)((char *)slot - span->start) % cell);
    const char *end = start + (layout_policy() == LAYOUT_BIDIRECTIONAL ? MIN(cell, 64 * KB) : 1);
    return live_map_next_in(interheap.shared, start, end, 0) < end;
}

const char *audit_slot(const struct ref_slot *slot) {
    const struct object *object = ref_load(slot);
    if (!interheap.is_divided || !object) return NULL;
    bool is_remote = interheap_owner(object) != interheap_owner(slot);
    if (!interheap_is_shared(object))
        return is_in_shared_object(slot) ? "that is private, so a store has missed its barrier"
                                         : NULL;
    if (!subject.has_reported || interheap_owner(object) != subject.heap->id || !is_remote ||
        counts_retained(interheap_word(object)) & interheap_bit(object))
        return NULL;
    return is_in_shared_object(slot) ? "that is in another heap, and neither counted nor touched"
                                     : NULL;
}
