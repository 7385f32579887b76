/* Inflated locks, waiting and identity hashes. monitor.h draws the header's states.
 *
 * A lock inflates when it is contended, waited on, nested too deep, or has to share the header with
 * a hash. Its monitor holds the object by a weak root, and is freed when the object dies; or when
 * it is idle at a time when the number in use has doubled.
 *
 * Deflating stops no thread. The deflater takes the monitor's lock for good, closes it to sleepers
 * and to new hashes, and restores the header; whoever meets a closed monitor reads the header
 * again. A monitor is used again only after a handshake, so its address is good between two
 * safepoints, and for as long as one owns it or counts among its sleepers. */
#include "vm/runtime/monitor.h"
#include "base/os.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/internal.h"
#include "vm/runtime/roots.h"

#include <pthread.h>

enum {
    TAG_MASK = STATUS_LOCKED | STATUS_INFLATED,
    PAYLOAD_SHIFT = 10,
    COUNT_ONE = 1 << PAYLOAD_SHIFT,
    COUNT_MASK = 0x3f << PAYLOAD_SHIFT,
    OWNER_SHIFT = 16,
    MAX_MONITORS = 1 << 22,
    FIRST_DEFLATION = 4096,
    CLOSED = INT32_MIN,
};

/* A thread spins so often on a thin lock before it inflates it. If it finds an inflated one held,
 * it first stands back, then tries it a few times, and then sleeps. The waits are in pauses. */
enum { THIN_TRIES = 100, STAND_BACK = 64, INFLATED_TRIES = 32, BETWEEN_TRIES = 4 };

enum { MUTEX_FREE, MUTEX_HELD, MUTEX_CONTENDED };

struct waiter {
    struct thread *thread;
    struct waiter *next, *previous; /* in its queue; the first one's `previous` is the last */
    _Atomic bool notified;
};

struct monitor {
    _Alignas(64) struct object *object; /* NULL while it is on the free list */
    _Atomic uint32_t mutex;             /* a futex */
    _Atomic uint32_t owner;             /* a thread's id, or 0 */
    _Atomic uint32_t hash_bits;         /* and CLOSED */
    _Atomic int32_t sleepers; /* the threads that are blocked on it or wait on it; or CLOSED */

    /* The owner's alone. Notified waiters are woken only when the lock is released. */
    size_t count;
    struct waiter *waiting, *notified;

    struct monitor *next_free;
};

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static struct monitor *table, *free_monitors;
static _Atomic uint32_t table_used, in_use;

static uint32_t vm_bits(const struct object *object) {
    return atomic_load_explicit(&object->status, memory_order_acquire) & ~(uint32_t)OBJECT_GC_BITS;
}

static bool is_inflated(uint32_t bits) { return (bits & TAG_MASK) == TAG_MASK; }
static bool is_thin(uint32_t bits) { return (bits & TAG_MASK) == STATUS_LOCKED; }
static struct monitor *monitor_at(uint32_t bits) { return &table[bits >> PAYLOAD_SHIFT]; }

static uint32_t bits_for(const struct monitor *m) {
    return (uint32_t)(m - table) << PAYLOAD_SHIFT | TAG_MASK;
}

static bool is_thin_for(const struct thread *t, uint32_t bits) {
    return (bits & ~(uint32_t)COUNT_MASK) == t->thin_lock;
}

/* ---- The table ---- */

static struct monitor *try_new_monitor(void) {
    pthread_mutex_lock(&table_lock);
    if (!table) table = os_reserve(MAX_MONITORS * sizeof *table);
    CHECK(table, "no address space for monitors");
    struct monitor *m = free_monitors;
    if (m)
        free_monitors = m->next_free;
    else if (table_used < MAX_MONITORS)
        m = &table[table_used++];
    in_use += m != NULL;
    pthread_mutex_unlock(&table_lock);
    return m;
}

static void free_monitor(struct monitor *m) {
    pthread_mutex_lock(&table_lock);
    m->next_free = free_monitors;
    free_monitors = m;
    in_use--;
    pthread_mutex_unlock(&table_lock);
}

static void deflate_if_due(struct thread *t);

static struct monitor *new_monitor(struct thread *t) {
    deflate_if_due(t);
    struct monitor *m = try_new_monitor();
    if (m) return m;
    gc_collect(&t->mutator, "Monitors Exhausted");
    m = try_new_monitor();
    if (!m) refuse("more than %d live objects have inflated locks", MAX_MONITORS);
    return m;
}

void monitors_visit_weak(struct gc_visitor *visitor) {
    for (uint32_t i = 0; i < table_used; i++)
        if (gc_visit_root(visitor, &table[i].object)) free_monitor(&table[i]);
}

static void copy_header_state(struct monitor *m, uint32_t bits) {
    bool thin = is_thin(bits);
    m->mutex = thin ? MUTEX_HELD : MUTEX_FREE;
    m->owner = thin ? bits >> OWNER_SHIFT : 0;
    m->count = thin ? ((bits & COUNT_MASK) >> PAYLOAD_SHIFT) + 1 : 0;
    m->hash_bits = thin ? 0 : bits >> STATUS_HASH_SHIFT;
    m->sleepers = 0;
    m->waiting = m->notified = NULL;
}

/* Unless t holds the lock, it may have been deflated again by the time that this returns. */
static void inflate(struct thread *t, handle object) {
    uint32_t bits = vm_bits(*object);
    if (is_inflated(bits)) return;
    struct monitor *m = new_monitor(t);
    root_store(t, &m->object, object);
    while (!is_inflated(bits = vm_bits(*object))) {
        copy_header_state(m, bits);
        if (monitor_swap_bits(*object, bits, bits_for(m))) return;
    }
    root_store(t, &m->object, NULL);
    free_monitor(m);
}

/* ---- Entering and leaving ---- */

static bool try_lock(struct monitor *m) {
    uint32_t state = MUTEX_FREE;
    return atomic_load_explicit(&m->mutex, memory_order_relaxed) == MUTEX_FREE &&
           atomic_compare_exchange_strong(&m->mutex, &state, MUTEX_HELD);
}

static void spin(int pauses) {
    while (pauses--) __builtin_ia32_pause();
}

static void lock_contended(struct thread *t, struct monitor *m) {
    for (int i = 0; i < INFLATED_TRIES; i++) {
        spin(BETWEEN_TRIES);
        if (try_lock(m)) return;
    }
    t->waits.lock = &m->object;
    thread_set_status(t, STATUS_BLOCKED);
    thread_become_safe(t);
    while (atomic_exchange(&m->mutex, MUTEX_CONTENDED) != MUTEX_FREE)
        os_futex_wait(&m->mutex, MUTEX_CONTENDED, OS_FOREVER);
    thread_become_running(t);
    thread_set_status(t, STATUS_RUNNABLE);
}

static void own(struct thread *t, struct monitor *m, size_t count) {
    atomic_store_explicit(&m->owner, t->id, memory_order_relaxed);
    m->count = count;
}

/* The caller counts among the sleepers until then. */
static void acquire(struct thread *t, struct monitor *m, size_t count) {
    if (!try_lock(m)) lock_contended(t, m);
    m->sleepers--;
    own(t, m, count);
}

/* A waiter's record dies once it has the lock again, so none is read after the unlock. */
static void release(struct monitor *m) {
    struct thread *last = NULL;
    for (struct waiter *w = m->notified; w; w = w->next) {
        if (last) thread_wake(last);
        last = w->thread;
    }
    m->notified = NULL;
    atomic_store_explicit(&m->owner, 0, memory_order_relaxed);
    if (atomic_exchange(&m->mutex, MUTEX_FREE) == MUTEX_CONTENDED) os_futex_wake(&m->mutex, 1);
    if (last) thread_wake(last);
}

static bool monitor_enter_at_once(struct thread *t, struct object *object) {
    uint32_t bits = vm_bits(object);
    if (!bits) return monitor_try_enter(t, object);
    if (is_thin_for(t, bits))
        return (bits & COUNT_MASK) != COUNT_MASK &&
               monitor_swap_bits(object, bits, bits + COUNT_ONE);
    if (!is_inflated(bits)) return false;
    struct monitor *m = monitor_at(bits);
    if (m->owner == t->id) {
        m->count++;
        return true;
    }
    if (!try_lock(m)) return false;
    own(t, m, 1);
    return true;
}

/* Taking a busy lock at the first chance would make its owner do the same, and the lock and its
 * data would cross between their caches at every turn. Standing back lets one have a run of turns.
 */
void monitor_enter(struct thread *t, handle object) {
    for (int i = 0; i < THIN_TRIES; i++) {
        if (monitor_enter_at_once(t, *object)) return;
        uint32_t bits = vm_bits(*object);
        if (is_inflated(bits)) spin(STAND_BACK);
        if (bits && !is_thin(bits)) break;
        spin(1);
    }
    while (!monitor_enter_at_once(t, *object)) {
        uint32_t bits = vm_bits(*object);
        if (!is_inflated(bits)) {
            inflate(t, object);
        } else if (monitor_at(bits)->sleepers >= 0 && monitor_at(bits)->sleepers++ >= 0) {
            acquire(t, monitor_at(bits), 1);
            return;
        }
    }
}

bool monitor_exit(struct thread *t, struct object *object) {
    uint32_t bits;
    while (is_thin_for(t, bits = vm_bits(object)))
        if (monitor_swap_bits(object, bits, bits & COUNT_MASK ? bits - COUNT_ONE : 0)) return true;
    if (!is_inflated(bits)) return false;
    struct monitor *m = monitor_at(bits);
    if (m->owner != t->id) return false;
    if (--m->count == 0) release(m);
    return true;
}

bool monitor_is_held(const struct thread *t, const struct object *object) {
    uint32_t bits = vm_bits(object);
    return is_inflated(bits) ? monitor_at(bits)->owner == t->id : is_thin_for(t, bits);
}

uint32_t monitor_owner_id(const struct object *object) {
    uint32_t bits = vm_bits(object);
    return is_inflated(bits) ? monitor_at(bits)->owner : is_thin(bits) ? bits >> OWNER_SHIFT : 0;
}

/* ---- Deflating ---- */

/* The header must name it: one that is still being inflated does not. */
static bool try_deflate(struct thread *t, struct monitor *m) {
    struct object *object = gc_read_weak_root(&t->mutator, m->object);
    if (!object || vm_bits(object) != bits_for(m) || !try_lock(m)) return false;
    if (!atomic_compare_exchange_strong(&m->sleepers, &(int32_t){0}, CLOSED)) {
        release(m);
        return false;
    }
    uint32_t bits = atomic_fetch_or(&m->hash_bits, CLOSED) << STATUS_HASH_SHIFT;
    while (!monitor_swap_bits(object, bits_for(m), bits)) {
    }
    struct object **mark = handle_mark(t);
    handle_new(t, object); /* if it died just now, the collector would free the monitor too */
    root_store(t, &m->object, NULL);
    handle_release(t, mark);
    return true;
}

static void deflate_if_due(struct thread *t) {
    static _Atomic uint32_t due_at = FIRST_DEFLATION;
    uint32_t due = due_at;
    if (in_use < due || !atomic_compare_exchange_strong(&due_at, &due, UINT32_MAX)) return;
    VECTOR(struct monitor *) closed = {0};
    for (uint32_t i = 0; i < table_used; i++)
        if (try_deflate(t, &table[i])) vector_push(&closed, &table[i]);
    handshake_grace(t);
    while (closed.count) free_monitor(vector_pop(&closed));
    vector_free(&closed);
    due_at = MAX(MAX(FIRST_DEFLATION, table_used / 2), 2 * in_use);
}

/* ---- Waiting ---- */

static bool check_owner(struct thread *t, handle object) {
    if (monitor_is_held(t, *object)) return true;
    throw_not_owner(t);
    return false;
}

static void enqueue(struct waiter **queue, struct waiter *w) {
    struct waiter *first = *queue;
    w->next = NULL;
    w->previous = first ? first->previous : w;
    if (first)
        first->previous = w->previous->next = w;
    else
        *queue = w;
}

static void dequeue(struct waiter **queue, const struct waiter *w) {
    (w->next ? w->next : *queue)->previous = w->previous;
    *(w == *queue ? queue : &w->previous->next) = w->next;
}

bool monitor_wait(struct thread *t, handle object, int64_t deadline) {
    if (!check_owner(t, object)) return false;
    struct waiter self = {.thread = t};
    if (!thread_is_interrupted(t)) {
        inflate(t, object);
        struct monitor *m = monitor_at(vm_bits(*object));
        size_t count = m->count;
        m->sleepers++;
        enqueue(&m->waiting, &self);
        t->waits.lock = &m->object;
        thread_set_status(t, deadline == OS_FOREVER ? STATUS_WAITING : STATUS_TIMED_WAITING);
        release(m);
        thread_await(t, &self.notified, deadline);
        acquire(t, m, count);
        thread_set_status(t, STATUS_RUNNABLE);
        if (!self.notified) dequeue(&m->waiting, &self);
    }
    /* A notified thread returns normally even if interrupted, so that the notice is not lost. */
    if (self.notified || !thread_is_interrupted(t)) return true;
    thread_throw_interrupted(t, NULL);
    return false;
}

bool monitor_notify(struct thread *t, handle object, bool all) {
    if (!check_owner(t, object)) return false;
    uint32_t bits = vm_bits(*object);
    if (!is_inflated(bits)) return true; /* nobody waits on a thin lock */
    struct monitor *m = monitor_at(bits);
    for (bool more = true; more && m->waiting; more = all) {
        struct waiter *w = m->waiting;
        dequeue(&m->waiting, w);
        enqueue(&m->notified, w);
        w->notified = true;
    }
    return true;
}

/* ---- Hashes ---- */

static uint32_t new_hash_bits(struct thread *t) {
    uint32_t bits;
    do { /* xorshift */
        t->hash_seed ^= t->hash_seed << 13;
        t->hash_seed ^= t->hash_seed >> 17;
        t->hash_seed ^= t->hash_seed << 5;
    } while (!(bits = t->hash_seed >> STATUS_HASH_SHIFT));
    return bits;
}

bool monitor_hash_at_once(struct thread *t, struct object *object, int32_t *hash) {
    uint32_t bits;
    while (!(bits = vm_bits(object)))
        monitor_swap_bits(object, 0, new_hash_bits(t) << STATUS_HASH_SHIFT);
    if (is_thin(bits)) return false;
    uint32_t hash_bits = bits >> STATUS_HASH_SHIFT;
    if (is_inflated(bits)) {
        struct monitor *m = monitor_at(bits);
        if (!m->hash_bits)
            atomic_compare_exchange_strong(&m->hash_bits, &(uint32_t){0}, new_hash_bits(t));
        hash_bits = m->hash_bits;
        if (hash_bits & CLOSED) return false;
    }
    *hash = hash_from_bits(hash_bits);
    return true;
}

int32_t monitor_identity_hash(struct thread *t, handle object) {
    int32_t hash = 0;
    while (object && !monitor_hash_at_once(t, *object, &hash)) inflate(t, object);
    return hash;
}
