/* Switches: a table of addresses if the keys are dense, and else a binary search. */
#include "jit/baseline/compilation.h"

enum { FEW_CASES = 4 };

/* The default is the case after the last. */
struct cases {
    const struct step *step;
    uint32_t count;
    uint32_t *counters; /* or NULL */
    struct label **labels;
    int key;
};

static struct switch_case case_at(const struct compilation *c, const struct cases *s, uint32_t i) {
    return instruction_case(c->at->plan->body->bytecode, &s->step->in, i);
}

static uint32_t target_of(const struct compilation *c, const struct cases *s, uint32_t i) {
    return i == s->count ? s->step->target : plan_block_at(c->at->plan, case_at(c, s, i).target);
}

/* Cases that have the same target share one edge. */
static void add_edges(struct compilation *c, struct cases *s) {
    struct assembler *a = &c->a;
    struct label **edges = ARENA_NEW(&c->arena, struct label *, c->at->plan->flow->block_count);
    struct label *resume = x86_suspend(a);
    for (uint32_t i = 0; i <= s->count; i++) {
        uint32_t block = target_of(c, s, i), *counter = s->counters ? &s->counters[i] : NULL;
        if (!edges[block]) {
            x86_short_detour(a, edges[block] = x86_label(a));
            edge_branch(c, block, true, NULL);
        }
        s->labels[i] = edges[block];
        if (!profiling_is_counting(c, counter)) continue;
        x86_short_detour(a, s->labels[i] = x86_label(a));
        profiling_count(c, counter);
        x86_jump(a, CC_ALWAYS, edges[block]);
    }
    x86_resume(a, resume);
}

static void search(struct compilation *c, const struct cases *s, uint32_t first, uint32_t end) {
    struct assembler *a = &c->a;
    while (first < end) {
        uint32_t i = end - first > FEW_CASES ? (first + end) / 2 : first;
        x86_immediate(a, X_CMP, in_register(s->key), case_at(c, s, i).key);
        x86_jump(a, CC_EQUAL, s->labels[i]);
        if (i > first) {
            struct label *greater = jump_ahead(c, CC_GREATER);
            search(c, s, first, i);
            x86_bind(a, greater);
        }
        first = i + 1;
    }
    x86_jump(a, CC_ALWAYS, s->labels[s->count]);
}

static void put_address(struct assembler *a, struct label *label) {
    x86_mark(a, (struct mark){.kind = MARK_ADDRESS, .label = label});
    x86_data(a, 0, 4);
}

static void look_up(struct compilation *c, const struct cases *s) {
    struct assembler *a = &c->a;
    struct label *table = x86_label(a);
    x86_op(a, X_LEA, SCRATCH, at_offset(s->key, -case_at(c, s, 0).key));
    x86_immediate(a, X_CMP, in_register(SCRATCH), s->count);
    x86_jump(a, CC_ABOVE_EQUAL, s->labels[s->count]);
    x86_op(a, X_LOAD, SCRATCH, at_index(NO_REGISTER, SCRATCH, 2, 0));
    a->size -= 4; /* the table's address takes the place of that offset */
    put_address(a, table);
    x86_unary(a, X_JUMP, in_register(SCRATCH));
    x86_dead_end(a);

    x86_bind_apart(a, table, true);
    for (uint32_t i = 0; i < s->count; i++) put_address(a, s->labels[i]);
    x86_dead_end(a);
}

void gen_switch(struct compilation *c, const struct step *step) {
    const struct profile_site *site = profiling_site(c);
    struct cases s = {step, step->in.extra, site ? (uint32_t *)(uintptr_t)site->cases : NULL, NULL,
                      NO_REGISTER};
    struct item *key = stack_peek(c, 1);
    if (!key->is_constant) s.key = item_load(c, key);
    stack_drop(c, 1);
    if (key->is_constant) {
        uint32_t i = 0;
        while (i < s.count && case_at(c, &s, i).key != key->constant) i++;
        edge_branch(c, target_of(c, &s, i), false, s.counters ? &s.counters[i] : NULL);
        return;
    }
    s.labels = ARENA_NEW(&c->arena, struct label *, s.count + 1);
    add_edges(c, &s);
    if (step->in.opcode == OP_TABLESWITCH && s.count > FEW_CASES)
        look_up(c, &s);
    else
        search(c, &s, 0, s.count);
}
