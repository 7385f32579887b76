/* The counts of heaps, and the spurious retention table (sections 5.5.1, 5.5.2 and 5.5.6).
 *
 * An object's count is the number of heaps whose previous remote live set has it. It is exact, so
 * a byte holds it. Where the thesis's barrier adds to a count, ours touches the object, and the
 * table keeps it until every heap has reported again.
 *
 * Time is cut into epochs. In each, every heap runs one reporting cycle. The entries of one epoch
 * are a bitmap and share one unreachable-from mask, of the heaps that have reported. When that is
 * full, the thread here applies the reports and starts the next epoch. So the counts hold still
 * while any heap reads them.
 *
 * A touch in epoch e holds through e + 2. Its store may come as late as the thread's handshake in
 * e + 1, and another thread may load the old value until then; only the reports of e + 2 are sure
 * to show that. */
#ifndef WINNOW_COUNTS_H
#define WINNOW_COUNTS_H

#include "gc/interheap/interheap.h"

void counts_start(void);
size_t counts_side_bytes(void);

void counts_open(const struct heap *heap); /* before it has a thread */
void counts_adopt(const struct heap *adopter,
                  const struct heap *orphan); /* neither is in a cycle */

/* If the first is true, the heap's next cycle should report. If the second is, it must; and after
 * its sweep it gives up its current remote live set, which may have duplicates. It has potential
 * cycle components if what only its retain list keeps refers to another heap. */
bool counts_await(const struct heap *heap);
bool counts_begin_report(const struct heap *heap);
void counts_end_report(const struct heap *heap, ref_list remote, bool has_components);

unsigned counts_heaps_with_components(void);

/* The retain list, a word of the maps at a time. Only in a reporting cycle. */
uint64_t counts_retained(size_t word);
void counts_expire(size_t word); /* forgets the touches that no longer hold */

/* For the detector. The first waits for the reporting cycles, and lets no more begin. The second
 * makes private the shared objects that the live map lacks, which their owners will then free. */
void counts_suspend(void);
void counts_resume(void);

void counts_sort(ref_list *list); /* and removes duplicates */

#endif
