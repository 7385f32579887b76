/* -XX:Scan: which of the scanning designs every collector's loops are taken for. */
#include "gc/common/scan_designs.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/layout.h"

#include <string.h>

OPTION(TEXT, scan, "Scan", "header3-specialized", "gc",
       "How references are found: offsets, offsets2, offsets-inline, bitmap, bitmap2, count, "
       "header1r, header1z, header2, header3, specialized or header3-specialized");

unsigned scan_design;

#define DESCRIBE(function, side, name, descriptors) {name, side, descriptors},

static const struct {
    const char *name;
    enum scan_side side;
    bool needs_descriptors;
} designs[] = {SCAN_EACH_DESIGN(DESCRIBE)};

static char *check_name(void) {
    const char *names[COUNT_OF(designs)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(designs); i++)
        if (!count || strcmp(names[count - 1], designs[i].name) != 0)
            names[count++] = designs[i].name;
    return choice_parse("Scan", option_scan, names, count, &(unsigned){0});
}

char *scan_choose_design(void) {
    char *complaint = check_name();
    if (complaint) return complaint;

    enum scan_side side = layout_policy() == LAYOUT_BIDIRECTIONAL ? SCAN_BEFORE : SCAN_AFTER;
    for (scan_design = 0; scan_design < COUNT_OF(designs); scan_design++) {
        if (strcmp(designs[scan_design].name, option_scan) != 0) continue;
        if (!(designs[scan_design].side & side)) continue;
        if (designs[scan_design].needs_descriptors) scan_use_descriptors();
        return NULL;
    }
    if (side == SCAN_BEFORE)
        return xformat("-XX:Scan=%s describes the slots after the header, but "
                       "-XX:Layout=bidirectional puts references before it",
                       option_scan);
    return xformat("-XX:Scan=%s needs -XX:Layout=bidirectional, which alone keeps all of an "
                   "object's references adjacent",
                   option_scan);
}
