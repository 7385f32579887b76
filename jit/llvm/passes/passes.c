/* The order of the passes. */
#include "jit/llvm/passes/passes.h"
#include "base/options.h"

OPTION(BOOL, escape_analysis, "DoEscapeAnalysis", true, "jit",
       "Keep objects that no other code can see in registers, and drop their locks");

enum { ESCAPE_ROUNDS = 4 }; /* each may free the objects that those of the last one held */

/* A safepoint needs a state only if its frame may have to leave for the interpreter there. */
static void drop_needless_states(struct graph *g, bool of_polls) {
    if (g->fragile) return;
    FOR_EACH (b, g->blocks)
        for (struct node *n = (*b)->first; n; n = n->next) {
            if (!node_is_safepoint(n) || (n->op == IR_POLL && !of_polls)) continue;
            bool throws = n->op != IR_POLL && n->op != IR_LOCK;
            if (!throws || n->catches || !n->place->covered) n->state = NULL;
        }
}

/* In a full heap, deoptimization cannot build the objects, and drops the frames that need them. So
 * a method that means to survive a full heap has a frame of its own, with no virtual object. */
static bool may_replace_scalars(const struct graph *g) {
    return option_escape_analysis && !body_expects_full_heap(g->method);
}

void passes_run(struct graph *g) {
    graph_analyze(g);
    drop_needless_states(g, false);
    simplify(g);
    for (int i = 0; may_replace_scalars(g) && i < ESCAPE_ROUNDS && replace_scalars(g); i++)
        simplify(g);
    if (optimize_loops(g)) simplify(g);
    drop_needless_states(g, true);
    remove_unused(g);
}
