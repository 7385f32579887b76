/* Lays out the heap, and binds its ranges to nodes once and for all (section 3.3 of Gidra et al.).
 *
 *    | old ............ | eden | survivor | survivor | eden | survivor | survivor | ...
 *                        \_________ node 0 ________/ \_________ node 1 ________/
 *
 * So one comparison tells a young address, and two tell one that a team of workers serves. */
#include "gc/ps/placement.h"

#include "base/log.h"
#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/common/workers.h"
#include "gc/ps/accesses.h"
#include "gc/ps/ps.h"

OPTION(BOOL, lock_free_task_queue, "LockFreeTaskQueue", false, "naps",
       "Workers fetch their tasks without the monitor; on under naps");
OPTION(BOOL, lazy_parking, "LazyParking", false, "naps",
       "Workers park on a futex, with no barrier at the end of a phase; on under naps");
OPTION(TEXT, numa_spaces, "NumaSpaces", "none", "naps",
       "The young generation's policy: none, interleaved, fragmented (under naps) or segregated");
OPTION(BOOL, pin_workers, "PinWorkers", false, "naps",
       "Pin workers to nodes, round robin; on under naps, and with any NumaSpaces but none");
OPTION(COUNT, numa_nodes, "NumaNodes", 0, "naps",
       "Emulate so many nodes in place of the real ones");

static const char *const names[] = {"none", "interleaved", "fragmented", "segregated"};

enum placement placement;

static bool knows_nodes, is_cramped;

static void default_to(bool *option, bool value) {
    if (!options_given(option)) *option = value;
}

char *placement_configure(bool with_changes) {
    if (with_changes && !options_given((const void *)&option_numa_spaces))
        option_numa_spaces = names[PLACEMENT_FRAGMENTED];
    unsigned chosen = 0;
    char *complaint =
        choice_parse("NumaSpaces", option_numa_spaces, names, COUNT_OF(names), &chosen);
    if (complaint) return complaint;
    placement = chosen;
    if (options_given(&option_numa_nodes) &&
        (option_numa_nodes < 1 || option_numa_nodes > NODES_MOST))
        return xformat("-XX:NumaNodes must be between 1 and %d", NODES_MOST);

    default_to(&option_lock_free_task_queue, with_changes);
    default_to(&option_lazy_parking, with_changes);
    default_to(&option_pin_workers, with_changes || placement != PLACEMENT_NONE);
    workers_design = (struct workers_design){.queue_under_monitor = !option_lock_free_task_queue,
                                             .park_on_monitor = !option_lazy_parking,
                                             .pinned = option_pin_workers};
    knows_nodes = placement != PLACEMENT_NONE || option_pin_workers || option_numa_nodes ||
                  accesses_are_counted();
    if (knows_nodes) nodes_init((unsigned)option_numa_nodes);
    return NULL;
}

/* The margin is for the rounding of the last object to a card. */
static size_t old_range(void) { return align_up(sizing.maximum + CARD_BYTES, OS_HUGE_PAGE); }

/* Some is kept for rounding, and to let a short copy read past the last survivor. */
static size_t young_room(void) { return SPACE_REACH - old_range() - OS_HUGE_PAGE; }

size_t placement_young_reach(void) { return young_room() / 2; }

static size_t scale(size_t size, double factor) {
    return MAX(align_down((size_t)((double)size * factor), OS_HUGE_PAGE), OS_HUGE_PAGE);
}

static void bind_to_nodes(size_t stride) {
    if (placement == PLACEMENT_NONE) return;
    nodes_interleave(ps_heap.old.start, old_range());
    if (placement == PLACEMENT_INTERLEAVED) {
        nodes_interleave(ps_heap.young, stride);
        return;
    }
    for (unsigned node = 0; node < nodes.count; node++)
        nodes_bind(ps_heap.young + (node * stride), stride, node);
}

bool placement_reserve(size_t eden, size_t survivor) {
    unsigned count = placement >= PLACEMENT_FRAGMENTED ? nodes.count : 1;
    size_t whole_eden = eden = align_up(eden, OS_HUGE_PAGE);
    survivor = align_up(survivor, OS_HUGE_PAGE);

    /* Where references cannot reach a whole space for each node, the fragments are shorter. */
    size_t share = young_room() / count;
    is_cramped = eden + (2 * survivor) > share;
    if (is_cramped) {
        survivor = scale(survivor, (double)share / (double)(eden + (2 * survivor)));
        eden = align_down(share - (2 * survivor), OS_HUGE_PAGE);
        if (count * eden < whole_eden) return false;
    }

    size_t stride = eden + (2 * survivor);
    char *start = space_reserve_heap(old_range() + (count * stride) + OS_HUGE_PAGE);
    if (!start) return false;
    space_init(&ps_heap.old, start, old_range());
    char *young = ps_heap.young = start + old_range();
    ps_heap.from = &ps_heap.survivors[0];
    ps_heap.to = &ps_heap.survivors[1];
    fragments_init(&ps_heap.eden, young, eden, stride, count);
    fragments_init(ps_heap.from, young + eden, survivor, stride, count);
    fragments_init(ps_heap.to, young + eden + survivor, survivor, stride, count);
    bind_to_nodes(stride);
    return true;
}

void placement_describe(void) {
    log_info("gc,init", "Task Queue: %s", option_lock_free_task_queue ? "lock-free" : "monitor");
    log_info("gc,init", "Parking: %s", option_lazy_parking ? "lazy" : "monitor");
    if (!knows_nodes) return;
    log_info("gc", "NUMA nodes: %u%s; spaces: %s; workers: %s", nodes.count,
             nodes.emulated ? ", emulated" : "", names[placement],
             option_pin_workers && nodes.count > 1 ? "pinned" : "not pinned");
    if (nodes.obstacle) log_info("gc", "Memory is not bound to nodes: %s", nodes.obstacle);
    if (is_cramped)
        log_info("gc", "Each node has room for %zuM of eden; more spills to the next",
                 space_capacity(&ps_heap.eden.of[0]) / MB);
}
