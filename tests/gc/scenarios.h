/* The scenarios. Each runs on a toy thread, in a process of its own; main.c gives their flags. */
#ifndef WINNOW_SCENARIOS_H
#define WINNOW_SCENARIOS_H

#include "tests/gc/toy.h"

#define EXPECT(condition) CHECK(condition, "%s:%d: expected %s", __FILE__, __LINE__, #condition)

typedef void scenario_fn(struct toy_thread *t);

/* allocation.c */
scenario_fn allocate_every_size, follow_the_declared_shapes, copy_overlapping_slots,
    allocate_longest_array, run_a_thousand_threads;

/* concurrency.c */
scenario_fn race_the_collector, run_past_a_held_thread, promote_at_the_threshold,
    outrun_the_collector;

/* graphs.c */
scenario_fn mutate_one_graph, mutate_small_graph, mutate_four_graphs, keep_long_list,
    miss_a_barrier, keep_wild_root, mutate_across_nodes;

/* generations.c */
scenario_fn fail_promotion_within_maximum, adapt_survivors, adapt_tenuring, keep_fixed_sizes,
    shrink_for_pauses, grow_for_throughput, leave_a_fifth_free;
uint64_t counted(const char *name);
size_t peak_resident_bytes(void);
void churn_until_cycle(struct toy_thread *t);
void keep_list(struct toy_thread *t, struct object **root, size_t bytes); /* adds to the root's */

/* groups.c */
scenario_fn race_and_drop_all, free_rings, free_by_counts, collect_past_another_group,
    adopt_many_heaps, share_without_a_barrier;

/* limits.c */
scenario_fn exhaust_without_collecting, exhaust_and_recover, fill_from_many_threads,
    grow_and_shrink, take_a_share_of_memory, allocate_among_fragments,
    allocate_among_sparse_survivors, count_stress_cycles, collect_once;

/* marking.c */
scenario_fn mark_exactly, record_every_order, keep_three_patterns;

/* nodes.c */
scenario_fn allocate_on_own_node, spill_to_other_nodes, move_between_nodes, keep_on_one_node,
    send_between_nodes;
void forbid_memory_policies(void);

/* nurseries.c */
scenario_fn publish_from_four_threads, publish_without_a_barrier, root_without_a_barrier;
void test_search(void); /* an ordinary CUnit test */

/* pinning.c */
scenario_fn mutate_across_nodes_with_pins, pin_among_allocators, allocate_while_pinned;

/* references.c */
scenario_fn clear_weak_references, clear_soft_references, clear_soft_before_exhaustion,
    finalize_in_order, clear_many_references, collect_by_allocating;

/* Ordinary CUnit tests, in layout.c and sweep.c */
void test_layout(void);
void test_long_runs(void);

#endif
