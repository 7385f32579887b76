/* The steps of a compilation, and the handing over of what the graph holds to the code. */
#include "jit/llvm/attempt.h"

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
#include <stdio.h>

OPTION(COUNT, inline_budget, "InlineBudget", 900, "jit",
       "The size, in about LLVM's instructions, at which a compilation stops inlining");
OPTION(COUNT, deoptimize_every, "DeoptimizeEvery", 0, "jit",
       "For tests: optimized code leaves for the interpreter after every so many blocks");

/* ---- LLVM ---- */

static pthread_mutex_t llvm_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool stopped;

void jit_stop(void) {
    stopped = true;
    pthread_mutex_lock(&llvm_lock);
    pthread_mutex_unlock(&llvm_lock);
}

/* NULL, or why there is no LLVM. */
static const char *load_llvm(void) {
    static bool tried;
    static const char *failure;
    if (tried) return failure;
    tried = true;
    failure = backend_start();
    atexit(jit_stop); /* for native code that calls exit(): it runs before libLLVM's handlers */
    if (failure) fprintf(stderr, "winnow: warning: running without LLVM: %s\n", failure);
    return failure;
}

const char *attempt_run_llvm(struct graph *g, struct product *product) {
    pthread_mutex_lock(&llvm_lock);
    const char *refusal = stopped ? "the process is ending" : load_llvm();
    if (!refusal) refusal = backend_compile(g, product);
    pthread_mutex_unlock(&llvm_lock);
    return refusal;
}

/* ---- The front end ---- */

static void discard_graph(struct graph *g) {
    FOR_EACH (root, g->roots)
        if (root->cell) constants_release(g->thread, *root);
    units_release(g);
    map_free(&g->symbol_numbers);
    arena_free(&g->arena);
}

void attempt_build(struct attempt *a, bool inlines) {
    struct graph *g = &a->g;
    uint32_t budget = inlines ? (uint32_t)option_inline_budget : 0;
    g->evidence.is_transient |= !inlines;
    const struct graph blank = *g;
    if (!parse_method(g, budget)) {
        discard_graph(g);
        *g = blank;
        g->irreducible = true;
        parse_method(g, budget);
    }
    thread_poll(g->thread);
    if (g->refusal) return;
    passes_run(g);
    constants_adopt_shared(g);
}

/* The passes' last mark is on the nodes that are used. The other constants' roots are freed. */
static void keep_roots(struct graph *g, struct optimized *code) {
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

/* ---- The steps ---- */

void attempt_begin(struct attempt *a, struct thread *t, struct method *m, int32_t bci) {
    *a = (struct attempt){.code = xcalloc(1, sizeof *a->code), .started = os_nanos()};
    a->code->code.method = m;
    unit_claim(m->holder->unit);
    a->code->entry_bci = bci;
    if (option_deoptimize_every) {
        a->code->countdown = os_allocate_low(sizeof *a->code->countdown);
        *a->code->countdown = option_deoptimize_every;
    }
    a->g =
        (struct graph){.thread = t, .method = m, .entry_bci = bci, .countdown = a->code->countdown};
    char name[256];
    if (log_enabled("inlining")) log_info("inlining", "%s", method_describe(m, name, sizeof name));
}

static const char *link_product(struct attempt *a) {
    struct linked linked = {0};
    const char *failure = link_object(&a->g, &a->product, a->code, &linked);
    if (!failure) failure = read_maps(&a->g, &a->product, &linked, a->code);
    if (!failure) backend_show_assembly(&a->code->code, &linked);
    return failure;
}

const char *attempt_finish(struct attempt *a, const char *refusal) {
    struct thread *t = a->g.thread;
    if (!refusal) {
        describe_code(&a->g, a->code);
        thread_become_safe(t);
        refusal = link_product(a);
        thread_become_running(t);
    }
    discard_graph(&a->g);
    if (refusal)
        registry_free(t, a->code);
    else
        registry_install(t, a->code, a->started);
    return refusal;
}
