/* The gate between pinning threads and a moving cycle.
 *
 * A cycle closes the gate and waits for the threads inside to leave. A thread's first pin waits at
 * a closed gate, so pins cannot starve the cycle. Its further pins pass, since the cycle is waiting
 * for that very thread. */
#include "gc/common/pins.h"

#include "base/os.h"
#include "gc/common/collector.h"

#include <limits.h>

#define CLOSED 0x80000000U

static _Atomic uint32_t gate; /* CLOSED or not, plus the number of threads that hold pins */

static void await_change(struct gc_mutator *m, uint32_t seen) {
    gc_embedder->block(m);
    os_futex_wait(&gate, seen, OS_FOREVER);
    gc_embedder->unblock(m);
}

void gc_pin(struct gc_mutator *m, struct object **array) {
    if (gc_collector->will_pin) gc_collector->will_pin(m, array);
    if (!gc.moves_objects) return;
    while (mutator_of(m)->pins == 0) {
        uint32_t seen = gate;
        if (seen & CLOSED) {
            await_change(m, seen);
        } else if (atomic_compare_exchange_weak(&gate, &seen, seen + 1)) {
            break;
        }
    }
    mutator_of(m)->pins++;
}

void gc_unpin(struct gc_mutator *m, UNUSED struct object *array) {
    if (!gc.moves_objects) return;
    CHECK(mutator_of(m)->pins > 0, "a thread unpins an array that it has not pinned");
    if (--mutator_of(m)->pins == 0 && --gate == CLOSED) os_futex_wake(&gate, INT_MAX);
}

void pins_exclude(struct mutator *m) {
    gate |= CLOSED;
    for (uint32_t seen = gate; seen != CLOSED; seen = gate) await_change(mutator_handle(m), seen);
}

void pins_admit(void) {
    gate = 0;
    os_futex_wake(&gate, INT_MAX);
}
