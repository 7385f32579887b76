/* The optimized code that exists, and what it assumes.
 *
 *    installed --too many exits--> retired --no frame left--> freed
 *        +-----a broken assumption----^
 *        +------an unloaded class-----^
 *
 * Retired code is never entered again, but its frames run on. If it is fragile and an assumption
 * breaks, it is also invalid: each of its frames leaves for the interpreter when it next resumes.
 */
#ifndef WINNOW_REGISTRY_H
#define WINNOW_REGISTRY_H

#include "jit/llvm/run/optimized.h"

/* The method that every loaded, concrete class under `bound` selects, if that is one; else NULL. */
struct method *registry_only_target(struct class *bound, struct method *m);

/* From now on counts the changes of what the key stands for. Returns their number so far. */
uint32_t registry_watch(const void *key);

uint32_t registry_graph_size(const struct method *m); /* of its installed code, or 0 */

/* The first frees the code instead if an assumption has broken. */
void registry_install(struct thread *t, struct optimized *code, int64_t started);
void registry_free(struct thread *t, struct optimized *code);

/* Frees retired code: now, or only if there is enough of it. */
void registry_sweep(struct thread *t, bool now);

void registry_retire(struct optimized *code); /* any thread; no safepoint */

#endif
