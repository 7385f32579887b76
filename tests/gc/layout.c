/* Field layout, over random chains of subclasses. */
#include "gc/layout.h"

#include "tests/gc/scenarios.h"

#include <CUnit/CUnit.h>

enum { CHAINS = 500, DEPTH = 4, MOST_FIELDS = 6 };

static bool chain_is_sound(struct toy_thread *random) {
    bool taken[OBJECT_HEADER_SIZE + (DEPTH * (MOST_FIELDS + 1) * 8)] = {false};
    struct layout layout = layout_of_header();
    for (int depth = 0; depth < DEPTH; depth++) {
        struct layout_field fields[MOST_FIELDS];
        size_t count = toy_random(random, MOST_FIELDS + 1);
        for (size_t i = 0; i < count; i++) {
            uint8_t size = (uint8_t)(1 << toy_random(random, 4));
            fields[i] = (struct layout_field){size, size == 4 && toy_random(random, 2), 0};
        }
        layout_add_fields(&layout, fields, count);
        for (struct layout_field *field = fields; field < fields + count; field++) {
            int32_t end = field->offset + field->size;
            if (field->offset < OBJECT_HEADER_SIZE || field->offset % field->size) return false;
            if (end > (int32_t)layout_size(&layout)) return false;
            for (int32_t at = field->offset; at < end; taken[at++] = true)
                if (taken[at]) return false;
        }
    }
    return layout_size(&layout) % OBJECT_ALIGNMENT == 0;
}

void test_layout(void) {
    struct toy_thread random = {.seed = 1};
    for (int i = 0; i < CHAINS; i++) CU_ASSERT_FATAL(chain_is_sound(&random));

    struct layout layout = layout_of_header();
    layout_add_fields(&layout, (struct layout_field[]){{.size = 1}}, 1);
    layout_add_fields(&layout, (struct layout_field[]){{.size = 8}}, 1);
    layout_add_fields(&layout, (struct layout_field[]){{.size = 1}, {.size = 4}, {.size = 2}}, 3);
    CU_ASSERT_EQUAL(layout_size(&layout), 24); /* the last three fill the padding */
}
