/* Telling when a phase is over, and the naps of idle workers. For the workers' own files only. */
#ifndef WINNOW_TERMINATION_H
#define WINNOW_TERMINATION_H

#include "base/base.h"

void termination_init(unsigned workers);
unsigned termination_spins(void); /* how long it pays to poll before sleeping */

uint32_t termination_begin(void); /* makes the caller active; returns the phase's timestamp */

bool termination_join(uint32_t timestamp); /* false if that phase is over */
void termination_leave(void);

/* An active worker counts batches of messages: before it posts them, and after it takes them. */
void termination_count_messages(int batches);

/* Waits until `has_work` holds, or returns false once the phase is over. Whoever makes it hold, by
 * a sequentially consistent store, must then ring for the team. */
bool termination_await(uint32_t timestamp, unsigned team, bool (*has_work)(unsigned team));
void termination_ring(unsigned team);

#endif
