/* What the collector and the compilers take on trust from the verifier: wherever control can go,
 * each live slot holds the kind that the data flow says, and that its next user expects. The flow
 * follows only one path to each block, so this follows all the others. */
#include "tests/parsers/toy_vm.h"
#include "vm/bytecode/flow.h"

enum { MOST_WORK = 1 << 16 }; /* instructions times slots; larger methods would only be slow */

struct place {
    const struct body *body;
    const struct flow *flow;
    struct instruction in;
    const uint8_t *kinds; /* before it */
    uint32_t depth;
};

static bool is_store(const struct instruction *in) {
    return in->opcode >= OP_ISTORE && in->opcode <= OP_ASTORE;
}

static void check_local(const struct place *p) {
    static const uint8_t kinds[] = {KIND_INT, KIND_LONG, KIND_FLOAT, KIND_DOUBLE, KIND_REF};
    bool is_load = p->in.opcode >= OP_ILOAD && p->in.opcode <= OP_ALOAD;
    if (!is_load && p->in.opcode != OP_IINC) return;
    CHECK(p->kinds[p->in.operand] == (is_load ? kinds[p->in.opcode - OP_ILOAD] : KIND_INT),
          "the load at %u finds another kind", p->in.bci);
}

static uint32_t slots_of(char letter) { return letter == 'J' || letter == 'D' ? 2 : 1; }

static void check_operands(const struct place *p) {
    static const char letters[] = "-IJFDA"; /* by enum kind */
    const char *effect = opcode_info[p->in.opcode].effect;
    if (!effect || !strchr(effect, ':')) return;
    uint32_t slot = p->body->max_locals + p->depth;
    for (const char *at = strchr(effect, ':'); at-- > effect;) {
        slot -= slots_of(*at);
        CHECK(letters[p->kinds[slot]] == *at, "the instruction at %u pops another kind", p->in.bci);
    }
}

static void check_edge(const struct place *p, uint32_t target, bool throws) {
    const struct block *b = flow_block_at(p->flow, target);
    CHECK(b->reachable, "the target of %u is unreachable", p->in.bci);
    if (b->start != target) return;
    /* Only a branch or a store is sure to leave the remaining operands as they were. */
    bool only_pops = instruction_target_count(&p->in) || is_store(&p->in);
    uint32_t locals = p->body->max_locals, slots = locals + (only_pops && !throws ? b->depth : 0);
    for (uint32_t i = 0; i < slots; i++) {
        uint8_t kind = p->kinds[i];
        if (!throws && is_store(&p->in) && i == (uint32_t)p->in.operand) {
            kind = p->kinds[locals + b->depth];
        }
        CHECK(kind == b->kinds[i] || (i < locals && b->kinds[i] == KIND_NONE),
              "slot %u changes its kind between %u and %u", i, p->in.bci, target);
    }
}

static void check_place(const struct place *p) {
    check_local(p);
    check_operands(p);
    if (instruction_falls_through(&p->in)) check_edge(p, p->in.next, false);
    for (int32_t i = 0; i < instruction_target_count(&p->in); i++)
        check_edge(p, instruction_target(p->body->bytecode, &p->in, i), false);
    for (uint32_t i = 0; i < p->body->handler_count; i++) {
        const struct handler *h = &p->body->handlers[i];
        if (h->start <= p->in.bci && p->in.bci < h->end) check_edge(p, h->target, true);
    }
}

void flow_check(struct method *m) {
    struct place p = {.body = body_of(m), .flow = flow_of(m)};
    CHECK(p.flow, "%s verifies, but has no reference maps", m->name->text);
    size_t slots = p.body->max_locals + p.body->max_stack;
    if (p.body->length * (slots + 1) > MOST_WORK) return;
    uint8_t *kinds = xmalloc(slots);
    p.kinds = kinds;
    for (uint32_t bci = 0; bci < p.body->length; bci = p.in.next) {
        p.in = instruction_at(p.body->bytecode, bci);
        CHECK(p.in.opcode != OP_JSR && p.in.opcode != OP_RET, "a subroutine is left at %u", bci);
        if (!flow_block_at(p.flow, bci)->reachable) continue;
        p.depth = flow_kinds_at(m, bci, kinds);
        check_place(&p);
    }
    free(kinds);
}
