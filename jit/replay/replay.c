/* -XX:ReplayAdvice: compiling a recorded plan in bulk (section 2.2.1.2 of Garner's thesis).
 *
 * Until the program asks for that, it runs on baseline code that gathers no profile. So the
 * compilers then see the advice's profiles and nothing else, and decide the same in every replay.
 *
 *   1. Match the advice's classes with those that have been loaded.
 *   2. Give their methods the recorded profiles.
 *   3. Freeze the policy, and compile: LLVM's methods first, then all baseline code.
 *
 * Advice can be wrong without harm: what does not fit its method is dropped. */
#include "jit/replay.h"

#include "base/options.h"
#include "jit/profile.h"
#include "jit/replay/advice.h"
#include "vm/bytecode/flow.h"
#include "vm/class/loader.h"

#include <unistd.h>

OPTION(TEXT, replay_advice, "ReplayAdvice", NULL, "jit",
       "Compile what this file recorded when the program calls winnow.Replay, and nothing later");
OPTION(TEXT, print_advice, "PrintAdvice", NULL, "jit", "Print this advice file as text, and exit");

typedef VECTOR(struct class *) class_list;

static struct advice advice;
static struct map advised_methods, inlined_chains; /* sets of keys; final before any class loads */
static class_list *matches;                        /* by advised class */

/* ---- Inlining ---- */

static uint64_t advised_key(int64_t number) {
    const struct advised_method *m = &advice.methods.at[number];
    return stable_member_key(advice.classes.at[m->holder].fingerprint, m->name, m->descriptor);
}

static void index_inlining(size_t number) {
    const struct advised_method *m = &advice.methods.at[number];
    map_put(&advised_methods, map_key(advised_key((int64_t)number)), &advice);
    for (const struct fact *fact = m->facts.at; fact < m->facts.at + m->facts.count; fact++) {
        if (fact->kind != FACT_INLINE) continue;
        const int64_t *n = fact->numbers.at;
        uint64_t key = stable_mix(advised_key((int64_t)number), (uint64_t)n[0]);
        for (size_t i = 1; i < fact->numbers.count; i += 2)
            key = stable_mix(stable_mix(key, (uint64_t)n[i]), advised_key(n[i + 1]));
        map_put(&inlined_chains, map_key(key), &advice);
    }
}

enum replay_decision replay_decide(int32_t entry_bci, const struct replay_call *chain,
                                   size_t length) {
    if (!option_replay_advice) return REPLAY_NO_ADVICE;
    uint64_t key = stable_mix(stable_method_key(chain[0].method), (uint64_t)(int64_t)entry_bci);
    for (size_t i = 1; i < length; i++) {
        uint64_t callee = stable_method_key(chain[i].method);
        if (!map_get(&advised_methods, map_key(callee))) return REPLAY_NO_ADVICE;
        key = stable_mix(stable_mix(key, chain[i - 1].bci), callee);
    }
    return map_get(&inlined_chains, map_key(key)) ? REPLAY_INLINE : REPLAY_CALL;
}

/* ---- Matching ---- */

struct index {
    struct map names, fingerprints; /* the second gives the class's list of matches */
};

static void match_class(struct class *k, void *argument) {
    const struct index *index = argument;
    if (!map_get(&index->names, stable_name(k))) return;
    class_list *list = map_get(&index->fingerprints, map_key(stable_fingerprint(k)));
    if (list && k->state != CLASS_LOADED && k->state != CLASS_ERRONEOUS && unit_try_hold(k->unit))
        vector_push(list, k);
}

static void match_classes(void) {
    struct index index = {0};
    matches = xcalloc(advice.classes.count + 1, sizeof *matches);
    for (size_t i = 0; i < advice.classes.count; i++) {
        map_put(&index.names, advice.classes.at[i].name, &advice);
        map_put(&index.fingerprints, map_key(advice.classes.at[i].fingerprint), &matches[i]);
    }
    loader_each_class(match_class, &index);
    map_free(&index.names);
    map_free(&index.fingerprints);
}

static void release_matches(void) {
    for (class_list *list = matches; list < matches + advice.classes.count; list++)
        while (list->count) unit_release(vector_pop(list)->unit);
}

typedef bool method_step(struct thread *t, struct method *m, const struct advised_method *advised);

/* Takes the step for each match of each advised method. Returns for how many any succeeded. */
static uint32_t for_each_match(struct thread *t, method_step *step) {
    uint32_t count = 0;
    for (size_t i = 0; i < advice.methods.count; i++) {
        const struct advised_method *advised = &advice.methods.at[i];
        const class_list *holders = &matches[advised->holder];
        bool succeeded = false;
        for (size_t j = 0; j < holders->count; j++) {
            struct method *m =
                class_declared_method(holders->at[j], advised->name, advised->descriptor);
            if (m && m->code_attribute && body_of(m) && flow_of(m))
                succeeded |= step(t, m, advised);
        }
        count += succeeded;
    }
    return count;
}

/* ---- Profiles ---- */

/* Could the instruction have seen an instance of k? */
static bool is_plausible(struct method *m, const struct instruction *in, const struct class *k) {
    if (class_is_primitive(k) || (k->access & ACC_ABSTRACT && !class_is_array(k))) return false;
    if (in->opcode != OP_INVOKEVIRTUAL && in->opcode != OP_INVOKEINTERFACE) return true;
    const struct method *callee = pool_peek_method(m, in->operand, in->opcode);
    return callee && class_is_subtype(k, callee->holder);
}

/* Of several matches, the newest is the likeliest to be in use, unless one is the method's own. */
static struct class *choose_class(struct method *m, const struct instruction *in, int64_t number) {
    struct class *chosen = NULL;
    for (size_t i = 0; i < matches[number].count; i++) {
        struct class *k = matches[number].at[i];
        bool has_own = chosen && chosen->loader == m->holder->loader;
        if ((!has_own || k->loader == m->holder->loader) && is_plausible(m, in, k)) chosen = k;
    }
    return chosen;
}

static void restore_types(struct method *m, const struct instruction *in, const struct fact *fact,
                          struct profile_site *site) {
    const int64_t *n = fact->numbers.at;
    site->saw_null = n[1];
    site->others = (uint32_t)n[2];
    for (size_t i = 3, used = 0; i < fact->numbers.count; i += 2) {
        struct class *k = choose_class(m, in, n[i]);
        if (k) site->classes[used] = (uint32_t)(uintptr_t)k;
        *(k ? &site->counts[used++] : &site->others) += (uint32_t)n[i + 1];
    }
}

static void restore_fact(struct method *m, const struct fact *fact) {
    const int64_t *n = fact->numbers.at;
    if (n[0] < 0 || n[0] >= m->body->length) return;
    if (fact->kind == FACT_FAILED) profile_note_failure(m, (uint32_t)n[0], (uint8_t)n[1]);
    if (fact->kind > FACT_TYPES) return;
    profile_add_sites(m);
    struct profile_site *site = profile_site(m, (uint32_t)n[0]);
    if (!site) return;
    struct instruction in = instruction_at(m->body->bytecode, site->bci);
    enum profile_kind kind = profile_kind_of(in.opcode);
    if (fact->kind == FACT_TYPES && kind == PROFILE_TYPES) restore_types(m, &in, fact, site);
    if (fact->kind == FACT_BRANCH && kind == PROFILE_BRANCH) {
        site->taken = (uint32_t)n[1];
        site->not_taken = (uint32_t)n[2];
    }
    if (fact->kind != FACT_SWITCH || kind != PROFILE_SWITCH) return;
    for (size_t i = 0; i <= (size_t)in.extra && i + 1 < fact->numbers.count; i++)
        ((uint32_t *)(uintptr_t)site->cases)[i] = (uint32_t)n[i + 1];
}

static bool restore_profile(UNUSED struct thread *t, struct method *m,
                            const struct advised_method *advised) {
    policy_set_calls(m, advised->calls);
    for (size_t i = 0; i < advised->facts.count; i++) restore_fact(m, &advised->facts.at[i]);
    return true;
}

/* ---- Compiling ---- */

static bool can_enter(const struct block *block) {
    return block->reachable && block->is_loop_head && !block->depth;
}

static bool has_loop(const struct advised_method *advised, enum fact_kind kind, int64_t bci) {
    for (size_t i = 0; i < advised->facts.count; i++)
        if (advised->facts.at[i].kind == kind && advised->facts.at[i].numbers.at[0] == bci)
            return true;
    return false;
}

static bool is_hot(const struct advised_method *advised) {
    for (size_t i = 0; i < advised->facts.count; i++)
        if (advised->facts.at[i].kind == FACT_LLVM_LOOP) return true;
    return advised->tier == ADVISED_LLVM;
}

static bool compile_optimized(struct thread *t, struct method *m,
                              const struct advised_method *advised) {
    const struct flow *flow = flow_of(m);
    for (const struct block *b = flow->blocks; b < flow->blocks + flow->block_count; b++)
        if (can_enter(b) && has_loop(advised, FACT_LLVM_LOOP, b->start))
            policy_compile_optimized(t, m, (int32_t)b->start);
    if (advised->tier == ADVISED_LLVM) policy_compile_optimized(t, m, AT_METHOD_ENTRY);
    return is_hot(advised);
}

/* A frame that is deoptimized must find its way from the interpreter to baseline code, at whichever
 * loop it is in. And code keeps counting only where it has optimized code to hand over to. */
static bool compile_baseline(struct thread *t, struct method *m,
                             const struct advised_method *advised) {
    enum { MOST_FALLBACKS = 12 };
    const struct flow *flow = flow_of(m);
    bool counts = versions_has_optimized_loop(m->profile->tiering);
    int fallbacks = counts || advised->tier == ADVISED_LLVM ? MOST_FALLBACKS : 0;
    bool compiled = advised->tier == ADVISED_INTERPRETED;
    for (const struct block *b = flow->blocks; b < flow->blocks + flow->block_count; b++)
        if (can_enter(b) && (fallbacks-- > 0 || has_loop(advised, FACT_LOOP, b->start)))
            compiled |= policy_compile_settled(t, m, (int32_t)b->start, counts);
    if (!compiled) compiled = policy_compile_settled(t, m, AT_METHOD_ENTRY, counts);
    return compiled && (advised->tier != ADVISED_LLVM ||
                        versions_best(m->profile->tiering, AT_METHOD_ENTRY).tier == TIER_OPTIMIZED);
}

/* A second call finds the work done, or under way. */
bool replay_compile(struct thread *t, struct replay_match *match) {
    static atomic_flag begun = ATOMIC_FLAG_INIT;
    static _Atomic uint32_t matched, hot_matched;
    if (!option_replay_advice) return false;
    if (!atomic_flag_test_and_set(&begun)) {
        policy_freeze();
        match_classes();
        for_each_match(t, restore_profile);
        hot_matched = for_each_match(t, compile_optimized);
        matched = for_each_match(t, compile_baseline);
        release_matches();
    }
    *match = (struct replay_match){(uint32_t)advice.methods.count, matched, 0, hot_matched};
    for (size_t i = 0; i < advice.methods.count; i++)
        match->hot_advised += is_hot(&advice.methods.at[i]);
    return true;
}

/* ---- Starting ---- */

static char *print_and_exit(const char *path) {
    char *complaint = advice_read(path, &advice);
    if (complaint) return complaint;
    advice_print(stdout, &advice);
    _exit(fflush(stdout) != 0);
}

char *replay_init(bool compiles) {
    if (option_print_advice) return print_and_exit(option_print_advice);
    if (!compiles && (option_replay_advice || option_record_advice))
        return xstrdup("advice is for the compilers, which are turned off");
    if (option_replay_advice && option_record_advice)
        return xstrdup("-XX:RecordAdvice and -XX:ReplayAdvice exclude each other");
    if (!option_replay_advice) return record_init();
    char *complaint = advice_read(option_replay_advice, &advice);
    if (complaint) return complaint;
    for (size_t i = 0; i < advice.methods.count; i++) index_inlining(i);
    policy_await_advice();
    return NULL;
}
