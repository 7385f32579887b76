/* Flags whose value is one of a list of names. */
#ifndef WINNOW_CHOICE_H
#define WINNOW_CHOICE_H

#include "base/base.h"

/* Sets *index to the place of `value` among the names. Returns NULL, or a complaint about -XX:flag
 * that the caller frees. */
char *choice_parse(const char *flag, const char *value, const char *const *names, size_t count,
                   unsigned *index);

#endif
