/* Which mortal units are alive: the VM's side of `struct gc_unloading`.
 *
 *            begin                    end
 *     LIVE ---------> UNDECIDED ------------> DEAD, and on to unload.c
 *       ^--visit_live-----'
 *
 * Mutators may run during all three. The list grows only at its head and only end() unlinks, so it
 * is walked with no lock. A unit that is made during a trace is live throughout it. */
#include "base/options.h"
#include "vm/class/internal.h"
#include "vm/library.h"
#include "vm/runtime/thread.h"

OPTION(BOOL, class_unloading, "ClassUnloading", true, "vm",
       "Free the classes of dead loaders, and dead hidden classes; -Xnoclassgc turns it off");
OPTION(SIZE, metaspace_size, "MetaspaceSize", 16 * MB, "vm",
       "Classes that could be unloaded may take this much before they start a full collection");
OPTION(SIZE, class_space_size, "ClassSpaceSize", 768 * MB, "vm",
       "Once classes take this much, defining another throws OutOfMemoryError");

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards changes of the list */
static struct unit *_Atomic mortals;
static _Atomic size_t bytes_at_last_trace;

bool liveness_is_tracked(void) { return option_class_unloading; }

void liveness_add(struct unit *u) {
    pthread_mutex_lock(&lock);
    u->next = mortals;
    mortals = u;
    pthread_mutex_unlock(&lock);
}

static bool is_full(void) {
    return units_bytes(false) + units_bytes(true) > option_class_space_size;
}

/* Classes take little of the heap, so by themselves they might never fill it. */
bool liveness_make_room(struct thread *t) {
    size_t bytes = units_bytes(true), last = bytes_at_last_trace;
    bool is_due = bytes > MAX(option_metaspace_size, 2 * last) &&
                  atomic_compare_exchange_strong(&bytes_at_last_trace, &last, bytes);
    if (is_due || is_full()) gc_collect(&t->mutator, "Metadata GC Threshold");
    if (!is_full()) return true;
    library.throw_out_of_memory(t, "Metaspace");
    return false;
}

/* ---- Holds ---- */

void unit_hold(struct unit *u) { u->holds++; }
void unit_release(struct unit *u) { u->holds--; }

/* Sequential consistency matters here: either we see UNDECIDED or visit_live() sees the hold. */
bool unit_try_hold(struct unit *u) {
    unit_hold(u);
    if (u->state == UNIT_LIVE) return true;
    unit_release(u);
    return false;
}

/* ---- A trace ---- */

void units_visit_roots(struct gc_visitor *visitor) {
    for (struct unit *u = mortals; u; u = u->next)
        if (u->state == UNIT_LIVE) root_set_visit(&u->roots, visitor);
}

static void begin(void) {
    for (struct unit *u = mortals; u; u = u->next) {
        for (struct class *k = u->classes; k; k = k->next_in_unit) k->type.reached = false;
        u->state = UNIT_UNDECIDED;
        u->was_held = u->holds;
    }
}

static bool is_live(const struct unit *u, struct gc_visitor *survivor) {
    if (u->was_held || u->holds) return true;
    if (u->key && *u->key && survivor->visit(survivor, *u->key)) return true;
    for (const struct class *k = u->classes; k; k = k->next_in_unit)
        if (k->type.reached) return true;
    return false;
}

static bool visit_live(struct gc_visitor *tracer, struct gc_visitor *survivor) {
    bool found = false;
    for (struct unit *u = mortals; u; u = u->next) {
        if (u->state != UNIT_UNDECIDED || !is_live(u, survivor)) continue;
        u->state = UNIT_LIVE;
        root_set_visit(&u->roots, tracer);
        found = true;
    }
    return found;
}

static struct object *clear(UNUSED struct gc_visitor *self, UNUSED struct object *object) {
    return NULL;
}

/* A dead unit keeps its link, for any other walker that is at it just now. */
static void end(void) {
    unit_list dead = {0};
    pthread_mutex_lock(&lock);
    for (struct unit *_Atomic *link = &mortals, *u; (u = *link);) {
        if (u->state == UNIT_LIVE) {
            link = &u->next;
            continue;
        }
        *link = u->next;
        u->state = UNIT_DEAD;
        root_set_visit(&u->roots, &(struct gc_visitor){clear});
        unit_discount(u);
        vector_push(&dead, u);
    }
    pthread_mutex_unlock(&lock);
    bytes_at_last_trace = units_bytes(true);
    if (dead.count) unload_later(&dead);
    vector_free(&dead);
}

const struct gc_unloading unit_unloading = {begin, visit_live, end};
