/* The helpful messages of NullPointerException (JEP 358). */
#ifndef WINNOW_NULL_MESSAGE_H
#define WINNOW_NULL_MESSAGE_H

#include "vm/value.h"

/* What the instruction could not do, and which expression was null. The caller frees it. NULL if
 * the instruction throws no NullPointerException of itself. No safepoint. */
char *null_message(struct method *m, uint32_t bci);

#endif
