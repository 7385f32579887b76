/* Counts accesses by space and by the node that has the memory.
 *
 * With real nodes the kernel says which that is, for each page and anew in each cycle. With
 * emulated ones we follow the kernel's rules for huge pages. */
#include "gc/ps/accesses.h"

#include "base/log.h"
#include "base/options.h"
#include "gc/ps/placement.h"
#include "gc/ps/ps.h"

#include <inttypes.h>
#include <math.h>

OPTION(BOOL, print_numa_accesses, "PrintNumaAccesses", false, "naps",
       "Count the scavenges' accesses by node, and print non-locality and imbalance at exit");

enum space_kind { EDEN, FROM, TO, OLD, SPACE_KINDS };

static const char *const space_names[] = {"Eden", "From", "To", "Old"};

/* Each worker writes its own. They are atomic only because the exit may come during a pause. */
static struct tally {
    _Alignas(64) _Atomic uint64_t by_node[NODES_MOST];
    _Atomic uint64_t remote;
} (*tallies)[SPACE_KINDS];

/* For each page, 0 or one more than its node. */
static _Atomic uint8_t *owners;

static size_t page_size(void) { return nodes.emulated ? OS_HUGE_PAGE : OS_PAGE; }
static size_t page_of(const void *address) { return (uintptr_t)address / page_size(); }

bool accesses_init(void) {
    if (!accesses_are_counted()) return true;
    tallies = os_reserve(workers_count() * sizeof *tallies);
    owners = os_reserve(32 * GB / page_size());
    return tallies && owners;
}

static unsigned owner_of(const void *address, unsigned toucher) {
    _Atomic uint8_t *owner = &owners[page_of(address)];
    if (!*owner) {
        unsigned node = 0;
        if (nodes.emulated || !nodes_locate(address, &node)) node = toucher;
        atomic_compare_exchange_strong(owner, &(uint8_t){0}, (uint8_t)(node + 1));
    }
    return *owner - 1U;
}

static unsigned node_of(const void *address, unsigned toucher) {
    if (nodes.count == 1) return 0;
    if (!nodes.emulated || placement == PLACEMENT_NONE) return owner_of(address, toucher);
    if (placement >= PLACEMENT_FRAGMENTED && ps_is_young(address)) return ps_node_of(address);
    return (unsigned)(page_of(address) % nodes.count);
}

static enum space_kind space_of(const void *address) {
    if (!ps_is_young(address)) return OLD;
    if (fragments_hold(&ps_heap.eden, address)) return EDEN;
    return fragments_hold(ps_heap.from, address) ? FROM : TO;
}

static void bump(_Atomic uint64_t *count) {
    atomic_store_explicit(count, *count + 1, memory_order_relaxed);
}

void accesses_add(const struct worker *worker, const void *address) {
    struct tally *tally = &tallies[worker->id][space_of(address)];
    unsigned node = node_of(address, worker->node);
    bump(&tally->by_node[node]);
    if (node != worker->node) bump(&tally->remote);
}

void accesses_note_touch(const void *start, size_t size) {
    if (!accesses_are_counted() || !nodes.emulated || !size) return;
    for (size_t page = page_of(start); page <= page_of((const char *)start + size - 1); page++)
        owner_of((const void *)(page * page_size()), nodes_current());
}

static void forget_untouched(const struct space *space) {
    size_t first = page_of(space->start + align_up(space_touched(space), page_size()));
    for (size_t page = first; page < page_of(space->end); page++) owners[page] = 0;
}

void accesses_end_cycle(void) {
    if (!accesses_are_counted()) return;
    if (!nodes.emulated) {
        os_discard((void *)owners, 32 * GB / page_size()); /* the kernel may migrate pages */
        return;
    }
    accesses_note_touch(ps_heap.old.start, space_used(&ps_heap.old)); /* by a compaction */
    forget_untouched(&ps_heap.old);
    for (unsigned i = 0; i < ps_heap.eden.count; i++) {
        forget_untouched(&ps_heap.eden.of[i]);
        forget_untouched(&ps_heap.from->of[i]);
        forget_untouched(&ps_heap.to->of[i]);
    }
}

/* Imbalance is the standard deviation of the nodes' accesses over their mean: 0 if all have as
 * many, and the root of one less than their number if one has them all. */
static void print_space(enum space_kind space) {
    uint64_t total = 0;
    uint64_t remote = 0;
    double squares = 0;
    for (unsigned node = 0; node < nodes.count; node++) {
        uint64_t count = 0;
        for (unsigned i = 0; i < workers_count(); i++) count += tallies[i][space].by_node[node];
        total += count;
        squares += (double)count * (double)count;
    }
    for (unsigned i = 0; i < workers_count(); i++) remote += tallies[i][space].remote;
    double all = (double)MAX(total, 1);
    log_plain("%-5s %14" PRIu64 " %13.2f %10.2f", space_names[space], total, (double)remote / all,
              sqrt(MAX((squares * nodes.count / (all * all)) - 1, 0)));
}

void accesses_print(void) {
    if (!accesses_are_counted()) return;
    log_plain("NUMA accesses in scavenges, on %u %s node%s", nodes.count,
              nodes.emulated ? "emulated" : "real", nodes.count > 1 ? "s" : "");
    log_plain("%-5s %14s %13s %10s", "Space", "Accesses", "Non-locality", "Imbalance");
    for (enum space_kind space = EDEN; space < SPACE_KINDS; space++) print_space(space);
}
