/* The one pass: each reachable block in order of bci, and each instruction to its generator. */
#include "jit/baseline/compilation.h"

#define MOST_MEMORY (64 * MB)

const struct plan *walk_plan(struct compilation *c, struct method *m) {
    struct plan *plan = c->plans;
    while (plan && plan->method != m) plan = plan->next;
    if (plan || !(plan = plan_make(&c->arena, m))) return plan;
    plan->next = c->plans;
    return c->plans = plan;
}

void walk_begin(struct compilation *c, struct activation *at, const struct plan *plan,
                uint32_t locals) {
    struct method *m = plan->method;
    uint32_t end = locals + plan->body->max_locals;
    bool keeps_lock = m->access & ACC_SYNCHRONIZED;
    *at = (struct activation){.caller = c->at,
                              .plan = plan,
                              .method = m,
                              .joins = ARENA_NEW(&c->arena, struct join, plan->flow->block_count),
                              .locals = locals,
                              .operands = end + keeps_lock,
                              .lock = keeps_lock ? end : NO_SLOT,
                              .depth = c->at ? c->at->depth + 1 : 0,
                              .caller_scope = c->at ? site_scope(c) : -1};
    c->at = at;
}

const struct step *walk_take(struct compilation *c, int first, int last) {
    struct activation *at = c->at;
    if (at->step + 1 == at->plan->blocks[at->block].end) return NULL;
    return is_between(at->step[1].in.opcode, first, last) ? ++at->step : NULL;
}

/* ---- Locals ---- */

static void load_local(struct compilation *c, uint32_t local, enum kind kind, bool kills) {
    struct item *v = c->state.slots[c->at->locals + local];
    if (!v || v->kind != kind) compilation_refuse(c, UNVERIFIABLE);
    stack_push(c, v);
    if (kills) slot_set(c, c->at->locals + local, NULL);
}

static void store_local(struct compilation *c, const struct step *step, enum kind kind) {
    struct item *v = stack_peek(c, slots_of(kind));
    slot_set(c, c->at->locals + step->in.operand, step->kills ? NULL : v);
    stack_drop(c, slots_of(kind));
}

static void increment_local(struct compilation *c, const struct step *step) {
    load_local(c, step->in.operand, KIND_INT, true);
    stack_constant(c, 0, KIND_INT, step->in.extra);
    gen_integer_binary(c, OP_IADD);
    store_local(c, step, KIND_INT);
}

/* ---- Instructions ---- */

static void push_float(struct compilation *c, float f) {
    stack_constant(c, 0, KIND_FLOAT, (union slot){.f = f}.i);
}

static void push_double(struct compilation *c, double d) {
    stack_constant(c, 0, KIND_DOUBLE, (union slot){.d = d}.j);
}

/* A jump to a return returns at once, so that results which are constants stay so. */
static void go_to(struct compilation *c, uint32_t block) {
    bool is_cheap = c->at->lock == NO_SLOT;
    if (is_cheap && is_between(c->at->plan->blocks[block].steps->in.opcode, OP_IRETURN, OP_RETURN))
        gen_return(c);
    else
        edge_jump(c, block);
}

static void gen_arithmetic(struct compilation *c, int opcode) {
    bool is_floating = (opcode - OP_IADD) % 4 >= 2;
    if (opcode >= OP_INEG)
        (is_floating ? gen_float_unary : gen_integer_unary)(c, opcode);
    else if (is_floating)
        gen_float_binary(c, opcode);
    else
        (opcode >= OP_IDIV ? gen_division : gen_integer_binary)(c, opcode);
}

void walk_step(struct compilation *c, const struct step *step) {
    const struct instruction *in = &step->in;
    int opcode = in->opcode;
    c->at->bci = in->bci;
    c->state.pinned = 0;
    switch (opcode) {
    case OP_NOP: break;
    case OP_ACONST_NULL: constant_push_object(c, 0, NULL); break;
    case OP_SIPUSH: stack_constant(c, 0, KIND_INT, in->operand); break;
    case OP_LCONST_0 ... OP_LCONST_1: stack_constant(c, 0, KIND_LONG, opcode - OP_LCONST_0); break;
    case OP_FCONST_0 ... OP_FCONST_2: push_float(c, opcode - OP_FCONST_0); break;
    case OP_DCONST_0 ... OP_DCONST_1: push_double(c, opcode - OP_DCONST_0); break;
    case OP_LDC: gen_ldc(c, in); break;

    case OP_ILOAD ... OP_ALOAD:
        load_local(c, in->operand, KIND_INT + opcode - OP_ILOAD, step->kills);
        break;
    case OP_ISTORE ... OP_ASTORE: store_local(c, step, KIND_INT + opcode - OP_ISTORE); break;
    case OP_IINC: increment_local(c, step); break;

    case OP_POP ... OP_POP2: stack_drop(c, 1 + opcode - OP_POP); break;
    case OP_DUP ... OP_DUP_X2: stack_duplicate(c, 1, 1 + opcode - OP_DUP); break;
    case OP_DUP2 ... OP_DUP2_X2: stack_duplicate(c, 2, 2 + opcode - OP_DUP2); break;
    case OP_SWAP:
        stack_duplicate(c, 1, 2);
        stack_drop(c, 1);
        break;

    case OP_IADD ... OP_DNEG: gen_arithmetic(c, opcode); break;
    case OP_ISHL ... OP_LUSHR: gen_shift(c, opcode); break;
    case OP_IAND ... OP_LXOR: gen_integer_binary(c, opcode); break;
    case OP_I2L:
    case OP_L2I: gen_integer_unary(c, opcode); break;
    case OP_I2F ... OP_I2D:
    case OP_L2F ... OP_D2F: gen_float_unary(c, opcode); break;
    case OP_I2B: gen_narrow(c, TYPE_BYTE); break;
    case OP_I2C: gen_narrow(c, TYPE_CHAR); break;
    case OP_I2S: gen_narrow(c, TYPE_SHORT); break;

    case OP_LCMP ... OP_DCMPG: gen_compare(c, opcode); break;
    case OP_IFEQ ... OP_IF_ACMPNE:
    case OP_IFNULL ... OP_IFNONNULL: gen_branch(c, step); break;
    case OP_GOTO: go_to(c, step->target); break;
    case OP_TABLESWITCH ... OP_LOOKUPSWITCH: gen_switch(c, step); break;
    case OP_IRETURN ... OP_RETURN: gen_return(c); break;
    case OP_ATHROW: gen_athrow(c); break;

    case OP_IALOAD ... OP_SALOAD: gen_array_load(c, opcode); break;
    case OP_IASTORE ... OP_SASTORE: gen_array_store(c, opcode); break;
    case OP_ARRAYLENGTH: gen_array_length(c); break;
    case OP_GETSTATIC ... OP_PUTFIELD: gen_field(c, in); break;
    case OP_INVOKEVIRTUAL ... OP_INVOKEDYNAMIC: gen_invoke(c, step); break;
    case OP_NEW: gen_new(c, in); break;
    case OP_NEWARRAY ... OP_ANEWARRAY: gen_new_array(c, in); break;
    case OP_MULTIANEWARRAY: gen_new_multi_array(c, in); break;
    case OP_CHECKCAST ... OP_INSTANCEOF: gen_type_check(c, in); break;
    case OP_MONITORENTER ... OP_MONITOREXIT: gen_monitor(c, opcode); break;
    default: fatal("a body holds the instruction %s", opcode_info[opcode].name);
    }
}

static void walk_blocks(struct compilation *c) {
    struct activation *at = c->at;
    for (uint32_t i = 0; i < at->plan->flow->block_count; i++) {
        const struct block *block = &at->plan->flow->blocks[i];
        if (!block->reachable) continue;
        if (c->arena.reserved > MOST_MEMORY) compilation_refuse(c, "it is too large");
        at->block = i;
        at->bci = block->start;
        edge_enter_block(c, i);
        if (block->is_loop_head) loop_enter(c, i);
        const struct block_plan *steps = &at->plan->blocks[i];
        for (at->step = steps->steps; c->is_reachable && at->step < steps->end; at->step++)
            walk_step(c, at->step);
    }
}

void walk_body(struct compilation *c) {
    struct activation *at = c->at;
    c->state.count = at->operands;
    unwind_add_handlers(c);
    if (at->lock != NO_SLOT) lock_enter_method(c);
    at->is_guarded = true;
    walk_blocks(c);
    unwind_add_catchers(c);
}
