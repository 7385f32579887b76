/* The two ways to an entry: from a graph that was built anyway, by its key; and early, from the
 * entry's own evidence. */
#include "jit/llvm/cache/cache.h"

#include "base/log.h"
#include "base/options.h"
#include "jit/llvm/emit/backend.h"
#include "vm/runtime/thread.h"

#include <string.h>

OPTION(BOOL, verify_code_cache, "VerifyCodeCache", false, "jit",
       "For tests: compile again what the code cache has, and stop if the code differs");

/* An entry that has been read up to its product. */
struct entry {
    struct stream stream;
    struct arena arena;
    struct cache_key key;
    struct evidence evidence;
};

static bool open_entry(struct entry *e, struct cache_name name) {
    *e = (struct entry){.stream.reads = true, .evidence.is_recalled = true};
    if (!folder_read(name, &e->stream.bytes)) return false;
    entry_transfer_evidence(&e->stream, &e->key, &e->evidence, &e->arena);
    return true;
}

static void close_entry(struct entry *e) {
    vector_free(&e->stream.bytes);
    arena_free(&e->arena);
}

static void verify_entry(struct attempt *a, const uint8_t *stored, size_t size) {
    struct product fresh = {0};
    struct stream s = {.g = &a->g};
    if (attempt_run_llvm(&a->g, &fresh)) return;
    entry_transfer_product(&s, &fresh);
    char name[256];
    CHECK(s.bytes.count == size && !memcmp(s.bytes.at, stored, size),
          "the code cache has other code for %s than LLVM makes now",
          method_describe(a->g.method, name, sizeof name));
    vector_free(&s.bytes);
}

/* The key that counts is the one inside the entry, whatever its file is called. */
static bool take_product(struct attempt *a, struct entry *e, struct cache_name name) {
    struct stream *s = &e->stream;
    if (!cache_keys_equal(e->key, name.key)) return false;
    if (option_verify_code_cache) verify_entry(a, s->bytes.at + s->next, s->bytes.count - s->next);
    s->g = &a->g;
    entry_transfer_product(s, &a->product);
    folder_note_use(name);
    a->code->is_cached = true;
    return true;
}

static struct cache_name name_of(struct graph *g) {
    return (struct cache_name){key_of_method(g->method), g->entry_bci, key_of_graph(g)};
}

static void log_entry(const struct graph *g, const char *event) {
    char name[256];
    if (log_enabled("codecache"))
        log_info("codecache", "%s @ %d: %s", method_describe(g->method, name, sizeof name),
                 g->entry_bci, event);
}

static void store_product(struct attempt *a, struct cache_name name) {
    struct stream s = {.g = &a->g};
    entry_transfer_evidence(&s, &name.key, &a->g.evidence, NULL);
    entry_transfer_product(&s, &a->product);
    folder_write(name, &s.bytes);
    vector_free(&s.bytes);
}

static bool uses_cache(const struct method *m) { return cache_is_on() && !backend_shows(m); }

/* A symbol that the key did not meet would have no number in another run. */
const char *cache_find_or_make(struct attempt *a) {
    if (!uses_cache(a->g.method)) return attempt_run_llvm(&a->g, &a->product);
    struct cache_name name = name_of(&a->g);
    struct entry e;
    bool found = open_entry(&e, name) && take_product(a, &e, name);
    close_entry(&e);
    uint32_t symbols = a->g.symbols.count;
    const char *refusal = found ? NULL : attempt_run_llvm(&a->g, &a->product);
    if (refusal) return refusal;
    bool stores = !found && a->g.symbols.count == symbols;
    if (stores) store_product(a, name);
    log_entry(&a->g, found ? "found" : stores ? "stored" : "not stored: it has a stray symbol");
    return NULL;
}

/* ---- Recalling: from an entry's evidence to its graph ---- */

/* By key, how far each entry is from being given up in this run. */
static struct map strikes;
enum { STRUCK_OUT = 3 };

static uintptr_t strike(struct cache_name name, uintptr_t more) {
    const void *key = (const void *)(uintptr_t)(name.key.low | 1);
    uintptr_t count = (uintptr_t)map_get(&strikes, key) + more;
    if (more) map_put(&strikes, key, (void *)count);
    return count;
}

/* A graph may differ only for now, in a constant that is yet to be made, say. An entry is linked
 * once at most: if its code is retired, the program has outgrown it. */
static const char *judge_entry(struct attempt *a, struct entry *e, struct cache_name name) {
    struct graph *g = &a->g;
    if (g->evidence.verdict == EVIDENCE_IS_EARLY) return "not ready";
    if (g->evidence.verdict) {
        strike(name, STRUCK_OUT);
        return "this run's profile refutes it";
    }
    bool same =
        !g->refusal && cache_keys_equal(key_of_graph(g), name.key) && take_product(a, e, name);
    strike(name, same ? STRUCK_OUT : 1);
    return same ? NULL : "its graph differs";
}

static bool recall(struct thread *t, struct method *m, struct cache_name name) {
    struct entry e;
    thread_become_safe(t);
    bool usable = open_entry(&e, name) && !e.evidence.is_transient;
    thread_become_running(t);
    if (usable) {
        struct attempt a;
        attempt_begin(&a, t, m, name.bci);
        a.g.evidence = e.evidence;
        attempt_build(&a, true);
        thread_become_safe(t);
        const char *refusal = judge_entry(&a, &e, name);
        thread_become_running(t);
        log_entry(&a.g, refusal ? refusal : "recalled");
        usable = !attempt_finish(&a, refusal);
    }
    close_entry(&e);
    return usable;
}

bool optimizer_recall(struct thread *t, struct method *m, optimizer_wish *wants) {
    if (!uses_cache(m)) return false;
    thread_become_safe(t);
    cache_names names = folder_list(key_of_method(m));
    thread_become_running(t);
    bool found = false;
    FOR_EACH (name, names)
        if (strike(*name, 0) < STRUCK_OUT && wants(m, name->bci)) found |= recall(t, m, *name);
    vector_free(&names);
    return found;
}
