/* What LLVM makes of a graph, and how that becomes code. Nothing in link/ needs LLVM itself, so a
 * product may come from the code cache. */
#ifndef WINNOW_PRODUCT_H
#define WINNOW_PRODUCT_H

#include "jit/llvm/run/optimized.h"

#include <inttypes.h>

#define FUNCTION_NAME "method"
enum { ENTRY_CHECK_SIZE = 10 }; /* bytes at the start of a method, which the linker fills in */

/* An undefined symbol's name has its kind, and its symbol_number(). */
#define SYMBOL_FORMAT "%c.%" PRId64
enum symbol_kind { SYMBOL_ADDRESS = 'a', SYMBOL_JUMP = 'j', SYMBOL_THUNK = 't' };

/* A call in the IR, by the number that its stack map has. LLVM may make several of it. */
struct planned_site {
    uint32_t scope;
    struct recipe *recipe; /* with FROM_OPERAND locations; or NULL */
    bool catches, covered;
};

/* All of it lies in the graph's arena. */
struct product {
    char *object; /* an ELF file */
    uint32_t object_size;
    LIST(struct planned_site) sites;
    LIST(struct scope) scopes;
    LIST(struct reasons *) reasons;
};

struct linked {
    const uint8_t *stack_maps, *fault_maps; /* in the object file; NULL if absent */
    uint8_t *function;
    size_t function_size;
};

/* These fill in the code, and then its tables. Each returns NULL, or the reason for failing. */
const char *link_object(const struct graph *g, const struct product *product,
                        struct optimized *code, struct linked *linked);
const char *read_maps(struct graph *g, const struct product *product, const struct linked *linked,
                      struct optimized *code);

#endif
