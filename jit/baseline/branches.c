/* Comparisons and conditional branches. A comparison takes over a branch that follows it, and a
 * branch whose outcome is known leaves no code. */
#include "jit/baseline/compilation.h"

/* In the order of ifeq to ifle, and of if_icmpeq to if_acmpne. */
static enum condition condition_of(int opcode) {
    static const uint8_t conditions[] = {CC_EQUAL,         CC_NOT_EQUAL, CC_LESS,
                                         CC_GREATER_EQUAL, CC_GREATER,   CC_LESS_EQUAL};
    return conditions[(opcode - (opcode >= OP_IFNULL ? OP_IFNULL : OP_IFEQ)) % 6];
}

static enum condition with_operands_swapped(enum condition condition) {
    return condition >= CC_LESS ? CC_LESS + CC_GREATER - condition : condition;
}

static bool holds(enum condition condition, int64_t a, int64_t b) {
    switch (condition) {
    case CC_EQUAL: return a == b;
    case CC_NOT_EQUAL: return a != b;
    case CC_LESS: return a < b;
    case CC_GREATER_EQUAL: return a >= b;
    case CC_GREATER: return a > b;
    default: return a <= b;
    }
}

/* ---- The two ways out ---- */

static void learn(struct lesson lesson, bool is_taken) {
    if (!lesson.item || lesson.if_taken != is_taken) return;
    lesson.item->is.facts |= FACT_NOT_NULL;
    if (lesson.class) types_learn(lesson.item, lesson.class);
}

static void take(struct compilation *c, const struct step *branch, struct profile_site *site,
                 struct lesson lesson) {
    bool was_cold = c->is_cold;
    struct place before = lesson.item ? lesson.item->is : (struct place){0};
    learn(lesson, true);
    c->is_cold |= profiling_is_rare(c, site, true);
    edge_branch(c, branch->target, true, COUNTER(site, taken));
    c->is_cold = was_cold;
    c->is_reachable = true;
    if (lesson.item) lesson.item->is = before;
}

/* What a forward edge may need lies out of line; a backward edge is too hot for that. */
void branch_finish(struct compilation *c, const struct step *branch, unsigned slots,
                   struct label *taken, struct lesson lesson) {
    stack_drop(c, slots);
    c->at->bci = branch->in.bci;
    struct profile_site *site = profiling_site(c);
    if (c->at->joins[branch->target].head) {
        struct label *not_taken = jump_ahead(c, CC_ALWAYS);
        x86_bind(&c->a, taken);
        take(c, branch, site, lesson);
        x86_bind(&c->a, not_taken);
    } else {
        struct label *resume = x86_short_detour(&c->a, taken);
        take(c, branch, site, lesson);
        x86_resume(&c->a, resume);
        if (!c->is_cold && profiling_is_rare(c, site, false)) {
            c->is_cold = true;
            x86_bind_apart(&c->a, jump_ahead(c, CC_ALWAYS), true);
        }
    }
    learn(lesson, false);
    profiling_count(c, COUNTER(site, not_taken));
}

static void decide(struct compilation *c, const struct step *branch, unsigned slots,
                   bool is_taken) {
    stack_drop(c, slots);
    c->at->bci = branch->in.bci;
    struct profile_site *site = profiling_site(c);
    profiling_count(c, is_taken ? COUNTER(site, taken) : COUNTER(site, not_taken));
    if (is_taken) edge_jump(c, branch->target);
}

/* ---- Ints, longs and references ---- */

/* Emits a comparison, and returns the condition as it then stands. */
static enum condition branch_compare(struct compilation *c, struct item *a, struct item *b,
                                     enum condition condition) {
    if (a->is_constant && !b->is_constant)
        return branch_compare(c, b, a, with_operands_swapped(condition));
    uint32_t width = width_of(a->kind);
    struct operand left =
        a->uses > 1 || !is_immediate(b) ? in_register(item_load(c, a)) : item_operand(c, a);
    if (!is_immediate(b))
        x86_op(&c->a, X_CMP | width, left.reg, item_operand(c, b));
    else if (!b->constant && left.reg != NO_REGISTER)
        x86_op(&c->a, X_TEST | width, left.reg, left);
    else
        x86_immediate(&c->a, X_CMP | width, left, b->constant);
    return condition;
}

static int64_t bits_of(const struct item *v) {
    return v->kind == KIND_REF ? (intptr_t)v->object : v->constant;
}

static void branch_on_values(struct compilation *c, const struct step *branch, unsigned slots) {
    struct item *a = stack_peek(c, slots), *b = stack_peek(c, slots / 2);
    enum condition condition = condition_of(branch->in.opcode);
    struct item *tested = is_null(b) ? a : is_null(a) ? b : NULL;
    if (a == b || (a->is_constant && b->is_constant)) {
        decide(c, branch, slots, holds(condition, bits_of(a), bits_of(b)));
    } else if (tested && has_fact(tested, FACT_NOT_NULL)) {
        decide(c, branch, slots, condition == CC_NOT_EQUAL);
    } else {
        struct label *taken = jump_ahead(c, branch_compare(c, a, b, condition));
        branch_finish(c, branch, slots, taken,
                      (struct lesson){tested, NULL, condition == CC_NOT_EQUAL});
    }
}

void gen_branch(struct compilation *c, const struct step *step) {
    if (step->in.opcode <= OP_IFLE) stack_constant(c, 0, KIND_INT, 0);
    if (step->in.opcode >= OP_IFNULL) constant_push_object(c, 0, NULL);
    branch_on_values(c, step, 2);
}

static void set_from_flags(struct compilation *c, int reg, enum condition condition) {
    x86_unary(&c->a, X_SET + condition, in_register(reg));
    x86_rr(&c->a, X_MOVZX8, reg, reg);
}

void branch_push_flags(struct compilation *c, unsigned slots, enum condition condition) {
    const struct step *branch = walk_take(c, OP_IFEQ, OP_IFNE);
    if (branch) {
        struct label *taken = jump_ahead(c, condition ^ (branch->in.opcode == OP_IFEQ));
        branch_finish(c, branch, slots, taken, NO_LESSON);
        return;
    }
    stack_drop(c, slots);
    int reg = register_allocate(c, KIND_INT);
    set_from_flags(c, reg, condition);
    stack_result(c, 0, KIND_INT, reg)->is.facts |= FACT_BOOLEAN;
}

/* ---- Three-way comparisons ---- */

/* The processor calls a NaN "below". The operands change places if it is to count as greater. */
static void compare_floats(struct compilation *c, unsigned slots, bool nan_is_greater) {
    struct item *a = stack_peek(c, slots), *b = stack_peek(c, slots / 2);
    int left = item_load(c, nan_is_greater ? b : a);
    struct operand right = item_operand(c, nan_is_greater ? a : b);
    x86_op(&c->a, X_UCOMIS | (a->kind == KIND_DOUBLE ? X_66 : 0), left, right);
}

static void branch_on_floats(struct compilation *c, const struct step *branch, unsigned slots,
                             bool nan_is_greater) {
    static const uint8_t as_unsigned[] = {CC_BELOW, CC_ABOVE_EQUAL, CC_BELOW_EQUAL, CC_ABOVE};
    enum condition condition = condition_of(branch->in.opcode);
    if (nan_is_greater) condition = with_operands_swapped(condition);
    struct label *taken = x86_label(&c->a), *not_taken = x86_label(&c->a);
    compare_floats(c, slots, nan_is_greater);
    if (condition >= CC_LESS)
        condition = as_unsigned[condition - CC_LESS];
    else
        x86_jump(&c->a, CC_PARITY, condition == CC_EQUAL ? not_taken : taken);
    x86_jump(&c->a, condition, taken);
    x86_bind(&c->a, not_taken);
    branch_finish(c, branch, slots, taken, NO_LESSON);
}

static void push_order(struct compilation *c, unsigned slots, enum condition greater,
                       enum condition less) {
    int reg = register_allocate(c, KIND_INT);
    set_from_flags(c, reg, greater);
    set_from_flags(c, SCRATCH, less);
    x86_rr(&c->a, X_SUB, reg, SCRATCH);
    stack_result(c, slots, KIND_INT, reg);
}

void gen_compare(struct compilation *c, int opcode) {
    unsigned slots = opcode == OP_FCMPL || opcode == OP_FCMPG ? 2 : 4;
    bool nan_is_greater = opcode == OP_FCMPG || opcode == OP_DCMPG;
    const struct step *branch = walk_take(c, OP_IFEQ, OP_IFLE);
    if (branch && opcode == OP_LCMP) {
        branch_on_values(c, branch, slots);
    } else if (branch) {
        branch_on_floats(c, branch, slots, nan_is_greater);
    } else if (opcode == OP_LCMP) {
        enum condition less = branch_compare(c, stack_peek(c, 4), stack_peek(c, 2), CC_LESS);
        push_order(c, slots, with_operands_swapped(less), less);
    } else {
        compare_floats(c, slots, nan_is_greater);
        push_order(c, slots, nan_is_greater ? CC_BELOW : CC_ABOVE,
                   nan_is_greater ? CC_ABOVE : CC_BELOW);
    }
}
