/* The overflow bitmap, and a flag for each chunk of it.
 *
 * Invariant: a set bit is in a flagged chunk, or in one whose job has yet to reach it. An adder
 * sets the bit and then the flag; flags are cleared only between phases. */
#include "gc/common/overflow.h"

#include "gc/common/live_map.h"
#include "gc/common/space.h"

#include <string.h>

#define WORDS (32 * GB / LIVE_MAP_WORD_BYTES)
#define CHUNKS (32 * GB / LIVE_MAP_CHUNK_BYTES)

enum { CHUNK_WORDS = LIVE_MAP_CHUNK_BYTES / LIVE_MAP_WORD_BYTES, FLAGGED = 1 };

static uint64_t *bitmap;
static uint8_t *flags;
static _Atomic bool any_flagged;
static VECTOR(uint32_t) jobs; /* chunks */
static _Atomic size_t most_jobs;

bool overflow_init(void) {
    bitmap = space_reserve_table(WORDS * sizeof *bitmap);
    flags = os_reserve(CHUNKS);
    return bitmap && flags;
}

size_t overflow_side_bytes(void) { return most_jobs * CHUNK_WORDS * sizeof *bitmap; }

void overflow_add(const struct object *object) {
    uint64_t *word = &bitmap[(uintptr_t)object / LIVE_MAP_WORD_BYTES];
    uint64_t bit = (uint64_t)1 << live_map_bit(object);
    if (workers_alone()) {
        *word |= bit;
    } else {
        __atomic_fetch_or(word, bit, __ATOMIC_RELAXED);
    }
    uint8_t *flag = &flags[(uintptr_t)object / LIVE_MAP_CHUNK_BYTES];
    if (__atomic_load_n(flag, __ATOMIC_RELAXED)) return;
    __atomic_store_n(flag, FLAGGED, __ATOMIC_RELAXED);
    any_flagged = true;
}

void overflow_prefetch(task_t task) {
    if (!task_is_slice(task)) __builtin_prefetch(&bitmap[task / LIVE_MAP_WORD_BYTES]);
}

size_t overflow_make_jobs(void) {
    jobs.count = 0;
    if (!atomic_exchange(&any_flagged, false)) return 0;
    for (uint8_t *at = flags; (at = memchr(at, FLAGGED, (size_t)(flags + CHUNKS - at))); *at = 0)
        vector_push(&jobs, (uint32_t)(at - flags));
    most_jobs = MAX(most_jobs, jobs.count);
    return jobs.count;
}

void overflow_take(size_t job, void (*take)(struct worker *worker, struct object *object),
                   struct worker *worker) {
    uint32_t first = jobs.at[job] * CHUNK_WORDS;
    for (uint32_t word = first; word < first + CHUNK_WORDS; word++) {
        if (!__atomic_load_n(&bitmap[word], __ATOMIC_RELAXED)) continue;
        uint64_t bits = __atomic_exchange_n(&bitmap[word], 0, __ATOMIC_RELAXED);
        for (; bits; bits &= bits - 1)
            take(worker, ref_decode((word * 64) + (uint32_t)__builtin_ctzll(bits)));
    }
}
