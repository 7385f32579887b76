/* One try at giving a method optimized code, in steps, all on the optimizer's thread. It is running
 * for each but attempt_run_llvm(). */
#ifndef WINNOW_ATTEMPT_H
#define WINNOW_ATTEMPT_H

#include "jit/llvm/link/product.h"

struct attempt {
    struct graph g;
    struct product product;
    struct optimized *code;
    int64_t started;
};

void attempt_begin(struct attempt *a, struct thread *t, struct method *m, int32_t bci);
void attempt_build(struct attempt *a, bool inlines); /* the graph, or its refusal */

/* Loads LLVM if need be. Returns NULL, or a refusal. */
const char *attempt_run_llvm(struct graph *g, struct product *product);

/* Installs the product unless there is a refusal, and frees the rest. Returns that refusal, or a
 * new one. */
const char *attempt_finish(struct attempt *a, const char *refusal);

#endif
