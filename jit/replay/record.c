/* -XX:RecordAdvice: turning the compilers' state at exit into advice.
 *
 * Classes with one fingerprint (one class file in two loaders, or method-handle glue) become one
 * advised class, and each of its methods is that of whichever got furthest. */
#include "base/options.h"
#include "jit/profile.h"
#include "jit/replay.h"
#include "jit/replay/advice.h"
#include "vm/bytecode/body.h"
#include "vm/class/loader.h"

#include <string.h>

OPTION(TEXT, record_advice, "RecordAdvice", NULL, "jit",
       "At exit, write what was compiled, with its profiles and inlining, to this file");

/* ---- Inlining, as the optimizer reports it ---- */

struct inlined {
    int32_t entry_bci;
    VECTOR(struct link {
        uint32_t bci;
        uint64_t callee; /* its key */
    })
    chain;
};

typedef VECTOR(struct inlined) inlined_list;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct map inlinings; /* by the root method's key, an inlined_list */
static struct map callees;   /* by key, whether the method was ever inlined */

char *record_init(void) {
    return option_record_advice ? advice_check_writable(option_record_advice) : NULL;
}

bool replay_is_recording(void) { return option_record_advice; }

void replay_begin_inlining(const struct method *root, int32_t entry_bci) {
    if (!option_record_advice) return;
    pthread_mutex_lock(&lock);
    inlined_list *list = map_get(&inlinings, map_key(stable_method_key(root)));
    size_t kept = 0;
    for (size_t i = 0; list && i < list->count; i++) {
        if (list->at[i].entry_bci == entry_bci)
            vector_free(&list->at[i].chain);
        else
            list->at[kept++] = list->at[i];
    }
    if (list) list->count = kept;
    pthread_mutex_unlock(&lock);
}

void replay_note_inlined(int32_t entry_bci, const struct replay_call *chain, size_t length) {
    if (!option_record_advice) return;
    struct inlined inlined = {.entry_bci = entry_bci};
    const void *root = map_key(stable_method_key(chain[0].method));
    pthread_mutex_lock(&lock);
    for (size_t i = 1; i < length; i++) {
        uint64_t callee = stable_method_key(chain[i].method);
        vector_push(&inlined.chain, (struct link){chain[i - 1].bci, callee});
        map_put(&callees, map_key(callee), &callees);
    }
    inlined_list *list = map_get(&inlinings, root);
    if (!list) map_put(&inlinings, root, list = xcalloc(1, sizeof *list));
    vector_push(list, inlined);
    pthread_mutex_unlock(&lock);
}

/* ---- Choosing and numbering ---- */

struct recorder {
    struct advice advice;
    VECTOR(struct method *) methods;
    struct map class_numbers, method_numbers; /* by key, the number plus one */
    bool ran_a_program;
};

static enum advised_tier tier_of(const struct method *m) {
    const struct tiering *r = m->profile ? m->profile->tiering : NULL;
    enum tier tier = r ? versions_best(r, AT_METHOD_ENTRY).tier : TIER_INTERPRETED;
    return tier == TIER_OPTIMIZED ? ADVISED_LLVM : tier ? ADVISED_BASELINE : ADVISED_INTERPRETED;
}

static void collect_methods(struct class *k, void *recorder) {
    struct recorder *r = recorder;
    r->ran_a_program |= !k->loader->privileged;
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++)
        if (m->profile || (m->body && map_get(&callees, map_key(stable_method_key(m)))))
            vector_push(&r->methods, m);
}

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* By class and place in it, so that the file's order does not depend on the order of loading. */
static int compare_places(const void *first, const void *second) {
    const struct method *a = *(struct method *const *)first, *b = *(struct method *const *)second;
    int order = strcmp(stable_name(a->holder)->text, stable_name(b->holder)->text);
    if (!order) order = COMPARE(stable_fingerprint(a->holder), stable_fingerprint(b->holder));
    return order ? order : COMPARE(a - a->holder->methods, b - b->holder->methods);
}

static bool got_further(const struct method *a, const struct method *b) {
    return tier_of(a) != tier_of(b) ? tier_of(a) > tier_of(b) : policy_calls(a) > policy_calls(b);
}

static int64_t number_in(const struct map *numbers, uint64_t key) {
    return (intptr_t)map_get(numbers, map_key(key)) - 1;
}

static int64_t number_class(struct recorder *r, const struct class *k) {
    uint64_t fingerprint = stable_fingerprint(k);
    if (number_in(&r->class_numbers, fingerprint) < 0) {
        vector_push(&r->advice.classes, (struct advised_class){stable_name(k), fingerprint});
        map_put(&r->class_numbers, map_key(fingerprint), (void *)r->advice.classes.count);
    }
    return number_in(&r->class_numbers, fingerprint);
}

static void number_methods(struct recorder *r) {
    if (r->methods.count)
        qsort((void *)r->methods.at, r->methods.count, sizeof *r->methods.at, compare_places);
    size_t count = 0;
    for (size_t i = 0; i < r->methods.count; i++) {
        struct method *m = r->methods.at[i];
        int64_t twin = number_in(&r->method_numbers, stable_method_key(m));
        if (twin >= 0) {
            if (got_further(m, r->methods.at[twin])) r->methods.at[twin] = m;
            continue;
        }
        r->methods.at[count++] = m;
        map_put(&r->method_numbers, map_key(stable_method_key(m)), (void *)count);
        number_class(r, m->holder);
    }
    r->methods.count = count;
}

/* ---- Facts ---- */

static struct fact *add_fact(struct advised_method *to, enum fact_kind kind, int64_t bci) {
    struct fact fact = {.kind = kind};
    vector_push(&fact.numbers, bci);
    vector_push(&to->facts, fact);
    return &to->facts.at[to->facts.count - 1];
}

static void add_pair(struct fact *fact, int64_t first, int64_t second) {
    vector_push(&fact->numbers, first);
    vector_push(&fact->numbers, second);
}

static void describe_types(struct recorder *r, struct profile_site site,
                           struct advised_method *to) {
    if (!site.saw_null && !site.others && !site.classes[0] && !site.classes[1]) return;
    struct fact *fact = add_fact(to, FACT_TYPES, site.bci);
    add_pair(fact, site.saw_null, site.others);
    for (int i = 0; i < PROFILE_CLASSES; i++) {
        const struct class *k = (struct class *)(uintptr_t)site.classes[i];
        if (k) add_pair(fact, number_class(r, k), site.counts[i]);
    }
}

static void describe_site(struct recorder *r, const struct method *m, struct profile_site site,
                          struct advised_method *to) {
    struct instruction in = instruction_at(m->body->bytecode, site.bci);
    enum profile_kind kind = profile_kind_of(in.opcode);
    if (kind == PROFILE_TYPES) {
        describe_types(r, site, to);
    } else if (kind == PROFILE_SWITCH) {
        struct fact *fact = add_fact(to, FACT_SWITCH, site.bci);
        for (int32_t i = 0; i <= in.extra; i++)
            vector_push(&fact->numbers, ((uint32_t *)(uintptr_t)site.cases)[i]);
    } else if (site.taken || site.not_taken) {
        add_pair(add_fact(to, FACT_BRANCH, site.bci), site.taken, site.not_taken);
    }
}

static void describe_loop(const struct version *v, void *to) {
    if (v->bci != AT_METHOD_ENTRY)
        add_fact(to, v->tier == TIER_OPTIMIZED ? FACT_LLVM_LOOP : FACT_LOOP, v->bci);
}

static void describe_profile(struct recorder *r, const struct method *m,
                             struct advised_method *to) {
    const struct profile *profile = m->profile;
    for (uint32_t i = 0; profile->sites && i < profile->site_count; i++)
        describe_site(r, m, profile->sites[i], to);
    for (uint32_t bci = 0; profile->failures && bci < m->body->length; bci++) {
        if (!profile->failures[bci]) continue;
        struct fact *fact = add_fact(to, FACT_FAILED, bci);
        vector_push(&fact->numbers, profile->failures[bci]);
    }
    if (profile->tiering) versions_each(profile->tiering, describe_loop, to);
}

/* A callee has no number if its class has been unloaded since. */
static void describe_inlined(const struct recorder *r, const struct inlined *inlined,
                             struct advised_method *to) {
    const struct link *first = inlined->chain.at, *end = first + inlined->chain.count;
    for (const struct link *link = first; link < end; link++)
        if (number_in(&r->method_numbers, link->callee) < 0) return;
    struct fact *fact = add_fact(to, FACT_INLINE, inlined->entry_bci);
    for (const struct link *link = first; link < end; link++)
        add_pair(fact, link->bci, number_in(&r->method_numbers, link->callee));
}

static void describe_method(struct recorder *r, const struct method *m) {
    struct advised_method advised = {.holder = (uint32_t)number_class(r, m->holder),
                                     .name = m->name,
                                     .descriptor = m->descriptor,
                                     .tier = tier_of(m),
                                     .calls = policy_calls(m)};
    if (m->profile) describe_profile(r, m, &advised);
    const inlined_list *list = map_get(&inlinings, map_key(stable_method_key(m)));
    for (size_t i = 0; list && i < list->count; i++) describe_inlined(r, &list->at[i], &advised);
    vector_push(&r->advice.methods, advised);
}

/* The process is about to end, so nothing is freed, and the lock is kept: it stops the optimizer
 * and any second caller. A misspelt main class must not replace good advice with none. */
bool replay_save(void) {
    static struct recorder r;
    if (!option_record_advice) return true;
    loader_stop_unloading();
    pthread_mutex_lock(&lock);
    loader_each_class(collect_methods, &r);
    if (!r.ran_a_program) {
        fprintf(stderr, "winnow: no program ran, so %s was not written\n", option_record_advice);
        return true;
    }
    number_methods(&r);
    for (size_t i = 0; i < r.methods.count; i++) describe_method(&r, r.methods.at[i]);
    char *complaint = advice_write(option_record_advice, &r.advice);
    if (complaint) fprintf(stderr, "winnow: %s\n", complaint);
    bool saved = !complaint;
    free(complaint);
    return saved;
}
