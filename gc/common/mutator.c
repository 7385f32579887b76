/* The list of mutators, and the roots that they and the embedder hold. */
#include "gc/common/mutator.h"

#include "gc/common/collector.h"

#include <pthread.h>
#include <string.h>

enum { GLOBAL_ROOT_PARTS = 4 };

struct mutator_list mutators;
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;

void gc_attach(struct gc_mutator *handle) {
    memset(handle, 0, sizeof *handle);
    struct mutator *m = mutator_of(handle);
    if (gc_collector->attach) gc_collector->attach(m);
    pthread_mutex_lock(&list_lock);
    m->index = (uint32_t)mutators.count++;
    vector_push(&mutators.all, m);
    pthread_mutex_unlock(&list_lock);
}

void gc_detach(struct gc_mutator *handle) {
    struct mutator *m = mutator_of(handle);
    while (m->pins) gc_unpin(handle, NULL); /* or no cycle could ever start */
    gc_collector->retire(m);
    if (gc_collector->detach) gc_collector->detach(m);
    pthread_mutex_lock(&list_lock);
    struct mutator *last = vector_pop(&mutators.all);
    mutators.all.at[m->index] = last;
    last->index = m->index;
    mutators.count--;
    pthread_mutex_unlock(&list_lock);
}

size_t mutator_root_jobs(void) { return GLOBAL_ROOT_PARTS + mutators.all.count; }

void mutator_visit_root_job(size_t job, struct gc_visitor *visitor) {
    if (job < GLOBAL_ROOT_PARTS) {
        gc_embedder->visit_global_roots(visitor, (unsigned)job, GLOBAL_ROOT_PARTS);
    } else {
        struct mutator *m = mutators.all.at[job - GLOBAL_ROOT_PARTS];
        gc_embedder->visit_thread_roots(mutator_handle(m), visitor);
    }
}

void mutator_visit_all_roots(struct gc_visitor *visitor) {
    for (size_t job = 0; job < mutator_root_jobs(); job++) mutator_visit_root_job(job, visitor);
}
