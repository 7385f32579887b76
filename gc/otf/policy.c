/* A partial cycle is due after each -Xmn bytes of allocation, and pacing.c brings it forward if
 * room is short. A full one takes its place when the old generation has used up its headroom, or
 * has grown and would be cheap to trace beside what the partial cycles have cost.
 *
 * Survivors stay where they are, so they cut the blocks into runs of free cells. A short run costs
 * a slow path, and shares its cards and cache lines with old objects. So those are passed over, as
 * far as the heap has room for such holes. */
#include "gc/otf/policy.h"

#include "base/os.h"
#include "gc/common/colours.h"
#include "gc/common/pacing.h"
#include "gc/common/report.h"
#include "gc/common/sweep.h"
#include "gc/otf/otf.h"

enum {
    SHORTEST_HOLE = 64, /* the bounds of sweep_design.least_run, when that is not 0 */
    LONGEST_HOLE = 512,
    PARTIALS_PER_FULL = 4, /* in processor time */
    GROWTH_DIVISOR = 4,
};

/* The collector's own. */
static size_t young;    /* the allocation from one toggle to the next cycle */
static size_t last_old; /* what the last full cycle left: the survivors, and the holes among them */
static size_t last_room;                 /* and what could then be allocated */
static int64_t full_cost, partials_cost; /* of that cycle, and of all since */
static bool next_is_full, is_demanded, is_frugal;

static _Atomic size_t capacity, holes;

size_t otf_policy_capacity(void) { return MAX(capacity, pages_used_bytes()); }

size_t otf_policy_used(void) {
    size_t used = blocks_used(), unusable = holes;
    return used - MIN(unusable, used);
}

bool otf_policy_is_frugal(void) { return is_frugal; }

/* An -Xms that the user gave is there to be used. */
static size_t spare_initial(void) {
    return sizing.initial_given ? sizing.initial - MIN(last_old, sizing.initial) : 0;
}

/* How much the old generation may grow between two full cycles. */
static size_t headroom(void) {
    size_t wanted = MAX(MAX(last_old, young), spare_initial() / 2);
    return MIN(wanted, (sizing.maximum - last_old) / 2);
}

static size_t interval(void) {
    if (!otf_design.is_generational) return MAX(MAX(last_old, young), spare_initial());
    return sizing.young ? sizing.young : MIN(MAX(young, spare_initial() / 4), sizing.most_young);
}

static void resize(void) {
    size_t promoted = otf_design.is_generational ? headroom() : 0;
    capacity = MIN(last_old + promoted + interval(), sizing.maximum);
}

void otf_policy_start(void) {
    young = sizing.young ? sizing.young : sizing.first;
    next_is_full = !otf_design.is_generational;
    sweep_design.least_run = LONGEST_HOLE;
    blocks_set_capacity(sizing.maximum);
    resize();
    pacing_start(MIN(interval(), sizing.maximum / 2));
}

bool otf_policy_begin(const struct request *request) {
    bool full = next_is_full || request->effort != EFFORT_USUAL;
    is_demanded = !request->size;
    is_frugal = request->effort != EFFORT_USUAL && !is_demanded;
    if (is_frugal) sweep_design.least_run = 0;
    pacing_expect(full);
    return full;
}

/* After a full cycle. Holes may take a third of the room, and no more than the survivors do. */
static void adapt_holes(size_t survivors) {
    size_t most = MIN((sizing.maximum - survivors) / 3, MAX(survivors, young));
    size_t least = sweep_design.least_run;
    if (holes > most) {
        sweep_design.least_run = least > SHORTEST_HOLE ? least / 2 : 0;
    } else if (holes < most / 2) {
        sweep_design.least_run = MIN(MAX(2 * least, SHORTEST_HOLE), LONGEST_HOLE);
    }
}

static bool is_full_due(size_t old, size_t room) {
    if (room < last_room / 2) return true; /* a few dead survivors can hold many blocks */
    if (!otf_design.is_generational || old >= last_old + headroom()) return true;
    return full_cost && partials_cost > PARTIALS_PER_FULL * full_cost &&
           old > last_old + (last_old / GROWTH_DIVISOR);
}

void otf_policy_end(bool full, size_t survivors) {
    size_t used = blocks_used(), yellow = blocks_allocated() - colours_toggled_at();
    survivors = MIN(survivors, used);
    size_t old = MAX(used - MIN(yellow, used), survivors);
    size_t room = blocks_room() + yellow;
    holes = old - survivors;
    partials_cost = full ? 0 : partials_cost + report_cycle_cost();
    if (full) {
        last_old = old;
        last_room = room;
        full_cost = report_cycle_cost();
        adapt_holes(survivors);
    }
    if (!sizing.young) young = sizing_renew(young, last_old, sizing.most_young, is_demanded);
    next_is_full = is_full_due(old, room);
    resize();
    report_line("gc,heap", "Holes: %zuK, below %zu bytes each", holes / KB,
                (size_t)sweep_design.least_run);
    pacing_plan(survivors, colours_toggled_at() + interval(), next_is_full);
    if (full) colours_trim(MAX(is_demanded ? capacity : 2 * capacity, sizing.initial));
}
