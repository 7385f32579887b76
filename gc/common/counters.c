/* The list of named totals. It only grows, and keeps the order of first use. */
#include "gc/common/counters.h"

#include "gc/gc.h"
#include "gc/statistics.h"

#include <pthread.h>
#include <string.h>

struct counter {
    _Atomic uint64_t value;
    const char *name;
    struct counter *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct counter *counters;

_Atomic uint64_t *counter_named(const char *name) {
    pthread_mutex_lock(&lock);
    struct counter **link = &counters;
    while (*link && strcmp((*link)->name, name) != 0) link = &(*link)->next;
    if (!*link) {
        *link = xcalloc(1, sizeof **link);
        (*link)->name = xstrdup(name);
    }
    _Atomic uint64_t *value = &(*link)->value;
    pthread_mutex_unlock(&lock);
    return value;
}

void gc_each_counter(void (*fn)(const char *name, uint64_t total, void *argument), void *argument) {
    pthread_mutex_lock(&lock);
    for (const struct counter *c = counters; c; c = c->next) fn(c->name, c->value, argument);
    pthread_mutex_unlock(&lock);
}
