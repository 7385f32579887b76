/* Runs each scenario under each collector. A process can start only one heap, so each run forks. */
#include "base/log.h"
#include "gc/groups.h"
#include "tests/gc/scenarios.h"

#include <CUnit/Basic.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TIME_LIMIT_SECONDS = 120 };

enum needs {
    COLLECTION,
    NOTHING,
    NO_COLLECTION,
    BARRIER,
    BLOCKS,
    MARK_SWEEP,
    ON_THE_FLY,
    PS,
    NAPS,
    NURSERIES,
    GROUPS
};

struct test {
    const char *name;
    scenario_fn *scenario;
    const char *flags;
    enum needs needs;
    bool fails;
    const char *output;    /* a pattern that it must print */
    void (*prepare)(void); /* before the heap starts */
};

#define VERIFIED(heap) "+VerifyHeap MaxHeapSize=" heap
#define DELAYED(seed) VERIFIED("16m GCStress=64k GCDelaySeed=" seed)
#define SEGREGATED(heap) VERIFIED(heap) " NumaNodes=4 NumaSpaces=segregated ParallelGCThreads=6"
#define COUNTED(spaces)                                                                \
    "MaxHeapSize=256m NewSize=32m +PrintNumaAccesses NumaNodes=4 ParallelGCThreads=4 " \
    "NumaSpaces=" spaces

static const struct test tests[] = {
    {"every size", allocate_every_size, VERIFIED("64m"), .needs = NOTHING},
    {"declared shapes", follow_the_declared_shapes, "MaxHeapSize=64m", .needs = NOTHING},
    {"overlapping copies", copy_overlapping_slots, "", .needs = NOTHING},
    {"longest array", allocate_longest_array, "MaxHeapSize=5g", .needs = NOTHING},
    {"largest heap", allocate_every_size, "MaxHeapSize=28g", .needs = NOTHING},
    {"exhaustion", exhaust_without_collecting, "MaxHeapSize=8m", .needs = NO_COLLECTION},
    {"a thousand threads", run_a_thousand_threads, .flags = VERIFIED("64m")},
    {"graph, one worker", mutate_one_graph, .flags = VERIFIED("24m ParallelGCThreads=1")},
    {"graph, small young", mutate_one_graph, .flags = VERIFIED("24m NewSize=1m")},
    {"graph, large young", mutate_one_graph, .flags = VERIFIED("24m NewSize=22m")},
    {"graph, many workers", mutate_one_graph, .flags = VERIFIED("24m ParallelGCThreads=48")},
    {"graphs, four threads", mutate_four_graphs, .flags = VERIFIED("64m ParallelGCThreads=4")},
    {"graph, under stress", mutate_small_graph, .flags = VERIFIED("8m GCStress=16k")},
    {"graph, smallest heap", mutate_small_graph, .flags = VERIFIED("2m")},
    {"graph, small mark stack", mutate_one_graph, .flags = VERIFIED("24m MarkStackSize=16k")},
    {"graph, edge order", mutate_one_graph, .flags = VERIFIED("24m MarkOrder=edge")},
    {"graph, eager sweep", mutate_one_graph, VERIFIED("24m Sweep=eager"), .needs = MARK_SWEEP},
    {"graph, bidirectional", mutate_one_graph, .flags = VERIFIED("24m Layout=bidirectional")},
    {"graph, bidirectional, small young", mutate_small_graph,
     .flags = VERIFIED("8m NewSize=64k Layout=bidirectional")},
    {"graphs, header marks", mutate_four_graphs, VERIFIED("64m MarkState=header"),
     .needs = MARK_SWEEP},
    {"graph, cyclic marks", mutate_small_graph,
     VERIFIED("8m GCStress=16k MarkState=header Sweep=eager"), .needs = MARK_SWEEP},
    {"long list", keep_long_list, .flags = "MaxHeapSize=64m ParallelGCThreads=3"},
    {"weak references", clear_weak_references, .flags = VERIFIED("16m")},
    {"soft references", clear_soft_references, .flags = VERIFIED("16m")},
    {"soft references, tight heap", clear_soft_before_exhaustion, .flags = VERIFIED("32m")},
    {"finalization", finalize_in_order, .flags = VERIFIED("16m")},
    {"many references", clear_many_references, .flags = VERIFIED("32m ParallelGCThreads=4")},
    {"many references, node order", clear_many_references,
     VERIFIED("32m MarkOrder=node MarkState=header MarkStackSize=16k"), .needs = MARK_SWEEP},
    {"finalization, bidirectional", finalize_in_order,
     .flags = VERIFIED("16m Layout=bidirectional")},
    {"pins", pin_among_allocators, .flags = VERIFIED("8m")},
    {"allocation while pinned", allocate_while_pinned, .flags = VERIFIED("16m")},
    {"allocation while pinned, bidirectional", allocate_while_pinned,
     .flags = VERIFIED("16m Layout=bidirectional")},
    {"exhaustion and recovery", exhaust_and_recover, .flags = VERIFIED("16m")},
    {"nearly full, many threads", fill_from_many_threads, .flags = VERIFIED("16m")},
    {"growth", grow_and_shrink, .flags = "InitialHeapSize=4m MaxHeapSize=256m"},
    {"share of memory", take_a_share_of_memory, "MaxRAMPercentage=1.5 InitialRAMPercentage=0.5",
     .needs = NO_COLLECTION},
    {"fragmentation", allocate_among_fragments, .flags = VERIFIED("32m")},
    {"sparse survivors", allocate_among_sparse_survivors, VERIFIED("16m"), .needs = BLOCKS},
    {"stress interval", count_stress_cycles, .flags = "MaxHeapSize=32m GCStress=64k"},
    {"log", collect_once, "MaxHeapSize=32m",
     .output =
         "^\\[[0-9.]+s]\\[info]\\[gc] GC\\(0\\) (Pause|Concurrent) Full \\(System.gc\\(\\)\\) "
         "[23]M->0M\\((32|16)M\\) [0-9]+\\.[0-9]{3}ms$"},
    {"graph, aging", mutate_one_graph, VERIFIED("24m NewSize=1m MaxTenuringThreshold=2"),
     .needs = BARRIER},
    {"graph, no generations", mutate_one_graph, VERIFIED("24m -Generational"), .needs = ON_THE_FLY},
    {"graph, small cards", mutate_small_graph, VERIFIED("8m NewSize=256k CardSize=16"),
     .needs = ON_THE_FLY},
    {"graph, large cards", mutate_small_graph, VERIFIED("8m NewSize=256k CardSize=4096"),
     .needs = ON_THE_FLY},
    {"races", race_the_collector, DELAYED("1"), .needs = ON_THE_FLY},
    {"races, aging", race_the_collector, DELAYED("2 MaxTenuringThreshold=1 CardSize=16"),
     .needs = ON_THE_FLY},
    {"races, no generations", race_the_collector, DELAYED("3 -Generational"), .needs = ON_THE_FLY},
    {"held in a handshake", run_past_a_held_thread, "MaxHeapSize=256m", .needs = ON_THE_FLY},
    {"tenuring threshold", promote_at_the_threshold,
     "MaxHeapSize=64m NewSize=1m MaxTenuringThreshold=3", .needs = ON_THE_FLY},
    {"stalls", outrun_the_collector, "MaxHeapSize=8m", ON_THE_FLY,
     .output = "Allocation Stall [0-9.]+ms$"},
    {"lists", publish_from_four_threads, VERIFIED("4m GCStress=64k -PretenureSites"),
     .needs = NURSERIES},
    {"lists, no aging", publish_from_four_threads, VERIFIED("4m GCStress=64k -PrivateAging"),
     .needs = NURSERIES},
    {"lists, concurrent", publish_from_four_threads,
     VERIFIED("4m GCStress=64k -PretenureSites PublicHeap=concurrent GCDelaySeed=1"),
     .needs = NURSERIES},
    {"lists, minimal", publish_from_four_threads,
     VERIFIED("4m GCStress=64k -PrivateAging PublicHeap=minimal"), .needs = NURSERIES},
    {"verifier, private in a public slot", publish_without_a_barrier, VERIFIED("16m"), NURSERIES,
     .fails = true, .output = "offset 12 of the pair .* missed its barrier"},
    {"verifier, private in a global root", root_without_a_barrier, VERIFIED("16m"), NURSERIES,
     .fails = true, .output = "that is private, and the root is global"},
    {"groups, races in one", race_the_collector, DELAYED("1"), .needs = GROUPS},
    {"groups, races", race_and_drop_all, DELAYED("2 HeapGroups=4"), .needs = GROUPS},
    {"groups, races in two", race_and_drop_all, DELAYED("3 HeapGroups=2"), .needs = GROUPS},
    {"groups, races with pauses", race_and_drop_all, DELAYED("4 HeapGroups=8 GroupCollector=stw"),
     .needs = GROUPS},
    {"groups, graph with pauses", mutate_one_graph, VERIFIED("24m GroupCollector=stw"),
     .needs = GROUPS},
    {"groups, graphs", mutate_four_graphs, VERIFIED("64m HeapGroups=3 Layout=bidirectional"),
     .needs = GROUPS},
    {"groups, rings", free_rings, VERIFIED("16m HeapGroups=8"), .needs = GROUPS},
    {"groups, counts", free_by_counts, VERIFIED("256m InitialHeapSize=1m HeapGroups=3"),
     .needs = GROUPS},
    {"groups, isolation", collect_past_another_group,
     "MaxHeapSize=256m InitialHeapSize=8m HeapGroups=3 GroupCollector=stw", .needs = GROUPS},
    {"groups, adoption", adopt_many_heaps, VERIFIED("16m"), .needs = GROUPS},
    {"groups, nearly full", fill_from_many_threads, VERIFIED("16m HeapGroups=4"), .needs = GROUPS},
    {"groups, missing barrier", share_without_a_barrier, VERIFIED("16m HeapGroups=2"), GROUPS,
     .fails = true, .output = "offset 12 of the pair .* missed its barrier"},
    {"traversal orders", record_every_order, "InitialHeapSize=32m", .needs = MARK_SWEEP},
    {"replay tracing", mark_exactly,
     VERIFIED("32m InitialHeapSize=32m +ReplayTracing MarkState=header"), MARK_SWEEP,
     .output = "^Replay tracing: [1-9][0-9]+ objects in 2 collections\nmark/header/atomic +[0-9.]+ "
               "ms +1.000$"},
    {"scan patterns", keep_three_patterns, "+PrintScanPatterns", MARK_SWEEP,
     .output = "1 +101 +50.00 +50.00\n +2 +no references +40.00 +90.00\n +3 +array of references "
               "+10.00 +100.00$"},
    {"promotion failure", fail_promotion_within_maximum, "MaxHeapSize=64m NewSize=48m",
     .needs = PS},
    {"promotion failure, references", clear_many_references,
     VERIFIED("32m ParallelGCThreads=4 PromotionFailureALotInterval=1"), .needs = PS},
    {"promotion failure, finalization", finalize_in_order,
     VERIFIED("16m PromotionFailureALotInterval=1 Layout=bidirectional"), .needs = PS},
    {"sizing, survivors", adapt_survivors, "MaxHeapSize=256m NewSize=24m", .needs = PS},
    {"sizing, tenuring", adapt_tenuring, "MaxHeapSize=256m NewSize=8m", .needs = PS},
    {"sizing, fixed", keep_fixed_sizes,
     "MaxHeapSize=64m -UseAdaptiveSizePolicy NewRatio=7 SurvivorRatio=2 MaxTenuringThreshold=5",
     .needs = PS},
    {"sizing, pause goal", shrink_for_pauses, "InitialHeapSize=1g MaxGCPauseMillis=1", .needs = PS},
    {"sizing, time goal", grow_for_throughput, "InitialHeapSize=4m GCTimeRatio=1000000",
     .needs = PS},
    {"sizing, free ratio", leave_a_fifth_free,
     "InitialHeapSize=4m NewSize=1m MinHeapFreeRatio=20 MaxHeapFreeRatio=20", .needs = PS},
    {"nodes, own fragment", allocate_on_own_node, "NumaNodes=4 MaxHeapSize=64m NewSize=16m", NAPS,
     .output = "NUMA nodes: 4, emulated; spaces: fragmented"},
    {"nodes, spill", spill_to_other_nodes, "NumaNodes=64 MaxHeapSize=28g NewSize=64m", NAPS,
     .output = "Each node has room for 1[0-9]M of eden"},
    {"nodes, memory", move_between_nodes, "NumaNodes=8 MaxHeapSize=64m NewSize=16m", .needs = NAPS},
    {"nodes, policies forbidden", mutate_across_nodes,
     VERIFIED("8m NumaNodes=4 NumaSpaces=segregated"), NAPS, .prepare = forbid_memory_policies,
     .output = "Memory is not bound to nodes: .*not permitted"},
    {"nodes, accesses at first touch", keep_on_one_node, COUNTED("none"), NAPS,
     .output = "^Eden +[1-9][0-9]+ +[01]\\.[0-9]+ +1\\.73$"},
    {"nodes, accesses when interleaved", keep_on_one_node, COUNTED("interleaved"), NAPS,
     .output = "^Eden +[1-9][0-9]+ +0\\.[5-9][0-9] +0\\.[0-2][0-9]$"},
    {"nodes, accesses when fragmented", keep_on_one_node, COUNTED("fragmented"), NAPS,
     .output = "^To +[1-9][0-9]+ +0\\.00 "},
    {"nodes, accesses when segregated", send_between_nodes, COUNTED("segregated"), NAPS,
     .output =
         "^Eden +[1-9][0-9]+ +0\\.00 .*\nFrom +[1-9][0-9]+ +0\\.00 .*\nTo +[1-9][0-9]+ +0\\.00 "},
    {"nodes, weak references", clear_many_references, SEGREGATED("32m"), .needs = NAPS},
    {"nodes, finalization", finalize_in_order, SEGREGATED("16m"), .needs = NAPS},
    {"verifier, missing barrier", miss_a_barrier, VERIFIED("16m"), BARRIER, .fails = true,
     .output = "offset 12 of the pair .* missed its barrier"},
    {"verifier, wild root", keep_wild_root, VERIFIED("16m"), .fails = true,
     .output = "damaged before a collection: a root refers to"},
};

/* Flags that must be refused, and the complaint. */
static const char *const refusals[][2] = {
    {"GC=nogx", "did you mean -XX:GC=nogc"},
    {"GC=shenandoah", "takes one of: ps naps ms"},
    {"GC=ms +UseParallelGC", "different collectors"},
    {"MaxHeapSize=0", "-Xmx.* too small"},
    {"MaxHeapSize=1m", "-Xmx.* too small"},
    {"MaxHeapSize=1t", "too large"},
    {"InitialHeapSize=1k", "-Xms.* too small"},
    {"InitialHeapSize=64m MaxHeapSize=32m", "larger than the maximum"},
    {"NewSize=1k", "-Xmn.* too small"},
    {"NewSize=32m MaxHeapSize=32m", "must be smaller"},
    {"ParallelGCThreads=0", "between 1 and"},
    {"NewSize=2m MaxNewSize=1m", "at least 2048k"},
    {"MaxRAMPercentage=150", "up to 100"},
    {"InitialRAMPercentage=half", "up to 100"},
    {"GC=naps NumaSpaces=fragment", "did you mean -XX:NumaSpaces=fragmented"},
    {"GC=naps NumaNodes=0", "between 1 and 64"},
    {"GC=ms NumaNodes=2", "NumaNodes needs -XX:GC=naps"},
    {"GC=ms SurvivorRatio=4 MarkStackSize=1", "GC=ms ignores -XX:SurvivorRatio"},
    {"SurvivorRatio=0", "at least 1"},
    {"MinSurvivorRatio=2", "at least 3"},
    {"NewRatio=0", "at least 1"},
    {"InitialTenuringThreshold=5 MaxTenuringThreshold=2", "is above"},
    {"MinHeapFreeRatio=60 MaxHeapFreeRatio=40", "is above"},
    {"MarkStackSize=10", "at least 16k"},
    {"MarkState=header", "MarkState needs -XX:GC=ms"},
    {"MarkOrder=depth", "takes one of: node edge"},
    {"Scan=by-guessing", "header3 specialized header3-specialized$"},
    {"Layout=declarations", "did you mean -XX:Layout=declaration"},
    {"MaxTenuringThreshold=17", "at most 16"},
    {"CardSize=64", "CardSize needs -XX:GC=otf"},
    {"GC=otf CardSize=8", "power of two from 16 to 4096"},
    {"GC=otf CardSize=48", "power of two from 16 to 4096"},
    {"GC=otf CardSize=8k", "power of two from 16 to 4096"},
    {"GC=otf -Generational NewSize=1m", "no use for -Xmn"},
    {"GC=otf Layout=bidirectional", "cannot use -XX:Layout=bidirectional"},
    {"PublicHeap=minimal", "PublicHeap needs -XX:GC=tgc"},
    {"GC=tgc PublicHeap=minimum", "did you mean -XX:PublicHeap=minimal"},
    {"GC=tgc PrivateNurserySize=1k", "a size from 4k to 128m, or dynamic"},
    {"GC=tgc PrivateNurserySize=dinamic", "a size from 4k to 128m, or dynamic"},
    {"GC=tgc PreemptiveCollections=100", "below 100"},
    {"GC=tgc -CompactImmutable", "needs -XX:PublicHeap"},
    {"GC=tgc NewSize=1m", "use -XX:PrivateNurserySize"},
    {"GC=tgc MarkOrder=edge", "marks in one way"},
    {"HeapGroups=2", "HeapGroups needs -XX:GC=interheap"},
    {"GC=interheap HeapGroups=0", "between 1 and 64"},
    {"GC=interheap GroupCollector=concurent", "did you mean -XX:GroupCollector=concurrent"},
    {"GC=interheap GroupByName=pool-*", "takes GLOB:stw or GLOB:concurrent"},
    {"GC=interheap HeapGroups=64 GroupByName=a:stw", "more than 64 groups"},
    {"GC=ms Sweep=concurrently", "takes one of: lazy eager"},
    {"GC=ms PrefetchDistance=65", "between 0 and 64"},
};

static bool applies(const struct test *test) {
    bool collects = strcmp(gc.name, "nogc") != 0;
    if (test->needs == MARK_SWEEP) return strcmp(gc.name, "ms") == 0;
    if (test->needs == ON_THE_FLY) return strcmp(gc.name, "otf") == 0;
    if (test->needs == PS) return strcmp(gc.name, "ps") == 0;
    if (test->needs == NAPS) return strcmp(gc.name, "naps") == 0;
    if (test->needs == NURSERIES) return gc.nurseries.end;
    if (test->needs == BLOCKS) return collects && (!gc.moves_objects || gc.nurseries.end);
    if (test->needs == GROUPS) return gc_groups;
    if (test->needs == BARRIER) return gc.card_shift;
    return test->needs == NOTHING || collects == (test->needs == COLLECTION);
}

/* The child's part. With no scenario, it only tells whether the test applies. */
static int run_here(const struct test *test, const char *flags) {
    alarm(TIME_LIMIT_SECONDS);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    if (test->prepare) test->prepare();
    char *complaint = test->output ? log_configure("gc") : NULL;
    if (!complaint) complaint = toy_init(flags);
    if (complaint) refuse("%s", complaint);
    if (!test->scenario) return !applies(test);
    toy_run(NULL, 1, test->scenario);
    gc_finish();
    return 0;
}

/* Returns whether the child succeeded. */
static bool run_forked(const struct test *test, const char *collector, char *output, size_t size) {
    const char *nodes = strcmp(collector, "naps") == 0 ? "NumaNodes=3" : "";
    FILE *capture = tmpfile();
    CHECK(capture && fflush(NULL) == 0, "cannot make a temporary file");
    pid_t child = fork();
    if (child == 0) {
        dup2(fileno(capture), STDOUT_FILENO);
        dup2(fileno(capture), STDERR_FILENO);
        _exit(run_here(test, xformat("GC=%s %s %s", collector, nodes, test->flags)));
    }
    int status = 0;
    CHECK(child > 0 && waitpid(child, &status, 0) == child, "cannot run a child process");
    ssize_t length = pread(fileno(capture), output, size - 1, 0);
    output[MAX(length, 0)] = '\0';
    (void)fclose(capture);
    return status == 0;
}

static bool matches(const char *pattern, const char *text) {
    regex_t regex;
    CHECK(regcomp(&regex, pattern, REG_EXTENDED | REG_NEWLINE) == 0, "bad pattern %s", pattern);
    bool found = regexec(&regex, text, 0, NULL, 0) == 0;
    regfree(&regex);
    return found;
}

static void check(const struct test *test, const char *collector) {
    char output[4096];
    bool as_expected = run_forked(test, collector, output, sizeof output) != test->fails &&
                       (!test->output || matches(test->output, output));
    if (!as_expected) printf("\nwith %s:\n%s", test->flags, output);
    CU_ASSERT(as_expected);
}

/* CUnit passes no argument, so the current names stand for the test and the collector. */
static void run_current_test(void) {
    for (const struct test *test = tests; test < tests + COUNT_OF(tests); test++)
        if (strcmp(test->name, CU_get_current_test()->pName) == 0)
            check(test, CU_get_current_suite()->pName);
}

static void test_refusals(void) {
    for (size_t i = 0; i < COUNT_OF(refusals); i++)
        check(&(struct test){.flags = refusals[i][0], .fails = true, .output = refusals[i][1]},
              gc_name_at(0));
}

/* Returns the reason for which the combination must be refused, or NULL. */
static const char *objection_to(const char *layout, const char *scan, const char *state) {
    if (strcmp(layout, "bidirectional") != 0) return matches("count", scan) ? "adjacent" : NULL;
    if (matches("inline|bitmap|header2", scan)) return "slots after the header";
    return strcmp(state, "header") == 0 ? "could not tell a cell's header" : NULL;
}

/* The scavenge and the full cycle, with one order and one distance. */
static void check_moving(const char *layout, const char *scan, size_t i) {
    const char *objection = objection_to(layout, scan, "bitmap");
    char *flags =
        xformat(VERIFIED("4m NewSize=512k Layout=%s Scan=%s MarkOrder=%s PrefetchDistance=%d"),
                layout, scan, i & 2 ? "node" : "edge", i & 4 ? 8 : 0);
    check(&(struct test){.scenario = mutate_small_graph,
                         .flags = flags,
                         .fails = objection,
                         .output = objection},
          "ps");
    free(flags);
}

static void test_designs(void) {
    static const char *const layouts[] = {"declaration", "references-first", "bidirectional"};
    static const char *const scans[] = {
        "offsets",  "offsets2", "offsets-inline", "bitmap",  "bitmap2",     "count",
        "header1r", "header1z", "header2",        "header3", "specialized", "header3-specialized"};
    for (size_t i = 0; i < 8 * COUNT_OF(layouts) * COUNT_OF(scans); i += SANITIZED ? 13 : 1) {
        const char *layout = layouts[i / 8 % COUNT_OF(layouts)];
        const char *scan = scans[i / 8 / COUNT_OF(layouts)];
        const char *state = i & 1 ? "header" : "bitmap";
        const char *objection = objection_to(layout, scan, state);
        char *flags = xformat(
            "InitialHeapSize=32m Layout=%s Scan=%s MarkState=%s MarkOrder=%s PrefetchDistance=%zu "
            "Sweep=%s MarkStackSize=%s ParallelGCThreads=%zu",
            layout, scan, state, i & 2 ? "node" : "edge", i & 4 ? 1 + (i % 63) : 0,
            i % 5 < 2 ? "eager" : "lazy", i % 7 < 3 ? "16k" : "1m", 1 + (i % 11 % 3));
        check(
            &(struct test){
                .scenario = mark_exactly, .flags = flags, .fails = objection, .output = objection},
            "ms");
        free(flags);
        if (i % 8 == i / 8 % 4 * 2) check_moving(layout, scan, i);
    }
}

/* Each policy with few workers and with many, while promotions fail and arrays are pinned. */
static void test_workers(void) {
    static const char *const spaces[] = {"none", "interleaved", "fragmented", "segregated"};
    static const unsigned workers[] = {1, 2, 3, 8, 48};
    for (size_t i = SANITIZED ? 11 : 0; i < COUNT_OF(spaces) * COUNT_OF(workers);
         i += SANITIZED ? 4 : 1) {
        size_t turn = i + (i / COUNT_OF(spaces));
        char *flags =
            xformat(VERIFIED("16m NewSize=4m NumaNodes=%d NumaSpaces=%s "
                             "ParallelGCThreads=%u %cLockFreeTaskQueue %cLazyParking "
                             "PromotionFailureALotInterval=3 Layout=%s"),
                    i % 3 ? 4 : 7, spaces[i % COUNT_OF(spaces)], workers[i / COUNT_OF(spaces)],
                    "+-"[turn % 2], "+-"[turn / 2 % 2], i % 7 ? "declaration" : "bidirectional");
        check(&(struct test){.scenario = mutate_across_nodes_with_pins, .flags = flags}, "naps");
        free(flags);
    }
}

/* Under a sanitizer these would take minutes, or would measure its memory along with the heap's. */
static bool is_left_out(const struct test *test) {
    const char *one_mutator =
        "every size|overlapping|long list|exhaustion|tight|young|bidirectional";
    if (THREAD_SANITIZER && matches(one_mutator, test->name)) return true;
    const char *large =
        "longest|largest|thousand|growth|fragmentation|failure$|sizing|spill|memory$";
    return SANITIZED && matches(large, test->name);
}

/* Unless it is named, naps skips the slow tests in which it would only repeat ps. */
static bool repeats_ps(const struct test *test, const char *collector) {
    return strcmp(collector, "naps") == 0 && test->needs != NAPS &&
           (SANITIZED || matches("^graph, |longest|long list|fragmentation|growth", test->name));
}

static bool takes_bidirectional(const char *collector) {
    char output[256];
    return run_forked(&(struct test){.flags = "Layout=bidirectional", .needs = NOTHING}, collector,
                      output, sizeof output);
}

static void add_collector(const char *collector, const char *filter) {
    bool is_plain_run = !*filter;
    if (strcmp(collector, filter) == 0) filter = "";
    CU_pSuite suite = CU_add_suite(collector, NULL, NULL);
    char output[256];
    for (const struct test *test = tests; test < tests + COUNT_OF(tests); test++) {
        if (!strstr(test->name, filter) || (!*filter && is_left_out(test))) continue;
        if (is_plain_run && repeats_ps(test, collector)) continue;
        struct test probe = {.flags = "", .needs = test->needs};
        bool wanted = run_forked(&probe, collector, output, sizeof output);
        wanted &= !strstr(test->flags, "bidirectional") || takes_bidirectional(collector);
        wanted &= strcmp(collector, "tgc") != 0 || !matches("NewSize|MarkOrder", test->flags);
        CHECK(!*output, "cannot start %s: %s", collector, output);
        if (wanted) CU_add_test(suite, test->name, run_current_test);
    }
}

/* An argument selects the scenarios whose names contain it, or all those of one collector.
 * After a collector's name, a second selects among its scenarios; "" leaves out what a run with
 * no argument does. "common" is all that belongs to no one collector. */
int main(int argc, char **argv) {
    if (CU_initialize_registry() != CUE_SUCCESS) return EXIT_FAILURE;
    const char *filter = argc > 1 ? argv[1] : "";
    bool is_common = strstr("common", filter);
    CU_pSuite common = CU_add_suite("common", NULL, NULL);
    if (is_common) {
        CU_add_test(common, "layout", test_layout);
        CU_add_test(common, "search for a nursery's size", test_search);
        CU_add_test(common, "long runs of free cells", test_long_runs);
        CU_add_test(common, "refusals", test_refusals);
    }
    if (is_common || strstr("designs", filter)) CU_add_test(common, "designs", test_designs);
    if (is_common || strstr("workers", filter)) CU_add_test(common, "workers", test_workers);
    for (size_t i = 0; argc < 3 && gc_name_at(i); i++) add_collector(gc_name_at(i), filter);
    if (argc == 3) add_collector(argv[1], argv[2]);
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    unsigned failures = CU_get_number_of_failures();
    CU_cleanup_registry();
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
