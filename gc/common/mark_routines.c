/* The specialized scanning routines of section 5.4.3 of Garner's thesis: straight code for each
 * pattern of references, and for each way in which the tracing loop pushes them. */
#include "gc/common/mark_loop.h"

#define DEFINE_ROUTINE(push, number)                                                             \
    static task_t *push##_##number(struct object *object, task_t *top) {                         \
        struct marker m = marker_open(top);                                                      \
        _Pragma("clang loop unroll(full)") for (int i = SCAN_ROUTINES_BEFORE - 1; i >= 0; i--) { \
            int offset = scan_routine_offset(number, i);                                         \
            if (offset) mark_push_##push(&m, object_field(object, offset));                      \
        }                                                                                        \
        return m.top;                                                                            \
    }

#define NAME_ROUTINE(push, number) push##_##number,

#define DEFINE_ROUTINES(push)               \
    SCAN_EACH_ROUTINE(DEFINE_ROUTINE, push) \
    mark_routine_fn *const mark_routines_##push[] = {SCAN_EACH_ROUTINE(NAME_ROUTINE, push)}

DEFINE_ROUTINES(edge);
DEFINE_ROUTINES(node_header);
DEFINE_ROUTINES(node_bitmap);

static_assert(COUNT_OF(mark_routines_edge) == SCAN_ROUTINES_AFTER + SCAN_ROUTINES_BEFORE,
              "each pattern must have its routine");
