/* Interheap GC (gc/interheap): three heaps, a thread in each, three objects with a slot each, and
 * one global root. gc/interheap/sharing.h states the invariant.
 *
 * Safety: no sweep frees what a thread or the root can reach. Progress, once the threads are done:
 * the counts free all garbage that no other garbage refers to, and the detector finds the rest.
 *
 * The threads share STEPS loads, stores and drops; a load has no barrier, and a store has several
 * steps. There is no bound on the number of cycles. They come one at a time, which loses nothing:
 * cycles of different heaps meet only in the counts, and those hold still for an epoch. Memory is
 * sequentially consistent, since each write of the barrier is a locked instruction. Nothing is
 * allocated; otf.pml covers that and weak reads, for the shading that both collectors use.
 *
 * RING, CHAIN, FRESH, NEAR or LOOSE chooses the first state. DETECT adds the detector of cycles,
 * PROGRESS checks the counts', and each NO_ macro removes one duty.
 * Sets of objects are bit masks; slot 0 is the global root. */
#define BIT(x) ((1 << (x)) & 14)
#define HAS(set, x) ((set) & BIT(x))
#define ALL 14
#define NOBODY 3
#define NEXT(set) ((HAS(set, 1) -> BIT(slot[1]) : 0) | (HAS(set, 2) -> BIT(slot[2]) : 0) | \
                   (HAS(set, 3) -> BIT(slot[3]) : 0))
#define FIRST(set) (HAS(set, 1) -> 1 : (HAS(set, 2) -> 2 : 3))
#define HOME(x) (HAS(own[0], x) -> own[0] : (HAS(own[1], x) -> own[1] : own[2]))
#define IS_SHARED(x) ((x) == 0 || HAS(shared, x))
#define IS_QUIET (steps == 0 && !storing)
#define SETTLING_EPOCHS 7

byte slot[4], own[3], held[3];
byte alive = ALL, shared = ALL;
byte steps = STEPS;
byte storing;              /* the threads that are in mid-barrier, and so answer no handshake */

byte touched[3];           /* the spurious retention table, by age in epochs */
byte previous[3], current[3], reported;

byte tracing = NOBODY, marks, gray;  /* a group's cycle; `gray` has its store buffers too */
bool detecting;
byte black, shaded;                  /* the detector's */

byte quiet_epochs;
hidden byte set, more;

inline close_over() {
    set = set | NEXT(set); set = set | NEXT(set)
}

inline find_reachable() {
    set = held[0] | held[1] | held[2] | BIT(slot[0]);
    close_over()
}

/* ---- Threads ---- */

#ifdef NO_REMOTE_BUFFER
#define HEARD (tracing == me -> own[me] : 0)
#elif defined NO_LOCAL_BUFFER
#define HEARD (tracing != NOBODY && tracing != me -> own[tracing] : 0)
#else
#define HEARD (tracing != NOBODY -> own[tracing] : 0)
#endif

#define touch(objects) touched[0] = touched[0] | (objects); gray = gray | (objects) & HEARD & ~marks
#define shade(objects) shaded = shaded | (detecting -> (objects) & ~black : 0)

/* One step: no other thread can reach what is private. */
inline publish(x) {
    set = BIT(x) & ~shared;
#ifndef NO_DESCENDANTS
    set = set | NEXT(set) & ~shared; set = set | NEXT(set) & ~shared;
#endif
    more = NEXT(set) & shared;
    shared = shared | set;
#ifndef NO_TOUCH_AT_PUBLISH
    touch(more & ~own[me]);
#endif
#ifndef NO_SHADE_AT_PUBLISH
    shade(more)
#endif
}

inline pick(x) {
    if
    :: x = 0
    :: HAS(held[me], 1) -> x = 1
    :: HAS(held[me], 2) -> x = 2
    :: HAS(held[me], 3) -> x = 3
    fi
}

inline note_old() {
    old = slot[holder];
#ifndef NO_TOUCH_OLD
    touch(BIT(old));
#endif
#ifndef NO_SHADE_OLD
    shade(BIT(old))
#endif
}

inline note_new() {
    publish(value);
#ifndef NO_TOUCH_NEW
    touch((holder -> BIT(value) & ~HOME(holder) : 0));
#endif
#ifndef NO_SHADE_NEW
    shade(BIT(value))
#endif
}

inline finish() {
    if
    :: held[me] = 0
    :: skip
    fi;
    holder = 0; value = 0; old = 0
}

proctype thread(byte me) {
    byte holder, value, old;
end:
    do
    :: atomic { steps > 0 -> steps--;
            pick(holder);
            if
            :: held[me] = held[me] | BIT(slot[holder]); holder = 0
            :: held[me] = BIT(slot[holder]); holder = 0
            :: holder -> held[me] = held[me] & ~BIT(holder); holder = 0
            :: pick(value);
               if
               :: IS_SHARED(holder) -> storing = storing | 1 << me; note_new(); note_old()
               :: else ->
                    if
                    :: tracing == me ->
                        gray = gray | BIT(slot[holder]) & ~shared & ~marks;
                        touch(BIT(slot[holder]) & shared)
                    :: else
                    fi;
                    slot[holder] = value; finish()
               fi
            fi };
        do
        :: atomic { !(storing & 1 << me) -> break }
        :: atomic { storing & 1 << me ->
            if
#ifndef NO_CAS
            :: slot[holder] != old -> note_old()
#endif
            :: else -> slot[holder] = value; storing = storing & ~(1 << me); finish(); break
            fi }
        od
    od
}

/* ---- A group's cycle, and the counts ---- */

#define ANSWERS(heap) !(storing & 1 << (heap))

inline sweep(heap, kept) {
    find_reachable();
    more = own[heap] & alive & ~(kept);
    assert(!(more & set));
    alive = alive & ~more; shared = shared & ~more;
    slot[1] = (HAS(more, 1) -> 0 : slot[1]);
    slot[2] = (HAS(more, 2) -> 0 : slot[2]);
    slot[3] = (HAS(more, 3) -> 0 : slot[3])
}

#define found(objects) gray = gray | (objects) & own[tracing] & ~marks; \
                       current[tracing] = current[tracing] | (objects) & ~own[tracing]

inline reporting_cycle() {
    atomic { ANSWERS(tracing) ->
        set = previous[0] | previous[1] | previous[2] | touched[0] | touched[1];
#ifndef NO_THIRD_EPOCH
        set = set | touched[2];
#endif
#ifdef NO_SECOND_PHASE
        marks = set & own[tracing];
#else
        gray = gray | set & own[tracing];
#endif
        found(held[tracing] | BIT(slot[0]) & own[tracing]) };
    do
    :: d_step { gray -> more = FIRST(gray);
        marks = marks | BIT(more); gray = gray & ~marks; found(BIT(slot[more])) }
    :: atomic { !gray && ANSWERS(tracing) ->
        sweep(tracing, marks);
        reported = reported | 1 << tracing; tracing = NOBODY; marks = 0; break }
    od
}

/* A count is the number of previous remote live sets that have the object. */
inline apply(heap) {
#ifdef NO_DECREMENTS
    previous[heap] = previous[heap] | current[heap];
#else
    previous[heap] = (reported & 1 << heap -> current[heap] : previous[heap]);
#endif
    current[heap] = 0
}

inline end_epoch() {
    apply(0); apply(1); apply(2);
    reported = 0;
    touched[2] = touched[1]; touched[1] = touched[0]; touched[0] = 0;
#ifdef PROGRESS
    quiet_epochs = (IS_QUIET -> quiet_epochs + (quiet_epochs < SETTLING_EPOCHS) : 0);
    find_reachable();
#ifdef NO_DETECTOR
    assert(quiet_epochs < SETTLING_EPOCHS || alive == set);
#else
    assert(quiet_epochs < SETTLING_EPOCHS || !(alive & ~set & ~NEXT(alive)))
#endif
#endif
}

/* ---- The detector ---- */

/* A cycle that traces only what is private, and tells what shared objects the group holds. */
inline report_held(heap) {
    atomic { ANSWERS(heap) ->
        set = held[heap];
        set = set | NEXT(set & ~shared); set = set | NEXT(set & ~shared);
        shade(set & shared);
#ifndef NO_TOUCH_HELD
        touched[0] = touched[0] | set & shared;
#endif
        more = set | shared; marks = more;
        sweep(heap, marks); marks = 0 }
}

#define FORGET(sets) sets[0] = sets[0] & black; sets[1] = sets[1] & black; sets[2] = sets[2] & black

inline detect() {
    report_held(0); report_held(1); report_held(2);
    shade(BIT(slot[0]));
    do
    :: d_step { shaded -> more = FIRST(shaded);
        black = black | BIT(more); shaded = (shaded | BIT(slot[more])) & ~black }
    :: atomic { !shaded && !storing ->
        find_reachable();
        assert(!(set & ~black));
        shared = shared & black;
        assert(!was_quiet || !(shared & ~set));
        FORGET(touched); FORGET(previous); FORGET(current);
        detecting = false; black = 0; was_quiet = false; break }
    od
}

init {
    bool was_quiet;
    byte detections;
    atomic {
#if defined RING     /* a cycle through all three heaps, which one thread holds */
        own[0] = BIT(1); own[1] = BIT(2); own[2] = BIT(3);
        slot[1] = 2; slot[2] = 3; slot[3] = 1; held[1] = BIT(1);
#elif defined CHAIN  /* a list that two other heaps' threads walk */
        own[0] = BIT(1) | BIT(2); own[1] = BIT(3);
        slot[1] = 2; slot[2] = 3; held[0] = BIT(1); held[2] = BIT(1);
#elif defined FRESH  /* a private list, and a shared object in another heap at its end */
        own[0] = BIT(1) | BIT(2); own[1] = BIT(3); shared = BIT(3);
        slot[1] = 2; slot[2] = 3; held[0] = BIT(1);
#elif defined NEAR   /* a private object, and a list that lies in one other heap */
        own[0] = BIT(1); own[1] = BIT(2) | BIT(3); shared = own[1];
        slot[2] = 3; held[0] = BIT(1) | BIT(2);
#elif defined LOOSE  /* no edges yet */
        own[0] = BIT(1); own[1] = BIT(2); own[2] = BIT(3); shared = BIT(2) | BIT(3);
        held[0] = ALL;
#endif
        touched[0] = shared;
        run thread(0); run thread(1); run thread(2) };
    do
    :: atomic {
        if
        :: !(reported & 1) -> tracing = 0
        :: !(reported & 2) -> tracing = 1
        :: !(reported & 4) -> tracing = 2
        fi };
        reporting_cycle()
#ifdef NO_LAST_REPORT
    :: d_step { reported == 3 -> end_epoch() }
#endif
    :: d_step { reported == 7 -> end_epoch() }
#ifdef DETECT
    :: atomic { !detections && !storing ->
        detections++; detecting = true; black = ALL & ~shared; was_quiet = IS_QUIET };
        detect()
#endif
    od
}
