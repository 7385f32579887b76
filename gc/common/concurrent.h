/* The collector's side of marking on the fly: handshakes, the end of the trace, and references.
 * shading.h is the mutators' side. One thread, which is no mutator, calls these in this order:
 *
 *     concurrent_begin(c, ...);
 *     concurrent_handshake(c, SHADING_SYNC1, ...);
 *     concurrent_handshake(c, SHADING_SYNC2, ...);
 *     ...see that just the white objects are unmarked...
 *     concurrent_handshake(c, SHADING_TRACING, ...);      each thread shades its roots
 *     ...mark any further roots...
 *     concurrent_trace(c);
 *
 * Invariant, from the third handshake on: each white object that a thread can reach without a weak
 * read can be reached, through white objects alone, from a global root that is yet to be visited or
 * from an object that is gray or on the mark stack. */
#ifndef WINNOW_CONCURRENT_H
#define WINNOW_CONCURRENT_H

#include "gc/common/mutator.h"
#include "gc/common/shading.h"

/* A collector has one for each trace that may be in progress, and extends it by embedding. */
struct concurrent {
    struct shading shading;
    size_t shader_offset; /* within a mutator */

    /* The marker; mark.h has one for the live map. `mark` marks and pushes an object and returns
     * true, or finds it marked. `drain` scans all that is pushed, and discovers references. */
    bool (*mark)(struct concurrent *c, struct object *object);
    void (*drain)(struct concurrent *c);
    struct worker *worker; /* which holds those references; NULL for the whole pool */

    /* Stores for the collector, which clears referents and links the pending references. */
    void (*store)(struct ref_slot *slot, const struct object *value);

    /* Either may be NULL. The trace neither shades nor marks a root that it does not cover, and
     * counts it as live. `shaded` is told of each object that a thread shaded, but was not white.
     */
    bool (*covers)(const struct concurrent *c, const struct object *object);
    void (*shaded)(struct object *object);

    void (*went_idle)(struct mutator *m); /* if not NULL, is run by each thread after the trace */

    /* If it is not NULL, this finds a thread's roots in place of the embedder. */
    void (*visit_thread_roots)(struct gc_mutator *m, struct gc_visitor *visitor);

    /* The rest is concurrent.c's own, and starts as zero. */
    _Atomic uint8_t posted;               /* the status for a thread that attaches */
    const struct gc_unloading *unloading; /* NULL unless this trace unloads */
    unsigned shut_to;                     /* the readers whose gate is shut */
    bool is_reviving;
};

/* A thread that starts in mid-cycle has no roots, so it counts as having answered. */
void concurrent_attach(struct concurrent *c, struct mutator *m);
void concurrent_detach(struct concurrent *c, struct mutator *m);

/* Only a trace of the whole heap may unload classes. */
void concurrent_begin(struct concurrent *c, bool unloads);

/* Each thread takes the status, and then runs `also`, unless that is NULL. */
void concurrent_handshake(struct concurrent *c, enum shading_status status,
                          void (*also)(struct mutator *m));

/* Marks from the global roots and all that is gray, and processes references. Afterwards every
 * thread is SHADING_IDLE, and nothing that is still white can be reached in any way. */
void concurrent_trace(struct concurrent *c);

#endif
