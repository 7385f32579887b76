/* The specialized scanning routines, for each way in which the tracing loop pushes references. */
#include "gc/common/mark_loop.h"

#define DEFINE_ROUTINE(push, number)                                     \
    static task_t *push##_##number(struct object *object, task_t *top) { \
        struct marker m = marker_open(top);                              \
        scan_routine(object, number, mark_push_##push, &m);              \
        return m.top;                                                    \
    }

#define DEFINE_ROUTINES(push)               \
    SCAN_EACH_ROUTINE(DEFINE_ROUTINE, push) \
    mark_routine_fn *const mark_routines_##push[] = {SCAN_EACH_ROUTINE(SCAN_NAME_ROUTINE, push)}

DEFINE_ROUTINES(edge);
DEFINE_ROUTINES(node_header);
DEFINE_ROUTINES(node_bitmap);

static_assert(COUNT_OF(mark_routines_edge) == SCAN_ROUTINES_AFTER + SCAN_ROUTINES_BEFORE,
              "each pattern must have its routine");
