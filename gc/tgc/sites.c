/* The paper pretenures by size alone. Here a site goes public when the collections that its objects
 * cause have cost more than its other objects save by dying private.
 *
 * Each site has a balance, in kilobytes. An escape adds what a collection is worth. Allocation
 * takes away; it is sampled for nothing, since the chance that an allocation is the one to reach
 * the end of a zeroed piece is in proportion to its size.
 *
 * A public site tells us nothing more, and programs change. So now and then all sites start again.
 * Threads race on the tables, which can only lose a sample: any verdict is a safe one. */
#include "gc/tgc/sites.h"

#include "gc/common/counters.h"

#include <string.h>

enum {
    ESCAPE_COST = 16,
    MOST_DEBT = 8 * ESCAPE_COST,
    MOST_CREDIT = 64 * ESCAPE_COST,
    LONGEST_SENTENCE = 32, /* cycles of the public heap */
};

static uint8_t *const verdicts = (uint8_t *)TGC_SITE_TABLE;
static int16_t *const balances = (int16_t *)(TGC_SITE_TABLE + GC_SITES);

static_assert(TGC_SITE_TABLE + (3 * GC_SITES) <= TGC_PRIVATE_START, "the tables must fit");

size_t sites_side_bytes(void) { return TGC_PRIVATE_START - TGC_SITE_TABLE; }

/* The first sites are those of the types that are never private. */
void sites_init(void) {
    memset(verdicts, true, GC_SITE_TAGS);
    sanitizer_allow_races(verdicts, GC_SITES);
}

static int add_to_balance(uint32_t site, int amount) {
    int old = __atomic_load_n(&balances[site], __ATOMIC_RELAXED);
    int balance = MAX(MIN(old + amount, MOST_DEBT), -MOST_CREDIT);
    if (balance != old) __atomic_store_n(&balances[site], balance, __ATOMIC_RELAXED);
    return balance;
}

void sites_note_escape(const struct object *object) {
    if (!tgc_design.pretenures || tgc_tag_of(object) == TGC_FROZEN) return;
    uint32_t site = object_type(object)->first_site + tgc_tag_of(object);
    if (add_to_balance(site, ESCAPE_COST) < MOST_DEBT || verdicts[site]) return;
    __atomic_store_n(&verdicts[site], true, __ATOMIC_RELAXED);
    ++*counter_named("pretenured.sites");
}

void sites_note_allocation(uint32_t site, size_t bytes) {
    if (tgc_design.pretenures) add_to_balance(site, -(int)MAX(bytes / KB, 1));
}

/* After cycles 1, 2, 4, 8 and so on. Half of the debt stays, so a guilty site is soon back. */
void sites_after_cycle(void) {
    static unsigned cycles;
    cycles++;
    if (!tgc_design.pretenures || (cycles & (cycles - 1) && cycles % LONGEST_SENTENCE)) return;
    for (uint32_t site = GC_SITE_TAGS; site < GC_SITES; site++) {
        if (!verdicts[site]) continue;
        __atomic_store_n(&balances[site], MOST_DEBT / 2, __ATOMIC_RELAXED);
        __atomic_store_n(&verdicts[site], false, __ATOMIC_RELAXED);
    }
}
