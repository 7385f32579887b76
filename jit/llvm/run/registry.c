/* Installing, retiring and freeing optimized code. registry.h has its life cycle. */
#include "jit/llvm/run/registry.h"

#include "base/log.h"
#include "base/map.h"
#include "base/os.h"
#include "jit/llvm/optimizer.h"
#include "jit/llvm/run/stubs.h"
#include "vm/class/unit.h"
#include "vm/runtime/frame.h"

#include <pthread.h>

enum { MAX_CLASSES_SEARCHED = 64, RETIRED_PER_SWEEP = 16 };

struct dependent {
    struct optimized *code;
    const struct assumption *assumption;
    struct dependent *next;
};

/* Taken before the hierarchy's lock, and never held over a safepoint. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct map dependents; /* by an assumption's key */
static struct map installed;  /* by method, the code for its entry */
static struct map watched;    /* by key, one more than its count of changes */
static struct map mortal;     /* the set of the code, not yet freed, that names a mortal unit */
static struct optimized *retired;
static size_t retired_since_sweep;

/* ---- The hierarchy ---- */

static bool is_concrete(const struct class *k) {
    return !(k->access & ACC_ABSTRACT) || class_is_array(k);
}

static bool all_select(const struct class *k, int32_t index, struct method **target, int *budget) {
    if (--*budget < 0) return false;
    if (is_concrete(k)) {
        if (*target && *target != k->vtable[index]) return false;
        *target = k->vtable[index];
    }
    for (const struct class *sub = k->first_subclass; sub; sub = sub->next_sibling)
        if (!all_select(sub, index, target, budget)) return false;
    return true;
}

static struct method *only_target(struct class *bound, int32_t index) {
    struct method *target = bound->vtable[index];
    int budget = MAX_CLASSES_SEARCHED;
    class_hierarchy_lock();
    if (target->overridden) {
        target = NULL;
        if (!all_select(bound, index, &target, &budget)) target = NULL;
    }
    class_hierarchy_unlock();
    return target;
}

/* An interface's method may fill a vtable's entry, but has no index there to check it by. */
struct method *registry_only_target(struct class *bound, struct method *m) {
    struct method *target = only_target(bound, m->index);
    return target && target->index == m->index && !class_is_interface(target->holder) &&
                   !(target->access & ACC_ABSTRACT)
               ? target
               : NULL;
}

/* ---- Installing and retiring ---- */

uint32_t registry_graph_size(const struct method *m) {
    pthread_mutex_lock(&lock);
    const struct optimized *code = map_get(&installed, m);
    uint32_t size = code ? code->graph_size : 0;
    pthread_mutex_unlock(&lock);
    return size;
}

static uint32_t changes_of(const void *key) {
    return (uint32_t)(uintptr_t)map_get(&watched, key) - 1;
}

uint32_t registry_watch(const void *key) {
    pthread_mutex_lock(&lock);
    if (!map_get(&watched, key)) map_put(&watched, key, (void *)1);
    uint32_t changes = changes_of(key);
    pthread_mutex_unlock(&lock);
    return changes;
}

static bool assumptions_hold(const struct optimized *code) {
    for (const struct assumption *a = code->assumptions;
         a < code->assumptions + code->assumption_count; a++)
        if (a->class ? only_target(a->class, a->target->index) != a->target
                     : changes_of(a->key) != a->changes)
            return false;
    return true;
}

static void add_dependents(struct optimized *code) {
    for (const struct assumption *a = code->assumptions;
         a < code->assumptions + code->assumption_count; a++) {
        struct dependent *d = ARENA_NEW(&code->arena, struct dependent, 1);
        *d = (struct dependent){code, a, map_get(&dependents, a->key)};
        map_put(&dependents, a->key, d);
    }
}

static void remove_dependents(const struct optimized *code) {
    for (const struct assumption *a = code->assumptions;
         a < code->assumptions + code->assumption_count; a++) {
        struct dependent *first = map_get(&dependents, a->key), **link = &first;
        while ((*link)->assumption != a) link = &(*link)->next;
        *link = (*link)->next;
        if (first)
            map_put(&dependents, a->key, first);
        else
            map_remove(&dependents, a->key);
    }
}

static bool names_dead_unit(const struct optimized *optimized) {
    const struct code *code = &optimized->code;
    for (uint32_t i = 0; i < code->guessed_count; i++)
        if (unit_is_dead(code->guessed[i]->unit)) return true;
    return unit_is_dead(code->method->holder->unit);
}

void registry_install(struct thread *t, struct optimized *code, int64_t started) {
    pthread_mutex_lock(&lock);
    bool valid = !names_dead_unit(code) && assumptions_hold(code);
    if (valid) {
        if (code->code.guessed_count || code->code.method->holder->unit->mortal)
            map_put(&mortal, code, code);
        add_dependents(code);
        if (code->entry_bci == AT_METHOD_ENTRY) map_put(&installed, code->code.method, code);
        policy_announce(&code->code, code->is_cached ? TIER_NAME_CACHED : "llvm", code->entry_bci,
                        started);
        policy_install(code->code.method, code->entry_bci, code->entry);
    }
    pthread_mutex_unlock(&lock);
    if (!valid) registry_free(t, code);
}

static void retire(struct optimized *code) {
    if (code->retired) return;
    code->retired = true;
    code->next = retired;
    retired = code;
    retired_since_sweep++;
    if (map_get(&installed, code->code.method) == code) map_remove(&installed, code->code.method);
    policy_uninstall(code->code.method, code->entry_bci, code->entry);
}

void registry_retire(struct optimized *code) {
    pthread_mutex_lock(&lock);
    retire(code);
    pthread_mutex_unlock(&lock);
}

/* ---- Broken assumptions ---- */

static struct optimized *optimized_at(const struct cursor *c) {
    return c->code && c->code->exception_stub == optimizer_resume_stub ? optimized_of(c->code)
                                                                       : NULL;
}

/* A site with no recipe throws its frame away, and so does not matter. */
static void evict_frames(struct thread *target, UNUSED void *argument) {
    struct cursor c;
    for (bool more = cursor_first(&c, target); more; more = cursor_next_frame(&c)) {
        const struct optimized *code = optimized_at(&c);
        if (code && code->invalid && code->recipes[c.site->state])
            cursor_swap_return(&c, optimizer_resume_stub);
    }
}

/* `k` is the new class, or NULL for all that depends on the key. Returns true if frames must go. */
static bool break_assumptions(const void *key, const struct class *k) {
    bool evict = false;
    for (struct dependent *d = map_get(&dependents, key); d; d = d->next) {
        const struct method *target = d->assumption->target;
        if (k && k->vtable[target->index] == target) continue;
        char name[256];
        if (!d->code->retired)
            log_info("deoptimization", "%s: invalidated by %s",
                     method_describe(d->code->code.method, name, sizeof name),
                     k ? k->name->text : "a change");
        retire(d->code);
        evict |= d->code->invalid = d->code->fragile;
    }
    return evict;
}

/* Dependents stay listed until they are freed. So a second thread that breaks the same assumption
 * also waits for the frames to go, before it makes an instance. */
void optimizer_class_defined(struct thread *t, struct class *k) {
    if (!is_concrete(k)) return;
    bool evict = false;
    pthread_mutex_lock(&lock);
    for (const struct class *super = k->super; super && dependents.count; super = super->super)
        evict |= break_assumptions(super, k);
    pthread_mutex_unlock(&lock);
    if (evict) handshake_all(t, evict_frames, NULL);
}

void optimizer_assumption_broken(struct thread *t, const void *key) {
    pthread_mutex_lock(&lock);
    char *count = map_get(&watched, key);
    if (count) map_put(&watched, key, count + 1);
    bool evict = break_assumptions(key, NULL);
    pthread_mutex_unlock(&lock);
    if (evict) handshake_all(t, evict_frames, NULL);
}

void optimizer_units_died(struct thread *t) {
    bool any = false;
    pthread_mutex_lock(&lock);
    for (const struct map_entry *e = mortal.entries; e < mortal.entries + mortal.capacity; e++) {
        if (!e->key || !names_dead_unit(e->value)) continue;
        retire(e->value);
        any = true;
    }
    pthread_mutex_unlock(&lock);
    if (any) registry_sweep(t, true);
}

/* ---- Freeing ---- */

void registry_free(struct thread *t, struct optimized *code) {
    for (uint32_t i = 0; i < code->root_count; i++) constants_release(t, code->roots[i]);
    if (code->code.start) code_free(code->code.start, code->code.size);
    if (code->countdown) os_free_low(code->countdown, sizeof *code->countdown);
    for (uint32_t i = 0; i < code->code.guessed_count; i++)
        unit_unclaim(code->code.guessed[i]->unit);
    unit_unclaim(code->code.method->holder->unit);
    arena_free(&code->arena);
    free(code);
}

static void note_frames(struct thread *target, UNUSED void *argument) {
    struct cursor c;
    for (bool more = cursor_first(&c, target); more; more = cursor_next_frame(&c))
        if (optimized_at(&c)) optimized_at(&c)->on_stack = true;
}

/* No safepoint lies between loading an entry and having a frame, so one handshake finds them all.
 */
void registry_sweep(struct thread *t, bool now) {
    pthread_mutex_lock(&lock);
    struct optimized *candidates = now || retired_since_sweep >= RETIRED_PER_SWEEP ? retired : NULL;
    if (candidates) {
        retired = NULL;
        retired_since_sweep = 0;
    }
    pthread_mutex_unlock(&lock);
    if (!candidates) return;

    for (struct optimized *code = candidates; code; code = code->next) code->on_stack = false;
    handshake_all(t, note_frames, NULL);
    size_t freed = 0;
    for (struct optimized *code = candidates, *next; code; code = next) {
        next = code->next;
        bool in_use = code->on_stack;
        pthread_mutex_lock(&lock);
        if (in_use) {
            code->next = retired;
            retired = code;
        } else {
            remove_dependents(code);
            map_remove(&mortal, code);
        }
        pthread_mutex_unlock(&lock);
        if (in_use) continue;
        freed += code->code.size;
        registry_free(t, code);
    }
    log_info("deoptimization", "freed %zu bytes of retired code", freed);
}
