/* Entering and leaving methods: the one being compiled, at its start or in mid-loop, and those that
 * are inlined into it. */
#include "jit/llvm/parse/parse.h"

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
    units_name(g, m->holder);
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
    *lock_slot(p) = method_is_static(m) ? ir_mirror(p->g, m->holder) : p->a->slots[0];
    for (const struct activation *a = p->a->caller; a; a = a->caller)
        p->a->lock_is_elided |= a->slots[a->body->max_locals] == *lock_slot(p);
    if (holds_lock(p->a)) lock_object(p, *lock_slot(p), RESUME_AT);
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
    parse_blocks(p);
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
    case FOUND_IRREDUCIBLE: return false;
    default: return true;
    }
    if (!flow_of(g->method)) graph_refuse(g, "its code is malformed");
    g->irreducible |= evidence_number(g, g->irreducible) != 0;
    g->current = g->entry = block_new(g, NULL, 1);
    begin(&p, &root, g->method, g->entry_bci < 0 ? 0 : (uint32_t)g->entry_bci);
    if (g->entry_bci < 0)
        enter_at_start(&p);
    else
        enter_in_loop(&p);
    parse_blocks(&p);
    return true;
}
