/* A partial cycle is due after each -Xmn bytes of allocation. A full one takes its place when the
 * survivors have used up their headroom. pacing.c brings either forward if room is short. */
#include "gc/otf/policy.h"

#include "base/os.h"
#include "gc/common/pacing.h"
#include "gc/otf/colours.h"
#include "gc/otf/otf.h"

#define TRIM_STEP (8 * MB) /* given back at a time, since allocation waits meanwhile */

/* The collector's own. */
static size_t young;     /* the allocation from one cycle's start to the next's */
static size_t last_live; /* the survivors of the last full cycle */
static bool next_is_full, is_demanded;

static _Atomic size_t capacity;

size_t otf_policy_capacity(void) { return MAX(capacity, pages_used_bytes()); }

/* An -Xms that the user gave is there to be used. */
static size_t spare_initial(void) {
    return sizing.initial_given ? sizing.initial - MIN(last_live, sizing.initial) : 0;
}

/* How much may be promoted between two full cycles. */
static size_t headroom(void) {
    size_t wanted = MAX(MAX(last_live, young), spare_initial() / 2);
    return MIN(wanted, (sizing.maximum - last_live) / 2);
}

static size_t interval(void) {
    if (!otf_design.is_generational) return MAX(MAX(last_live, young), spare_initial());
    return sizing.young ? sizing.young : MIN(MAX(young, spare_initial() / 4), sizing.most_young);
}

static void resize(void) {
    size_t promoted = otf_design.is_generational ? headroom() : 0;
    capacity = MIN(last_live + promoted + interval(), sizing.maximum);
}

void otf_policy_start(void) {
    young = sizing.young ? sizing.young : sizing.first;
    next_is_full = !otf_design.is_generational;
    blocks_set_capacity(sizing.maximum);
    resize();
    pacing_start(MIN(interval(), sizing.maximum / 2));
}

bool otf_policy_begin(const struct request *request) {
    bool full = next_is_full || request->effort != EFFORT_USUAL;
    is_demanded = !request->size;
    pacing_expect(full);
    return full;
}

static void trim(size_t goal) {
    for (size_t resident; (resident = pages_resident_bytes()) > MAX(goal, pages_used_bytes());) {
        blocks_lock();
        pages_trim(MAX(goal, resident - MIN(TRIM_STEP, resident)));
        blocks_unlock();
    }
}

void otf_policy_end(bool full, size_t survivors) {
    if (full) last_live = MIN(survivors, sizing.maximum);
    if (!sizing.young)
        young = is_demanded ? MIN(young, sizing_ample(last_live))
                            : MIN(sizing_adapt(young, last_live), sizing.most_young);
    bool is_fragmented = pacing_room() < (sizing.maximum - last_live) / 4;
    next_is_full = !otf_design.is_generational || survivors >= last_live + headroom() ||
                   (!full && is_fragmented);
    resize();
    pacing_plan(survivors, colours_toggled_at() + interval(), next_is_full);
    if (full) trim(align_up(MAX(2 * capacity, sizing.initial), OS_PAGE));
}
