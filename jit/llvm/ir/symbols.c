/* Symbols: the numbers by which code names addresses, so that it can be linked again in another
 * run.
 *
 * A function of the VM is named by its offset in the VM's library, negated. Anything else is
 * numbered from 1 in the order of first use. Such a number means nothing without the graph, but
 * two graphs of the same shape give the same numbers to what has the same place in them. */
#include "jit/llvm/ir/ir.h"

extern const char library_start[] __asm__("__ehdr_start"), library_end[] __asm__("_etext");

int64_t symbol_number(struct graph *g, const void *address) {
    if (!address) return 0;
    if ((uintptr_t)address > (uintptr_t)library_start &&
        (uintptr_t)address < (uintptr_t)library_end)
        return (intptr_t)library_start - (intptr_t)address;
    intptr_t known = (intptr_t)map_get(&g->symbol_numbers, address);
    if (known) return known;
    list_push(g, &g->symbols, address);
    map_put(&g->symbol_numbers, address, (void *)(uintptr_t)g->symbols.count);
    return g->symbols.count;
}

const void *symbol_address(const struct graph *g, int64_t number) {
    if (number < 0) return (const void *)((intptr_t)library_start - number);
    return number > 0 && number <= g->symbols.count ? g->symbols.at[number - 1] : NULL;
}
