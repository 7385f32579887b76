/* Private nurseries (Anderson, ISMM 2010).
 *
 * Each thread allocates in a small nursery that stays in its cache, and collects it alone.
 *
 * Invariant: only a thread's own roots, and the objects of its nursery, refer to those objects. A
 * store that would break this fails; the thread then collects, which moves the value to the public
 * heap, and stores again. check.c tests it.
 *
 *   Private  one thread   Promote what is escaping, then age or promote what its roots reach
 *                         (evacuate.c). barrier.c or a full nursery starts it, by nursery.c's
 * policy. Public   stopped      Mark through every nursery, and sweep (stopped.c). or running   Two
 * handshakes, then roots, mark and sweep (running.c), and the compaction of immutable objects
 * (immutable.c).
 *
 * sites.c learns which sites should allocate in public, and search.c how large a nursery should be.
 * This file has the flags, and ties the parts together. */
#include "gc/tgc/tgc.h"

#include "base/options.h"
#include "gc/common/choice.h"
#include "gc/common/collector.h"
#include "gc/layout.h"
#include "gc/tgc/barrier.h"
#include "gc/tgc/check.h"
#include "gc/tgc/evacuate.h"
#include "gc/tgc/fast_paths.h"
#include "gc/tgc/running.h"
#include "gc/tgc/sites.h"
#include "gc/tgc/stopped.h"

#include <string.h>
#include <unistd.h>

COLLECTOR_EMBED_BITCODE(tgc);

OPTION(TEXT, private_nursery_size, "PrivateNurserySize", NULL, "tgc",
       "Each thread's nursery: a size, or `dynamic`; by default half of the second-level cache");
OPTION(TEXT, public_heap, "PublicHeap", "stw", "tgc",
       "How the public heap is collected: stw, concurrent or minimal");
OPTION(BOOL, private_aging, "PrivateAging", true, "tgc",
       "Keep a nursery's survivors private, unless a store publishes them");
OPTION(BOOL, pretenure_sites, "PretenureSites", true, "tgc",
       "Allocate in the public heap at sites whose objects keep escaping");
OPTION(BOOL, stack_watermarks, "StackWatermarks", true, "tgc",
       "Do not walk the frames that have not run since the nursery's last collection");
OPTION(COUNT, preemptive_collections, "PreemptiveCollections", 0, "tgc",
       "Collect at the first store after this percentage of the nursery is used; 0 for never");
OPTION(BOOL, pin_threads, "PinThreads", false, "tgc", "Keep each thread on one processor");
OPTION(BOOL, copy_immutable, "CopyImmutable", true, "tgc",
       "Store a public copy of an immutable object that has no pointers, and do not collect");
OPTION(BOOL, compact_immutable, "CompactImmutable", true, "tgc",
       "Keep immutable objects in blocks of their own, which concurrent cycles compact");
OPTION(BOOL, immutable_boxes, "ImmutableBoxes", false, "tgc",
       "Treat Integer, Double and the other boxes of numbers as immutable objects");
OPTION(BOOL, move_at_every_store, "MoveAtEveryStore", false, "tgc",
       "Move all of a thread's private objects at each store of a reference, to find faults");
OPTION(BOOL, print_nursery_statistics, "PrintNurseryStatistics", false, "tgc",
       "At exit, print the collections by cause and by store site, and what died private");

#define LARGEST_NURSERY (128 * MB)
#define USUAL_CACHE (1 * MB)

struct tgc_design tgc_design;

static size_t second_level_cache(void) {
    long bytes = sysconf(_SC_LEVEL2_CACHE_SIZE);
    return bytes > 0 ? MIN(MAX((size_t)bytes, 256 * KB), 8 * MB) : USUAL_CACHE;
}

static char *choose_nursery_size(void) {
    const char *text = option_private_nursery_size;
    size_t size = second_level_cache();
    tgc_design.is_dynamic = text && strcmp(text, "dynamic") == 0;
    if (!text) size = MAX(size / 2, 1 * MB); /* a smaller one has too many survivors */
    if (text && !tgc_design.is_dynamic &&
        (!options_parse_size(text, &size) || size < RANGES_SMALLEST || size > LARGEST_NURSERY))
        return xformat(
            "-XX:PrivateNurserySize takes a size from %zuk to %zum, or dynamic; not '%s'",
            RANGES_SMALLEST / KB, LARGEST_NURSERY / MB, text);
    tgc_design.nursery_size = align_up(size, OS_PAGE);
    return NULL;
}

static char *choose_public_heap(void) {
    static const char *const names[] = {"stw", "concurrent", "minimal"};
    static struct collector concurrent;
    unsigned chosen = 0;
    char *complaint =
        choice_parse("PublicHeap", option_public_heap, names, COUNT_OF(names), &chosen);
    tgc_design.public_heap = chosen;
    if (complaint) return complaint;
    if (!tgc_is_concurrent())
        return options_given(&option_compact_immutable)
                   ? xstrdup("-XX:CompactImmutable needs -XX:PublicHeap=concurrent or minimal")
                   : NULL;
    tgc_design.compacts_immutable = option_compact_immutable;
    concurrent = *gc_collector;
    running_take_over(&concurrent);
    gc_collector = &concurrent;
    return NULL;
}

static char *configure(void) {
    if (layout_policy() == LAYOUT_BIDIRECTIONAL)
        return xstrdup("-XX:Layout=bidirectional does not work under -XX:GC=tgc, which walks a "
                       "nursery's survivors by their headers");
    if (sizing.young)
        return xstrdup("-XX:GC=tgc has no young generation to size with -Xmn or -XX:NewSize: use "
                       "-XX:PrivateNurserySize");
    static const char *const designs[] = {"MarkOrder", "PrefetchDistance", "Scan"};
    for (size_t i = 0; i < COUNT_OF(designs); i++)
        if (options_find(designs[i])->given)
            return xformat("-XX:%s does not apply to -XX:GC=tgc, which marks in one way",
                           designs[i]);
    if (option_preemptive_collections > 99)
        return xstrdup("-XX:PreemptiveCollections takes a percentage below 100");
    tgc_design = (struct tgc_design){.ages = option_private_aging,
                                     .pretenures = option_pretenure_sites,
                                     .uses_watermarks = option_stack_watermarks,
                                     .preempts_at = (unsigned)option_preemptive_collections,
                                     .copies_immutable = option_copy_immutable,
                                     .moves_at_every_store = option_move_at_every_store,
                                     .prints_statistics = option_print_nursery_statistics};
    char *complaint = choose_public_heap();
    return complaint ? complaint : choose_nursery_size();
}

static bool init(void) {
    if (!ranges_init()) return false;
    sites_init();
    tally_init();
    return tgc_is_concurrent() ? running_init() : stopped_init();
}

static _Thread_local struct tgc_mutator *current;

static void attach(struct mutator *m) {
    if (option_pin_threads) os_pin_thread();
    current = tgc_mutator_of(m);
    nursery_attach(current);
    running_attach(current);
}

static void detach(struct mutator *m) {
    nursery_detach(tgc_mutator_of(m));
    current = NULL;
}

/* A thread that has overdrawn the heap must not go on in the cells that it got by that. */
static struct object *allocate(struct mutator *m, size_t size) {
    return pages_used_bytes() > blocks_capacity() ? NULL : blocks_allocate(m, size);
}

static struct object *allocate_pinned(size_t size) {
    bool fits = pages_used_bytes() + ranges_bytes() + size <= sizing.maximum;
    return fits ? blocks_overdraw(&current->blocks.mutator, size) : NULL;
}

static void freeze(UNUSED struct gc_mutator *m, struct object *object) {
    if (tgc_is_private(object)) object->status |= TGC_FROZEN;
}

static void measure(struct gc_statistics *statistics) {
    statistics->used = blocks_used() + ranges_bytes();
    statistics->committed =
        (tgc_is_concurrent() ? running_capacity() : blocks_capacity()) + ranges_bytes();
    statistics->allocated = blocks_allocated() + tally_died_private();
    statistics->side_bytes = pages_side_bytes() + sites_side_bytes() + evacuate_side_bytes() +
                             (tgc_is_concurrent() ? running_side_bytes() : stopped_side_bytes());
}

static void finish(void) {
    if (!tgc_design.prints_statistics) return;
    if (current) nursery_report(current);
    tally_print();
}

const struct collector tgc_collector = {
    .interface = {COLLECTOR_NAMED(tgc), .moves_objects = true,
                  .bump_for_size = blocks_bump_for_size, .barrier = GC_BARRIER_CALL,
                  .weak_reads_are_plain = true,
                  .nurseries = {.end = TGC_PRIVATE_END,
                                .try_allocate = gc_fast_tgc_try_allocate_at,
                                .allocate_slow = nursery_allocate_slow,
                                .is_public = (const uint8_t *)TGC_SITE_TABLE,
                                .bump = {.cursor = offsetof(struct tgc_mutator, bump.cursor),
                                         .limit = offsetof(struct tgc_mutator, bump.limit)},
                                .holders = offsetof(struct tgc_mutator, holders),
                                .values = offsetof(struct tgc_mutator, values),
                                .publish_all = nursery_publish_all,
                                .allocated_by = nursery_allocated_by,
                                .freeze = freeze}},
    .title = "Private Nurseries",
    .summary = "A private nursery for each thread, over a public mark-sweep heap",
    .configure = configure,
    .init = init,
    .allocate = allocate,
    .allocate_pinned = allocate_pinned,
    .store_slow = barrier_store_slow,
    .will_pin = barrier_will_pin,
    .attach = attach,
    .detach = detach,
    .retire = blocks_retire,
    .collect = stopped_collect,
    .measure = measure,
    .finish = finish,
    .check_address = check_address,
    .check_slot = check_slot,
    .check_roots = check_roots,
};
