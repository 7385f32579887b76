/* Reverse postorder puts each block after all that lead to it, except by an edge that closes a
 * cycle. The target of such an edge is a loop head. */
#include "jit/llvm/parse/order.h"

#define UNPROFILED_TRIPS 8.0
#define MAX_TRIPS 10000.0

struct search {
    struct graph *g;
    struct method *method;
    const struct body *body;
    struct order order;
    struct instruction *last; /* of each block */
    double *counts;           /* of entries to each block, by forward edges and by all */
};

struct step *order_step(const struct order *order, uint32_t bci) {
    return &order->steps[flow_block_at(order->flow, bci) - order->flow->blocks];
}

static int32_t first_target(const struct instruction *in) {
    return instruction_falls_through(in) ? -1 : 0;
}

static struct step *target_step(const struct search *s, const struct instruction *in, int32_t i) {
    return order_step(&s->order, i < 0 ? in->next : instruction_target(s->body->bytecode, in, i));
}

static void visit(struct search *s, struct step *step);

static void follow(struct search *s, struct step *from, struct step *to) {
    list_push(s->g, &to->predecessors, from);
    if (!to->visited) visit(s, to);
}

static void visit(struct search *s, struct step *step) {
    const struct block *b = step->block = &s->order.flow->blocks[step - s->order.steps];
    step->visited = true;
    struct instruction *last = &s->last[step - s->order.steps];
    for (last->next = b->start; last->next < b->end;)
        *last = instruction_at(s->body->bytecode, last->next);
    for (uint32_t i = 0; b->is_covered && i < s->body->handler_count; i++)
        if (handler_covers(&s->body->handlers[i], b->start))
            follow(s, step, order_step(&s->order, s->body->handlers[i].target));
    for (int32_t i = instruction_target_count(last); i-- > first_target(last);)
        follow(s, step, target_step(s, last, i));
    list_push(s->g, &s->order.sequence, step);
}

static void reverse(struct order *order) {
    struct step **at = order->sequence.at;
    uint32_t count = order->sequence.count;
    for (uint32_t i = 0; i < count / 2; i++) {
        struct step *step = at[i];
        at[i] = at[count - 1 - i];
        at[count - 1 - i] = step;
    }
    for (uint32_t i = 0; i < count; i++) at[i]->position = i;
}

/* ---- The locals that a loop assigns ---- */

static void note_writes(const struct search *s, struct step *head, struct step *step, bool *seen) {
    if (seen[step->position]) return;
    seen[step->position] = true;
    for (uint32_t bci = step->block->start; bci < step->block->end;) {
        struct instruction in = instruction_at(s->body->bytecode, bci);
        if ((in.opcode >= OP_ISTORE && in.opcode <= OP_ASTORE) || in.opcode == OP_IINC)
            head->written[in.operand] = true;
        bci = in.next;
    }
    FOR_EACH (from, step->predecessors)
        if (step != head || (*from)->position >= head->position) note_writes(s, head, *from, seen);
}

static bool find_loop(struct search *s, struct step *step) {
    FOR_EACH (from, step->predecessors) step->is_loop_head |= (*from)->position >= step->position;
    if (!step->is_loop_head) return false;
    step->written = GRAPH_NEW(s->g, bool, s->body->max_locals + 1);
    note_writes(s, step, step, GRAPH_NEW(s->g, bool, s->order.sequence.count));
    return true;
}

/* ---- Trip counts ---- */

uint32_t edge_count_now(const struct profile_site *site, const struct instruction *in, int32_t i) {
    if (!site) return 0;
    if (in->opcode != OP_TABLESWITCH && in->opcode != OP_LOOKUPSWITCH)
        return i < 0 ? site->not_taken : site->taken;
    return ((const uint32_t *)(uintptr_t)site->cases)[i ? i - 1 : in->extra];
}

uint32_t edge_count(struct graph *g, const struct profile_site *site, const struct instruction *in,
                    int32_t i) {
    return (uint32_t)evidence_number(g, edge_count_now(site, in, i));
}

static bool chooses(const struct instruction *in) {
    return in->opcode != OP_GOTO && instruction_target_count(in) > 0;
}

/* How often the first branch at or after this block ran. */
static double count_ahead(const struct search *s, const struct step *step) {
    for (int hops = 0; hops < 8; hops++) {
        const struct instruction *last = &s->last[step - s->order.steps];
        if (first_target(last) == instruction_target_count(last)) break;
        if (!chooses(last)) {
            step = target_step(s, last, first_target(last));
            continue;
        }
        const struct profile_site *site = profile_site(s->method, last->bci);
        double count = 0;
        for (int32_t i = first_target(last); i < instruction_target_count(last); i++)
            count += edge_count(s->g, site, last, i);
        return count;
    }
    return 0;
}

/* Only branches are counted, so counts are carried along the other edges. A loop head gathers
 * those of its back edges in `trips`, until all are in. */
static void estimate_trips(struct search *s) {
    FOR_EACH (step, s->order.sequence) {
        const struct instruction *last = &s->last[*step - s->order.steps];
        const struct profile_site *site = chooses(last) ? profile_site(s->method, last->bci) : NULL;
        for (int32_t i = first_target(last); i < instruction_target_count(last); i++) {
            struct step *to = target_step(s, last, i);
            double count =
                chooses(last) ? edge_count(s->g, site, last, i) : s->counts[(*step)->position];
            *(to->position > (*step)->position ? &s->counts[to->position] : &to->trips) += count;
        }
    }
    FOR_EACH (step, s->order.sequence) {
        if (!(*step)->is_loop_head) continue;
        double all = count_ahead(s, *step), entries = MAX(all - (*step)->trips, 1);
        (*step)->trips = all ? MIN(all / entries, MAX_TRIPS) : UNPROFILED_TRIPS;
    }
}

struct order order_of(struct graph *g, struct method *m, uint32_t entry_bci) {
    struct search s = {.g = g, .method = m, .body = body_of(m), .order.flow = flow_of(m)};
    uint32_t count = s.order.flow->block_count;
    s.order.steps = GRAPH_NEW(g, struct step, count);
    s.last = GRAPH_NEW(g, struct instruction, count);
    s.counts = GRAPH_NEW(g, double, count);
    visit(&s, order_step(&s.order, entry_bci));
    reverse(&s.order);
    bool has_loops = false;
    FOR_EACH (step, s.order.sequence) has_loops |= find_loop(&s, *step);
    if (has_loops) estimate_trips(&s);
    return s.order;
}
