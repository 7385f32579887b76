/* One cycle of -XX:GC=otf, from any heap that keeps the invariant to another that does.
 * `./dev model` runs it; docs/collectors/otf.md says how far each search went.
 *
 * Safety: the sweep frees nothing that a thread, a store buffer or a weak reference can reach.
 * Invariant, between cycles: a pointer from a black object to any other is on a dirty card.
 *
 * -DFULL       a full cycle, where the default is a partial one
 * -DAGING      Figures 4 to 6, where the default is Figures 1 to 3
 * -DWEAK       a weak reference, which the second thread reads
 * -DTSO        stores wait in a buffer, as on x86
 * -DSTORES=n   the two threads make at most n stores between them
 *
 * Each NO_... takes one duty away, and must make the search fail.
 * Not modelled: finalizers, class unloading, threads that start or end, and the allocator. */
#define N 3   /* objects, with one field and one card each. Object 0 is a global root */
#define NIL 0 /* nothing points to object 0, so its number is free for null */
#define BIT(x) (1 << (x))

#define FREE 0 /* 1 and 2 are the allocation and the clear colour, which toggle */
#define BLACK 3
#define CLEAR (3 - allocation)

#define IDLE 0 /* IDLE and TRACING are the paper's async */
#define SYNC1 1
#define SYNC2 2
#define TRACING 3

#define QUIET 0 /* the gate on weak reads */
#define DISTURBED 1
#define SHUT 2

#ifndef STORES
#define STORES 3
#endif

byte field[N], colour[N], weak;
bool card[N];
byte allocation = 1, posted, gate = DISTURBED, stores;
byte tenured; /* a set of objects: those that were black before the cycle */

/* Gray objects, as sets: in each thread's buffer, handed over, and on the collector's stack. */
byte buffer[2], handed, stack;

byte status[2];
byte root[3]; /* one for each thread, and a second for thread 0 */
#define A root[me]
#define B root[2]

hidden byte reach, k;

/* ---- Store buffers. A thread's holds the two stores of one update, oldest first. ---- */

#define SLOT 1
#define CARD 2
byte first[2], second[2], holder[2], value[2];
#define DRAINED (!first[me])
#define LOAD(x) (((first[me] == SLOT || second[me] == SLOT) && holder[me] == (x)) -> value[me] : field[x])

inline commit(me) {
  if
  :: first[me] == SLOT -> field[holder[me]] = value[me]; value[me] = 0
  :: first[me] == CARD -> card[holder[me]] = true
  fi;
  first[me] = second[me]; second[me] = 0;
  holder[me] = (first[me] -> holder[me] : 0)
}

byte clearing; /* the collector's buffer: the set of cards that it has cleared */

inline commit_clearing() {
  for (k : 0 .. N - 1) { card[k] = card[k] && !(clearing & BIT(k)) };
  clearing = 0
}

#ifdef TSO
active proctype memory() {
end:
  do
  :: d_step { first[0] -> commit(0) }
  :: d_step { first[1] -> commit(1) }
  :: d_step { clearing -> commit_clearing() }
  od
}
#endif

/* ---- The threads ---- */

#define IN_SYNC (status[me] == SYNC1 || status[me] == SYNC2)
#ifdef NO_SHADE_YELLOW
#define WANTED(x) (colour[x] == CLEAR)
#else
#define WANTED(x) (colour[x] == CLEAR || (IN_SYNC && colour[x] == allocation))
#endif

/* An object that is gray already goes into no second buffer. */
#define GRAY (buffer[0] | buffer[1] | handed)
#define SHADE(x) buffer[me] = buffer[me] | (((x) && WANTED(x)) -> BIT(x) & ~GRAY : 0)

#if defined(NO_SHADE_OLD_IN_SYNC)
#define SHADES_OLD (status[me] == TRACING)
#elif defined(NO_SHADE_OLD_IN_TRACE)
#define SHADES_OLD IN_SYNC
#else
#define SHADES_OLD (status[me] != IDLE)
#endif

#ifdef NO_SHADE_NEW
#define SHADES_NEW false
#else
#define SHADES_NEW IN_SYNC
#endif

#if defined(NO_CARD)
#define MARKS_CARD false
#elif defined(AGING) && !defined(NO_CARD_IN_SYNC)
#define MARKS_CARD true
#else
#define MARKS_CARD (!IN_SYNC)
#endif

inline issue(x, y) {
  holder[me] = x; value[me] = y;
#ifdef NO_CARD_AFTER_STORE
  first[me] = CARD; second[me] = SLOT
#else
  first[me] = SLOT; second[me] = (MARKS_CARD -> CARD : 0)
#endif
}

inline update(x, y) {
  d_step { stores < STORES -> stores++; old = (SHADES_OLD -> LOAD(x) : NIL) };
  d_step { SHADE(old); SHADE((SHADES_NEW -> y : NIL)); old = 0 };
#ifdef TSO
  d_step { DRAINED -> issue(x, y) }
#else
  d_step { issue(x, y); commit(me) };
  d_step { if :: first[me] -> commit(me) :: else fi }
#endif
}

inline read_weak() {
  d_step { weak -> old = weak };
  if
  :: d_step { status[me] == TRACING && colour[old] == CLEAR };
     d_step {
       if
#ifndef NO_WEAK_REFUSAL
       :: gate == SHUT -> old = NIL
#endif
       :: else ->
#ifndef NO_WEAK_DISTURBANCE
          gate = (gate == SHUT -> SHUT : DISTURBED);
#endif
#ifndef NO_WEAK_SHADE
          SHADE(old)
#endif
       fi;
       A = old; old = 0 }
  :: d_step { status[me] != TRACING || colour[old] != CLEAR -> A = old; old = 0 }
  fi
}

/* A thread that has yet to answer the second handshake may still have blocks of the old colour. */
inline create(x) {
  if
  :: d_step { colour[x] == FREE -> colour[x] = allocation; A = x }
  :: d_step { colour[x] == FREE && posted == SYNC2 && status[me] == SYNC1 -> colour[x] = CLEAR; A = x }
  fi
}

/* An initializing store, which marks no card. Nothing else can reach the object yet. */
inline create_holding_a(x) {
  d_step { colour[x] == FREE && stores < STORES ->
    stores++; colour[x] = allocation; SHADE((SHADES_NEW -> A : NIL)); field[x] = A; A = x }
}

byte unanswered; /* a set of threads */

proctype mutator(byte me) {
  byte old;
end:
  do
  :: d_step { (unanswered & BIT(me)) && DRAINED ->   /* a handshake, which is a fence */
       if
       :: status[me] == SYNC2 -> SHADE(A); SHADE((me == 0 -> B : NIL))
       :: else
       fi;
       handed = handed | buffer[me]; buffer[me] = 0;
       status[me] = posted; unanswered = unanswered & ~BIT(me) }
  :: d_step { buffer[me] && DRAINED -> handed = handed | buffer[me]; buffer[me] = 0 } /* when full */
  :: create(1)
  :: create(2)
  :: create_holding_a(1)
  :: create_holding_a(2)
  :: d_step { A = LOAD(0) }
  :: d_step { A -> A = LOAD(A) }
  :: A = NIL
  :: d_step { me == 0 -> B = A }
  :: update(0, A)
  :: atomic { me == 0 && B && stores < STORES -> update(B, A) }
#ifdef WEAK
  :: atomic { me == 1 && weak -> read_weak() }
#endif
  od
}

/* ---- The collector ---- */

inline handshake(s) { d_step { posted = s; unanswered = 3 }; !unanswered }

#define MARK(x) if :: (x) && colour[x] == CLEAR -> colour[x] = BLACK; stack = stack | BIT(x) :: else fi

/* Takes what has been handed over, and traces. A gray yellow object turns black unscanned. */
inline drain() {
  d_step {
    for (k : 1 .. N - 1) {
      if
      :: handed & BIT(k) ->
         marked = marked || colour[k] == CLEAR;
         MARK(k);
#ifndef AGING
#ifndef NO_CARD_AT_BLACKENING
         card[k] = card[k] || colour[k] != BLACK;
#endif
         colour[k] = BLACK
#endif
      :: else
      fi };
    handed = 0 };
  do
  :: d_step { stack -> i = ((stack & 1) -> 0 : ((stack & 2) -> 1 : 2)); stack = stack & ~BIT(i);
       MARK(field[i]); i = 0 }
  :: !stack -> break
  od;
  skip
}

/* Figure 6: clear the card, read it, and dirty it again if it leads to a young object. */
inline clear_card_in_three_steps(x) {
  if
  :: d_step { card[x] -> clearing = clearing | BIT(x) };
#if defined(TSO) && defined(NO_FENCE)
     skip;
#else
     d_step { commit_clearing() };
#endif
     d_step { i = ((tenured & BIT(x)) -> field[x] : NIL); MARK(i) };
#ifndef NO_THIRD_STEP
     d_step { if :: i && !(tenured & BIT(i)) -> commit_clearing(); card[x] = true :: else fi };
#endif
     i = 0
  :: !card[x]
  fi
}

inline sweep(x) {
  if
  :: d_step { colour[x] == CLEAR ->
       reach = BIT(field[0]) | BIT(root[0]) | BIT(root[1]) | BIT(root[2]) | BIT(weak) |
               BIT(value[0]) | BIT(value[1]);
       reach = reach | ((reach & BIT(3 - x)) -> BIT(field[3 - x]) : 0);
       assert(!(reach & BIT(x)));
       colour[x] = FREE; field[x] = NIL }
#ifdef AGING
  :: d_step { colour[x] == BLACK && !(tenured & BIT(x)) -> colour[x] = allocation } /* still young */
#ifdef NO_CARD_AT_PROMOTION
  :: colour[x] == BLACK
#else
  :: d_step { colour[x] == BLACK -> card[x] = card[x] || !(tenured & BIT(x)) }
#endif
  :: colour[x] != BLACK && colour[x] != CLEAR
#else
  :: colour[x] != CLEAR
#endif
  fi
}

#define REMEMBERED(x) (colour[x] != BLACK || !field[x] || colour[field[x]] == BLACK || card[x])

proctype collector() {
  byte i;
  bool marked;
#ifdef FULL
  d_step { for (k : 1 .. N - 1) { colour[k] = (colour[k] == BLACK -> allocation : colour[k]) } };
#endif
#ifndef NO_SYNC1
  handshake(SYNC1);
#endif
  d_step { allocation = CLEAR; posted = SYNC2; unanswered = 3 }; !unanswered;
  d_step {
#ifndef AGING
    for (k : 0 .. N - 1) { stack = stack | ((card[k] && colour[k] == BLACK) -> BIT(k) : 0); card[k] = false };
#endif
#ifdef FULL
    stack = BIT(0);
#endif
    skip };
  handshake(TRACING);
#if defined(AGING) && !defined(FULL)
  clear_card_in_three_steps(0); clear_card_in_three_steps(1); clear_card_in_three_steps(2);
#endif

  drain();
  do                       /* until a round of flushes marks nothing, and no weak read disturbs it */
  :: d_step { commit_clearing(); marked = false; gate = QUIET };
#ifndef NO_FLUSH
     handshake(TRACING);
#endif
     drain();
#ifdef NO_SECOND_ROUND
     marked = false;
#endif
     if
     :: d_step { !marked && gate == QUIET -> gate = SHUT }; break
     :: marked || gate != QUIET
     fi
  od;
  weak = (colour[weak] == CLEAR -> NIL : weak);
  handshake(IDLE);
  handed = 0;

  sweep(1); sweep(2);
  stores = STORES; handshake(IDLE);
  assert(REMEMBERED(0) && REMEMBERED(1) && REMEMBERED(2))
}

inline choose(x) { if :: x = NIL :: colour[1] -> x = 1 :: colour[2] -> x = 2 fi }

/* Cards start as clean as the invariant allows. The threads' first stores may dirty more. */
init {
  atomic {
    colour[0] = BLACK;
    if :: colour[1] = FREE :: colour[1] = allocation :: colour[1] = BLACK fi;
    if :: colour[2] = FREE :: colour[1] -> colour[2] = allocation :: colour[1] == BLACK -> colour[2] = BLACK fi;
    choose(field[0]);
    if :: colour[1] -> choose(field[1]) :: else fi;
    if :: colour[2] -> choose(field[2]) :: else fi;
#ifdef WEAK
    choose(weak);
#endif
    d_step {
      for (k : 0 .. N - 1) {
        card[k] = !REMEMBERED(k);
#ifdef AGING
        tenured = tenured | (colour[k] == BLACK -> BIT(k) : 0)
#endif
      } };
    run mutator(0); run mutator(1); run collector()
  }
}
