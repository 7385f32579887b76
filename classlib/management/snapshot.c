/* Snapshots of threads, and finding deadlocks among them. */
#include "classlib/management/snapshot.h"

#include "base/map.h"
#include "classlib/boot/boot.h"
#include "classlib/fields.h"
#include "classlib/lang/thread.h"
#include "classlib/reflect/known.h"
#include "gc/groups.h"
#include "vm/bytecode/flow.h"
#include "vm/class/unit.h"
#include "vm/runtime/frame.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

/* The requester only waits during the handshake, so the target's side may make handles for it. */
struct request {
    struct gc_visitor visitor; /* first */
    struct thread *requester, *target;
    struct snapshot *snapshot;
    bool with_frames;
    uint32_t owner_id;
    int32_t depth;
};

/* ---- In the handshake ---- */

static handle borrow(const struct request *r, struct object *object) {
    if (gc_groups) gc_groups->lend(&r->target->mutator, object);
    return handle_new(r->requester, object);
}

/* Frames keep no list of their locks. But a frame can unlock only what it still refers to, so each
 * held lock is put down to the oldest frame that refers to it and might have taken it. */
static struct object *note_if_held(struct gc_visitor *visitor, struct object *object) {
    struct request *r = (struct request *)visitor;
    if (!monitor_is_held(r->target, object)) return object;
    struct snapshot *s = r->snapshot;
    size_t i = 0;
    while (i < s->held.count && *s->held.at[i].object != object) i++;
    if (i == s->held.count) vector_push(&s->held, (struct held_lock){borrow(r, object), 0});
    s->held.at[i].depth = r->depth;
    return object;
}

static bool might_hold_lock(const struct cursor *c) {
    if (!c->code && c->frame->kind == FRAME_NATIVE && c->method->code_attribute) return false;
    if (c->method->access & ACC_SYNCHRONIZED) return true;
    const struct flow *flow = c->method->code_attribute ? flow_of(c->method) : NULL;
    return flow && flow->has_monitors && flow_block_at(flow, c->bci)->is_covered;
}

static void note_frames(struct request *r) {
    struct snapshot *s = r->snapshot;
    struct cursor c;
    for (bool more = cursor_first(&c, r->target); more; more = cursor_next(&c)) {
        if (c.method->flags & METHOD_HIDDEN) continue;
        r->depth = (int32_t)s->frames.count;
        vector_push(&s->frames, (struct snapshot_frame){c.method, c.bci});
        unit_keep_in_handle(r->requester, c.method->holder);
        if (!might_hold_lock(&c)) continue;
        if (method_is_static(c.method) && (c.method->access & ACC_SYNCHRONIZED))
            note_if_held(&r->visitor, *class_mirror(c.method->holder));
        cursor_visit_roots(&c, &r->visitor);
    }
}

static void note_thread(struct thread *target, void *request) {
    struct request *r = request;
    struct snapshot *s = r->snapshot;
    if (target->object != *s->thread) return; /* it has ended, or has yet to run */
    s->status = FIELD(int32_t, s->thread, library.thread_status);
    s->waits = thread_waits_so_far(target);
    if (snapshot_is_parked(s)) {
        s->lock = heap_load(r->requester, s->thread, jdk.thread_park_blocker);
    } else if (s->waits.lock) {
        s->lock = borrow(r, *s->waits.lock);
        r->owner_id = monitor_owner_id(*s->lock);
    }
    if (!r->with_frames) return;
    if (gc.nurseries.end) gc.nurseries.publish_all(&target->mutator); /* we keep its locks */
    note_frames(r);
}

/* ---- Taking them ---- */

static handle synchronizer_owner(struct thread *t, handle blocker) {
    for (const struct class *k = class_of(*blocker); k; k = k->super)
        if (KNOWN_IS(k, "java/util/concurrent/locks/AbstractOwnableSynchronizer"))
            return heap_load(t, blocker, fields_named(k, "exclusiveOwnerThread")->offset);
    return NULL;
}

bool snapshot_take(struct thread *t, handle thread, bool with_frames, struct snapshot *s) {
    *s = (struct snapshot){.thread = thread, .status = STATUS_RUNNABLE};
    struct thread *target = FIELD(struct thread * _Atomic, thread, jdk.thread_eetop);
    if (!target) return false;
    struct request r = {{note_if_held}, t, target, s, with_frames, 0, 0};
    handshake_one(t, target, note_thread, &r);
    if (r.owner_id) s->owner = threads_find_lock_owner(t, r.owner_id);
    if (s->lock && snapshot_is_parked(s)) s->owner = synchronizer_owner(t, s->lock);
    if (FIELD(struct thread * _Atomic, thread, jdk.thread_eetop)) return true;
    snapshot_free(s);
    return false;
}

void snapshot_free(struct snapshot *s) {
    vector_free(&s->frames);
    vector_free(&s->held);
}

snapshot_list snapshot_all(struct thread *t) {
    snapshot_list all = {0};
    handle_list threads = threads_list(t);
    struct snapshot s;
    for (size_t i = 0; i < threads.count; i++)
        if (snapshot_take(t, threads.at[i], false, &s)) vector_push(&all, s);
    vector_free(&threads);
    return all;
}

/* ---- Deadlocks ---- */

/* A second look finds it in the same wait, so it has been there since all the first looks ended. */
static bool is_stuck(struct thread *t, const struct snapshot *s, bool parked_too) {
    struct snapshot again;
    return s->owner && (s->status == STATUS_BLOCKED || (parked_too && snapshot_is_parked(s))) &&
           snapshot_take(t, s->thread, false, &again) && deref(again.owner) == *s->owner &&
           again.status == s->status && again.waits.blocked.count == s->waits.blocked.count &&
           again.waits.waiting.count == s->waits.waiting.count;
}

/* Each stuck thread waits for one other. So a walk from it ends, joins an earlier walk, or comes
 * back to one of its own threads, which then starts a cycle. */
snapshot_list snapshot_deadlocked(struct thread *t, bool parked_too) {
    snapshot_list all = snapshot_all(t), found = {0};
    for (size_t i = 0; i < all.count; i++)
        if (!is_stuck(t, &all.at[i], parked_too)) all.at[i].owner = NULL;

    struct map stuck = {0}, walks = {0}; /* nothing moves from here on */
    for (struct snapshot *s = all.at; s < all.at + all.count; s++)
        if (s->owner) map_put(&stuck, *s->thread, s);
    for (struct snapshot *start = all.at; start < all.at + all.count; start++) {
        struct snapshot *s = start->owner ? start : NULL;
        for (; s && !map_get(&walks, s); s = map_get(&stuck, *s->owner)) map_put(&walks, s, start);
        if (!s || map_get(&walks, s) != start) continue;
        const struct snapshot *first = s;
        do vector_push(&found, *s);
        while ((s = map_get(&stuck, *s->owner)) != first);
    }
    map_free(&stuck);
    map_free(&walks);
    vector_free(&all);
    return found;
}
