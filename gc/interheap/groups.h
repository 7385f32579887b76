/* Groups (section 5.7.3): which one a thread joins, and when each has a heap. */
#ifndef WINNOW_INTERHEAP_GROUPS_H
#define WINNOW_INTERHEAP_GROUPS_H

#include "gc/interheap/interheap.h"

char *groups_configure(void); /* reads the flags; NULL, or a complaint that the caller frees */
void groups_start(void);

void groups_attach(struct member *t); /* to group 0 */
void groups_detach(struct member *t);

void groups_count_cycle(const struct heap *heap, int64_t nanos, bool was_pause);

/* A heap's end. The second fails if its group has a thread again; otherwise that would get another
 * heap, and this one is to be adopted and freed. */
bool groups_is_deserted(const struct heap *heap);
bool groups_give_up_heap(struct heap *heap);
void groups_free_heap(struct heap *heap);
uint64_t groups_adoptions(void);

#endif
