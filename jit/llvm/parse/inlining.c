/* Which calls to inline. Inlining buys speed with LLVM's time, so the size that a callee may have
 * grows with how often the site runs, and shrinks as the compilation uses up its budget. */
#include "base/log.h"
#include "base/options.h"
#include "jit/llvm/parse/parse.h"
#include "jit/llvm/run/registry.h"
#include "jit/policy.h"
#include "jit/replay.h"

OPTION(COUNT, inline_size, "MaxInlineSize", 35, "jit",
       "The largest method, in bytes, that LLVM's tier inlines at a warm site");
OPTION(COUNT, hot_inline_size, "FreqInlineSize", 325, "jit",
       "The largest method, in bytes, that LLVM's tier inlines at a hot site");

enum {
    TRIVIAL_SIZE = 10, /* about what the call would cost */
    MAX_LEVEL = 12,
    MAX_FORCED_LEVEL = 48,
    MAX_FORCED_SIZE = 20000,
    LARGE_GRAPH = 350, /* of a callee that has been optimized by itself */
};

/* Frequencies, for each entry to the code. */
#define WARM 0.02
#define HOT 0.3

static const char *impossibility(const struct parser *p, struct method *target) {
    if (!target->code_attribute || target->flags & METHOD_LEAF) return "called: it has no bytecode";
    if (target->flags & METHOD_DONT_INLINE || policy_excludes(target))
        return "called: it is excluded";
    if (!evidence_has(p->g, target->holder->state != CLASS_LOADED) || !flow_of(target))
        return "called: it is not linked";
    if (body_expects_full_heap(target)) return "called: it catches OutOfMemoryError"; /* passes.c */
    if (p->a->level >= MAX_FORCED_LEVEL || p->g->size > MAX_FORCED_SIZE) return "called: too deep";
    return NULL;
}

static uint32_t activations_of(const struct parser *p, const struct method *m) {
    uint32_t count = 0;
    for (const struct activation *a = p->a; a; a = a->caller) count += a->method == m;
    return count;
}

/* The glue of method handles is no level of the program's own. */
static uint32_t visible_level(const struct parser *p) {
    uint32_t level = 0;
    for (const struct activation *a = p->a; a->caller; a = a->caller)
        level += !(a->method->flags & (METHOD_HIDDEN | METHOD_FORCE_INLINE));
    return level;
}

/* The calls that lead to the target, in an array with room for the deepest. Returns their number.
 */
static size_t list_calls(const struct parser *p, const struct method *target,
                         struct replay_call *chain) {
    for (const struct activation *a = p->a; a; a = a->caller)
        chain[a->level] = (struct replay_call){a->method, a->in.bci};
    chain[p->a->level + 1] = (struct replay_call){target, 0};
    return p->a->level + 2;
}

void inlining_record(const struct parser *p, const struct method *target) {
    struct replay_call chain[MAX_FORCED_LEVEL + 1];
    replay_note_inlined(p->g->entry_bci, chain, list_calls(p, target, chain));
}

const char *inlining_objection(const struct parser *p, struct method *target) {
    const char *objection = impossibility(p, target);
    if (objection) return objection;
    struct replay_call chain[MAX_FORCED_LEVEL + 1];
    enum replay_decision advice =
        replay_decide(p->g->entry_bci, chain, list_calls(p, target, chain));
    if (advice != REPLAY_NO_ADVICE) return advice == REPLAY_INLINE ? NULL : "called: as advised";

    double frequency = p->g->current->frequency;
    uint32_t size = body_of(target)->length;
    if (target->flags & (METHOD_FORCE_INLINE | METHOD_LAMBDA_FORM) && frequency > RARELY)
        return NULL;
    if (activations_of(p, target) > (size <= (uint32_t)option_inline_size))
        return "called: it recurs";
    if (visible_level(p) >= MAX_LEVEL) return "called: too deep";
    if (size <= MIN(TRIVIAL_SIZE, (uint32_t)option_inline_size) && target->body->max_stack <= 2 &&
        p->g->size < 3 * p->budget)
        return NULL;
    if (frequency < WARM) return "called: the site is cold";

    /* A site in a loop may overdraw the budget, which colder ones before it may have spent. */
    double budget = p->budget * (frequency > 2 ? 1.6 : frequency >= HOT ? 1 : 0.6);
    if (p->g->size > budget * (size <= (uint32_t)option_inline_size ? 1.3 : 1))
        return "called: the budget is spent";
    if (size > (uint32_t)(frequency >= HOT ? option_hot_inline_size : option_inline_size))
        return "called: it is too large";
    if (evidence_number(p->g, registry_graph_size(target) > LARGE_GRAPH))
        return "called: it is compiled, and large";
    return NULL;
}

void inlining_log(const struct parser *p, const struct method *target, const char *decision) {
    if (!log_enabled("inlining")) return;
    char name[256];
    log_info("inlining", "%*s@%u %s: %s (frequency %.3g)", 2 * (int)p->a->level + 2, "",
             p->a->in.bci, method_describe(target, name, sizeof name), decision,
             p->g->current ? p->g->current->frequency : 0);
}
