/* Instructions whose pool entries are unresolved, or whose classes are not initialized, when they
 * are compiled. Code is never patched, so these ask at each execution. */
#include "jit/baseline/compilation.h"

#include "vm/class/loader.h"

void link_load(struct compilation *c, const struct instruction *in, int reg) {
    struct link *link = unit_allocate(c->root->method->holder->unit, sizeof *link);
    link->bci = in->bci;
    link->user = c->at->method;
    x86_op(&c->a, X_LOAD, reg, at_address(&link->result));
    x86_rr(&c->a, X_TEST, reg, reg);
    slow_call(c, jump_ahead(c, CC_EQUAL), ENTRY_LINK, ARGUMENTS(item_of_address(link)), reg);
}

int link_load_anywhere(struct compilation *c, const struct instruction *in) {
    int reg = register_allocate(c, KIND_LONG);
    link_load(c, in, reg);
    return reg;
}

/* Whoever calls a static method has initialized its class, or is doing so. */
static bool is_initialized(const struct compilation *c, const struct class *k) {
    for (const struct activation *at = c->at; at; at = at->caller)
        if (at->method->holder == k && method_is_static(at->method)) return true;
    return class_is_initialized(k);
}

void link_initialize(struct compilation *c, struct class *k) {
    if (is_initialized(c, k)) return;
    x86_immediate(&c->a, X_CMP8_IMMEDIATE, at_address(&k->state), CLASS_INITIALIZED);
    slow_call(c, jump_ahead(c, CC_NOT_EQUAL), ENTRY_INITIALIZE, ARGUMENTS(item_of_address(k)),
              NO_REGISTER);
}
