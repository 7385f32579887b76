/* Units: the groups in which classes are unloaded (JLS 12.7). A loader's classes are one unit, but
 * a hidden class that is not tied to its loader is a unit by itself. A unit owns all that its
 * classes need. Those of the JDK's three loaders last for ever; the others are mortal.
 *
 * A mortal unit lives while any of these is true, and only then do its roots count:
 *   - its key, the ClassLoader or the hidden class's mirror, is reachable;
 *   - one of its classes has a reachable instance, or a method with a frame;
 *   - it is held.
 *
 * Invariant: whatever has the address of a mortal unit's class, method or field over a safepoint
 * keeps that unit alive, or else forgets the address when unload.c says so. */
#ifndef WINNOW_UNIT_H
#define WINNOW_UNIT_H

#include "base/arena.h"
#include "base/map.h"
#include "base/vector.h"
#include "vm/class/class.h"
#include "vm/runtime/roots.h"

#include <pthread.h>

enum unit_state {
    UNIT_LIVE,
    UNIT_UNDECIDED, /* a trace is in progress, and has not yet found it live */
    UNIT_DEAD,      /* its roots are null; its memory lasts until the last claim ends */
};

struct unit {
    bool mortal;
    bool owns_loader;      /* it is the loader's own unit, and not a hidden class's */
    bool was_held;         /* when the trace began */
    _Atomic uint8_t state; /* an enum unit_state */
    struct loader *loader;
    struct object **key;
    struct class *_Atomic classes; /* linked through next_in_unit */
    struct root_set roots;
    _Atomic uint32_t holds, claims;
    struct unit *_Atomic next; /* liveness.c's own */

    pthread_mutex_t lock; /* guards what follows; the innermost of all, but for the symbols' */
    struct arena arena;   /* in low memory */
    size_t bytes;         /* all that it costs outside the Java heap, roughly */
    struct map kept;      /* the other units that it has a root for; see unit_keep() */
    struct map failures;  /* by pool entry or class, the root of the error to throw again */
    VECTOR(const struct symbol *) symbols; /* those that it has borrowed */
};

/* ---- What a unit owns. Any thread may call those that take none. ---- */

struct unit *unit_new(struct loader *loader, bool mortal); /* held once */
void *unit_allocate(struct unit *u, size_t size);          /* zeroed, in low memory */
const struct symbol *unit_symbol(struct unit *u, const char *text, size_t length);
struct object **unit_new_root(struct thread *t, struct unit *u, handle value);
void unit_add_class(struct class *k, size_t file_length);

void unit_note_failure(struct unit *u, const void *key, struct object **error);
struct object **unit_failure(struct unit *u, const void *key);

size_t units_bytes(bool mortal); /* of all such units that are not dead */

/* ---- Keeping a class alive. The caller knows that it is alive now, except in the last. ---- */

void unit_keep(struct thread *t, struct unit *u, const struct class *k); /* as long as u lives */
void unit_keep_in_handle(struct thread *t, const struct class *k);

void unit_hold(struct unit *u);
void unit_release(struct unit *u);

/* For a class found in a profile or the hierarchy, with no safepoint since. False if it may be
 * dead. */
bool unit_try_hold(struct unit *u);

static inline bool unit_is_dead(const struct unit *u) { return u->state == UNIT_DEAD; }

/* Is `u` known to live for as long as `user` does? */
bool unit_outlives(const struct unit *u, struct unit *user);

/* A claim keeps only the unit's memory, and so keeps its addresses from being used again. */
void unit_claim(struct unit *u);
void unit_unclaim(struct unit *u);

/* ---- For the collector (liveness.c) ---- */

extern const struct gc_unloading unit_unloading;
void units_visit_roots(struct gc_visitor *visitor); /* of the mortal units known to live */

#endif
