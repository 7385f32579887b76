/* Field layout: the widest fields first, so that there is little padding, and narrow fields in
 * whatever padding a superclass left. A class's references lie together, early in the object,
 * where the scanner's bitmap reaches them. */
#include "gc/layout.h"

#include "gc/object.h"

struct layout layout_of_header(void) { return (struct layout){.end = OBJECT_HEADER_SIZE}; }

static int32_t aligned(int32_t offset, int32_t size) { return (offset + size - 1) & -size; }

/* A gap ends where a wider field begins, so filling it from the end keeps each field aligned. */
static int32_t place(struct layout *layout, int32_t size) {
    int32_t offset = (layout->gap_end - size) & -size;
    if (offset >= layout->gap_start) {
        layout->gap_end = offset;
        return offset;
    }
    offset = aligned(layout->end, size);
    if (offset - layout->end > layout->gap_end - layout->gap_start) {
        layout->gap_start = layout->end;
        layout->gap_end = offset;
    }
    layout->end = offset + size;
    return offset;
}

void layout_add_fields(struct layout *layout, struct layout_field *fields, size_t count) {
    static const struct layout_field order[] = {
        {.size = 8}, {.size = 4, .is_reference = true}, {.size = 4}, {.size = 2}, {.size = 1}};
    for (const struct layout_field *group = order; group < order + COUNT_OF(order); group++)
        for (struct layout_field *field = fields; field < fields + count; field++)
            if (field->size == group->size && field->is_reference == group->is_reference)
                field->offset = place(layout, field->size);
}

uint32_t layout_size(const struct layout *layout) {
    return (uint32_t)aligned(layout->end, OBJECT_ALIGNMENT);
}
