/* The steps by which body.c turns a Code attribute into a body. */
#ifndef WINNOW_CHECK_H
#define WINNOW_CHECK_H

#include "vm/bytecode/body.h"

struct body_survey {
    const char *fault; /* NULL if the code is well formed */
    uint32_t fault_bci;
    uint32_t dynamic_calls;
    bool has_subroutines;
};

/* Checks the static constraints of JVMS 4.9.1, on which everything that reads a body relies. */
struct body_survey body_check(const struct method *m, const struct body *body);

/* Rewrites a well-formed body to have no jsr or ret. Returns NULL, or why it cannot. */
const char *body_inline_subroutines(struct loader *loader, struct body *body);

#endif
