/* Field layout, by one of the three policies in section 5.4.6 of Garner's thesis.
 *
 *   declaration       Fields lie in the order in which they are declared.
 *   references-first  Each class's references lie together, before its other fields. Few patterns
 *                     then cover most objects, and the scanner's bitmap reaches them.
 *   bidirectional     References lie before the header, so even inherited ones are all adjacent.
 *
 * The last two place the other fields from the widest to the narrowest. Under all three, a narrow
 * field goes into earlier padding if it fits. */
#include "gc/layout.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/object.h"

OPTION(TEXT, layout, "Layout", "references-first", "gc",
       "The order of fields: declaration, references-first or bidirectional");

static const char *const names[] = {"declaration", "references-first", "bidirectional"};
static unsigned policy = LAYOUT_REFERENCES_FIRST;

char *layout_init(void) {
    return choice_parse("Layout", option_layout, names, COUNT_OF(names), &policy);
}

enum layout_policy layout_policy(void) { return policy; }

struct layout layout_of_header(void) { return (struct layout){.end = OBJECT_HEADER_SIZE}; }

static int32_t aligned(int32_t offset, int32_t size) { return (offset + size - 1) & -size; }

/* A gap ends where a wider field begins, so filling it from the end keeps each field aligned. */
static int32_t place(struct layout *layout, const struct layout_field *field) {
    int32_t size = field->size;
    if (field->is_reference && policy == LAYOUT_BIDIRECTIONAL) return layout->start -= size;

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

enum { RANKS = 5 }; /* references, and four sizes */

static int rank_of(const struct layout_field *field) {
    if (policy == LAYOUT_DECLARATION || field->is_reference) return 0;
    return RANKS - 1 - __builtin_ctz(field->size);
}

void layout_add_fields(struct layout *layout, struct layout_field *fields, size_t count) {
    for (int rank = 0; rank < RANKS; rank++)
        for (struct layout_field *field = fields; field < fields + count; field++)
            if (rank_of(field) == rank) field->offset = place(layout, field);
}

uint32_t layout_size(const struct layout *layout) {
    return (uint32_t)(aligned(-layout->start, OBJECT_ALIGNMENT) +
                      aligned(layout->end, OBJECT_ALIGNMENT));
}
