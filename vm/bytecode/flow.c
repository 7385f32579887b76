/* Data flow over a body, in three steps: find the blocks, solve liveness backward, and then carry
 * kinds forward.
 *
 * The last step needs no fixed point. In verifiable code a live local has the same kind on every
 * path, so the first path to reach a block tells all. */
#include "vm/bytecode/flow.h"
#include "base/vector.h"
#include "vm/class/loader.h"

#include <string.h>

enum kind kind_of_type(enum type type) {
    switch (type) {
    case TYPE_LONG: return KIND_LONG;
    case TYPE_FLOAT: return KIND_FLOAT;
    case TYPE_DOUBLE: return KIND_DOUBLE;
    case TYPE_REF: return KIND_REF;
    case TYPE_VOID: return KIND_NONE;
    default: return KIND_INT;
    }
}

static uint32_t kind_slots(enum kind kind) {
    return kind == KIND_NONE ? 0 : kind == KIND_LONG || kind == KIND_DOUBLE ? 2 : 1;
}

static bool bit_get(const uint64_t *bits, uint32_t i) { return bits[i / 64] >> i % 64 & 1; }
static void bit_set(uint64_t *bits, uint32_t i) { bits[i / 64] |= (uint64_t)1 << i % 64; }

static bool reads_local(const struct instruction *in) {
    return (in->opcode >= OP_ILOAD && in->opcode <= OP_ALOAD) || in->opcode == OP_IINC;
}

static bool writes_local(const struct instruction *in) {
    return in->opcode >= OP_ISTORE && in->opcode <= OP_ASTORE;
}

/* ---- The effect of one instruction on the kinds ---- */

struct state {
    const struct class *holder;
    const struct body *body;
    uint8_t *kinds;
    uint32_t depth;
    bool broken; /* the operand stack ran over or under */
};

static uint8_t *operands_end(const struct state *s) {
    return s->kinds + s->body->max_locals + s->depth;
}

static void pop(struct state *s, uint32_t slots) {
    if (slots > s->depth) s->broken = true;
    s->depth -= MIN(slots, s->depth);
}

static void put(uint8_t *kinds, enum kind kind) {
    kinds[0] = kind;
    if (kind_slots(kind) == 2) kinds[1] = KIND_NONE;
}

static void push(struct state *s, enum kind kind) {
    if (s->depth + kind_slots(kind) > s->body->max_stack) s->broken = true;
    if (s->broken || kind == KIND_NONE) return;
    put(operands_end(s), kind);
    s->depth += kind_slots(kind);
}

/* Copies the top `count` slots to beneath the top `span`. */
static void duplicate(struct state *s, uint32_t count, uint32_t span) {
    if (span > s->depth || s->depth + count > s->body->max_stack) s->broken = true;
    if (s->broken) return;
    uint8_t *end = operands_end(s);
    memmove(end - span + count, end - span, span);
    memcpy(end - span, end, count);
    s->depth += count;
}

static void swap(struct state *s) {
    if (s->depth < 2) s->broken = true;
    if (s->broken) return;
    uint8_t *end = operands_end(s), top = end[-1];
    end[-1] = end[-2];
    end[-2] = top;
}

static void step_field(struct state *s, const struct instruction *in) {
    const struct symbol *descriptor = pool_member_descriptor(s->holder, (unsigned)in->operand);
    enum kind kind = kind_of_type(type_of_letter(descriptor->text[0]));
    bool put = in->opcode == OP_PUTFIELD || in->opcode == OP_PUTSTATIC;
    pop(s, (in->opcode >= OP_GETFIELD) + (put ? kind_slots(kind) : 0));
    if (!put) push(s, kind);
}

static void step_call(struct state *s, const struct instruction *in) {
    const struct signature *signature =
        signature_of(pool_member_descriptor(s->holder, (unsigned)in->operand));
    pop(s, signature->slots + (in->opcode != OP_INVOKESTATIC && in->opcode != OP_INVOKEDYNAMIC));
    push(s, kind_of_type(signature->result));
}

static enum kind kind_of_letter(char letter) {
    static const uint8_t kinds['Z'] = {['I'] = KIND_INT,
                                       ['J'] = KIND_LONG,
                                       ['F'] = KIND_FLOAT,
                                       ['D'] = KIND_DOUBLE,
                                       ['A'] = KIND_REF};
    return kinds[(int)letter];
}

static void step_by_table(struct state *s, const struct instruction *in) {
    const char *effect = opcode_info[in->opcode].effect;
    if (writes_local(in)) put(s->kinds + in->operand, kind_of_letter(*effect));
    for (; *effect != ':'; effect++) pop(s, kind_slots(kind_of_letter(*effect)));
    push(s, kind_of_letter(effect[1]));
}

static void step(struct state *s, const struct instruction *in) {
    switch (in->opcode) {
    case OP_LDC: push(s, kind_of_type(pool_constant_type(s->holder, (unsigned)in->operand))); break;
    case OP_POP: pop(s, 1); break;
    case OP_POP2: pop(s, 2); break;
    case OP_DUP ... OP_DUP_X2: duplicate(s, 1, 1u + in->opcode - OP_DUP); break;
    case OP_DUP2 ... OP_DUP2_X2: duplicate(s, 2, 2u + in->opcode - OP_DUP2); break;
    case OP_SWAP: swap(s); break;
    case OP_GETSTATIC ... OP_PUTFIELD: step_field(s, in); break;
    case OP_INVOKEVIRTUAL ... OP_INVOKEDYNAMIC: step_call(s, in); break;
    case OP_MULTIANEWARRAY:
        pop(s, (uint32_t)in->extra);
        push(s, KIND_REF);
        break;
    default: step_by_table(s, in); break;
    }
}

/* ---- Blocks ---- */

/* What the analysis alone needs of a block. The sets have a bit for each local. */
struct notes {
    uint64_t *read, *written, *live_in; /* `read` before it is written */
    struct instruction last;
};

struct analysis {
    const struct method *method;
    const struct body *body;
    struct arena scratch;
    struct flow *flow;
    struct block *blocks;
    struct notes *notes;
    uint32_t *block_at; /* by the bci of its start */
    size_t words;       /* in a set */
    VECTOR(uint32_t) work;
};

static void *keep(const struct analysis *a, size_t size) {
    return unit_allocate(a->method->holder->unit, size);
}

static void mark_block_starts(struct analysis *a) {
    const struct body *body = a->body;
    uint32_t *starts = a->block_at;
    starts[0] = true;
    for (uint32_t bci = 0; bci < body->length;) {
        struct instruction in = instruction_at(body->bytecode, bci);
        int32_t targets = instruction_target_count(&in);
        for (int32_t i = 0; i < targets; i++)
            starts[instruction_target(body->bytecode, &in, i)] = true;
        if (targets || !instruction_falls_through(&in)) starts[in.next] = true;
        a->flow->has_monitors |= in.opcode == OP_MONITORENTER || in.opcode == OP_MONITOREXIT;
        bci = in.next;
    }
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++)
        starts[h->start] = starts[h->end] = starts[h->target] = true;
}

static void make_blocks(struct analysis *a) {
    uint32_t count = 0, length = a->body->length;
    for (uint32_t bci = 0; bci < length; bci++) count += a->block_at[bci];
    a->flow->blocks = a->blocks = keep(a, count * sizeof *a->blocks);
    a->flow->block_count = count;
    a->notes = ARENA_NEW(&a->scratch, struct notes, count);
    for (uint32_t bci = 0, i = 0; bci < length; bci++) {
        if (!a->block_at[bci]) continue;
        if (i) a->blocks[i - 1].end = bci;
        a->blocks[i].start = bci;
        a->block_at[bci] = i++;
    }
    a->blocks[count - 1].end = length;
}

static bool covers(const struct handler *h, const struct block *b) {
    return h->start <= b->start && b->start < h->end;
}

/* Successor -1 is the next block; the others are the last instruction's targets. */
static int32_t first_successor(const struct instruction *last) {
    return instruction_falls_through(last) ? -1 : 0;
}

static uint32_t successor(const struct analysis *a, const struct instruction *last, int32_t i) {
    return i < 0 ? last->next : instruction_target(a->body->bytecode, last, i);
}

/* ---- Liveness ---- */

/* Returns the last instruction. */
static struct instruction note_accesses(const struct body *body, uint32_t from, uint32_t to,
                                        uint64_t *read, uint64_t *written) {
    for (;;) {
        struct instruction in = instruction_at(body->bytecode, from);
        if (writes_local(&in)) bit_set(written, (uint32_t)in.operand);
        if (reads_local(&in) && !bit_get(written, (uint32_t)in.operand))
            bit_set(read, (uint32_t)in.operand);
        if ((from = in.next) >= to) return in;
    }
}

static uint64_t live_word(const struct block *b, const uint64_t *read, const uint64_t *written,
                          size_t w) {
    return read[w] | (b->live_out[w] & ~written[w]) | b->live_in_handlers[w];
}

static void add_live_in(const struct analysis *a, const uint64_t *set, uint32_t bci) {
    if (bci >= a->body->length) return;
    const uint64_t *live_in = a->notes[a->block_at[bci]].live_in;
    for (size_t w = 0; w < a->words; w++) ((uint64_t *)set)[w] |= live_in[w];
}

static bool update_liveness(struct analysis *a, uint32_t index) {
    const struct block *b = &a->blocks[index];
    struct notes *n = &a->notes[index];
    for (int32_t i = first_successor(&n->last); i < instruction_target_count(&n->last); i++)
        add_live_in(a, b->live_out, successor(a, &n->last, i));
    for (uint32_t i = 0; i < a->body->handler_count; i++)
        if (covers(&a->body->handlers[i], b))
            add_live_in(a, b->live_in_handlers, a->body->handlers[i].target);
    bool changed = false;
    for (size_t w = 0; w < a->words; w++) {
        uint64_t live = live_word(b, n->read, n->written, w);
        changed |= live != n->live_in[w];
        n->live_in[w] = live;
    }
    return changed;
}

static void solve_liveness(struct analysis *a) {
    uint32_t count = a->flow->block_count;
    size_t words = a->words;
    uint64_t *kept = keep(a, 2 * words * count * sizeof *kept);
    uint64_t *sets = ARENA_NEW(&a->scratch, uint64_t, 3 * words * count);
    for (uint32_t i = 0; i < count; i++, kept += 2 * words, sets += 3 * words) {
        struct block *b = &a->blocks[i];
        b->live_out = kept;
        b->live_in_handlers = kept + words;
        a->notes[i] = (struct notes){sets, sets + words, sets + 2 * words,
                                     note_accesses(a->body, b->start, b->end, sets, sets + words)};
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (uint32_t i = count; i--;) changed |= update_liveness(a, i);
    }
}

/* ---- Kinds ---- */

static struct block *reach(struct analysis *a, struct state *s, uint32_t bci) {
    uint32_t index = a->block_at[bci], locals = a->body->max_locals;
    struct block *b = &a->blocks[index];
    if (b->reachable) {
        s->broken |= b->depth != s->depth;
        return b;
    }
    uint8_t *kinds = memcpy(keep(a, locals + s->depth + 1), s->kinds, locals + s->depth);
    for (uint32_t i = 0; i < locals; i++)
        if (!bit_get(a->notes[index].live_in, i)) kinds[i] = KIND_NONE;
    b->kinds = kinds;
    b->depth = s->depth;
    b->reachable = true;
    vector_push(&a->work, index);
    return b;
}

static void enter_block(struct state *s, const struct block *b) {
    s->depth = b->depth;
    memcpy(s->kinds, b->kinds, s->body->max_locals + b->depth);
}

static void replay(struct state *s, const struct block *b, uint32_t until) {
    enter_block(s, b);
    for (uint32_t bci = b->start; bci < until;) {
        struct instruction in = instruction_at(s->body->bytecode, bci);
        step(s, &in);
        bci = in.next;
    }
}

static void reach_handlers(struct analysis *a, struct state *s, struct block *b) {
    for (uint32_t i = 0; i < a->body->handler_count; i++) {
        if (!covers(&a->body->handlers[i], b)) continue;
        enter_block(s, b);
        s->depth = 0;
        push(s, KIND_REF);
        reach(a, s, a->body->handlers[i].target)->is_handler = true;
        b->is_covered = true;
    }
}

static void reach_successors(struct analysis *a, struct state *s, uint32_t index) {
    const struct instruction *last = &a->notes[index].last;
    replay(s, &a->blocks[index], a->blocks[index].end);
    for (int32_t i = first_successor(last); i < instruction_target_count(last); i++) {
        uint32_t bci = successor(a, last, i);
        s->broken |= bci >= a->body->length;
        if (s->broken) return;
        struct block *next = reach(a, s, bci);
        next->predecessors++;
        if (bci <= last->bci) next->is_loop_head = a->flow->has_loops = true;
    }
}

static bool carry_kinds(struct analysis *a) {
    const struct method *m = a->method;
    uint8_t *kinds = arena_allocate(&a->scratch, a->body->max_locals + a->body->max_stack + 1);
    struct state s = {m->holder, a->body, kinds, 0, false};
    if (!method_is_static(m)) *kinds++ = KIND_REF;
    for (unsigned i = 0; i < m->signature->count; i++) {
        *kinds = kind_of_type(m->signature->parameters[i]);
        kinds += kind_slots(*kinds);
    }
    reach(a, &s, 0)->predecessors++;
    while (a->work.count && !s.broken) {
        uint32_t index = vector_pop(&a->work);
        reach_handlers(a, &s, &a->blocks[index]);
        reach_successors(a, &s, index);
    }
    return !s.broken;
}

static size_t words_per_set(const struct body *body) { return body->max_locals / 64 + 1; }

const struct flow *flow_analyze(const struct method *m, const struct body *body) {
    struct analysis a = {.method = m, .body = body, .words = words_per_set(body)};
    a.flow = keep(&a, sizeof *a.flow);
    a.block_at = ARENA_NEW(&a.scratch, uint32_t, body->length + 1);
    mark_block_starts(&a);
    make_blocks(&a);
    solve_liveness(&a);
    bool consistent = carry_kinds(&a);
    vector_free(&a.work);
    arena_free(&a.scratch);
    return consistent ? a.flow : NULL;
}

const struct flow *flow_of(struct method *m) {
    struct body *body = (struct body *)body_of(m);
    if (!body) return NULL;
    const struct flow *flow = atomic_load_explicit(&body->flow, memory_order_acquire);
    if (flow) return flow;
    const struct flow *made = flow_analyze(m, body);
    return atomic_compare_exchange_strong(&body->flow, &flow, made) ? made : flow;
}

const struct block *flow_block_at(const struct flow *flow, uint32_t bci) {
    uint32_t low = 0, high = flow->block_count;
    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;
        *(flow->blocks[middle].start <= bci ? &low : &high) = middle;
    }
    return &flow->blocks[low];
}

uint32_t flow_kinds_at(struct method *m, uint32_t bci, uint8_t *kinds) {
    const struct flow *flow = flow_of(m);
    CHECK(flow, "method %s has an inconsistent operand stack", m->name->text);
    const struct block *b = flow_block_at(flow, bci);
    struct state s = {m->holder, m->body, kinds, 0, false};
    replay(&s, b, bci);

    size_t words = words_per_set(s.body);
    uint64_t read[words], written[words];
    memset(read, 0, sizeof read);
    memset(written, 0, sizeof written);
    note_accesses(s.body, bci, b->end, read, written);
    for (uint32_t i = 0; i < s.body->max_locals; i++)
        if (!(live_word(b, read, written, i / 64) >> i % 64 & 1)) kinds[i] = KIND_NONE;
    return s.depth;
}
