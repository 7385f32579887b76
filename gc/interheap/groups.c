/* The flags, and gc/groups.h. A new thread's group is the first of these that there is:
 *
 *   1. the one that the API directs it to;
 *   2. that of the first -XX:GroupByName that matches;
 *   3. its parent's, if that came by 1 or 2;
 *   4. the next of -XX:HeapGroups. */
#include "gc/interheap/groups.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/common/collector.h"
#include "gc/common/counters.h"
#include "gc/interheap/base.h"
#include "gc/interheap/sharing.h"
#include "gc/interheap/whole.h"

#include <fnmatch.h>
#include <string.h>

OPTION(COUNT, heap_groups, "HeapGroups", 1, "interheap",
       "Deal new threads round robin into so many groups");
OPTION(LIST, group_by_name, "GroupByName", NULL, "interheap",
       "GLOB:stw or GLOB:concurrent: a group for the threads whose names match; it may repeat");
OPTION(TEXT, group_collector, "GroupCollector", "concurrent", "interheap",
       "A group's collector where nothing else sets it: stw or concurrent");

static const char *const collector_names[] = {"stw", "concurrent"};

struct rule {
    char *glob;
    struct group *group;
};

/* Set once, from the flags. */
static unsigned default_collector;
static VECTOR(struct rule) rules;

/* The lock's holder reaches no safepoint, and waits for no cycle. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t heap_freed = PTHREAD_COND_INITIALIZER;
static VECTOR(struct group *) groups;
static uint64_t dealt;
static _Atomic uint64_t adoptions;

static struct group *add_group(enum gc_group_collector collector, bool is_inherited) {
    struct group *group = xcalloc(1, sizeof *group);
    group->is_inherited = is_inherited;
    group->statistics.collector = collector == GC_GROUP_DEFAULT ? default_collector : collector;
    pthread_mutex_lock(&lock);
    group->number = (uint32_t)groups.count;
    vector_push(&groups, group);
    pthread_mutex_unlock(&lock);
    return group;
}

/* ---- Flags ---- */

static char *add_rule(const char *text) {
    const char *colon = strrchr(text, ':');
    for (unsigned i = 0; colon && colon > text && i < COUNT_OF(collector_names); i++) {
        if (strcmp(colon + 1, collector_names[i]) != 0) continue;
        vector_push(&rules,
                    (struct rule){xformat("%.*s", (int)(colon - text), text), add_group(i, true)});
        return NULL;
    }
    return xformat("-XX:GroupByName takes GLOB:stw or GLOB:concurrent, not \"%s\"", text);
}

char *groups_configure(void) {
    if (option_heap_groups < 1 || option_heap_groups > GC_MOST_HEAPS)
        return xformat("-XX:HeapGroups must be between 1 and %d", GC_MOST_HEAPS);
    char *complaint = choice_parse("GroupCollector", option_group_collector, collector_names,
                                   COUNT_OF(collector_names), &default_collector);
    for (int i = 0; i < option_heap_groups; i++) add_group(GC_GROUP_DEFAULT, false);
    for (const struct option_list *r = option_group_by_name; r && !complaint; r = r->next)
        complaint = add_rule(r->text);
    if (complaint || groups.count <= GC_MOST_HEAPS) return complaint;
    return xformat("-XX:HeapGroups and -XX:GroupByName make more than %d groups", GC_MOST_HEAPS);
}

/* ---- Heaps ---- */

static void give_heap(struct group *group, struct heap *heap) {
    group->heap = heap;
    heap->group = group;
    heap->blocks.allocated = 0;
}

static bool is_deserted(const struct heap *heap) {
    return heap->id && (heap->group->heap != heap || !heap->group->statistics.threads);
}

/* Returns whether the group has a heap now; if not, *may_free tells whether it is worth waiting. */
static bool find_heap(struct group *group, bool *may_free) {
    *may_free = false;
    for (size_t id = 0; id < GC_MOST_HEAPS && !group->heap; id++) {
        struct heap *heap = &interheap.heaps[id];
        if (heap->group) {
            *may_free |= is_deserted(heap);
        } else {
            give_heap(group, heap);
            base_open(heap);
        }
    }
    return group->heap;
}

bool groups_is_deserted(const struct heap *heap) {
    pthread_mutex_lock(&lock);
    bool deserted = is_deserted(heap);
    pthread_mutex_unlock(&lock);
    return deserted;
}

bool groups_give_up_heap(struct heap *heap) {
    pthread_mutex_lock(&lock);
    bool deserted = is_deserted(heap);
    if (deserted) {
        heap->group->heap = NULL;
        heap->group->statistics.allocated += heap->blocks.allocated;
        heap->group->statistics.live = heap->group->statistics.shared = 0;
    }
    pthread_cond_broadcast(&heap_freed); /* either way, a waiter must look again */
    pthread_mutex_unlock(&lock);
    return deserted;
}

void groups_free_heap(struct heap *heap) {
    ++*counter_named("adoptions");
    pthread_mutex_lock(&lock);
    adoptions++;
    heap->is_open = false;
    heap->group = NULL;
    pthread_cond_broadcast(&heap_freed);
    pthread_mutex_unlock(&lock);
}

uint64_t groups_adoptions(void) { return adoptions; }

/* ---- Threads ---- */

static struct group *choose(const struct member *parent, const char *name) {
    if (parent->directed >= 0) return groups.at[parent->directed];
    for (size_t i = 0; i < rules.count; i++)
        if (fnmatch(rules.at[i].glob, name, 0) == 0) return rules.at[i].group;
    return parent->group->is_inherited ? parent->group
                                       : groups.at[++dealt % (unsigned)option_heap_groups];
}

static int32_t reserve(struct gc_mutator *m, const char *name) {
    pthread_mutex_lock(&lock);
    struct group *group = choose(member_of(m), name);
    pthread_mutex_unlock(&lock);
    if (group->number) whole_divide(m);

    gc_embedder->block(m);
    pthread_mutex_lock(&lock);
    for (bool may_free; !find_heap(group, &may_free) && may_free;)
        pthread_cond_wait(&heap_freed, &lock);
    bool has_heap = group->heap;
    group->statistics.threads += has_heap;
    if (has_heap) pthread_cond_broadcast(&heap_freed); /* that heap may have looked deserted */
    pthread_mutex_unlock(&lock);
    gc_embedder->unblock(m);
    return has_heap ? (int32_t)group->number : -1;
}

/* These two need the lock. */
static void enter(struct member *t, struct group *group) {
    t->group = group;
    t->blocks.section = &group->heap->blocks;
    t->local.shared = &group->heap->shading;
    shading_enter(&t->local, group->heap->posted);
}

static void leave(struct group *group) {
    if (--group->statistics.threads == 0 && group->number) base_retire(group->heap);
}

void groups_attach(struct member *t) {
    t->directed = -1;
    pthread_mutex_lock(&lock);
    groups.at[0]->statistics.threads++;
    enter(t, groups.at[0]);
    pthread_mutex_unlock(&lock);
}

static void join(struct gc_mutator *m, uint32_t group) {
    pthread_mutex_lock(&lock);
    leave(member_of(m)->group);
    enter(member_of(m), groups.at[group]);
    pthread_mutex_unlock(&lock);
}

static void cancel(uint32_t group) {
    pthread_mutex_lock(&lock);
    leave(groups.at[group]);
    pthread_mutex_unlock(&lock);
}

void groups_detach(struct member *t) {
    shading_enter(&t->local, SHADING_IDLE);
    cancel(t->group->number);
}

/* ---- The rest of gc/groups.h ---- */

static uint32_t make(enum gc_group_collector collector) {
    return add_group(collector, true)->number;
}

static uint32_t group_of(const struct gc_mutator *m) { return member_of(m)->group->number; }

static void direct(struct gc_mutator *m, int32_t group) { member_of(m)->directed = group; }

void groups_count_cycle(const struct heap *heap, int64_t nanos, bool was_pause) {
    pthread_mutex_lock(&lock);
    struct gc_group_statistics *s = &heap->group->statistics;
    s->cycles++;
    s->cycle_nanos += nanos;
    s->live = heap->live;
    s->shared = heap->shared;
    if (was_pause) {
        s->pauses++;
        s->pause_nanos += nanos;
        s->longest_pause_nanos = MAX(s->longest_pause_nanos, nanos);
    }
    pthread_mutex_unlock(&lock);
}

static bool measure(uint32_t number, struct gc_group_statistics *s) {
    pthread_mutex_lock(&lock);
    const struct group *group = number < groups.count ? groups.at[number] : NULL;
    if (group) *s = group->statistics;
    if (group && group->heap) s->allocated += group->heap->blocks.allocated;
    pthread_mutex_unlock(&lock);
    return group;
}

void groups_start(void) {
    static const struct gc_groups table = {make,    group_of, measure, direct,
                                           reserve, join,     cancel,  sharing_lend};
    gc_groups = &table;
    give_heap(groups.at[0], &interheap.heaps[0]);
}
