/* The flags of marking, and a tracing loop for each combination of them. */
#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/common/mark_loop.h"

OPTION(TEXT, mark_order, "MarkOrder", "node", "gc",
       "Test a mark when the reference is found (node), or when it is popped (edge)");
OPTION(COUNT, prefetch_distance, "PrefetchDistance", 32, "gc",
       "The length of the FIFO in front of the mark stack; 0 turns prefetching off");

static unsigned chosen_order;

#define DEFINE_LOOP(name, ...)                                                           \
    static void name(struct worker *worker, struct mark_fifo *fifo, unsigned distance) { \
        mark_loop(worker, fifo, distance, __VA_ARGS__);                                  \
    }

#define DEFINE_FOR_STATE(name, state, ...)                                   \
    DEFINE_LOOP(name##_node, MARK_NODE_ORDER, state, false, __VA_ARGS__)     \
    DEFINE_LOOP(name##_node_fifo, MARK_NODE_ORDER, state, true, __VA_ARGS__) \
    DEFINE_LOOP(name##_edge, MARK_EDGE_ORDER, state, false, __VA_ARGS__)     \
    DEFINE_LOOP(name##_edge_fifo, MARK_EDGE_ORDER, state, true, __VA_ARGS__)

#define DEFINE_FOR_DESIGN(scan, side, ...)                                \
    DEFINE_FOR_STATE(scan##_header, MARK_IN_HEADER, scan_by_##scan, side) \
    DEFINE_FOR_STATE(scan##_bitmap, MARK_IN_BITMAP, scan_by_##scan, side) \
    DEFINE_FOR_STATE(scan##_whole, MARK_WHOLE_IN_BITMAP, scan_by_##scan, side)

#define FOR_STATE(name)                                                    \
    {                                                                      \
        {name##_node, name##_node_fifo}, { name##_edge, name##_edge_fifo } \
    }
#define FOR_DESIGN(scan, ...) \
    {FOR_STATE(scan##_header), FOR_STATE(scan##_bitmap), FOR_STATE(scan##_whole)},

SCAN_EACH_DESIGN(DEFINE_FOR_DESIGN)

/* By scanning design, state, order, and whether there is a FIFO. */
static mark_loop_fn *const loops[][3][2][2] = {SCAN_EACH_DESIGN(FOR_DESIGN)};

char *mark_choose_design(void) {
    if (option_prefetch_distance > MARK_FIFO_SIZE)
        return xformat("-XX:PrefetchDistance must be between 0 and %d", MARK_FIFO_SIZE);
    return choice_parse("MarkOrder", option_mark_order, (const char *[]){"node", "edge"}, 2,
                        &chosen_order);
}

struct mark_design mark_design_for(enum mark_state state) {
    unsigned distance = (unsigned)option_prefetch_distance;
    return (struct mark_design){chosen_order, state, distance,
                                loops[scan_design][state][chosen_order][distance > 0]};
}
