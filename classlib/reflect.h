/* What the natives of reflection, method handles and stack traces offer the rest of classlib/. */
#ifndef WINNOW_REFLECT_H
#define WINNOW_REFLECT_H

#include "vm/library.h"

/* Each fills in its members of the `library` table. */
void reflect_install(void); /* reflect_method, reflect_field, unreflect_method, unreflect_field */
void invoke_install(void);  /* link_constant, link_call */

handle stack_new_element(struct thread *t, const struct method *m, uint32_t bci);

#endif
