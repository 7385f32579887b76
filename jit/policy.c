/* The tiering policy: when a method moves from one kind of code to the next.
 *
 *   interpreted -> baseline, profiling -> baseline, counting -> optimized
 *                          ^-------------- an assumption failed ---'
 *
 * A full profile slows code down, and most methods wait long for LLVM or never get there. So once
 * its profile is mature a method is compiled again, to code that only counts. Code counts down, and
 * comes here with a tick each time it reaches zero. A call counts as COUNT_CALL loop iterations. */
#include "base/options.h"
#include "jit/baseline/baseline.h"
#include "jit/jit.h"
#include "jit/llvm/optimizer.h"
#include "jit/profile.h"
#include "jit/replay.h"
#include "jit/tiering.h"
#include "vm/bytecode/body.h"
#include "vm/class/loader.h"
#include "vm/compiler.h"
#include "vm/runtime/frame.h"

OPTION(BOOL, use_compiler, "UseCompiler", true, "jit", "Compile hot methods; -Xint turns it off");
OPTION(BOOL, background, "BackgroundCompilation", true, "jit",
       "Keep running while LLVM compiles; -Xbatch turns it off");
OPTION(BOOL, compile_everything, "CompileEverything", false, "jit",
       "Compile each method before it first runs, and those outside the JDK with LLVM (-Xcomp)");
OPTION(COUNT, stop_at_level, "TieredStopAtLevel", 4, "jit",
       "0: interpret; 1: baseline code with no profile; 2 or 3: with one; 4: LLVM too");
OPTION(COUNT, baseline_threshold, "BaselineThreshold", 40, "jit",
       "Calls before the baseline compiler takes a method; 16 loop iterations count as one");
OPTION(COUNT, profile_threshold, "ProfileThreshold", 2000, "jit",
       "Calls after which a method's profile is mature");
OPTION(COUNT, compile_threshold, "CompileThreshold", 10000, "jit",
       "Calls before LLVM takes a method; unless this is given, it must also be hot enough to pay");

enum {
    MOST_CALLS_PER_TICK = 2048,
    LONG_LOOP = 4000,   /* iterations per call, beyond which a frame is worth moving in mid-loop */
    CALL_REPAID = 32,   /* iterations per call, beyond which the call's cost does not matter */
    MOST_DISCARDS = 24, /* after which a method keeps its baseline code */
    FROZEN_PERIOD = 1009, /* a prime, so that the ticks come at each loop of a nest in turn */
    MOST_LOOP_ENTRIES = 4,
    MOST_LOOP_MISSES = 32,
    NEVER = INT32_MAX,
};

/* Under replay, code is plain until the advice has been compiled, and nothing is compiled after. */
static _Atomic enum { ADAPTIVE, AWAITING_ADVICE, FROZEN } regime;

static bool gathers_profile(void) { return option_stop_at_level > 1 && regime == ADAPTIVE; }
static bool optimizes(void) { return option_stop_at_level >= 4; }

static struct tiering *tiering_of(struct method *m) {
    struct profile *profile = profile_of(m);
    struct tiering *r = profile->tiering;
    if (likely(r)) return r;
    struct tiering *made = unit_allocate(m->holder->unit, sizeof *made);
    made->method = m;
    made->no_baseline = m->flags & METHOD_LEAF || policy_excludes(m);
    made->no_optimizer = made->no_baseline || !optimizes();
    return atomic_compare_exchange_strong(&profile->tiering, &r, made) ? made : r;
}

/* ---- Thresholds, in the units of tiering.count ---- */

static uint64_t optimize_at(const struct tiering *r) {
    return (uint64_t)option_compile_threshold * COUNT_CALL << r->discards / 3;
}

static uint64_t mature_at(void) {
    return (uint64_t)MIN(option_profile_threshold, option_compile_threshold) * COUNT_CALL;
}

static bool waits_for_optimizer(void) { return !option_background || option_compile_everything; }

/* The baseline code that it should run now. Waiting for LLVM makes counting code pointless. */
static enum tier baseline_tier(const struct tiering *r) {
    if (!gathers_profile()) return TIER_COUNTING;
    bool skips = waits_for_optimizer() && !r->no_optimizer;
    return r->count >= mature_at() && !skips ? TIER_COUNTING : TIER_PROFILING;
}

/* So that a tick comes at the next threshold, and now and then after the last. */
static int32_t next_period(const struct tiering *r) {
    uint64_t longest = (uint64_t)MOST_CALLS_PER_TICK * COUNT_CALL;
    if (regime == FROZEN) return FROZEN_PERIOD;
    if (r->count >= mature_at() && r->no_optimizer) return NEVER;
    uint64_t goal = r->count < mature_at() ? mature_at() : optimize_at(r);
    return (int32_t)(r->count < goal ? MIN(goal - r->count, longest) : longest);
}

/* Adds what baseline code has counted so far, and returns roughly how many bytecodes that was. */
static double collect_counts(struct tiering *r) {
    enum { BYTECODES_PER_LOOP = 20, BYTECODES_PER_CALL = 12, LONGEST_PATH = 100 };
    struct profile *profile = r->method->profile;
    int64_t calls = MAX(0, (int64_t)r->call_period - profile->call_countdown);
    int64_t loops = MAX(0, (int64_t)r->loop_period - profile->loop_countdown);
    r->calls += calls;
    r->loops += loops;
    r->count += calls * COUNT_CALL + loops * COUNT_LOOP;
    int32_t period = next_period(r);
    profile->call_countdown = r->call_period = period / COUNT_CALL;
    profile->loop_countdown = r->loop_period = period / COUNT_LOOP;
    int64_t path = BYTECODES_PER_CALL + MIN(r->method->body->length / 4, LONGEST_PATH);
    return (double)(calls * path + loops * BYTECODES_PER_LOOP);
}

/* ---- Compiling ---- */

static bool compile_baseline(struct thread *t, struct tiering *r, enum baseline_mode mode,
                             int32_t bci) {
    if (r->no_baseline) return false;
    enum tier tier = mode == BASELINE_PROFILING ? TIER_PROFILING : TIER_COUNTING;
    struct baseline_code code = baseline_compile(t, r->method, mode, bci);
    if (code.entry) versions_own_baseline(r, code.entry);
    if (code.loop_entry) versions_add(r, bci, code.loop_entry, tier);
    if (code.entry) versions_add(r, AT_METHOD_ENTRY, code.entry, tier);
    if (!code.entry) announce_refusal(r->method, "baseline", code.refusal);
    r->no_baseline = !code.entry;
    return code.entry != NULL;
}

/* Other threads that tick meanwhile go on with the code that they have. */
static void improve_baseline(struct thread *t, struct tiering *r, enum tier tier, int32_t bci) {
    if (versions_best(r, bci).tier >= tier || atomic_exchange(&r->compiling, true)) return;
    enum baseline_mode mode = tier == TIER_COUNTING ? BASELINE_COUNTING : BASELINE_PROFILING;
    compile_baseline(t, r, gathers_profile() ? mode : BASELINE_PLAIN, bci);
    r->compiling = false;
}

static void optimize(struct thread *t, struct tiering *r, int32_t bci, double work) {
    if (r->no_optimizer || regime != ADAPTIVE || versions_best(r, bci).tier == TIER_OPTIMIZED)
        return;
    if (waits_for_optimizer())
        queue_compile_now(t, r, bci);
    else
        queue_request(r, bci, work, !options_given(&option_compile_threshold));
}

/* Advice must have this run's own profiles and inlining. */
bool policy_recalls(void) { return cache_is_on() && regime == ADAPTIVE && !replay_is_recording(); }

/* Cached code costs next to nothing, so it need not be hot. But the profile must be mature: it
 * shows whether an entry suits this run, and it gets no further once the code is linked. */
static void recall(struct thread *t, struct tiering *r, int32_t bci) {
    if (r->no_optimizer || r->count < MAX(mature_at(), r->recall_at) || !policy_recalls() ||
        versions_best(r, bci).tier == TIER_OPTIMIZED)
        return;
    bool worth_asking = cache_may_have(r->method);
    r->recall_at = worth_asking ? r->count + r->count / 2 : UINT64_MAX;
    if (worth_asking) queue_recall(t, r, bci, waits_for_optimizer());
}

/* Would the frame that ticks at this loop stay there long, rather than return and be replaced by a
 * call of better code? */
static bool is_long_loop(const struct tiering *r) {
    return r->loops / (r->calls + 1) >= MIN(LONG_LOOP, optimize_at(r) / 4);
}

/* Where LLVM should enter, for a tick at this loop. Each entry costs a whole compilation, so a
 * frame first gets some time to reach one that exists. */
static int32_t choose_entry(struct tiering *r, int32_t bci) {
    bool has_entry = versions_best(r, AT_METHOD_ENTRY).tier == TIER_OPTIMIZED;
    if (!has_entry && (!is_long_loop(r) || r->loop_entries >= MOST_LOOP_ENTRIES))
        return AT_METHOD_ENTRY;
    bool patient = versions_has_optimized_loop(r) || !is_long_loop(r);
    return patient && ++r->loop_misses < MOST_LOOP_MISSES ? AT_METHOD_ENTRY : bci;
}

/* Returns an entry at the loop head `bci` that is better than the frame's own tier, or NULL. */
static void *tick(struct thread *t, struct tiering *r, int32_t bci, enum tier own, double work) {
    work += collect_counts(r);
    enum tier tier = baseline_tier(r);
    bool in_loop = bci != AT_METHOD_ENTRY;
    int32_t at = in_loop && own < tier && (own == TIER_INTERPRETED || is_long_loop(r))
                     ? bci
                     : AT_METHOD_ENTRY;
    if (regime != FROZEN) improve_baseline(t, r, tier, at);
    recall(t, r, bci);

    if (r->count >= optimize_at(r)) {
        int32_t entry = in_loop ? choose_entry(r, bci) : AT_METHOD_ENTRY;
        if (entry == bci || !versions_has_optimized_loop(r) || r->loop_entries >= MOST_LOOP_ENTRIES)
            optimize(t, r, entry, work);
    }

    struct version best = versions_best(r, bci);
    if (!in_loop || best.tier <= own) return NULL;
    r->loop_entries += best.tier == TIER_OPTIMIZED;
    r->loop_misses = 0;
    return best.entry;
}

void policy_call_tick(struct thread *t, struct method *m) {
    tick(t, tiering_of(m), AT_METHOD_ENTRY, TIER_PROFILING, 0);
}

void *policy_loop_tick(struct thread *t, struct method *m, int32_t bci) {
    struct tiering *r = tiering_of(m);
    struct cursor caller;
    CHECK(cursor_first(&caller, t) && caller.code, "a tick came from no compiled frame");
    return tick(t, r, bci, versions_tier_of(r, caller.code), 0);
}

/* ---- The interpreter's hooks. It counts calls and loops as one. ---- */

static void *interpreter_tick(struct thread *t, struct method *m, int32_t bci) {
    enum { SHORTEST_PERIOD = 4 * COUNT_CALL, SLOWNESS = 100 };
    struct tiering *r = tiering_of(m);
    int32_t period = MAX(compiler.first_countdown, SHORTEST_PERIOD);
    m->countdown = r->no_baseline && r->no_optimizer ? NEVER : period;
    r->count += period;
    if (bci == AT_METHOD_ENTRY)
        r->calls += period / COUNT_CALL;
    else
        r->loops += period / COUNT_LOOP;

    /* The JDK's own start-up would take a minute through LLVM. */
    if (option_compile_everything && !r->discards && !m->holder->loader->privileged)
        optimize(t, r, bci, 0);
    return tick(t, r, bci, TIER_INTERPRETED, (double)period * SLOWNESS);
}

static void method_is_hot(struct thread *t, struct method *m) {
    interpreter_tick(t, m, AT_METHOD_ENTRY);
}

static void *loop_is_hot(struct thread *t, struct method *m, uint32_t bci) {
    return interpreter_tick(t, m, (int32_t)bci);
}

/* ---- The optimizer's side ---- */

void policy_install(struct method *m, int32_t bci, void *entry) {
    struct tiering *r = tiering_of(m);
    versions_add(r, bci, entry, TIER_OPTIMIZED);
    r->loop_misses = 0;
}

/* The counting code goes too, so that the profile learns what has changed. */
void policy_uninstall(struct method *m, UNUSED int32_t bci, void *entry) {
    struct tiering *r = tiering_of(m);
    versions_retire(r, entry, regime == ADAPTIVE);
    r->count = r->recall_at = 0;
    r->no_optimizer |= ++r->discards >= MOST_DISCARDS;
    collect_counts(r);
}

uint64_t policy_mature_calls(void) { return mature_at() / COUNT_CALL; }

uint64_t policy_calls(const struct method *m) {
    const struct profile *profile = m->profile;
    const struct tiering *r = profile ? profile->tiering : NULL;
    if (!r) return (uint64_t)MAX(0, compiler.first_countdown - m->countdown) / COUNT_CALL;
    return r->calls + (uint64_t)MAX(0, (int64_t)r->call_period - profile->call_countdown);
}

bool policy_loops_apart(const struct method *m) {
    const struct profile *profile = m->profile;
    const struct tiering *r = profile ? profile->tiering : NULL;
    return r && (r->loops / (r->calls + 1) >= CALL_REPAID ||
                 versions_best(r, AT_METHOD_ENTRY).tier == TIER_OPTIMIZED);
}

/* ---- Replay's side ---- */

void policy_await_advice(void) { regime = AWAITING_ADVICE; }
void policy_freeze(void) { regime = FROZEN; }

void policy_set_calls(struct method *m, uint64_t calls) {
    struct tiering *r = tiering_of(m);
    collect_counts(r);
    r->calls = calls;
}

bool policy_compile_settled(struct thread *t, struct method *m, int32_t bci, bool counts) {
    return compile_baseline(t, tiering_of(m), counts ? BASELINE_COUNTING : BASELINE_SETTLED, bci);
}

void policy_compile_optimized(struct thread *t, struct method *m, int32_t bci) {
    struct tiering *r = tiering_of(m);
    if (!r->no_optimizer) queue_compile_now(t, r, bci);
}

/* ---- Starting ---- */

static bool compiles(void) { return option_use_compiler && option_stop_at_level > 0; }

const char *jit_mode(void) {
    if (!compiles()) return "interpreted mode";
    return option_compile_everything ? "compiled mode" : "mixed mode";
}

char *jit_init(const char *java_home, const struct intrinsic *intrinsics, size_t count) {
    if (option_stop_at_level > 4) return xstrdup("-XX:TieredStopAtLevel must be from 0 to 4");
    char *complaint = commands_check();
    if (!complaint) complaint = announce_open();
    if (!complaint) complaint = replay_init(compiles());
    if (!complaint) complaint = cache_open(java_home);
    if (complaint || !compiles()) return complaint;
    intrinsics_declare(intrinsics, count);
    int32_t calls = MIN(option_baseline_threshold, option_compile_threshold / 4);
    compiler = (struct compiler){
        .first_countdown = option_compile_everything ? -1 : MIN(calls, 1 << 24) * COUNT_CALL - 1,
        .method_is_hot = method_is_hot,
        .loop_is_hot = loop_is_hot,
        .class_defined = optimizer_class_defined,
        .assumption_broken = optimizer_assumption_broken,
        .units_died = unloading_forget,
    };
    return NULL;
}
