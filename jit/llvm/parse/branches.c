/* Conditional branches and switches. A way that the profile has never seen is not compiled. */
#include "jit/llvm/parse/parse.h"

enum { ENOUGH_SAMPLES = 12 }; /* before a branch that never went one way is taken never to */

static struct node *branch_condition(struct parser *p) {
    struct graph *g = p->g;
    int opcode = p->a->in.opcode, relation;
    struct node *a, *b;
    if (opcode >= OP_IF_ACMPEQ) {
        b = opcode >= OP_IFNULL ? ir_null(g) : pop(p, KIND_REF);
        a = pop(p, KIND_REF);
        relation = opcode == OP_IFNULL || opcode == OP_IF_ACMPEQ ? OP_IFEQ : OP_IFNE;
    } else {
        b = opcode <= OP_IFLE ? ir_int(g, 0) : pop(p, KIND_INT);
        a = pop(p, KIND_INT);
        relation = opcode <= OP_IFLE ? opcode : opcode - OP_IF_ICMPEQ + OP_IFEQ;
    }
    struct node *test = relation <= OP_IFNE   ? ir_binary(g, IR_EQUAL, a, b)
                        : relation <= OP_IFGE ? ir_binary(g, IR_LESS, a, b)
                                              : ir_binary(g, IR_LESS, b, a);
    return (relation - OP_IFEQ) % 2 ? ir_not(g, test) : test;
}

/* A branch that the profile never reached, on a path that is compiled only because a guess failed
 * before, is not worth following. That guess is made for the whole method at once. */
static bool leave_if_unprofiled(struct parser *p, const struct profile_site *site, uint64_t total) {
    struct activation *a = p->a;
    if (total || !evidence_number(p->g, site != NULL) ||
        p->g->current->frequency > a->frequency * RARELY * 2 ||
        evidence_has_failed(p->g, a->method, 0, FAILED_UNREACHED))
        return false;
    leave(p, state_before(p), (struct reason){.method = a->method, .failure = FAILED_UNREACHED});
    return true;
}

/* A loop's own test stays a branch, so that the loop is seen to be counted. */
static void follow_only(struct parser *p, struct node *condition, uint32_t bci) {
    if (p->a->step->is_loop_head) {
        struct node *state = state_before(p);
        struct path other = path_fork(p, condition, 1 - RARELY);
        go_to(p, bci);
        path_resume(p, &other);
        if (other.block) leave(p, state, reason_here(p, FAILED_UNREACHED));
        return;
    }
    speculate(p, condition, FAILED_UNREACHED);
    go_to(p, bci);
}

static double share(uint64_t count, uint64_t total) {
    double part = total < ENOUGH_SAMPLES ? ((double)count + 1) / ((double)total + 2)
                                         : (double)count / (double)total;
    return MIN(MAX(part, RARELY), 1 - RARELY);
}

void parse_branch(struct parser *p) {
    const struct instruction *in = &p->a->in;
    struct node *condition = branch_condition(p);
    const struct profile_site *site = profile_site(p->a->method, in->bci);
    uint64_t taken = edge_count(p->g, site, in, 0), total = taken + edge_count(p->g, site, in, -1);
    if (!is_constant(condition)) {
        if (leave_if_unprofiled(p, site, total)) return;
        if (total >= ENOUGH_SAMPLES && taken % total == 0 && !has_failed(p, FAILED_UNREACHED)) {
            evidence_rely_on(p->g, !edge_count_now(site, in, taken ? -1 : 0));
            follow_only(p, taken ? condition : ir_not(p->g, condition),
                        taken ? (uint32_t)in->operand : in->next);
            return;
        }
    }
    struct path not_taken = path_fork(p, condition, share(taken, total));
    go_to(p, (uint32_t)in->operand);
    path_resume(p, &not_taken);
    go_to(p, in->next);
}

enum { NOWHERE = UINT32_MAX }; /* the target of the cases that were never taken */

struct destination {
    uint32_t bci;
    uint64_t count;
};

static uint32_t find_destination(struct destination *all, uint32_t *count, uint32_t bci) {
    uint32_t i = 0;
    while (i < *count && all[i].bci != bci) i++;
    if (i == *count) all[(*count)++].bci = bci;
    return i;
}

static uint32_t constant_target(const struct activation *a, int64_t key) {
    for (int32_t i = 0; i < a->in.extra; i++) {
        struct switch_case option = instruction_case(a->body->bytecode, &a->in, i);
        if (option.key == key) return option.target;
    }
    return (uint32_t)a->in.operand;
}

/* Fills in the distinct destinations, the default's first, and returns their number. */
static uint32_t sort_cases(struct parser *p, const struct profile_site *site, bool prune,
                           struct cases *cases, struct destination *destinations) {
    const struct activation *a = p->a;
    uint32_t count = 0, target_count = 0;
    struct destination *targets = GRAPH_NEW(p->g, struct destination, a->in.extra + 1);
    for (int32_t i = 0; i <= a->in.extra; i++) {
        uint32_t bci = instruction_target(a->body->bytecode, &a->in, i);
        targets[find_destination(targets, &target_count, bci)].count +=
            edge_count(p->g, site, &a->in, i);
    }
    for (int32_t i = 0; i <= a->in.extra; i++) {
        uint32_t bci = instruction_target(a->body->bytecode, &a->in, i);
        uint64_t taken = targets[find_destination(targets, &target_count, bci)].count;
        if (prune && !taken) evidence_rely_on(p->g, !edge_count_now(site, &a->in, i));
        uint32_t successor =
            find_destination(destinations, &count, prune && !taken ? NOWHERE : bci);
        destinations[successor].count = taken;
        if (successor)
            cases->at[cases->count++] = (struct case_edge){
                instruction_case(a->body->bytecode, &a->in, i - 1).key, successor};
    }
    return count;
}

void parse_switch(struct parser *p) {
    struct graph *g = p->g;
    const struct instruction *in = &p->a->in;
    struct node *key = pop(p, KIND_INT);
    if (is_constant(key)) {
        go_to(p, constant_target(p->a, key->value));
        return;
    }
    const struct profile_site *site = profile_site(p->a->method, in->bci);
    uint64_t total = 0;
    for (int32_t i = 0; i <= in->extra; i++) total += edge_count(p->g, site, in, i);
    if (leave_if_unprofiled(p, site, total)) return;

    bool prune = total >= ENOUGH_SAMPLES && !has_failed(p, FAILED_UNREACHED);
    struct node *state = prune ? state_before(p) : NULL, *end = NODE(g, IR_SWITCH, KIND_NONE, key);
    struct destination *destinations = GRAPH_NEW(g, struct destination, in->extra + 1);
    end->cases = arena_allocate(&g->arena, sizeof *end->cases + in->extra * sizeof *end->cases->at);
    uint32_t count = sort_cases(p, site, prune, end->cases, destinations);
    struct basic_block *from = g->current;
    struct path path = path_suspend(p, NULL);
    block_end(from, end);
    g->size += 2 * count;
    for (const struct destination *d = destinations; d < destinations + count; d++) {
        path.block =
            block_new(g, from, from->frequency * (total ? share(d->count, total) : 1.0 / count));
        block_link(g, from, path.block);
        path_resume(p, &path);
        if (d->bci == NOWHERE)
            leave(p, state, reason_here(p, FAILED_UNREACHED));
        else
            go_to(p, d->bci);
    }
}
