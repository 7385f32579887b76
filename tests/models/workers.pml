/* Consecutive parallel phases of gc/common/workers.c: parking, termination and messages.
 * `./dev model workers` runs it; docs/collectors/ps.md says how far each search went.
 *
 * Safety: when worker 0 ends a phase no task is left, in a stack, a deque or an inbox; and a worker
 *         handles tasks only in the phase that it joined.
 * No lost wake-up: once nobody can move, all phases are over and each helper has seen the last.
 *
 * -DWORKERS=n  worker 0 and its helpers
 * -DTEAMS=n    worker i is in team i % n, and tasks may be sent to other teams
 * -DPHASES=n
 * -DTASKS=n    the root job of a phase leads to at most so many more
 * -DMONITOR    parking on a monitor, with the final job as a barrier; the default is lazy parking
 *
 * Each NO_... takes one duty away, and must make the search fail. Every shared variable here is
 * sequentially consistent in the code too. A deque and an inbox are just counts. */
#define TEAM(id) ((id) % TEAMS)
#define RUNNING(t) (stamp == (t) && busy > 0)
#define BIT(id) (1 << (id))

byte stamp, busy;                    /* the two halves of `active` in termination.c */
byte rings[TEAMS], nappers[TEAMS];   /* its bells */
byte latest, inside, steals_left;    /* parking.c and job_queue.c */
bool final_left, root_left;
byte deque[WORKERS], inbox[TEAMS];

byte parked, napping[TEAMS];         /* the kernel's: a bit for each thread asleep on a futex */
byte budget, unfinished, seen[WORKERS]; /* the model's own */
bool all_done;

#if WORKERS == 2
#define CAN_STEAL(id) (deque[id] || (TEAMS == 1 && deque[1 - id]))
#else
#define OFFERS(id, victim) (TEAM(victim) == TEAM(id) && deque[victim])
#define CAN_STEAL(id) (OFFERS(id, 0) || OFFERS(id, 1) || OFFERS(id, 2))
#endif

inline wake_one(team) {
    if
    :: napping[team] & 1 -> napping[team] = napping[team] & ~1
    :: napping[team] & 2 -> napping[team] = napping[team] & ~2
    :: napping[team] & 4 -> napping[team] = napping[team] & ~4
    :: else
    fi
}

inline ring(team) {
    if
    :: nappers[team] -> rings[team]++; atomic { wake_one(team) }
    :: else
    fi
}

inline leave() {
    atomic { busy--; k = (busy == 0 -> 0 : TEAMS) }
    do
    :: k < TEAMS && nappers[k] -> rings[k]++; atomic { napping[k] = 0; k++ }
    :: atomic { k < TEAMS && !nappers[k] -> k++ }
    :: atomic { k == TEAMS -> k = 0; break }
    od
}

inline join() {
    atomic {
#ifdef NO_PHASE_CHECK
        joined = busy > 0;
#else
        joined = RUNNING(seen[id]);
#endif
        busy = busy + joined
    }
}

inline post() {
#ifndef NO_MESSAGE_COUNT
    busy++;
#endif
    inbox[TEAM(id + 1)]++;
#ifndef NO_MESSAGE_RING
    ring(TEAM(id + 1))
#endif
}

/* A task ends, or makes another: to keep, to publish or to send. */
inline drain() {
    do
    :: atomic { own -> assert(stamp == seen[id]); own--; unfinished-- }
    :: atomic { own && budget -> budget--; own++; unfinished++ }
    :: atomic { own > 1 && !deque[id] -> own--; deque[id]++ } ring(TEAM(id))
    :: atomic { TEAMS > 1 && own && budget -> budget--; own-- } post()
    :: !own -> break
    od
}

inline find_work() {
    atomic { own = inbox[TEAM(id)]; inbox[TEAM(id)] = 0 }
    if
#ifdef NO_MESSAGE_COUNT
    :: own
#else
    :: atomic { own -> busy = busy - own }
#endif
    :: else ->
        do /* its own deque first */
        :: atomic {
            k < WORKERS && !own ->
            if
            :: TEAM((id + k) % WORKERS) == TEAM(id) && deque[(id + k) % WORKERS] ->
                deque[(id + k) % WORKERS]--; own = 1
            :: else
            fi;
            k++
        }
        :: atomic { k == WORKERS || own -> k = 0; break }
        od
    fi
}

inline nap() {
    nappers[TEAM(id)]++;
    k = rings[TEAM(id)];
#ifndef NO_SECOND_LOOK
    if
    :: !RUNNING(seen[id]) -> goto awake
    :: else
    fi;
    if
    :: inbox[TEAM(id)] || CAN_STEAL(id) -> goto awake
    :: else
    fi;
#endif
    atomic { napping[TEAM(id)] = napping[TEAM(id)] | (rings[TEAM(id)] == k -> BIT(id) : 0) }
    !(napping[TEAM(id)] & BIT(id));
awake:
    atomic { nappers[TEAM(id)]--; k = 0 }
}

inline root_and_steal_jobs() {
    atomic {
        if
        :: root_left -> root_left = false; own = 1
        :: else
        fi
    }
    drain();
#ifdef MONITOR
    atomic { assert(steals_left > 0); steals_left-- }
#endif
steal:
    find_work();
    if
    :: own -> drain(); goto steal
    :: else -> leave()
    fi;
    do
    :: !RUNNING(seen[id]) -> break
    :: else ->
        if
        :: inbox[TEAM(id)] || CAN_STEAL(id) ->
            join();
            if
            :: joined -> goto steal
            :: else -> break
            fi
        :: else -> nap()
        fi
    od
}

/* What is done under the monitor is one step, and a wait on a condition is a guard. */
inline final_job() {
#ifdef MONITOR
    atomic { assert(stamp == seen[id]); steals_left = 0; joined = final_left; final_left = false }
#ifndef NO_BARRIER
    !joined || inside == 1;
#endif
    inside--
#else
    skip
#endif
}

inline park() {
#ifdef MONITOR
    atomic {
        latest != seen[id] -> seen[id] = latest;
        join();
        inside = inside + joined
    }
#else
    do
    :: latest != seen[id] -> break
    :: else ->
        atomic { /* futex_wait() */
#ifdef NO_TIMESTAMP
            parked = parked | BIT(id)
#else
            parked = parked | (latest == seen[id] -> BIT(id) : 0)
#endif
        }
        !(parked & BIT(id))
    od;
    seen[id] = latest;
    join()
#endif
}

proctype helper(byte id) {
    byte own, k;
    bool joined;
    do
    :: park();
        if
        :: joined -> root_and_steal_jobs(); final_job()
        :: else
        fi
    od
}

proctype first(byte id) {
    byte own, k;
    bool joined;
    do
    :: seen[0] < PHASES ->
        atomic {
            root_left = true; steals_left = WORKERS; final_left = true;
            unfinished = 1; budget = TASKS;
            stamp++; busy = 1; seen[0] = stamp
        }
#ifdef MONITOR
        atomic { latest = stamp; inside = 1 }
#else
        latest = stamp;
        parked = 0; /* futex_wake() */
#endif
        root_and_steal_jobs();
        final_job();
#if defined MONITOR && !defined NO_BARRIER
        inside == 0;
#endif
        assert(unfinished == 0)
    :: else -> break
    od;
    all_done = true
}

init {
    atomic {
        run first(0);
        run helper(1);
#if WORKERS > 2
        run helper(2)
#endif
    }
    timeout;
    assert(all_done && seen[1] == PHASES && seen[WORKERS - 1] == PHASES);
    /* The helpers sleep for good, which is no error. */
    do
    :: all_done = true
    od
}
