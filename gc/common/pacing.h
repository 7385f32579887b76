/* The slow paths of a collector that runs beside the program, over the heap of blocks.h: when a
 * cycle starts, when a thread stalls, and when to give up. pause.c is their counterpart for those
 * that stop the world. The collector's `collect` runs on a thread that this starts. */
#ifndef WINNOW_PACING_H
#define WINNOW_PACING_H

#include "gc/common/collector.h"

/* The first cycle is due after so many bytes. */
void pacing_start(size_t interval);

/* For struct collector. */
struct object *pacing_allocate(struct gc_mutator *m, size_t size);
void pacing_collect(struct gc_mutator *m, const char *cause);

/* For a thread that takes blocks by other means: starts a cycle that is due, and may stall. */
void pacing_keep(struct gc_mutator *m, size_t size);

/* Starts the next cycle before it is due, unless one is under way. It does not wait. */
void pacing_hasten(const char *cause);

/* For a collector that has cycles of its own besides. The first asks for one of these, unless one
 * is asked for already. The second fails, rather than take the room that a stalled thread awaits.
 */
void pacing_ask(const char *cause);
struct object *pacing_try_allocate(struct gc_mutator *m, size_t size);

size_t pacing_room(void); /* what threads can still allocate, roughly */

/* ---- For `collect`, which calls each at least once ---- */

void pacing_expect(bool full); /* what kind of cycle this is */
void pacing_made_room(void);   /* as the sweep goes */

/* The sweep is over, and `live` bytes have survived it. The next cycle will be `full` or not. It
 * is due when blocks_allocated() reaches `due`, or sooner if it would not end in time. */
void pacing_plan(size_t live, uint64_t due, bool full);

#endif
