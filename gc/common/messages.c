/* Messages travel in batches, so that few cache lines cross between nodes. A team's inbox is a list
 * to which senders add by a CAS. A receiver takes the whole list at once, so no CAS can mistake a
 * reused batch for the one that it saw. */
#include "gc/common/messages.h"

#include "gc/common/termination.h"

#include <stdlib.h>
#include <string.h>

enum { BATCH_TASKS = 126, KEPT_BATCHES = 32 };

struct batch {
    struct batch *next;
    size_t count;
    task_t tasks[BATCH_TASKS];
};

static struct {
    _Alignas(64) _Atomic(struct batch *) first;
} inboxes[NODES_MOST];

static _Atomic size_t total_batches;

static struct batch *empty_batch(struct outbox *outbox) {
    struct batch *batch = outbox->spare;
    if (batch) {
        outbox->spare = batch->next;
    } else {
        batch = xmalloc(sizeof *batch);
        total_batches++;
    }
    batch->count = 0;
    return batch;
}

static void post(struct outbox *outbox, unsigned team) {
    struct batch *batch = outbox->open[team];
    outbox->open[team] = NULL;
    outbox->teams &= ~((uint64_t)1 << team);
    outbox->sent += batch->count;
    termination_count_messages(1);
    batch->next = inboxes[team].first;
    while (!atomic_compare_exchange_weak(&inboxes[team].first, &batch->next, batch)) continue;
    termination_ring(team);
}

void messages_send(struct outbox *outbox, unsigned team, task_t task) {
    if (!outbox->open[team]) {
        outbox->open[team] = empty_batch(outbox);
        outbox->teams |= (uint64_t)1 << team;
    }
    struct batch *batch = outbox->open[team];
    batch->tasks[batch->count++] = task;
    if (batch->count == BATCH_TASKS) post(outbox, team);
}

bool messages_are_waiting(unsigned team) { return inboxes[team].first != NULL; }

void messages_post(struct outbox *outbox, bool everything) {
    for (uint64_t teams = outbox->teams; teams; teams &= teams - 1) {
        unsigned team = (unsigned)__builtin_ctzll(teams);
        if (everything || !messages_are_waiting(team)) post(outbox, team);
    }
}

bool messages_receive(struct outbox *outbox, unsigned team, struct task_stack *stack) {
    if (!messages_are_waiting(team)) return false;
    int batches = 0;
    for (struct batch *next = atomic_exchange(&inboxes[team].first, NULL); next; batches++) {
        struct batch *batch = next;
        next = batch->next;
        task_stack_reserve(stack, batch->count);
        memcpy(stack->top, batch->tasks, batch->count * sizeof *batch->tasks);
        stack->top += batch->count;
        batch->next = outbox->spare;
        outbox->spare = batch;
    }
    termination_count_messages(-batches);
    return batches > 0;
}

uint64_t messages_tidy(struct outbox *outbox) {
    struct batch **link = &outbox->spare;
    for (unsigned kept = 0; *link && kept < KEPT_BATCHES; kept++) link = &(*link)->next;
    while (*link) {
        struct batch *batch = *link;
        *link = batch->next;
        free(batch);
        total_batches--;
    }
    uint64_t sent = outbox->sent;
    outbox->sent = 0;
    return sent;
}

size_t messages_total_bytes(void) { return total_batches * sizeof(struct batch); }
