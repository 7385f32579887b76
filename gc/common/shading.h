/* The mutators' side of marking on the fly (Doligez, Leroy and Gonthier, POPL 1993 and 1994, as
 * Domani, Kolodner and Petrank give it in Figure 1). concurrent.h is the collector's side.
 *
 * A thread shades an object by making it gray: it sets the gc byte of the header, and puts the
 * object in its mark buffer. Only the collector sets marks. While it traces, an object is white if
 * its bit among the marks is clear.
 *
 * Several traces may run at once. Each has a struct shading, and a struct shader in each thread,
 * which must be given only that trace's objects. Two that have an object in common differ in
 * `tint`.
 *
 * Invariant: a gray object is in some buffer. No thread answers a handshake in mid-barrier, and
 * each answer hands its buffer over. */
#ifndef WINNOW_SHADING_H
#define WINNOW_SHADING_H

#include "gc/object.h"

enum shading_status {
    SHADING_IDLE,    /* async, with no trace in progress: a store shades nothing */
    SHADING_SYNC1,   /* a store shades the old value and the new, unless they are black */
    SHADING_SYNC2,   /* the same; the thread has seen the colours toggle */
    SHADING_TRACING, /* async, and its roots are shaded: a store shades the old value, if white */
};

/* What the threads of a trace share. The collector sets the first four, and no other. */
struct shading {
    /* Both are laid out as the live map is. Before the trace, an object is black if it is in both.
     * If no object is black then, the two may be the same. */
    const uint64_t *marks, *survivors;

    uint8_t tint;      /* added to the gray byte */
    bool keeps_guards; /* every guard is 0, for a barrier that has other duties too */

    _Alignas(64) struct mark_buffer *_Atomic handed_over; /* the collector takes the whole list */
    _Atomic unsigned gate;
};

/* A thread's part. Only it writes this, or a handshake on its behalf. */
struct shader {
    uint32_t guard; /* a store needs shading_store() if the bits in its slot are at least this */
    uint8_t status;
    struct mark_buffer *buffer;
    struct shading *shared;
};

#define SHADING_NO_GUARD UINT32_MAX /* above every reference */

/* Compiled code calls these from cold paths, so they keep its registers. */
#define SHADING_CALL __attribute__((preserve_most))
typedef SHADING_CALL void shading_store_fn(struct shader *s, struct object *old,
                                           struct object *value);
typedef SHADING_CALL struct object *shading_read_fn(struct shader *s, struct object *object);

shading_store_fn shading_store; /* before the store. Either object may be NULL */

/* As memmove, with each store's shading. It goes slot by slot: what is shaded is what is stored. */
void shading_copy(struct shader *s, struct ref_slot *to, const struct ref_slot *from, size_t count);

/* Each is given what was read, and returns what the reader may use. */
shading_read_fn shading_read_referent, shading_read_weak_root;
bool shading_is_lost(const struct shader *s, const struct object *referent); /* shades nothing */

/* ---- For the collector ---- */

void shading_shade(struct shader *s, struct object *object);
void shading_enter(struct shader *s, enum shading_status status); /* and hands its buffer over */

/* Gives `take` each object that has been handed over, which is then no longer gray. Returns
 * whether any call returned true. */
bool shading_drain(struct shading *shading, bool (*take)(struct object *object));

size_t shading_side_bytes(void);

/* A weak read can revive a white object at any time, and so must pass a gate. While that is open,
 * the reader shades the object and disturbs the gate. The collector can shut it only if nobody has
 * since it last opened it; then readers get null. */
enum { SHADING_REFERENTS = 2, SHADING_WEAK_ROOTS = 4 };
void shading_open_gate(struct shading *shading);
bool shading_shut_gate(struct shading *shading, unsigned readers);

#endif
