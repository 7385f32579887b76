/* The survey of a method that comes before its compilation. plan.h says what it finds. */
#include "jit/baseline/plan.h"

#include "jit/intrinsics.h"

#include <string.h>

static bool is_switch(int opcode) { return is_between(opcode, OP_TABLESWITCH, OP_LOOKUPSWITCH); }

static bool has_target(int opcode) {
    return plan_is_conditional(opcode) || opcode == OP_GOTO || is_switch(opcode);
}

static bool runs_on(int opcode) {
    return !is_between(opcode, OP_GOTO, OP_RETURN) && opcode != OP_ATHROW;
}

/* A block's successors: the next block if it runs on, its target, and any switch's cases. */
static uint32_t successor_count(const struct block_plan *b) {
    const struct instruction *in = &b->end[-1].in;
    return runs_on(in->opcode) + has_target(in->opcode) + (is_switch(in->opcode) ? in->extra : 0);
}

static uint32_t successor(const struct plan *plan, uint32_t block, uint32_t i) {
    const struct step *last = plan->blocks[block].end - 1;
    if (runs_on(last->in.opcode) && i-- == 0) return block + 1;
    if (i == 0) return last->target;
    return plan_block_at(plan, instruction_case(plan->body->bytecode, &last->in, i - 1).target);
}

static void decode(struct plan *plan, struct step *steps) {
    for (uint32_t i = 0; i < plan->flow->block_count; i++) {
        const struct block *block = &plan->flow->blocks[i];
        plan->blocks[i].steps = steps;
        for (uint32_t bci = block->start; block->reachable && bci < block->end; steps++) {
            struct instruction in = steps->in = instruction_at(plan->body->bytecode, bci);
            if (has_target(in.opcode)) steps->target = plan_block_at(plan, in.operand);
            if (is_between(in.opcode, OP_INVOKEVIRTUAL, OP_INVOKEINTERFACE))
                steps->callee = pool_peek_method(plan->method, in.operand, in.opcode);
            bci = in.next;
        }
        plan->blocks[i].end = steps;
    }
}

static void add_live(const struct plan *plan, uint32_t block, uint8_t *live) {
    const uint8_t *kinds = plan->flow->blocks[block].kinds;
    for (uint32_t i = 0; i < plan->body->max_locals; i++) live[i] |= kinds[i];
}

/* `live` has room for two sets of locals. */
static void find_last_uses(struct plan *plan, uint32_t block, uint8_t *live) {
    const struct body *body = plan->body;
    const struct block *b = &plan->flow->blocks[block];
    uint8_t *caught = live + body->max_locals;
    memset(live, 0, 2 * body->max_locals);
    for (uint32_t i = successor_count(&plan->blocks[block]); i--;)
        add_live(plan, successor(plan, block, i), live);
    for (uint32_t i = 0; b->is_covered && i < body->handler_count; i++) {
        const struct handler *h = &body->handlers[i];
        if (h->start <= b->start && b->start < h->end)
            add_live(plan, plan_block_at(plan, h->target), caught);
    }
    for (struct step *s = (struct step *)plan->blocks[block].end;
         s-- > plan->blocks[block].steps;) {
        bool stores = is_between(s->in.opcode, OP_ISTORE, OP_ASTORE);
        if (!stores && !is_between(s->in.opcode, OP_ILOAD, OP_ALOAD) && s->in.opcode != OP_IINC)
            continue;
        s->kills = !live[s->in.operand] && !caught[s->in.operand];
        live[s->in.operand] = !stores;
        if (stores && s->in.operand == 0) plan->keeps_local_zero = false;
    }
}

/* Blocks come from last to first, so all that lies within a loop is known at its head. */
static void follow_edges(struct plan *plan, uint32_t block) {
    struct block_plan *b = &plan->blocks[block];
    uint32_t count = successor_count(b);
    b->throws = count > 0 || b->end[-1].in.opcode == OP_ATHROW;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t next = successor(plan, block, i);
        if (next <= block) plan->blocks[next].loop_end = MAX(plan->blocks[next].loop_end, block);
        if (next <= block || !plan->blocks[next].throws) b->throws = false;
    }
    if (!plan->flow->blocks[block].is_loop_head) return;
    for (uint32_t i = block; i <= b->loop_end; i++) {
        b->loop_end = MAX(b->loop_end, plan->blocks[i].loop_end);
        if (plan->blocks[i].loop_depth < UINT8_MAX) plan->blocks[i].loop_depth++;
    }
}

bool plan_has_side_entries(const struct plan *plan) {
    for (uint32_t block = 0; block < plan->flow->block_count; block++) {
        if (!plan->flow->blocks[block].reachable) continue;
        for (uint32_t i = successor_count(&plan->blocks[block]); i--;) {
            uint32_t next = successor(plan, block, i);
            for (uint32_t head = block + 1; head < next; head++)
                if (plan->blocks[head].loop_end >= next) return true;
        }
    }
    return false;
}

static bool is_likely_call(const struct step *s) {
    if (!is_between(s->in.opcode, OP_INVOKEVIRTUAL, OP_INVOKEDYNAMIC)) return false;
    const struct method *m = s->callee;
    if (!m || (m->overridden && s->in.opcode != OP_INVOKESPECIAL)) return true;
    if (m->flags & METHOD_LEAF) return true;
    return plan_size_of(m) > SMALL_SIZE && !intrinsic_of(m);
}

static void count_calls(struct plan *plan) {
    for (struct block_plan *b = plan->blocks; b < plan->blocks + plan->flow->block_count; b++) {
        b[1].calls_before = b->calls_before;
        for (const struct step *s = b->steps; !b->throws && s < b->end; s++)
            b[1].calls_before += is_likely_call(s);
    }
}

struct plan *plan_make(struct arena *arena, struct method *m) {
    const struct body *body = body_of(m);
    const struct flow *flow = body ? flow_of(m) : NULL;
    if (!flow) return NULL;
    struct plan *plan = ARENA_NEW(arena, struct plan, 1);
    *plan = (struct plan){.method = m, .body = body, .flow = flow, .keeps_local_zero = true};
    plan->blocks = ARENA_NEW(arena, struct block_plan, flow->block_count + 1);
    decode(plan, ARENA_NEW(arena, struct step, body->length));
    uint8_t *live = ARENA_NEW(arena, uint8_t, 2 * body->max_locals);
    for (uint32_t block = flow->block_count; block--;) {
        if (!flow->blocks[block].reachable) continue;
        find_last_uses(plan, block, live);
        follow_edges(plan, block);
    }
    count_calls(plan);
    return plan;
}
