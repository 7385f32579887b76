/* The code that gathers a profile. An inlined method's sites count in that method's own. */
#include "jit/baseline/compilation.h"

enum {
    RARITY = 10,       /* classes are rare if together they come once in so many runs */
    HOT_SHARE = 6,     /* a site is hot if it ran in one of so many calls of its method */
    ENOUGH_RUNS = 100, /* of a branch, for a way that it never took to be called rare */
};

struct profile_site *profiling_site(struct compilation *c) {
    if (c->mode == BASELINE_PLAIN) return NULL;
    if (c->mode == BASELINE_PROFILING) profile_add_sites(c->at->method);
    return profile_site(c->at->method, c->at->bci);
}

bool profiling_is_counting(const struct compilation *c, const uint32_t *counter) {
    return counter && baseline_counts(c->mode) && (c->mode == BASELINE_PROFILING || !*counter);
}

void profiling_count(struct compilation *c, uint32_t *counter) {
    if (!profiling_is_counting(c, counter)) return;
    if (c->mode == BASELINE_PROFILING)
        x86_unary(&c->a, X_INC, at_address(counter));
    else
        x86_immediate(&c->a, X_OR, at_address(counter), 1);
}

/* ---- Classes ---- */

/* For a class that the code knows. It takes its place in the site now, with a count of 0. */
void profiling_count_class(struct compilation *c, struct profile_site *site, struct class *k) {
    if (!site || !baseline_counts(c->mode)) return;
    uint32_t address = low_address(k), i = 0;
    while (i < PROFILE_CLASSES && site->classes[i] && site->classes[i] != address) i++;
    if (i < PROFILE_CLASSES) site->classes[i] = address;
    profiling_count(c, i < PROFILE_CLASSES ? &site->counts[i] : &site->others);
}

/* Has the site anything left to learn about classes? */
static bool is_open(const struct compilation *c, const struct profile_site *site) {
    return site && baseline_counts(c->mode) && (c->mode == BASELINE_PROFILING || !site->others);
}

/* The class is in SCRATCH2. */
static void record_class(struct compilation *c, struct profile_site *site) {
    struct assembler *a = &c->a;
    bool counts = c->mode == BASELINE_PROFILING;
    struct label *done = x86_label(a);
    if (!counts && site->counts[1]) {
        x86_immediate(a, X_CMP, in_register(SCRATCH2), site->classes[1]);
        x86_jump(a, CC_EQUAL, done);
    }
    x86_op(a, X_CMP, SCRATCH2, at_address(&site->classes[0]));
    struct label *other = jump_ahead(c, CC_NOT_EQUAL);
    profiling_count(c, &site->counts[0]);
    x86_bind(a, done);
    struct label *resume = counts ? x86_short_detour(a, other) : x86_detour(a, other);
    x86_constant(a, SCRATCH, low_address(site));
    x86_call(a, counts ? baseline_stubs.count_class : baseline_stubs.note_class);
    aside_end(c, resume);
}

void profiling_object(struct compilation *c, struct profile_site *site, const struct item *v) {
    if (!is_open(c, site)) return;
    if (types_exact_class(v)) {
        profiling_count_class(c, site, v->is.class);
        return;
    }
    x86_op(&c->a, X_LOAD, SCRATCH2, at_offset(v->is.reg, 0));
    record_class(c, site);
}

void profiling_receiver(struct compilation *c, struct profile_site *site, struct item *v) {
    if (!is_open(c, site)) return;
    int reg = item_load(c, v);
    null_check_next(c, v);
    x86_op(&c->a, X_LOAD, SCRATCH2, at_offset(reg, 0));
    record_class(c, site);
}

void profiling_test_null(struct compilation *c, struct profile_site *site, const struct item *v,
                         struct label *null) {
    if (has_fact(v, FACT_NOT_NULL)) return;
    x86_rr(&c->a, X_TEST | X_WIDE, v->is.reg, v->is.reg);
    if (!site || site->saw_null || !baseline_counts(c->mode)) {
        x86_jump(&c->a, CC_EQUAL, null);
        return;
    }
    struct label *resume = x86_detour(&c->a, jump_ahead(c, CC_EQUAL));
    x86_immediate(&c->a, X_STORE8_IMMEDIATE, at_address(&site->saw_null), true);
    x86_jump(&c->a, CC_ALWAYS, null);
    x86_resume(&c->a, resume);
}

/* ---- Using a profile ---- */

static uint64_t runs_of(const struct profile_site *site) {
    return (uint64_t)site->counts[0] + site->counts[1] + site->others;
}

struct forecast profiling_forecast(struct compilation *c, const struct profile_site *site) {
    struct forecast forecast = {0};
    if (!site || c->mode == BASELINE_PROFILING) return forecast;
    struct profile_site seen = *site;
    uint64_t runs = runs_of(&seen), left = runs;
    for (int i = 0, best = seen.counts[1] > seen.counts[0]; i < PROFILE_CLASSES; i++, best ^= 1) {
        if (2 * (uint64_t)seen.counts[best] < left || RARITY * left <= runs) break;
        struct class *k = (struct class *)(uintptr_t)seen.classes[best];
        if (!k || !compilation_may_name(c, k)) break;
        left -= seen.counts[best];
        forecast.classes[i] = k;
        forecast.rarely_misses[i] = RARITY * left <= runs;
        forecast.is_single = !i && !left;
    }
    return forecast;
}

struct class *profiling_likely_class(struct compilation *c, const struct profile_site *site) {
    struct forecast forecast = profiling_forecast(c, site);
    return forecast.rarely_misses[0] ? forecast.classes[0] : NULL;
}

bool profiling_is_hot(const struct profile_site *call) {
    return HOT_SHARE * runs_of(call) >= policy_mature_calls();
}

bool profiling_is_rare(const struct compilation *c, const struct profile_site *site, bool taken) {
    if (!site || c->mode == BASELINE_PROFILING) return false;
    return !(taken ? site->taken : site->not_taken) && site->taken + site->not_taken >= ENOUGH_RUNS;
}
