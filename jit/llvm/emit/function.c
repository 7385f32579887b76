/* The function and its blocks. Besides the graph's own phis, a block needs one for each reference
 * that may have moved on some of the ways to it. */
#include "jit/llvm/emit/emit.h"

LLVMValueRef new_cell(struct emitter *e, LLVMTypeRef type) {
    LLVMBasicBlockRef here = llvm.GetInsertBlock(e->b), entry = e->blocks[0].first;
    llvm.PositionBuilder(e->b, entry, llvm.GetFirstInstruction(entry));
    LLVMValueRef cell = llvm.BuildAlloca(e->b, type, "");
    llvm.PositionBuilderAtEnd(e->b, here);
    e->uses_memory_cells = true;
    return cell;
}

static LLVMValueRef parameter(struct emitter *e, const struct node *n) {
    if (e->g->entry_bci < 0) return llvm.GetParam(e->function, (unsigned)n->value);
    return load(
        e, type_of_kind(e, n->kind),
        offset_by(e, llvm.GetParam(e->function, 0), n->value * (int64_t)sizeof(union slot)));
}

static LLVMValueRef emit_node(struct emitter *e, const struct node *n) {
    switch (n->op) {
    case IR_ADD ... IR_REM:
    case IR_PURE_CALL: return emit_number(e, n);
    case IR_PARAMETER: return parameter(e, n);
    case IR_BOXED: return value_of(e, n->in[0]);
    case IR_STATE: return NULL;
    case IR_GUARD: emit_guard(e, n); return NULL;
    case IR_CALL ... IR_MULTI_ARRAY: return emit_call(e, n);
    default: return emit_heap(e, n);
    }
}

/* Instructions are selected a block at a time, so widening an index is free only where it is made.
 */
static void define(struct emitter *e, const struct node *n, LLVMValueRef value) {
    struct emitted_node *node = &e->nodes[n->id];
    node->value = value;
    if (node->is_index) node->index = as_index(e, widened(e, value));
}

static void find_indices(struct emitter *e) {
    FOR_EACH (b, e->g->blocks)
        for (const struct node *n = (*b)->first; n; n = n->next)
            if ((n->op == IR_LOAD || n->op == IR_STORE) && !n->field)
                e->nodes[n->in[1]->id].is_index = true;
}

/* ---- Edges ---- */

static void add_edge(struct emitter *e, const struct basic_block *from,
                     const struct basic_block *to) {
    struct emitted_block *source = &e->blocks[from->index], *target = &e->blocks[to->index];
    for (uint32_t i = 0; i < to->phis.count; i++)
        llvm.AddIncoming(target->phis[i], &source->phi_inputs[i], &source->last, 1);
    FOR_EACH_BIT (i, target->live_in, e->words)
        if (target->merged[i])
            llvm.AddIncoming(target->merged[i], &source->references[i], &source->last, 1);
}

static bool has_safepoint(const struct loop *loop) {
    FOR_EACH (b, loop->blocks)
        for (const struct node *n = (*b)->first; n; n = n->next)
            if (node_is_safepoint(n)) return true;
    return false;
}

/* NULL if they differ. */
static LLVMValueRef common_value(const struct emitter *e, const struct basic_block *b,
                                 uint32_t reference) {
    LLVMValueRef common = NULL;
    FOR_EACH (from, b->predecessors) {
        const struct emitted_block *source = &e->blocks[(*from)->index];
        if (!source->last) continue;
        if (common && common != source->references[reference]) return NULL;
        common = source->references[reference];
    }
    return common;
}

static void begin_block(struct emitter *e, const struct basic_block *b) {
    struct emitted_block *block = &e->blocks[b->index];
    bool may_move = block_is_revisited(b) && (!b->loop || has_safepoint(b->loop));
    llvm.PositionBuilderAtEnd(e->b, block->first);
    e->epoch++;
    block->phis = GRAPH_NEW(e->g, LLVMValueRef, b->phis.count);
    for (uint32_t i = 0; i < b->phis.count; i++)
        e->nodes[b->phis.at[i]->id].value = block->phis[i] =
            llvm.BuildPhi(e->b, type_of_kind(e, b->phis.at[i]->kind), "");
    block->merged = GRAPH_NEW(e->g, LLVMValueRef, e->references.count);
    FOR_EACH_BIT (i, block->live_in, e->words) {
        LLVMValueRef value = may_move ? NULL : common_value(e, b, i);
        if (!value) value = block->merged[i] = llvm.BuildPhi(e->b, e->s.reference, "");
        e->nodes[e->references.at[i]->id].value = value;
    }
    FOR_EACH (from, b->predecessors)
        if ((*from)->index < b->index) add_edge(e, *from, b);
}

static LLVMBasicBlockRef successor(const struct emitter *e, const struct basic_block *b,
                                   uint32_t i) {
    return e->blocks[b->successors.at[i]->index].first;
}

static void emit_goto(struct emitter *e, const struct basic_block *b) {
    const struct basic_block *to = b->successors.at[0];
    LLVMValueRef *inputs = e->blocks[b->index].phi_inputs =
        GRAPH_NEW(e->g, LLVMValueRef, to->phis.count);
    uint32_t edge = 0;
    while (to->predecessors.at[edge] != b) edge++;
    FOR_EACH (phi, to->phis) *inputs++ = value_of(e, (*phi)->in[edge]);
    llvm.BuildBr(e->b, successor(e, b, 0));
}

static double share_of(const struct basic_block *b, uint32_t i) {
    double total = 0;
    FOR_EACH (to, b->successors) total += (*to)->frequency;
    return total > 0 ? b->successors.at[i]->frequency / total : 1.0 / b->successors.count;
}

static void emit_switch(struct emitter *e, const struct basic_block *b) {
    const struct cases *cases = b->end->cases;
    LLVMValueRef instruction =
        llvm.BuildSwitch(e->b, value_of(e, b->end->in[0]), successor(e, b, 0), cases->count);
    double *shares = GRAPH_NEW(e->g, double, cases->count + 1);
    uint32_t *sharers = GRAPH_NEW(e->g, uint32_t, b->successors.count);
    for (uint32_t i = 0; i < cases->count; i++) sharers[cases->at[i].successor]++;
    shares[0] = share_of(b, 0);
    for (uint32_t i = 0; i < cases->count; i++) {
        uint32_t to = cases->at[i].successor;
        llvm.AddCase(instruction, int32(e, cases->at[i].key), successor(e, b, to));
        shares[1 + i] = share_of(b, to) / sharers[to];
    }
    weigh(e, instruction, shares, cases->count + 1);
}

static void end_block(struct emitter *e, const struct basic_block *b) {
    const struct node *end = b->end;
    switch (end->op) {
    case IR_GOTO: emit_goto(e, b); break;
    case IR_BRANCH:
        branch(e, condition_of(e, end->in[0]), successor(e, b, 0), successor(e, b, 1),
               share_of(b, 0));
        break;
    case IR_SWITCH: emit_switch(e, b); break;
    case IR_RETURN: llvm.BuildRet(e->b, end->count ? value_of(e, end->in[0]) : NULL); break;
    case IR_EXIT: emit_exit(e, end); break;
    default: llvm.BuildUnreachable(e->b); break;
    }
    struct emitted_block *block = &e->blocks[b->index];
    block->last = llvm.GetInsertBlock(e->b);
    block->references = GRAPH_NEW(e->g, LLVMValueRef, e->references.count);
    FOR_EACH (to, b->successors) {
        FOR_EACH_BIT (i, e->blocks[(*to)->index].live_in, e->words)
            block->references[i] = e->nodes[e->references.at[i]->id].value;
        if ((*to)->index <= b->index) add_edge(e, b, *to);
    }
}

/* ---- The function ---- */

static LLVMTypeRef function_type(const struct emitter *e) {
    const struct method *m = e->g->method;
    LLVMTypeRef parameters[1 + UINT8_MAX] = {e->s.pointer};
    unsigned count = 1;
    if (e->g->entry_bci < 0) {
        count = 0;
        if (!method_is_static(m)) parameters[count++] = e->s.reference;
        for (unsigned i = 0; i < m->signature->count; i++)
            parameters[count++] = type_of_kind(e, kind_of_type(m->signature->parameters[i]));
    }
    return llvm.FunctionType(type_of_kind(e, kind_of_type(m->signature->result)), parameters, count,
                             false);
}

/* graalcc keeps r15 for the thread. With no saved registers, a frame is just its rbp and its pc. */
static void declare_function(struct emitter *e) {
    static const char *const attributes[][2] = {{"nounwind"},
                                                {"noredzone"},
                                                {"frame-pointer", "all"},
                                                {"no_callee_saved_registers", ""},
                                                {"no-realign-stack", ""},
                                                {"prefer-vector-width", "256"},
                                                {"no-builtins", ""}};
    e->function = llvm.AddFunction(e->module, FUNCTION_NAME, function_type(e));
    llvm.SetFunctionCallConv(e->function, CALL_GRAAL);
    llvm.SetGC(e->function, "statepoint-example");
    for (size_t i = 0; i < COUNT_OF(attributes); i++)
        add_attribute(e->s.context, e->function, attributes[i][0], attributes[i][1]);
    if (e->g->entry_bci < 0)
        llvm.SetPrologueData(e->function,
                             llvm.ConstNull(llvm.ArrayType2(e->s.i8, ENTRY_CHECK_SIZE)));
}

void emit_function(struct emitter *e) {
    struct graph *g = e->g;
    e->nodes = GRAPH_NEW(g, struct emitted_node, g->node_count);
    e->blocks = GRAPH_NEW(g, struct emitted_block, g->blocks.count);
    find_live_references(e);
    find_indices(e);
    declare_function(e);
    FOR_EACH (b, g->blocks) e->blocks[(*b)->index].first = new_block(e);
    FOR_EACH (b, g->blocks) {
        begin_block(e, *b);
        for (const struct node *n = (*b)->first; n; n = n->next) define(e, n, emit_node(e, n));
        end_block(e, *b);
    }
}
