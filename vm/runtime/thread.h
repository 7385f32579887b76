/* Threads. A thread is either running, and may touch the heap, or safe: blocked or in native code,
 * with its roots holding still for whoever makes a handshake with it. A running thread polls. */
#ifndef WINNOW_THREAD_H
#define WINNOW_THREAD_H

#include "base/vector.h"
#include "gc/gc.h"
#include "vm/value.h"

#define POLL_REQUESTED UINTPTR_MAX

struct swapped_return {
    void **slot;
    void *original;
};

/* See watermarks.c. Frames are numbered from the oldest, which is 0. */
struct watermark {
    void *original; /* first, for the stub */
    void **slot;
    size_t unchanged; /* the frames below this number have not run since it was set */
};

struct kept_root {
    struct object **root;
    size_t frame;
};

/* How often and how long a thread has waited. Only it writes this, while it is running. */
struct thread_waits {
    struct tally {
        int64_t count, nanos;
    } blocked, waiting;
    int64_t since; /* when the current wait began */
    bool is_blocked, is_waiting;
    struct object **lock; /* the root of the monitor that it is blocked on or waits on, or NULL */
};

/* Compiled code keeps this in r15. It is reused but never freed, so a stale pointer is harmless. */
struct thread {
    const void *jni; /* first: a thread's address is its JNIEnv* */

    /* Compiled code calls runtime_poll() when rsp is below this. A handshake's requester sets it to
     * POLL_REQUESTED, so one test serves as both the poll and the check for overflow. */
    _Atomic uintptr_t stack_limit;

    struct frame *frame;      /* the newest frame record (frame.h) */
    struct object *exception; /* pending, or NULL; a root */
    struct object **handle_top;
    struct object *object; /* its Thread; a root */
    uint32_t thin_lock;    /* the status bits of a lock that it holds once (monitor.h) */
    uint32_t hash_seed;
    union slot *slot_limit; /* of the interpreter's stack */
    union slot *slot_top;   /* where the interpreter's next entry puts its frame */
    struct object **handle_limit;

    struct gc_mutator mutator;

    struct object **handle_base;
    union slot *slot_base;
    uintptr_t native_limit; /* stack_limit, when no poll is requested */
    _Atomic uint32_t state; /* see handshake.c */
    struct handshake *_Atomic request, *_Atomic group_request; /* likewise */
    _Atomic uint32_t permit, wakeups;                          /* futexes: see parking.c */
    _Atomic uint32_t may_start;                                /* a futex: see thread_start() */
    VECTOR(struct swapped_return) swapped;
    VECTOR(struct watermark) watermarks; /* in compiled frames, from the oldest */
    VECTOR(struct kept_root) kept_roots; /* the private ones beneath a watermark, likewise */
    uint8_t site_tag; /* for its next allocation by heap.c; see heap_site_tag() */
    struct thread_waits waits;
    uint64_t granted;           /* bytes of buffers and objects: see heap_allocated_by() */
    void *jni_frames;           /* vm/jni/'s own */
    int64_t interpreting_since; /* see interpreter_nanos(); 0 outside the interpreter */
    struct thread *next;
    size_t stack_size;
    int32_t group;   /* the one in gc/groups.h that it joins when it attaches, or -1 */
    uint32_t id;     /* small, and reused */
    bool daemon;     /* the VM does not wait for it to end */
    bool overflowed; /* it is making a StackOverflowError, in reserved stack */
};

static inline struct thread *thread_of_mutator(struct gc_mutator *m) {
    return m ? CONTAINER_OF(m, struct thread, mutator) : NULL;
}

/* ---- Handles. Those that a native method or a runtime entry makes die when it returns. ---- */

static inline handle handle_new(struct thread *t, struct object *object) {
    if (!object) return NULL;
    CHECK(t->handle_top < t->handle_limit, "a thread holds too many local references");
    *t->handle_top = object;
    return t->handle_top++;
}

/* A loop frees the handles of each round: `mark = handle_mark(t); ... handle_release(t, mark);` */
static inline struct object **handle_mark(struct thread *t) { return t->handle_top; }
static inline void handle_release(struct thread *t, struct object **mark) { t->handle_top = mark; }

/* ---- Life ---- */

extern size_t option_thread_stack_size; /* in KB, as HotSpot has it */

/* Starts the collector and the VM's signal handlers. Returns NULL, or a one-line complaint. */
char *runtime_init(void);

extern void (*runtime_abort_hook)(void); /* an embedder's, called after a crash report; or NULL */

/* NULL on a thread that is not attached. */
extern _Thread_local struct thread *thread_self __attribute__((tls_model("initial-exec")));
static inline struct thread *thread_current(void) { return thread_self; }

/* Makes the calling thread a running Java thread with no Thread object yet; NULL if it cannot. */
struct thread *thread_attach(bool daemon);
void thread_detach(struct thread *t);

/* Starting has two steps, so that the caller can tie the Thread to the new thread in between. The
 * first throws OutOfMemoryError if it fails. After the second, the new thread calls `run` and then
 * library.thread_ending. A `stack_size` of 0 is the default. */
struct thread *thread_create(struct thread *t, handle object, size_t stack_size, bool daemon,
                             void (*run)(struct thread *self));
void thread_start(struct thread *created);

void thread_await_others(struct thread *t); /* until only daemons and t are left */

/* ---- Safepoints and handshakes ---- */

/* Bracket any wait, and any native code. In between, the thread must not touch the heap, its
 * handles or its frames. Objects may have moved afterwards. */
void thread_become_safe(struct thread *t);
void thread_become_running(struct thread *t);

void thread_poll_slow(struct thread *t);

static inline bool thread_should_poll(const struct thread *t) {
    return atomic_load_explicit(&t->stack_limit, memory_order_relaxed) == POLL_REQUESTED;
}

static inline void thread_poll(struct thread *t) {
    if (unlikely(thread_should_poll(t))) thread_poll_slow(t);
}

/* Runs while the target's frames and roots hold still, on the target's own thread or on the
 * requester's. It may read the heap, but must not allocate, store references or wait. */
typedef void handshake_fn(struct thread *target, void *argument);

/* `self` is the calling thread, which is running, or NULL on a thread that is not attached. These
 * are safepoints. The first returns false if the target has ended. The second includes `self`. */
bool handshake_one(struct thread *self, struct thread *target, handshake_fn *fn, void *argument);
void handshake_all(struct thread *self, handshake_fn *fn, void *argument);
void handshake_grace(struct thread *self); /* returns once every thread has passed a safepoint */

/* ---- Waiting. Deadlines are in os_nanos(), or OS_FOREVER. ---- */

void thread_park(struct thread *t, int64_t deadline);            /* as LockSupport.park */
struct thread_waits thread_waits_so_far(const struct thread *t); /* with the current wait */
void thread_unpark(struct thread *target);
bool thread_sleep(struct thread *t, int64_t deadline); /* throws InterruptedException */
void thread_interrupt(struct thread *target); /* wakes it; its Thread's flag is already set */

#endif
