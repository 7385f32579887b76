/* Field layout: where each field of an object lies. The policy is chosen at start-up. */
#ifndef WINNOW_LAYOUT_H
#define WINNOW_LAYOUT_H

#include "base/base.h"

enum layout_policy { LAYOUT_DECLARATION, LAYOUT_REFERENCES_FIRST, LAYOUT_BIDIRECTIONAL };

char *layout_init(void); /* reads -XX:Layout; NULL, or a complaint that the caller frees */
enum layout_policy layout_policy(void);

struct layout_field {
    uint8_t size; /* 1, 2, 4 or 8; a reference has 4 */
    bool is_reference;
    int32_t offset; /* the result; aligned to the size, and never within the header */
};

/* The bytes that a class and its superclasses occupy. */
struct layout {
    int32_t start;              /* the lowest field's offset, if that is negative; else 0 */
    int32_t end;                /* past the last field; not aligned */
    int32_t gap_start, gap_end; /* padding that a subclass may fill */
};

struct layout layout_of_header(void); /* an object with no fields */

/* Places the fields, which are in order of declaration, and extends the layout over them. */
void layout_add_fields(struct layout *layout, struct layout_field *fields, size_t count);

uint32_t layout_size(const struct layout *layout); /* for gc_type.size */

#endif
