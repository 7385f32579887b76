/* From the graph to machine code, through LLVM. None of this touches the heap, so the compiler's
 * thread is safe throughout, and never holds up a collection. */
#ifndef WINNOW_BACKEND_H
#define WINNOW_BACKEND_H

#include "jit/llvm/ir/ir.h"
#include "jit/llvm/run/optimized.h"

const char *backend_start(void); /* NULL, or the reason for failing */

/* Fills in the code and its tables. Returns NULL, or the reason for failing. */
const char *backend_compile(struct graph *g, struct optimized *result);

#endif
