/* The flags of ms, and a tracing loop for each combination of them. */
#include "gc/ms/design.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/common/mark_loop.h"
#include "gc/layout.h"

OPTION(TEXT, mark_order, "MarkOrder", "node", "ms",
       "Test a mark when the reference is found (node), or when it is popped (edge)");
OPTION(TEXT, mark_state, "MarkState", "bitmap", "ms", "Where marks are kept: header or bitmap");
OPTION(COUNT, prefetch_distance, "PrefetchDistance", 32, "ms",
       "The length of the FIFO in front of the mark stack; 0 turns prefetching off");
OPTION(TEXT, sweep, "Sweep", "lazy", "ms",
       "Find free cells when they are needed (lazy), or in the pause (eager)");
OPTION(TEXT, scan, "Scan", "header3-specialized", "ms",
       "How references are found: offsets, offsets2, offsets-inline, bitmap, bitmap2, count, "
       "header1r, header1z, header2, header3, specialized or header3-specialized");

struct ms_design ms_design;

/* By order, state, and whether there is a FIFO. */
typedef mark_loop_fn *const loop_table[2][2][2];

#define DEFINE_PAIR(name, order, state, scan)                           \
    MARK_DEFINE_LOOP(name##_plain, order, state, false, scan_by_##scan) \
    MARK_DEFINE_LOOP(name##_fifo, order, state, true, scan_by_##scan)

#define PAIR(name) {name##_plain, name##_fifo}

#define DEFINE_LOOPS(scan)                                                          \
    DEFINE_PAIR(scan##_node_header, MARK_NODE_ORDER, MARK_IN_HEADER, scan)          \
    DEFINE_PAIR(scan##_node_bitmap, MARK_NODE_ORDER, MARK_IN_BITMAP, scan)          \
    DEFINE_PAIR(scan##_edge_header, MARK_EDGE_ORDER, MARK_IN_HEADER, scan)          \
    DEFINE_PAIR(scan##_edge_bitmap, MARK_EDGE_ORDER, MARK_IN_BITMAP, scan)          \
    static loop_table scan = {{PAIR(scan##_node_header), PAIR(scan##_node_bitmap)}, \
                              {PAIR(scan##_edge_header), PAIR(scan##_edge_bitmap)}}

DEFINE_LOOPS(offsets);
DEFINE_LOOPS(offsets2);
DEFINE_LOOPS(offsets_inline);
DEFINE_LOOPS(bitmap);
DEFINE_LOOPS(bitmap2);
DEFINE_LOOPS(count);
DEFINE_LOOPS(header1r);
DEFINE_LOOPS(header1z);
DEFINE_LOOPS(header2);
DEFINE_LOOPS(header3);
DEFINE_LOOPS(header3_before);
DEFINE_LOOPS(specialized);
DEFINE_LOOPS(specialized_before);
DEFINE_LOOPS(header3_specialized);
DEFINE_LOOPS(header3_specialized_before);

/* A design has loops for references after the header, before it, or both. */
static const struct scanner {
    const char *name;
    loop_table *after, *before;
    bool needs_descriptors;
} scanners[] = {
    {"offsets", &offsets, &offsets, true},
    {"offsets2", &offsets2, &offsets2, false},
    {"offsets-inline", &offsets_inline, NULL, true},
    {"bitmap", &bitmap, NULL, true},
    {"bitmap2", &bitmap2, NULL, false},
    {"count", NULL, &count, true},
    {"header1r", &header1r, &header1r, true},
    {"header1z", &header1z, &header1z, true},
    {"header2", &header2, NULL, true},
    {"header3", &header3, &header3_before, true},
    {"specialized", &specialized, &specialized_before, false},
    {"header3-specialized", &header3_specialized, &header3_specialized_before, false},
};

static char *choose_loop(struct mark_design *marking) {
    const char *names[COUNT_OF(scanners)];
    for (size_t i = 0; i < COUNT_OF(scanners); i++) names[i] = scanners[i].name;
    unsigned chosen = 0;
    char *complaint = choice_parse("Scan", option_scan, names, COUNT_OF(names), &chosen);
    if (complaint) return complaint;

    bool bidirectional = layout_policy() == LAYOUT_BIDIRECTIONAL;
    loop_table *loops = bidirectional ? scanners[chosen].before : scanners[chosen].after;
    if (!loops && bidirectional)
        return xformat("-XX:Scan=%s describes the slots after the header, but "
                       "-XX:Layout=bidirectional puts references before it",
                       option_scan);
    if (!loops)
        return xformat("-XX:Scan=%s needs -XX:Layout=bidirectional, which alone keeps all of an "
                       "object's references adjacent",
                       option_scan);
    if (scanners[chosen].needs_descriptors) scan_use_descriptors();
    marking->loop = (*loops)[marking->order][marking->state][marking->prefetch_distance > 0];
    return NULL;
}

static char *choose_of_two(const char *flag, const char *value, const char *first,
                           const char *second, unsigned *index) {
    return choice_parse(flag, value, (const char *[]){first, second}, 2, index);
}

char *ms_choose_design(void) {
    unsigned order = 0;
    unsigned state = 0;
    unsigned eager = 0;
    char *complaint = choose_of_two("MarkOrder", option_mark_order, "node", "edge", &order);
    if (!complaint)
        complaint = choose_of_two("MarkState", option_mark_state, "header", "bitmap", &state);
    if (!complaint) complaint = choose_of_two("Sweep", option_sweep, "lazy", "eager", &eager);
    if (complaint) return complaint;
    if (option_prefetch_distance > MARK_FIFO_SIZE)
        return xformat("-XX:PrefetchDistance must be between 0 and %d", MARK_FIFO_SIZE);
    if (state == MARK_IN_HEADER && layout_policy() == LAYOUT_BIDIRECTIONAL)
        return xstrdup("-XX:Layout=bidirectional needs -XX:MarkState=bitmap: a sweep could not "
                       "tell a cell's header from the references before it");

    ms_design = (struct ms_design){{order, state, (unsigned)option_prefetch_distance, NULL}, eager};
    return choose_loop(&ms_design.marking);
}
