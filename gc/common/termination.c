/* The termination protocol (section 2.3.3 of Gidra et al.); tests/models/workers.pml is its model.
 *
 * The paper counts the idle workers up to their number. We count the active ones down to zero, so
 * that a helper which has not woken yet need not take part. A worker is active while it may hold or
 * make work. An idle one peeks at the deques, and must join again before it steals. A batch of
 * messages counts as one more worker for as long as it is in flight.
 *
 * Invariant: every unfinished job or task belongs to an active worker or to a counted batch. So
 * zero means that the phase is over; and since nobody can join at zero, it is final. */
#include "gc/common/termination.h"

#include "base/os.h"
#include "gc/common/nodes.h"

#include <limits.h>

/* With a processor each, workers poll for about as long as a wake-up would take. */
enum { PATIENT_SPINS = 2048, CROWDED_SPINS = 16 };

/* The timestamp is in the high half, so a worker that was preempted cannot join the wrong phase. */
static _Alignas(64) _Atomic uint64_t active;

static struct bell {
    _Alignas(64) _Atomic uint32_t rings, nappers;
} bells[NODES_MOST];

static unsigned spins;

void termination_init(unsigned workers) {
    spins = workers <= (unsigned)os_processors() ? PATIENT_SPINS : CROWDED_SPINS;
}

unsigned termination_spins(void) { return spins; }

static bool is_running(uint64_t state, uint32_t timestamp) {
    return state >> 32 == timestamp && (uint32_t)state != 0;
}

uint32_t termination_begin(void) {
    uint32_t timestamp = (uint32_t)(active >> 32) + 1;
    active = (uint64_t)timestamp << 32 | 1;
    return timestamp;
}

bool termination_join(uint32_t timestamp) {
    for (uint64_t state = active; is_running(state, timestamp);)
        if (atomic_compare_exchange_weak(&active, &state, state + 1)) return true;
    return false;
}

static void ring(struct bell *bell, int waiters) {
    if (!bell->nappers) return;
    bell->rings++;
    os_futex_wake(&bell->rings, waiters);
}

void termination_ring(unsigned team) { ring(&bells[team], 1); }

void termination_leave(void) {
    if ((uint32_t)--active != 0) return;
    for (unsigned team = 0; team < nodes.count; team++) ring(&bells[team], INT_MAX);
}

void termination_count_messages(int batches) { active += (uint64_t)(int64_t)batches; }

bool termination_await(uint32_t timestamp, unsigned team, bool (*has_work)(unsigned team)) {
    struct bell *bell = &bells[team];
    for (unsigned polls = 0; is_running(active, timestamp); polls++) {
        if (has_work(team)) return true;
        if (polls < spins) {
            __builtin_ia32_pause();
            continue;
        }
        /* Either the ringer sees this napper, or this napper sees what the ring is for. */
        bell->nappers++;
        uint32_t rings = bell->rings;
        if (is_running(active, timestamp) && !has_work(team))
            os_futex_wait(&bell->rings, rings, OS_FOREVER);
        bell->nappers--;
    }
    return false;
}
