/* Methods, their blocks, and the instructions that end blocks. */
#include "base/options.h"
#include "jit/llvm/parse/parse.h"
#include "vm/runtime/thread.h"

#include <string.h>

OPTION(COUNT, deoptimize_every, "DeoptimizeEvery", 0, "jit",
       "For tests: optimized code leaves for the interpreter after every so many blocks");

enum {
    ENOUGH_SAMPLES = 12, /* before a branch that never went one way is taken never to */
    MAX_SIZE = 40000,
    IRREDUCIBLE = 2, /* for longjmp */
};

/* ---- Loops ---- */

static uint32_t used_slots(const struct activation *a) {
    return a->body->max_locals + 1 + a->depth;
}

static struct loop_head open_loop(struct parser *p, const struct step *step, double trips) {
    struct graph *g = p->g;
    struct activation *a = p->a;
    struct basic_block *from = g->current;

    /* If a cycle can be entered elsewhere, nothing learnt on the way here holds in it. */
    struct loop_head head = {
        block_new(g, g->irreducible ? a->entry : from, from->frequency * trips),
        GRAPH_NEW(g, struct node *, used_slots(a))};
    block_jump(g, from, head.block);
    g->current = head.block;
    for (uint32_t i = 0; i < used_slots(a); i++) {
        bool varies = i > a->body->max_locals || step->written[i] || g->irreducible;
        if (!a->slots[i] || !varies) continue;
        head.phis[i] = block_add_phi(g, head.block, a->slots[i]->kind, 1);
        head.phis[i]->in[0] = a->slots[i];
        head.phis[i]->is_open = true;
        a->slots[i] = head.phis[i];
    }
    p->state = NULL;
    put_safepoint(p, node_new(g, IR_POLL, KIND_NONE, 0, NULL), state_before(p));
    return head;
}

static void close_loop(struct parser *p, const struct loop_head *head) {
    struct graph *g = p->g;
    if (!g->irreducible && (!head->block || !block_dominates(head->block, g->current)))
        longjmp(g->abandon, IRREDUCIBLE);
    for (uint32_t i = 0; i < used_slots(p->a); i++) {
        struct node *phi = head->phis[i], *value = p->a->slots[i];
        if (phi && (!value || value->kind != phi->kind))
            graph_refuse(g, "a local changes its kind");
        if (phi) node_add_input(g, phi, value);
    }
    block_jump(g, g->current, head->block);
    g->current = NULL;
}

void go_to(struct parser *p, uint32_t bci) {
    struct activation *a = p->a;
    if (p->doomed) end_unreachable(p);
    if (!p->g->current) return;
    const struct step *to = order_step(&a->order, bci);
    size_t index = (size_t)(to - a->order.steps);
    for (uint32_t i = 0; i < a->body->max_locals; i++)
        if (to->block->kinds[i] == KIND_NONE) a->slots[i] = NULL;
    if (!a->step || to->position > a->step->position) {
        path_set_aside(p, &a->waiting[index], NULL);
    } else if (p->g->irreducible && !a->heads[index].block) {
        graph_refuse(p->g, "a loop is entered only by a side door");
    } else {
        bool from_outside = a->outer.block && to->position == 0 && a->in.bci < bci;
        close_loop(p, from_outside ? &a->outer : &a->heads[index]);
    }
}

/* ---- Blocks ---- */

static void look_at(struct activation *a, uint32_t bci) {
    a->in = instruction_at(a->body->bytecode, bci);
    a->depth_before = a->depth;
}

static bool decides_on_top(int opcode) {
    return opcode == OP_IFEQ || opcode == OP_IFNE || opcode == OP_IFNULL ||
           opcode == OP_IFNONNULL || opcode == OP_IRETURN;
}

/* Where paths with constant operands would join only to be told apart again, as after an inlined
 * predicate, each of those runs the deciding instruction by itself and leaves the list. */
static void thread_constants(struct parser *p, path_list *paths, uint32_t bci) {
    struct activation *a = p->a;
    if (paths->count < 2 || !decides_on_top(a->body->bytecode[bci])) return;
    uint32_t kept = 0;
    FOR_EACH (path, *paths) {
        struct node *top = path->slots[a->body->max_locals + path->depth];
        if (!top || !is_constant(top)) {
            paths->at[kept++] = *path;
            continue;
        }
        path_resume(p, path);
        look_at(a, bci);
        parse_instruction(p);
    }
    paths->count = kept;
}

void continue_with_results(struct parser *p, path_list *results) {
    struct activation *a = p->a;
    FOR_EACH (path, *results) {
        push(p, path_resume(p, path));
        *path = path_suspend(p, NULL);
    }
    struct instruction call = a->in;
    if (call.next < a->step->block->end) thread_constants(p, results, call.next);
    a->in = call;
    paths_join(p, results);
}

/* The countdown is shared and racy, which does no harm. */
static void force_exits(struct parser *p) {
    struct graph *g = p->g;
    struct node *state = state_here(p, RESUME_AT, KIND_NONE);
    struct node *left =
        load_raw(p, ir_null(g), (intptr_t)g->countdown, TYPE_INT, memory_order_relaxed);
    ir_guard(g, ir_binary(g, IR_LESS, ir_int(g, 0), left), state, reason_here(p, 0));
    struct node *store = NODE(g, IR_RAW_STORE, KIND_NONE, left->in[0], left->in[1],
                              ir_binary(g, IR_SUB, left, ir_int(g, 1)));
    store->type = TYPE_INT;
    ir_put(g, store);
}

static void enter_block(struct parser *p, const struct step *step) {
    struct activation *a = p->a;
    size_t index = (size_t)(step - a->order.steps);
    a->step = step;
    if (!step->is_loop_head) thread_constants(p, &a->waiting[index], step->block->start);
    paths_join(p, &a->waiting[index]);
    if (!p->g->current) return;
    look_at(a, step->block->start);
    if (step->is_loop_head) {
        if (!a->caller && step->position == 0 && p->g->entry_bci >= 0)
            a->outer = open_loop(p, step, 1);
        a->heads[index] = open_loop(p, step, step->trips);
    }
    if (p->g->countdown) force_exits(p);
}

static void parse_block(struct parser *p, const struct step *step) {
    struct activation *a = p->a;
    thread_poll(p->g->thread);
    enter_block(p, step);
    for (uint32_t bci = step->block->start; p->g->current; bci = a->in.next) {
        if (bci == step->block->end) {
            go_to(p, bci);
            break;
        }
        look_at(a, bci);
        parse_instruction(p);
        if (p->doomed) end_unreachable(p);
        if (p->g->size > MAX_SIZE) graph_refuse(p->g, "it is too large");
    }
}

/* ---- Branches ---- */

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
    if (!site || total || p->g->current->frequency > a->frequency * RARELY * 2 ||
        profile_has_failed(a->method, 0, FAILED_UNREACHED))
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
    uint64_t taken = edge_count(site, in, 0), total = taken + edge_count(site, in, -1);
    if (!is_constant(condition)) {
        if (leave_if_unprofiled(p, site, total)) return;
        if (total >= ENOUGH_SAMPLES && taken % total == 0 && !has_failed(p, FAILED_UNREACHED)) {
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
        targets[find_destination(targets, &target_count, bci)].count += edge_count(site, &a->in, i);
    }
    for (int32_t i = 0; i <= a->in.extra; i++) {
        uint32_t bci = instruction_target(a->body->bytecode, &a->in, i);
        uint64_t taken = targets[find_destination(targets, &target_count, bci)].count;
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
    for (int32_t i = 0; i <= in->extra; i++) total += edge_count(site, in, i);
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

/* ---- Methods ---- */

void parse_return(struct parser *p) {
    struct activation *a = p->a;
    enum type type = a->method->signature->result;
    struct node *value =
        type == TYPE_VOID ? NULL : ir_narrow(p->g, pop(p, kind_of_type(type)), type);
    if (holds_lock(a)) {
        state_before(p);
        speculate(p, ir_unary(p->g, IR_UNLOCK, KIND_INT, *lock_slot(p)), 0);
        p->state = NULL;
    }
    if (a->caller) {
        path_set_aside(p, &a->returns, value);
        return;
    }
    block_end(p->g->current, node_new(p->g, IR_RETURN, KIND_NONE, value != NULL, &value));
    p->g->current = NULL;
}

static void begin(struct parser *p, struct activation *a, struct method *m, uint32_t bci) {
    struct graph *g = p->g;
    a->method = m;
    a->body = body_of(m);
    a->order = order_of(g, m, bci);
    a->slots = GRAPH_NEW(g, struct node *, a->body->max_locals + 1 + a->body->max_stack);
    a->waiting = GRAPH_NEW(g, path_list, a->order.flow->block_count);
    a->heads = GRAPH_NEW(g, struct loop_head, a->order.flow->block_count);
    a->frequency = g->current->frequency;
    a->entry = g->current;
    a->caller = p->a;
    p->a = a;
    look_at(a, bci);
}

static void receive(struct parser *p, struct node **arguments) {
    struct method *m = p->a->method;
    for (uint32_t slot = 0; slot < m->argument_slots; arguments++) {
        p->a->slots[slot] = *arguments;
        slot += (*arguments)->kind == KIND_LONG || (*arguments)->kind == KIND_DOUBLE ? 2 : 1;
    }
    if (!(m->access & ACC_SYNCHRONIZED)) return;
    *lock_slot(p) = method_is_static(m) ? ir_rooted(p->g, m->holder->mirror) : p->a->slots[0];
    for (const struct activation *a = p->a->caller; a; a = a->caller)
        p->a->lock_is_elided |= a->slots[a->body->max_locals] == *lock_slot(p);
    if (holds_lock(p->a)) lock_object(p, *lock_slot(p), RESUME_AT);
}

static void run(struct parser *p) {
    go_to(p, p->a->in.bci);
    FOR_EACH (step, p->a->order.sequence) parse_block(p, *step);
}

/* The callee's paths become the caller's, which is as it was at the call. */
static void adopt(struct parser *p, const path_list *from, path_list *to, uint32_t depth) {
    FOR_EACH (path, *from) {
        p->g->current = path->block;
        p->state = path->state;
        p->a->depth = depth;
        path_set_aside(p, to, path->value);
    }
}

void parse_inlined(struct parser *p, struct method *m, struct node **arguments,
                   path_list *returns) {
    uint32_t depth = p->a->depth;
    struct activation callee = {.level = p->a->level + 1,
                                .call_place = place_here(p),
                                .call_state = state_here(p, RESUME_AFTER, KIND_NONE)};
    p->g->size -= 2; /* that state costs nothing by itself */
    begin(p, &callee, m, 0);
    receive(p, arguments);
    run(p);
    p->a = callee.caller;

    path_list throws = {0};
    adopt(p, &callee.returns, returns, depth);
    adopt(p, &callee.throws, &throws, depth);
    struct node *exception = paths_join(p, &throws);
    if (exception) throw_value(p, exception);
}

static struct node *parameter(struct graph *g, uint32_t index, enum kind kind,
                              struct ref_type type) {
    struct node *n = node_new(g, IR_PARAMETER, kind, 0, NULL);
    n->value = index;
    n->ref = type;
    return ir_put(g, n);
}

static struct ref_type receiver_type(const struct method *m) {
    struct ref_type type = type_declared(m->holder);
    type.nonnull = true;
    return type;
}

static void enter_at_start(struct parser *p) {
    struct method *m = p->g->method;
    struct node *arguments[1 + UINT8_MAX];
    uint32_t count = 0;
    if (!method_is_static(m)) arguments[count++] = parameter(p->g, 0, KIND_REF, receiver_type(m));
    const char *descriptor = m->descriptor->text + 1;
    for (; *descriptor != ')'; descriptor = descriptor_skip(descriptor), count++)
        arguments[count] = parameter(p->g, count, kind_of_type(type_of_letter(*descriptor)),
                                     type_of_descriptor(m->holder, descriptor));
    receive(p, arguments);
}

static bool keeps_receiver(const struct activation *a) {
    for (struct instruction in = {0}; in.next < a->body->length;) {
        in = instruction_at(a->body->bytecode, in.next);
        if (in.opcode == OP_ASTORE && in.operand == 0) return false;
    }
    return !method_is_static(a->method);
}

static void enter_in_loop(struct parser *p) {
    struct activation *a = p->a;
    const struct block *b = flow_block_at(a->order.flow, a->in.bci);
    if (b->start != a->in.bci || !b->reachable || b->depth)
        graph_refuse(p->g, "it is no loop head");
    for (uint32_t i = 0; i < a->body->max_locals; i++)
        if (b->kinds[i] != KIND_NONE)
            a->slots[i] = parameter(p->g, i, b->kinds[i], (struct ref_type){0});
    if (b->kinds[0] == KIND_REF && keeps_receiver(a)) a->slots[0]->ref = receiver_type(a->method);
    if (a->method->access & ACC_SYNCHRONIZED)
        *lock_slot(p) =
            parameter(p->g, a->body->max_locals, KIND_REF, (struct ref_type){.nonnull = true});
}

bool parse_method(struct graph *g, uint32_t budget) {
    struct parser p = {.g = g, .budget = budget};
    struct activation root = {0};
    switch (setjmp(g->abandon)) {
    case 0: break;
    case IRREDUCIBLE: return false;
    default: return true;
    }
    if (!flow_of(g->method)) graph_refuse(g, "its code is malformed");
    g->current = g->entry = block_new(g, NULL, 1);
    begin(&p, &root, g->method, g->entry_bci < 0 ? 0 : (uint32_t)g->entry_bci);
    if (g->entry_bci < 0)
        enter_at_start(&p);
    else
        enter_in_loop(&p);
    run(&p);
    return true;
}
