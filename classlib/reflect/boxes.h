/* Boxing, unboxing and the widening of primitives (JLS 5.1), as reflection applies them. */
#ifndef WINNOW_BOXES_H
#define WINNOW_BOXES_H

#include "vm/value.h"

/* A reference is its own box, and void's is null. */
handle box_new(struct thread *t, enum type type, union value value);

/* These throw IllegalArgumentException if there is no such conversion. */
bool box_widen(struct thread *t, union value *value, enum type from, enum type to);
bool box_convert(struct thread *t, handle object, const struct class *to, union value *result);

#endif
