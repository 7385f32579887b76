/* The natives of winnow.HeapGroup. Any loader may bring a class of that name, so they trust none
 * of their arguments. */
#include "gc/groups.h"
#include "classlib/fields.h"
#include "classlib/natives.h"
#include "vm/runtime/heap.h"

#include <string.h>

NATIVE(has_groups) { return int_value(gc_groups != NULL); }

NATIVE(make) {
    if (!gc_groups) return int_value(-1);
    return int_value((int32_t)gc_groups->make(MIN((uint32_t)args[0].i, GC_GROUP_DEFAULT)));
}

/* A thread's record is used again only after its Thread has lost it. */
NATIVE(number_of) {
    if (!gc_groups || !args[0].h) return int_value(-1);
    struct thread *target = FIELD(struct thread * _Atomic, args[0].h, jdk.thread_eetop);
    int32_t group = target ? MAX(target->group, 0) : -1;
    atomic_thread_fence(memory_order_acquire);
    return int_value(FIELD(struct thread * _Atomic, args[0].h, jdk.thread_eetop) ? group : -1);
}

NATIVE(direct) {
    struct gc_group_statistics s;
    if (gc_groups)
        gc_groups->direct(&t->mutator,
                          gc_groups->measure((uint32_t)args[0].i, &s) ? args[0].i : -1);
    return VOID_VALUE;
}

/* Fills an array with the members of HeapGroup.Statistics. */
NATIVE(measure) {
    struct gc_group_statistics s;
    if (!gc_groups || !gc_groups->measure((uint32_t)args[0].i, &s)) return int_value(false);
    uint64_t values[] = {
        s.collector,           s.threads,   s.cycles, s.pauses, s.cycle_nanos, s.pause_nanos,
        s.longest_pause_nanos, s.allocated, s.live,   s.shared};
    if (!args[1].h || array_length(*args[1].h) != COUNT_OF(values)) return int_value(false);
    memcpy(ELEMENTS(uint64_t, args[1].h), values, sizeof values);
    return int_value(true);
}

NATIVES(groups, "winnow/HeapGroup", {"hasGroups", "()Z", has_groups}, {"make", "(I)I", make},
        {"numberOf", "(Ljava/lang/Thread;)I", number_of}, {"direct", "(I)V", direct},
        {"measure", "(I[J)Z", measure});
