/* The concurrent modes of -XX:GC=tgc, with threads that promote during marking and sweeping.
 * `./dev model` runs it; docs/collectors/tgc.md says how far each search went.
 *
 * Safety: the sweep frees nothing that a root or a private object can reach.
 *
 * -DCYCLES=n   so many cycles follow each other; the two modes differ only in when one starts
 * -DWRITES=n   the two threads make at most n stores and promotions between them
 *
 * Each NO_... takes one duty away, and must make the search fail.
 * Memory is sequentially consistent. otf.pml has the same shading under store buffers, and the weak
 * references. Not modelled: finalizers, class unloading, immutable blocks, and new threads. */
#define N 4   /* public objects, with one field each. Object 0 is a global root */
#define NIL 0 /* nothing points to object 0, so its number is free for null */
#define BIT(x) (1 << (x))

#define IDLE 0
#define SYNC1 1
#define SYNC2 2
#define TRACING 3

#ifndef CYCLES
#define CYCLES 1
#endif

byte field[N];
byte posted, status[2], writes;

/* Each thread has a root, and a private object with one field. A promotion makes a new one. */
byte root[2], private[2];

/* Sets of objects. A free cell is marked, so whatever is put there is yellow until it is whitened. */
byte used = 7, survivors = 7, marked = 15;
byte before; /* those in blocks that were taken before the toggle */
byte buffer[2], handed, stack;

bool toggled, sweeping;
bool has_old_block[2]; /* the thread's block is from before the toggle */

hidden byte reach, k;

/* ---- The threads ---- */

#define IN_SYNC (status[me] == SYNC1 || status[me] == SYNC2)
#define WANTED(x) (!(marked & BIT(x)) || (status[me] != TRACING && !(survivors & BIT(x))))
#define SHADE(x) buffer[me] = buffer[me] | (((x) && WANTED(x)) -> BIT(x) : 0)

inline store(holder, value) {
  atomic { writes < WRITES -> writes++; h = holder; v = value; old = field[h] };
  d_step {
#ifndef NO_SHADE_OLD
    SHADE((status[me] != IDLE -> old : NIL));
#endif
#ifndef NO_SHADE_NEW
    SHADE((IN_SYNC -> v : NIL));
#endif
    old = 0
  };
  d_step { field[h] = v; h = 0; v = 0 }
}

/* No other thread can see the copy yet, so it is one step. It is a copy of the private object, or
 * else of another one, whose field is null. */
inline promote(x, is_other) {
  d_step {
    writes < WRITES && !(used & BIT(x)) ->
    writes++;
    used = used | BIT(x);
    field[x] = (is_other -> NIL : private[me]);
#ifndef NO_SHADE_PROMOTED
    SHADE((IN_SYNC -> field[x] : NIL));
#endif
    before = before | ((!toggled || has_old_block[me]) -> BIT(x) : 0);
#ifdef NO_GIVING_UP_BLOCKS
    marked = marked & ~((has_old_block[me] && status[me] != SYNC1) -> BIT(x) : 0);
#endif
#ifdef NO_YELLOW_IN_SWEEP
    marked = marked & ~(sweeping -> BIT(x) : 0);
#endif
    root[me] = x;
    private[me] = (is_other -> private[me] : NIL)
  }
}

inline cooperate() {
  if
  :: posted == TRACING && status[me] != TRACING ->
     SHADE(root[me]);
#ifndef NO_PRIVATE_ROOTS
     SHADE(private[me])
#endif
#ifndef NO_GIVING_UP_BLOCKS
  :: posted == SYNC2 -> has_old_block[me] = false
#endif
  :: else
  fi;
  status[me] = posted;
  handed = handed | buffer[me];
  buffer[me] = 0
}

bool asked[2];

active [2] proctype thread() {
  byte me = _pid, h, v, old;
end:
  do
  :: d_step { asked[me] -> cooperate(); asked[me] = false }
  :: root[me] = field[0]
  :: root[me] = field[root[me]]
  :: root[me] = private[me]
  :: root[me] = NIL
  :: private[me] = root[me] /* a store into a private object has no barrier */
  :: d_step { status[me] == SYNC1 && has_old_block[me] -> has_old_block[me] = false } /* it is full */
  :: store(0, root[me])
  :: store(root[me], private[me])
  :: store(root[me], NIL)
  :: promote(1, false)
  :: promote(2, false)
  :: promote(3, false)
  :: promote(3, true)
  od
}

/* ---- The collector ---- */

inline handshake(wanted) {
  d_step { posted = wanted; asked[0] = true; asked[1] = true };
  !asked[0] && !asked[1]
}

inline mark(x) { stack = stack | (((x) && !(marked & BIT(x))) -> BIT(x) : 0); marked = marked | BIT(x) }
inline scan(x) { d_step { stack & BIT(x) -> stack = stack & ~BIT(x); mark(field[x]) } }

inline drain() {
  do
  :: scan(1)
  :: scan(2)
  :: scan(3)
  :: !stack -> break
  od
}

inline sweep(x) {
  d_step {
    if
    :: (used & BIT(x)) && !(marked & BIT(x)) ->
       reach = 1 | BIT(root[0]) | BIT(root[1]) | BIT(private[0]) | BIT(private[1]);
       for (k : 0 .. N * N - 1) { reach = reach | ((reach & BIT(k % N)) -> BIT(field[k % N]) : 0) };
       assert(!(reach & BIT(x)));
       used = used & ~BIT(x);
       survivors = survivors & ~BIT(x);
       field[x] = NIL
    :: (used & marked & before & BIT(x)) -> survivors = survivors | BIT(x)
    :: else
    fi;
    marked = marked | BIT(x);
    before = before & ~BIT(x)
  }
}

active proctype collector() {
  byte cycle;
  bool found;
  if
  :: d_step { field[0] = 1; field[1] = 2 }
  :: d_step { field[0] = 1; private[0] = 2 }
  fi;
  for (cycle : 1 .. CYCLES) {
    marked = marked & ~survivors | 1;
#ifndef NO_SYNC
    handshake(SYNC1);
#endif
    d_step { toggled = true; has_old_block[0] = true; has_old_block[1] = true };
#ifdef NO_SYNC /* the paper's way: the roots are the first that a thread hears of the cycle */
    d_step { has_old_block[0] = false; has_old_block[1] = false };
#else
    handshake(SYNC2);
#endif
#ifndef NO_WHITENING
    marked = marked & ~before;
#endif
    handshake(TRACING);
    d_step { mark(field[0]) };
    do
    :: drain();
       handshake(TRACING);
       d_step {
         found = (handed & ~marked) != 0;
         stack = handed & ~marked;
         marked = marked | handed;
         handed = 0
       };
#ifdef NO_SECOND_ROUND
       drain();
       break
#else
       if
       :: !found -> break
       :: else
       fi
#endif
    od;
    handshake(IDLE);
    d_step { handed = 0; sweeping = true };
    sweep(1);
    sweep(2);
    sweep(3);

    /* What was promoted since the toggle lies in blocks that the next cycle will whiten. */
    d_step { sweeping = false; toggled = false; before = used & ~survivors }
  }
}
