/* Mark state in the header (sections 4.3.3.1 and 4.3.3.2 of Garner's thesis).
 *
 * The gc byte holds the number of the last cycle that marked the object, modulo 15 and from 1, so
 * marks are never cleared; a new object has 0. A dead cell that stays unswept for 15 cycles looks
 * marked again, which only delays its reuse.
 *
 * Block marks let a pause free a block without reading its cells. The thesis sets a byte for each
 * 4 KB. We count the marks there, so that full blocks are known too, in a table for each worker. */
#ifndef WINNOW_HEADER_MARKS_H
#define WINNOW_HEADER_MARKS_H

#include "base/os.h"
#include "gc/object.h"

enum { HEADER_MARK_BITS = 4 };

extern uint8_t header_marks_current; /* changes only in pauses */

void header_marks_advance(void); /* unmarks every object */

/* The worker's counts, by address over OS_PAGE. */
uint16_t *header_marks_counts(unsigned worker);

/* The number of marked objects whose headers lie in these whole pages. It resets the counts. */
size_t header_marks_take_count(const char *start, const char *end);

size_t header_marks_bytes_for(size_t heap);

ALWAYS_INLINE uint8_t *header_mark_of(const struct object *object) {
    return object_field(object, OBJECT_STATUS_OFFSET);
}

ALWAYS_INLINE bool header_marks_test(const struct object *object) {
    return __atomic_load_n(header_mark_of(object), __ATOMIC_RELAXED) == header_marks_current;
}

#endif
