/* The end of a trace that mutators add to.
 *
 * The collector cannot see into a thread's buffer, so it works in rounds: it empties its stack, has
 * each thread hand its buffer over, and marks what it gets. A round that marks nothing shows that
 * no white object was gray when the round began. By the invariant, none was then reachable but by
 * a weak read, and the gate tells whether there has been one since. Every other round marks one of
 * the white objects, of which no more are made, so the rounds end. */
#include "gc/common/concurrent.h"

#include "base/os.h"
#include "gc/common/collector.h"
#include "gc/common/live_map.h"
#include "gc/common/references.h"
#include "gc/common/report.h"
#include "gc/common/stress.h"

static _Thread_local struct concurrent *current; /* what this thread is tracing */

static bool covers(const struct concurrent *c, const struct object *object) {
    return !c->covers || c->covers(c, object);
}

/* ---- Handshakes ---- */

static struct shader *shader_of(const struct concurrent *c, struct mutator *m) {
    return (struct shader *)((char *)m + c->shader_offset);
}

void concurrent_attach(struct concurrent *c, struct mutator *m) {
    shader_of(c, m)->shared = &c->shading;
    shading_enter(shader_of(c, m), c->posted);
}

void concurrent_detach(struct concurrent *c, struct mutator *m) {
    shading_enter(shader_of(c, m), SHADING_IDLE);
}

struct root_shader {
    struct gc_visitor visitor;
    const struct concurrent *c;
    struct shader *shader;
};

static struct object *shade_root(struct gc_visitor *visitor, struct object *object) {
    const struct root_shader *r = (struct root_shader *)visitor;
    if (covers(r->c, object)) shading_shade(r->shader, object);
    return object;
}

struct question {
    struct concurrent *c;
    enum shading_status status;
    void (*also)(struct mutator *m);
    _Atomic uint64_t answers;
};

/* Cooperate, in Figure 1. The status is posted from here, when no thread can attach. So between
 * two handshakes all threads agree, and the embedder's own may pass roots from one to another. */
static void cooperate(struct gc_mutator *handle, void *argument) {
    struct question *q = argument;
    struct shader *s = shader_of(q->c, mutator_of(handle));
    q->c->posted = q->status;
    stress_delay();
    if (q->status == SHADING_TRACING && s->status != SHADING_TRACING)
        (q->c->visit_thread_roots ? q->c->visit_thread_roots : gc_embedder->visit_thread_roots)(
            handle, &(struct root_shader){{shade_root}, q->c, s}.visitor);
    shading_enter(s, q->status);
    if (q->also) q->also(mutator_of(handle));
    q->answers++;
}

static void shake_hands(const char *name, struct question *q) {
    int64_t start = os_nanos();
    stress_delay();
    gc_embedder->handshake_all(NULL, cooperate, q);
    if (!q->answers) { /* there was no thread, but one may have attached since */
        q->c->posted = q->status;
        gc_embedder->handshake_all(NULL, cooperate, q);
    }
    report_handshake(name, q->answers, os_nanos() - start);
    stress_delay();
}

void concurrent_handshake(struct concurrent *c, enum shading_status status,
                          void (*also)(struct mutator *m)) {
    static const char *const names[] = {"Idle", "Sync1", "Sync2", "Async"};
    shake_hands(names[status], &(struct question){.c = c, .status = status, .also = also});
}

static void flush_buffers(void) {
    shake_hands("Flush", &(struct question){.c = current, .status = SHADING_TRACING});
}

/* ---- Tracing ---- */

static struct object *if_live(UNUSED struct gc_visitor *visitor, struct object *object) {
    return !covers(current, object) || live_map_test_in(current->shading.marks, object) ? object
                                                                                        : NULL;
}

static struct object *mark_root(UNUSED struct gc_visitor *visitor, struct object *object) {
    if (covers(current, object)) current->mark(current, object);
    return object;
}

/* A yellow object needs no scan, since what was stored into it was shaded then or is reachable
 * otherwise. But it may be all that keeps its class. */
static bool take_gray(struct object *object) {
    if (current->mark(current, object)) return true;
    gc_type_reach(object_type(object));
    if (current->shaded) current->shaded(object);
    return false;
}

static bool find_live_classes(void) {
    return current->unloading && current->unloading->visit_live(&(struct gc_visitor){mark_root},
                                                                &(struct gc_visitor){if_live});
}

/* Does all the work that the collector can see, and returns whether there was any. */
static bool catch_up(void) {
    for (bool any = false;; any = true) {
        current->drain(current);
        if (!shading_drain(&current->shading, take_gray) && !find_live_classes()) return any;
    }
}

/* A weak root still leads to what a finalizer can reach, so its gate shuts last. */
static void finish_trace(void) {
    struct concurrent *c = current;
    c->is_reviving = false;
    catch_up();
    for (;;) {
        shading_open_gate(&c->shading);
        flush_buffers();
        if (catch_up()) continue;
        bool revives = references_will_revive(&(struct gc_visitor){if_live}, c->worker);
        c->shut_to = SHADING_REFERENTS | (revives ? 0 : SHADING_WEAK_ROOTS);
        stress_delay();
        if (shading_shut_gate(&c->shading, c->shut_to)) break;
    }
    stress_delay();
}

/* Weak references to the object have just been cleared. A thread may have loaded one before that,
 * and must meet the gate before the object is marked. */
static void revive(struct ref_slot *slot) {
    if (!current->is_reviving) flush_buffers();
    current->is_reviving = true;
    current->mark(current, ref_load(slot));
}

static bool discard(UNUSED struct object *object) { return false; }

void concurrent_begin(struct concurrent *c, bool unloads) {
    shading_open_gate(&c->shading);
    c->unloading = unloads ? gc_embedder->unloading : NULL;
    if (c->unloading) c->unloading->begin();
}

void concurrent_trace(struct concurrent *c) {
    current = c;
    gc_embedder->visit_global_roots(&(struct gc_visitor){mark_root}, 0, 1);
    stress_delay();
    finish_trace();
    report_phase("Marking Phase");

    references_process_of(c->worker,
                          &(struct reference_tracer){{if_live}, c->store, revive, finish_trace});
    CHECK(c->shut_to & SHADING_WEAK_ROOTS,
          "weak roots were cleared while threads could revive them");
    if (c->unloading) c->unloading->end();
    concurrent_handshake(c, SHADING_IDLE, c->went_idle);
    shading_drain(&c->shading, discard); /* clear() shades a dead referent, as any old value */
    report_phase("Reference Processing");
}
