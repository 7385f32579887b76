/* The optimizing tier, from end to end. docs/optimizer.md is its manual.
 *
 *   parse/   bytecode to a graph (ir/), with inlining and speculation    the thread is running
 *   passes/  loads, escapes and loops                                    running
 *   emit/    the graph to LLVM's IR, to an object file, to linked code   safe
 *   run/     installing, deoptimizing and freeing that code */
#include "jit/llvm/optimizer.h"

#include "base/log.h"
#include "base/options.h"
#include "base/os.h"
#include "jit/jit.h"
#include "jit/llvm/emit/backend.h"
#include "jit/llvm/parse/parse.h"
#include "jit/llvm/passes/passes.h"
#include "jit/llvm/run/registry.h"
#include "vm/class/unit.h"
#include "vm/runtime/thread.h"

#include <pthread.h>

OPTION(COUNT, inline_budget, "InlineBudget", 900, "jit",
       "The size, in about LLVM's instructions, at which a compilation stops inlining");
OPTION(COUNT, deoptimize_every, "DeoptimizeEvery", 0, "jit",
       "For tests: optimized code leaves for the interpreter after every so many blocks");

static pthread_mutex_t llvm_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool stopped;

static void enter_llvm(struct thread *t) {
    thread_become_safe(t);
    pthread_mutex_lock(&llvm_lock);
}

static void leave_llvm(struct thread *t) {
    pthread_mutex_unlock(&llvm_lock);
    thread_become_running(t);
}

void jit_stop(void) {
    stopped = true;
    pthread_mutex_lock(&llvm_lock);
    pthread_mutex_unlock(&llvm_lock);
}

const char *optimizer_start(struct thread *t) {
    enter_llvm(t);
    const char *failure = stopped ? NULL : backend_start();
    atexit(jit_stop); /* for native code that calls exit(): it runs before libLLVM's handlers */
    leave_llvm(t);
    return failure;
}

static void discard_graph(struct graph *g) {
    FOR_EACH (root, g->roots)
        if (root->cell) constants_release(g->thread, *root);
    units_release(g);
    arena_free(&g->arena);
}

static void build_graph(struct graph *g, uint32_t budget) {
    const struct graph blank = *g;
    if (!parse_method(g, budget)) {
        discard_graph(g);
        *g = blank;
        g->irreducible = true;
        parse_method(g, budget);
    }
    thread_poll(g->thread);
    if (!g->refusal) passes_run(g);
}

/* The passes' last mark is on the nodes that are used. The other constants' roots are freed. */
static void keep_roots(struct graph *g, struct optimized *code) {
    constants_adopt_shared(g);
    code->roots = ARENA_NEW(&code->arena, struct code_root, g->roots.count);
    FOR_EACH (root, g->roots)
        FOR_EACH (object, g->objects)
            if ((*object)->root == root->cell &&
                ((*object)->mark == g->last_mark || (*object)->is_kept)) {
                code->roots[code->root_count++] = *root;
                root->cell = NULL;
            }
}

static void claim_guessed(struct graph *g, struct optimized *code) {
    code->code.guessed_count = g->guessed.count;
    code->code.guessed =
        arena_copy(&code->arena, g->guessed.at, g->guessed.count * sizeof *g->guessed.at);
    FOR_EACH (k, g->guessed) unit_claim((*k)->unit);
}

static void describe_code(struct graph *g, struct optimized *code) {
    keep_roots(g, code);
    claim_guessed(g, code);
    code->assumption_count = g->assumptions.count;
    if (code->assumption_count)
        code->assumptions = arena_copy(&code->arena, g->assumptions.at,
                                       g->assumptions.count * sizeof *g->assumptions.at);
    code->fragile = g->fragile;
    code->graph_size = g->size;
}

static const char *compile(struct thread *t, struct method *m, int32_t bci, uint32_t budget) {
    int64_t started = os_nanos();
    char name[256];
    if (log_enabled("inlining")) log_info("inlining", "%s", method_describe(m, name, sizeof name));
    struct optimized *code = xcalloc(1, sizeof *code);
    code->code.method = m;
    unit_claim(m->holder->unit);
    code->entry_bci = bci;
    if (option_deoptimize_every) {
        code->countdown = os_allocate_low(sizeof *code->countdown);
        *code->countdown = option_deoptimize_every;
    }
    struct graph g = {.thread = t, .method = m, .entry_bci = bci, .countdown = code->countdown};
    build_graph(&g, budget);
    const char *refusal = g.refusal;
    if (!refusal) {
        describe_code(&g, code);
        enter_llvm(t);
        refusal = stopped ? "the process is ending" : backend_compile(&g, code);
        leave_llvm(t);
    }
    discard_graph(&g);
    if (refusal)
        registry_free(t, code);
    else
        registry_install(t, code, started);
    return refusal;
}

/* The reason for a refusal often lies in a callee. */
const char *optimizer_compile(struct thread *t, struct method *m, int32_t bci) {
    const char *refusal = compile(t, m, bci, (uint32_t)option_inline_budget);
    if (refusal) {
        log_info("inlining", "trying again without inlining, since %s", refusal);
        refusal = compile(t, m, bci, 0);
    }
    registry_sweep(t, false);
    return refusal;
}
