/* The statistics of nursery collections: by cause, by store site, and as named counters. */
#ifndef WINNOW_TGC_TALLY_H
#define WINNOW_TGC_TALLY_H

#include "gc/gc.h"

enum cause {
    CAUSE_FULL,
    CAUSE_STORE, /* into a public object */
    CAUSE_ROOT,  /* a store into a global root */
    CAUSE_PIN,
    CAUSE_PREEMPTIVE,
    CAUSE_STRESS,
    CAUSE_REQUEST, /* of the VM, or of a cycle that needs the nursery's room */
    CAUSE_COUNT,
};

/* What one thread has done since it last reported. Times are in ticks. */
struct tally {
    uint64_t collections[CAUSE_COUNT];
    uint64_t private_bytes, public_bytes; /* allocated */
    uint64_t promoted_bytes, aged_bytes, copied_bytes, copies;
    uint64_t frames, stack_time;
    uint64_t pauses, pause_time, longest_pause;
    uint64_t restarts; /* of the search for a size */
};

/* The processor's counter costs a third of the system's clock, which matters to a collection that
 * takes less than a microsecond. */
static inline uint64_t tally_ticks(void) { return __builtin_ia32_rdtsc(); }

static inline void tally_pause(struct tally *tally, uint64_t ticks) {
    tally->pauses++;
    tally->pause_time += ticks;
    tally->longest_pause = MAX(tally->longest_pause, ticks);
}

void tally_init(void);
void tally_report(struct tally *tally); /* adds it to the totals, and empties it */
void tally_note_store_site(struct gc_mutator *m);

uint64_t tally_died_private(void); /* bytes, as far as has been reported */
void tally_print(void);

#endif
