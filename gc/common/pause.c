/* The slow paths of collectors that stop the world: when to collect, how hard, and when to give up.
 *
 * One thread at a time holds the right to collect. It makes its own allocation before it restarts
 * the world, so others cannot take the room that it made, and a failure is a real one. */
#include "gc/common/collector.h"
#include "gc/common/pins.h"
#include "gc/common/report.h"
#include "gc/common/sizing.h"
#include "gc/common/stress.h"
#include "gc/common/verify.h"

#include <pthread.h>

static pthread_mutex_t right_to_collect = PTHREAD_MUTEX_INITIALIZER;

static void acquire_right(struct gc_mutator *m) {
    if (pthread_mutex_trylock(&right_to_collect) == 0) return;
    gc_embedder->block(m);
    pthread_mutex_lock(&right_to_collect);
    gc_embedder->unblock(m);
}

static void begin_pause(struct gc_mutator *m) {
    if (gc.moves_objects) pins_exclude(mutator_of(m));
    gc_embedder->stop_world(m);
    for (size_t i = 0; i < mutators.all.count; i++) gc_collector->retire(mutators.all.at[i]);
    verify_heap("before a collection");
    report_pause_begin();
}

static void end_pause(struct gc_mutator *m) {
    report_pause_end();
    verify_heap("after a collection");
    if (gc.moves_objects) pins_admit();
    gc_embedder->start_world(m);
}

static void collect(struct gc_mutator *m, enum effort effort, const char *cause) {
    if (!gc_collector->collect || mutator_of(m)->pins) return;
    acquire_right(m);
    begin_pause(m);
    gc_collector->collect(&(struct request){.effort = effort, .cause = cause});
    end_pause(m);
    pthread_mutex_unlock(&right_to_collect);
}

void gc_collect(struct gc_mutator *m, const char *cause) {
    if (gc_collector->collect_for) {
        gc_collector->collect_for(m, cause);
    } else {
        collect(m, EFFORT_FULL, cause);
    }
}

static struct object *collect_and_allocate(struct mutator *m, size_t size) {
    struct request request = {EFFORT_USUAL, size, "Allocation Failure"};
    for (;;) {
        enum effort spent = gc_collector->collect(&request);
        if (spent == EFFORT_USUAL || !sizing_is_exhausted(gc_statistics().used + size)) {
            struct object *object = gc_collector->allocate(m, size);
            if (object) return object;
        }
        if (spent == EFFORT_LAST) return NULL;
        request.effort = spent + 1;
    }
}

static NOINLINE struct object *allocate_in_full_heap(struct gc_mutator *m, size_t size) {
    if (!gc_collector->collect) return NULL;
    if (mutator_of(m)->pins) return gc_collector->allocate_pinned(size);
    acquire_right(m);
    struct object *object = gc_collector->allocate(mutator_of(m), size); /* after another's cycle */
    if (!object) {
        begin_pause(m);
        object = collect_and_allocate(mutator_of(m), size);
        end_pause(m);
    }
    pthread_mutex_unlock(&right_to_collect);
    return object;
}

struct object *gc_allocate_slow(struct gc_mutator *m, size_t size) {
    if (gc_collector->allocate_slow) return gc_collector->allocate_slow(m, size);
    if (stress_is_due()) collect(m, stress_wants_full() ? EFFORT_FULL : EFFORT_USUAL, "Stress");
    struct object *object = gc_collector->allocate(mutator_of(m), size);
    return likely(object) ? object : allocate_in_full_heap(m, size);
}

void gc_store_slow(struct gc_mutator *m, struct object *holder, struct object *value) {
    CHECK(gc_collector->store_slow, "a store took the slow path, but none fails under -XX:GC=%s",
          gc.name);
    gc_collector->store_slow(m, holder, value);
}
