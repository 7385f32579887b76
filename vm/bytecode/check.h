/* The steps by which body.c turns a Code attribute into a body. The verifier shares them. */
#ifndef WINNOW_CHECK_H
#define WINNOW_CHECK_H

#include "vm/bytecode/body.h"

struct body_survey {
    const char *fault; /* NULL if the code is well formed */
    uint32_t fault_bci;
    uint32_t dynamic_calls;
    bool has_subroutines;
    bool is_in_handler; /* the fault is the exception table's */
};

/* Copies the Code attribute's fields into a zeroed body, and its handlers into `room`. */
void body_read(const struct method *m, struct body *body, struct handler *room);
uint32_t body_handler_count(const struct method *m);
const uint8_t *body_attributes(const struct method *m); /* the Code attribute's own */

enum { STARTS_INSTRUCTION = 1, IS_TARGET = 2 /* of a branch, or named by a handler */ };

/* Checks the static constraints of JVMS 4.9.1, on which everything that reads a body relies. Sets
 * the marks above in a zeroed array, by bci. */
struct body_survey body_check(const struct method *m, const struct body *body, uint8_t *marks);

/* Rewrites a well-formed body to have no jsr or ret. Returns NULL, or why it cannot. */
const char *body_inline_subroutines(struct unit *unit, struct body *body);

#endif
