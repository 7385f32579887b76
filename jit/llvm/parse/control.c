/* A method's blocks, in order, and the loops among them. */
#include "jit/llvm/parse/parse.h"
#include "vm/runtime/thread.h"

enum { MAX_SIZE = 40000 }; /* LLVM would take seconds over more */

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
        longjmp(g->abandon, FOUND_IRREDUCIBLE);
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

void look_at(struct activation *a, uint32_t bci) {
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
    struct node *left = load_absolute(p, g->countdown, TYPE_INT, memory_order_relaxed);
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
    if (p->g->evidence.verdict) graph_refuse(p->g, "the evidence does not hold");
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

void parse_blocks(struct parser *p) {
    go_to(p, p->a->in.bci);
    FOR_EACH (step, p->a->order.sequence) parse_block(p, *step);
}
