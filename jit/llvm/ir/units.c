/* Classes that might be unloaded before the code is (see jit/unloading.c).
 *
 * Such a class is named only on paths that have seen an instance of it, or of a class that keeps it
 * alive. So once it is dead those paths are never taken, and its roots may be null. A constant that
 * is reached from those roots has the same unit as its keeper, and dies with it; otherwise a static
 * field of a plug-in would keep the plug-in alive through the code. */
#include "jit/llvm/ir/ir.h"
#include "vm/class/unit.h"

static bool is_own(const struct graph *g, const struct unit *u) {
    FOR_EACH (kept, g->kept)
        if (*kept == u) return true;
    return unit_outlives(u, g->method->holder->unit);
}

static bool is_listed(const struct graph *g, const struct unit *u) {
    FOR_EACH (k, g->guessed)
        if ((*k)->unit == u) return true;
    return false;
}

struct unit *units_name(struct graph *g, const struct class *k) {
    if (is_own(g, k->unit)) return NULL;
    if (!is_listed(g, k->unit)) {
        unit_hold(k->unit);
        list_push(g, &g->guessed, k);
    }
    return k->unit;
}

bool units_guess(struct graph *g, const struct class *k) {
    if (is_own(g, k->unit) || is_listed(g, k->unit)) return true;
    if (!unit_try_hold(k->unit)) return false;
    list_push(g, &g->guessed, k);
    return true;
}

void units_keep(struct graph *g, struct node *constant, const struct class *k) {
    if (is_own(g, k->unit)) return;
    constant->is_kept = true;
    if (!constant->keeper) list_push(g, &g->kept, k->unit);
}

void units_release(struct graph *g) {
    FOR_EACH (k, g->guessed) unit_release((*k)->unit);
}
