/* Field layout, over random chains of subclasses. */
#include "gc/layout.h"

#include "base/options.h"
#include "tests/gc/scenarios.h"

#include <CUnit/CUnit.h>

enum { CHAINS = 500, DEPTH = 4, MOST_FIELDS = 6, MOST_PREFIX = DEPTH * MOST_FIELDS * 4 };

static bool is_on_its_side(const struct layout_field *field) {
    if (field->is_reference && layout_policy() == LAYOUT_BIDIRECTIONAL) return field->offset < 0;
    return field->offset >= OBJECT_HEADER_SIZE;
}

static bool chain_is_sound(struct toy_thread *random) {
    bool bytes[MOST_PREFIX + OBJECT_HEADER_SIZE + (DEPTH * (MOST_FIELDS * 2) * 8)] = {false};
    bool *taken = bytes + MOST_PREFIX;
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
            if (!is_on_its_side(field) || field->offset % field->size) return false;
            if (field->offset < layout.start ||
                end - (layout.start & -8) > (int32_t)layout_size(&layout))
                return false;
            for (int32_t at = field->offset; at < end; taken[at++] = true)
                if (taken[at]) return false;
        }
    }
    return layout_size(&layout) % OBJECT_ALIGNMENT == 0;
}

/* Tests the policy, and where it puts the fields of `class { int a; Object b; long c; }`. */
static void test_policy(const char *flag, int32_t a, int32_t b, int32_t c) {
    CU_ASSERT_FATAL(!options_apply(flag) && !layout_init());
    struct toy_thread random = {.seed = 1};
    for (int i = 0; i < CHAINS; i++) CU_ASSERT_FATAL(chain_is_sound(&random));

    struct layout layout = layout_of_header();
    struct layout_field fields[] = {{.size = 4}, {.size = 4, .is_reference = true}, {.size = 8}};
    layout_add_fields(&layout, fields, COUNT_OF(fields));
    CU_ASSERT(fields[0].offset == a && fields[1].offset == b && fields[2].offset == c);
}

void test_layout(void) {
    test_policy("Layout=declaration", 8, 12, 16);
    test_policy("Layout=bidirectional", 16, -4, 8);
    test_policy("Layout=references-first", 12, 8, 16); /* last, since it is the default */

    struct layout layout = layout_of_header();
    layout_add_fields(&layout, (struct layout_field[]){{.size = 1}}, 1);
    layout_add_fields(&layout, (struct layout_field[]){{.size = 8}}, 1);
    layout_add_fields(&layout, (struct layout_field[]){{.size = 1}, {.size = 4}, {.size = 2}}, 3);
    CU_ASSERT_EQUAL(layout_size(&layout), 24); /* the last three fill the padding */
}
