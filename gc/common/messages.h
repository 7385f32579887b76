/* Tasks that one team of workers sends to another (section 3.2.3 of Gidra et al.). */
#ifndef WINNOW_MESSAGES_H
#define WINNOW_MESSAGES_H

#include "gc/common/nodes.h"
#include "gc/common/tasks.h"

/* A worker's own: what it has not posted yet, by team, and empty batches. */
struct outbox {
    struct batch *open[NODES_MOST], *spare;
    uint64_t teams; /* a bit for each open batch */
    uint64_t sent;
};

/* These three are for an active worker. It must post everything before it becomes idle. */
void messages_send(struct outbox *outbox, unsigned team, task_t task);
void messages_post(struct outbox *outbox, bool everything); /* or only to teams that have none */
bool messages_receive(struct outbox *outbox, unsigned team, struct task_stack *stack);

bool messages_are_waiting(unsigned team);

uint64_t messages_tidy(struct outbox *outbox); /* between phases; returns how many it has sent */
size_t messages_total_bytes(void);

#endif
