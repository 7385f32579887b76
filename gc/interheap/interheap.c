/* Interheap GC (chapters 5 and 6 of Dardis's thesis, 2015).
 *
 * Threads form groups. Each group has a heap, made of blocks from one pool, and a base collector
 * that stops or shakes hands with that group's threads and no others. Nothing moves.
 *
 * Invariant: an object that another group can reach is counted or touched, or is reached from one
 * that is, or from a global root. So a heap may free what it cannot reach from its own threads, the
 * global roots and that retain list. sharing.h states it in full, and has the barrier that keeps
 * it.
 *
 *   1. Cycle     one group   Handshakes (cycle.c), a two-phase trace (trace.c) and a sweep
 *                            (sections.c). It reports what the heap holds in the others.
 *   2. Epoch     running     Once every heap has reported, the counts are brought up to date
 *                            (counts.c).
 *   3. Detector  all groups  Now and then, finds the dead cycles that cross heaps (whole.c).
 *
 * groups.c decides which group a thread joins, base.c when it collects, and audit.c verifies.
 *
 * A program starts with one heap, in which nothing need be known as shared. The division comes when
 * a thread first starts in another group. docs/collectors/interheap.md lists what differs from the
 * thesis, and why. */
#include "gc/interheap/interheap.h"

#include "gc/common/overflow.h"
#include "gc/common/pacing.h"
#include "gc/interheap/audit.h"
#include "gc/interheap/base.h"
#include "gc/interheap/counts.h"
#include "gc/interheap/groups.h"
#include "gc/interheap/sections.h"
#include "gc/interheap/sharing.h"
#include "gc/interheap/whole.h"

FAST_PATHS_DECLARE(interheap);
COLLECTOR_EMBED_BITCODE(interheap);

static bool init(void) {
    if (!sections_init() || !overflow_init()) return false;
    groups_start();
    whole_start();
    return true;
}

static struct object *allocate_slow(struct gc_mutator *m, size_t size) {
    return interheap.is_divided ? base_allocate(m, size) : pacing_allocate(m, size);
}

static void attach(struct mutator *m) {
    member_of(m)->slow = &sharing_slow_paths;
    whole_attach(m);
    groups_attach(member_of(m));
}

/* In sync1 the toggle may have come, and then no other thread may have its blocks. */
static void detach(struct mutator *m) {
    struct member *t = member_of(m);
    if ((interheap.is_divided ? t->local : t->whole).status == SHADING_SYNC1) {
        blocks_abandon(m);
    } else {
        blocks_retire(m);
    }
    sharing_count(t);
    vector_free(&t->publishing);
    whole_detach(m);
    groups_detach(t);
}

static struct object *read_weak_root(struct gc_mutator *m, struct object *object) {
    return shading_read_weak_root(&member_of(m)->whole, object);
}

static bool is_lost(struct gc_mutator *m, const struct object *referent) {
    return shading_is_lost(&member_of(m)->whole, referent);
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = blocks_used();
    statistics->committed = whole_capacity();
    statistics->allocated = blocks_allocated();
    statistics->side_bytes =
        pages_side_bytes() + sections_side_bytes() + counts_side_bytes() + shading_side_bytes();
}

const struct collector interheap_collector = {
    .interface = {COLLECTOR_NAMED(interheap), .bump_for_size = blocks_bump_for_size,
                  .barrier = GC_BARRIER_GUARDED, .guard = offsetof(struct member, whole.guard)},
    .title = "Interheap",
    .summary = "A heap and a collector for each group of threads",
    .configure = groups_configure,
    .init = init,
    .allocate_slow = allocate_slow,
    .collect_for = pacing_collect,
    .attach = attach,
    .read_weak_root = read_weak_root,
    .is_lost = is_lost,
    .retire = detach,
    .collect = whole_collect,
    .measure = measure,
    .check_address = audit_address,
    .check_slot = audit_slot,
};
