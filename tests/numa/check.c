/* Asks the kernel where the pages of naps lie, and where its workers may run. It needs several real
 * nodes, and shares no code with gc/common/nodes.c.
 *
 *     numa-check POLICY [FLAGS]       such as: numa-check fragmented ParallelGCThreads=4 */
#include "gc/common/workers.h"
#include "gc/ps/ps.h"
#include "gc/statistics.h"
#include "tests/gc/scenarios.h"

#include <dirent.h>
#include <numa.h>
#include <numaif.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SURVIVORS = 40000 };

static const char *policy;
static int usable[NODES_MOST]; /* the kernel's numbers */
static unsigned usable_count;

static bool policy_is(const char *name) { return strcmp(policy, name) == 0; }

static void find_usable_nodes(void) {
    for (int node = 0; node <= numa_max_node(); node++) {
        bool has_processor = false;
        for (int cpu = 0; cpu < numa_num_configured_cpus(); cpu++)
            has_processor |= numa_node_of_cpu(cpu) == node;
        if (has_processor && numa_node_size64(node, NULL) > 0) usable[usable_count++] = node;
    }
}

/* Prints how many of the range's pages each node has, and returns them. */
static const size_t *census(const char *name, char *start, size_t size) {
    static size_t pages[NODES_MOST];
    memset(pages, 0, sizeof pages);
    for (size_t at = 0; at < size; at += OS_PAGE) {
        int node = -1;
        EXPECT(move_pages(0, 1, &(void *){start + at}, NULL, &node, 0) == 0);
        if (node >= 0) pages[node]++;
    }
    printf("  %-12s pages by node:", name);
    for (int node = 0; node <= numa_max_node(); node++) printf(" %6zu", pages[node]);
    printf("\n");
    return pages;
}

static void expect_only_on(int only, const char *name, const struct space *space) {
    const size_t *pages = census(name, space->start, space_touched(space));
    for (int node = 0; node < NODES_MOST; node++) EXPECT((pages[node] > 0) == (node == only));
}

static void expect_even(const char *name, const struct space *space) {
    size_t size = align_down(space_touched(space), usable_count * OS_HUGE_PAGE);
    const size_t *pages = census(name, space->start, size);
    for (unsigned i = 0; i < usable_count; i++)
        EXPECT(size > 0 && pages[usable[i]] == size / OS_PAGE / usable_count);
}

static void churn_until_cycles(struct toy_thread *t, uint64_t cycles) {
    while (gc_statistics().cycles < cycles) toy_churn(t, 64 * KB);
}

static int node_of(void *address) {
    int node = -1;
    EXPECT(get_mempolicy(&node, NULL, 0, address, MPOL_F_NODE | MPOL_F_ADDR) == 0);
    return node;
}

/* The first page of each fragment is touched from the wrong node, so only a binding can place it.
 */
static void touch_from_afar(void) {
    for (unsigned i = 0; i < ps_heap.eden.count; i++) {
        EXPECT(numa_run_on_node(usable[(i + 1) % usable_count]) == 0);
        *(volatile char *)ps_heap.eden.of[i].start = 0;
        *(volatile char *)ps_heap.to->of[i].start = 0;
    }
}

static void allocate_survivors(struct toy_thread *t) {
    EXPECT(numa_run_on_node(usable[t->index]) == 0);
    toy_globals[t->index] = toy_new_refs(t, SURVIVORS);
    for (size_t i = 0; i < SURVIVORS; i++) {
        struct object *pair = toy_new_pair(t);
        toy_set(t, toy_globals[t->index], i, pair);
    }
    EXPECT(node_of(toy_get(toy_globals[t->index], 0)) == usable[t->index]);
}

/* Each helper may run on just one node, and no node has more than its share of them. */
static void check_pinning(void) {
    unsigned helpers[NODES_MOST] = {0};
    unsigned total = 0;
    DIR *threads = opendir("/proc/self/task");
    EXPECT(threads);
    for (const struct dirent *entry; (entry = readdir(threads));) {
        char *path = xformat("/proc/self/task/%s/comm", entry->d_name);
        FILE *file = fopen(path, "r");
        char name[32] = "";
        if (file) EXPECT(fgets(name, sizeof name, file) && fclose(file) == 0);
        free(path);
        if (strcmp(name, "GC worker\n") != 0) continue;
        cpu_set_t allowed;
        EXPECT(sched_getaffinity((pid_t)strtol(entry->d_name, NULL, 10), sizeof allowed,
                                 &allowed) == 0);
        uint64_t homes = 0;
        for (int cpu = 0; cpu < numa_num_configured_cpus(); cpu++)
            if (CPU_ISSET(cpu, &allowed) && numa_node_size64(numa_node_of_cpu(cpu), NULL) > 0)
                homes |= (uint64_t)1 << numa_node_of_cpu(cpu);
        EXPECT(__builtin_popcountll(homes) == 1);
        EXPECT(++helpers[__builtin_ctzll(homes)] <= (workers_count() - 1) / usable_count + 1);
        total++;
    }
    closedir(threads);
    EXPECT(total == workers_count() - 1);
    printf("  %u helpers, each pinned to one node\n", total);
}

static void check_fragments(struct toy_thread *t) {
    touch_from_afar();
    toy_run(t, usable_count, allocate_survivors);
    churn_until_cycles(t, 1);
    for (unsigned i = 0; i < usable_count; i++) {
        expect_only_on(usable[i], "eden", &ps_heap.eden.of[i]);
        EXPECT(node_of(ps_heap.from->of[i].start) == usable[i]);
        if (!policy_is("segregated")) continue;
        expect_only_on(usable[i], "survivors", &ps_heap.from->of[i]);
        for (size_t j = 0; j < SURVIVORS; j += 100)
            EXPECT(node_of(toy_get(toy_globals[i], j)) == usable[i]);
    }
    if (policy_is("segregated")) check_pinning(); /* under which every team has surely worked */
}

static void check(struct toy_thread *t) {
    EXPECT(!nodes.emulated && !nodes.obstacle && nodes.count == usable_count);
    if (policy_is("fragmented") || policy_is("segregated")) check_fragments(t);

    int home = usable[usable_count - 1];
    EXPECT(numa_run_on_node(home) == 0);
    t->roots[0] = toy_new_bytes(t, 32 * MB);
    memset(array_data(t->roots[0]), 1, 32 * MB);
    churn_until_cycles(t, 1);
    if (policy_is("none")) {
        expect_only_on(home, "eden", &ps_heap.eden.of[0]);
        expect_only_on(home, "old", &ps_heap.old);
        return;
    }
    if (policy_is("interleaved")) expect_even("eden", &ps_heap.eden.of[0]);
    expect_even("old", &ps_heap.old);
}

int main(int argc, char **argv) {
    if (argc < 2) refuse("usage: numa-check POLICY [FLAGS]");
    if (numa_available() == 0) find_usable_nodes();
    if (usable_count < 2) refuse("this machine has too few nodes; try ./dev numa");
    policy = argv[1];
    char *complaint = toy_init(xformat("GC=naps MaxHeapSize=192m InitialHeapSize=192m NewSize=48m "
                                       "+VerifyHeap NumaSpaces=%s %s",
                                       policy, argc > 2 ? argv[2] : ""));
    if (complaint) refuse("%s", complaint);
    toy_run(NULL, 1, check);
    gc_finish();
    return 0;
}
