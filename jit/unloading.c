/* What the compilers do when classes die.
 *
 * Profiles and the hierarchy keep no class alive, or every plug-in that was ever put in a HashMap
 * would stay. So each compiler takes care over a class that it finds there:
 *   - Baseline code guesses only at classes that outlive its own method.
 *   - Optimized code may guess at any, but lists it. Its frames keep the class alive; and if the
 *     class dies, the code is retired, and has a claim on the addresses until it is freed. */
#include "jit/llvm/optimizer.h"
#include "jit/profile.h"
#include "jit/tiering.h"
#include "vm/class/loader.h"

static void forget_in_profiles(struct class *k, UNUSED void *argument) {
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++)
        if (m->profile) profile_forget_dead(m->profile);
}

/* It has no frame, and nothing can call it. */
static void free_baseline_code(const struct class *k) {
    for (const struct method *m = k->methods; m < k->methods + k->method_count; m++)
        if (m->profile && m->profile->tiering) versions_free(m->profile->tiering);
}

void unloading_forget(struct thread *t, struct unit *const *dead, size_t count) {
    loader_each_class(forget_in_profiles, NULL);
    optimizer_units_died(t);
    for (size_t i = 0; i < count; i++)
        for (const struct class *k = dead[i]->classes; k; k = k->next_in_unit)
            free_baseline_code(k);
}
