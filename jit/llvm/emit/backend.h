/* From the graph to machine code, through LLVM. None of this touches the heap, so the compiler's
 * thread is safe throughout, and never holds up a collection. */
#ifndef WINNOW_BACKEND_H
#define WINNOW_BACKEND_H

#include "jit/llvm/link/product.h"

/* These return NULL, or the reason for failing. The first loads libLLVM. */
const char *backend_start(void);
const char *backend_compile(struct graph *g, struct product *product);

/* These need no LLVM. The settings are the flags that change a product; the caller frees them. */
char *backend_settings(void);
bool backend_shows(const struct method *m); /* -XX:PrintIR or -XX:PrintAssembly names it */

void backend_show_assembly(const struct code *code, const struct linked *linked); /* if asked to */

#endif
