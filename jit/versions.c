/* The compiled versions of each method.
 *
 * Invariant: a method's entry is that of its best version for AT_METHOD_ENTRY, if it has one. The
 * best is the newest of the highest tier. */
#include "jit/tiering.h"
#include "vm/runtime/code.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held over a safepoint */

static struct version best_locked(const struct tiering *r, int32_t bci) {
    struct version best = {.entry = stub_interpret, .tier = TIER_INTERPRETED};
    for (const struct version *v = r->versions; v; v = v->next)
        if (v->bci == bci && v->tier > best.tier) best = *v;
    return best;
}

struct version versions_best(const struct tiering *r, int32_t bci) {
    pthread_mutex_lock(&lock);
    struct version best = best_locked(r, bci);
    pthread_mutex_unlock(&lock);
    return best;
}

void versions_add(struct tiering *r, int32_t bci, void *entry, enum tier tier) {
    struct version *v = xmalloc(sizeof *v);
    pthread_mutex_lock(&lock);
    *v = (struct version){entry, bci, tier, r->versions};
    r->versions = v;
    r->method->entry = best_locked(r, AT_METHOD_ENTRY).entry;
    pthread_mutex_unlock(&lock);
}

void versions_retire(struct tiering *r, const void *entry, bool with_counting) {
    pthread_mutex_lock(&lock);
    for (struct version **link = &r->versions, *v; (v = *link);) {
        if (v->entry == entry || (with_counting && v->tier == TIER_COUNTING)) {
            *link = v->next;
            free(v);
        } else {
            link = &v->next;
        }
    }
    r->method->entry = best_locked(r, AT_METHOD_ENTRY).entry;
    pthread_mutex_unlock(&lock);
}

void versions_each(const struct tiering *r, void (*fn)(const struct version *v, void *argument),
                   void *argument) {
    pthread_mutex_lock(&lock);
    for (const struct version *v = r->versions; v; v = v->next) fn(v, argument);
    pthread_mutex_unlock(&lock);
}

enum tier versions_tier_of(const struct tiering *r, const struct code *code) {
    enum tier tier = TIER_COUNTING;
    pthread_mutex_lock(&lock);
    for (const struct version *v = r->versions; v; v = v->next)
        if (code_at(v->entry) == code) tier = v->tier;
    pthread_mutex_unlock(&lock);
    return tier;
}

static void note_optimized_loop(const struct version *v, void *found) {
    *(bool *)found |= v->tier == TIER_OPTIMIZED && v->bci != AT_METHOD_ENTRY;
}

bool versions_has_optimized_loop(const struct tiering *r) {
    bool found = false;
    versions_each(r, note_optimized_loop, &found);
    return found;
}

void versions_own_baseline(struct tiering *r, const void *entry) {
    pthread_mutex_lock(&lock);
    vector_push(&r->baseline_code, (struct code *)code_at(entry));
    pthread_mutex_unlock(&lock);
}

void versions_free(struct tiering *r) {
    while (r->versions) versions_retire(r, r->versions->entry, false);
    while (r->baseline_code.count) {
        struct code *code = vector_pop(&r->baseline_code);
        code_free(code->start, code->size);
        free(code);
    }
    vector_free(&r->baseline_code);
}
