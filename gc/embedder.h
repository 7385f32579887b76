/* What a collector needs from the program that embeds it: its threads and its roots. */
#ifndef WINNOW_EMBEDDER_H
#define WINNOW_EMBEDDER_H

#include "gc/object.h"

struct gc_mutator;

/* Is given the non-null value of a root, and returns what the root must hold from now on. It may
 * see one object many times, but each root once. Collectors extend it by embedding. */
struct gc_visitor {
    struct object *(*visit)(struct gc_visitor *self, struct object *object);
};

/* `object` is what was read from the root, and is not null. A mutator may have stored another
 * since, unless objects move. Returns whether this call cleared the root. */
static inline bool gc_visit_root_as(struct gc_visitor *visitor, struct object **root,
                                    struct object *object) {
    struct object *now = visitor->visit(visitor, object);
    if (!now)
        return __atomic_compare_exchange_n(root, &object, NULL, false, __ATOMIC_RELAXED,
                                           __ATOMIC_RELAXED);
    if (now != object) *root = now;
    return false;
}

static inline bool gc_visit_root(struct gc_visitor *visitor, struct object **root) {
    struct object *object = __atomic_load_n(root, __ATOMIC_ACQUIRE);
    return object && gc_visit_root_as(visitor, root, object);
}

/* Runs while m's roots hold still: on m's own thread or, if m is blocked or in native code, on
 * the requester's. It must not allocate from the heap. */
typedef void gc_handshake_fn(struct gc_mutator *m, void *argument);

/* The fields of the objects whose kind is a GC_..._REFERENCE. */
struct gc_reference_fields {
    int32_t referent;
    int32_t next;       /* null while active; the collector points a final one's at itself */
    int32_t discovered; /* an ordinary reference field, which links the pending list */
};

/* Class unloading. Types die in groups, and each group has roots that count only while it lives. It
 * lives if the embedder says so: because one of its types was reached, say. A trace of the whole
 * heap that calls gc_type_reach() for each object that it marks may go like this:
 *
 *     begin();                         from here visit_global_roots() leaves those roots out
 *     trace from the roots;
 *     while (visit_live(...)) trace;   and again after each trace that revives for finalizers
 *     end();                           the other groups are dead
 *
 * Mutators may run meanwhile, but only one such trace at a time. After end(), the collector must
 * not read the type of an object that it left unmarked. Any other trace keeps every type. */
struct gc_unloading {
    void (*begin)(void);

    /* Gives `tracer` the roots of each group that is newly seen to live, and returns whether there
     * was one. `survivor` returns NULL for an object that the trace has not reached. */
    bool (*visit_live)(struct gc_visitor *tracer, struct gc_visitor *survivor);

    void (*end)(void);
};

/* `self` is the calling thread's mutator, or NULL on a collector's own thread. */
struct gc_embedder {
    /* Runs fn once for each mutator, and waits for them all. None attaches or detaches meanwhile.
     */
    void (*handshake_all)(struct gc_mutator *self, gc_handshake_fn *fn, void *argument);

    /* A pause. Between the two calls no other mutator runs, attaches or detaches. Requests queue
     * up, so another thread's pause may come first and move the caller's objects. */
    void (*stop_world)(struct gc_mutator *self);
    void (*start_world)(struct gc_mutator *self);

    /* For a collector with groups; otherwise they may be NULL. The first is handshake_all() from
     * a collector's own thread, with just the mutators that are `wanted`. Several may run at once
     * if they want different ones, and mutators may attach and detach meanwhile. One that is held
     * in its handshake stays stopped until it is released, while other handshakes and pauses go on.
     */
    void (*handshake_some)(bool (*wanted)(const struct gc_mutator *m, void *argument),
                           gc_handshake_fn *fn, void *argument);
    void (*hold)(struct gc_mutator *m);
    void (*release)(struct gc_mutator *m);

    /* Bracket any long wait by a mutator, which must not touch the heap in between. */
    void (*block)(struct gc_mutator *self);
    void (*unblock)(struct gc_mutator *self);

    /* Any thread may call these, several at once. They read no object, so the heap may be in any
     * state. A thread's roots must hold still, but the global and the weak ones need to only if
     * the visitor moves objects. The global roots come in disjoint parts. */
    void (*visit_thread_roots)(struct gc_mutator *m, struct gc_visitor *visitor);
    void (*visit_global_roots)(struct gc_visitor *visitor, unsigned part, unsigned parts);

    /* Roots that keep nothing alive: the visitor returns NULL for a dead object. They are as weak
     * as phantom references, so an object that awaits its finalizer is not dead. */
    void (*visit_weak_roots)(struct gc_visitor *visitor);

    /* Makes `head` the first of the pending references, a global root, and returns the previous
     * first. A mutator may take the whole list at any other time. */
    struct object *(*swap_pending_references)(struct object *head);

    /* For a collector with private objects; otherwise they may be NULL. The first visits those of
     * the thread's roots that are private, and returns how many frames it walked for them. If it
     * may use `watermarks`, it leaves out the frames that have not run since its last call. */
    size_t (*visit_private_roots)(struct gc_mutator *m, struct gc_visitor *visitor,
                                  bool watermarks);
    void (*name_place)(struct gc_mutator *m, char *name, size_t size); /* where it is running */

    const struct gc_unloading *unloading;                 /* NULL if no type ever dies */
    const struct gc_reference_fields *reference_fields;   /* set before the first is allocated */
    const char *(*type_name)(const struct gc_type *type); /* for messages */
};

#endif
