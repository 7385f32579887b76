/* Arithmetic and comparisons, with Java's results where LLVM's would be undefined. */
#include "jit/intrinsics.h"
#include "jit/llvm/emit/emit.h"

static bool is_floating(enum kind kind) { return kind == KIND_FLOAT || kind == KIND_DOUBLE; }

static LLVMValueRef like(LLVMValueRef model, int64_t value) {
    return llvm.ConstInt(llvm.TypeOf(model), (uint64_t)value, true);
}

static LLVMValueRef choose(struct emitter *e, LLVMValueRef condition, LLVMValueRef a,
                           LLVMValueRef b) {
    return llvm.BuildSelect(e->b, condition, a, b, "");
}

static LLVMValueRef shift_count(struct emitter *e, const struct node *n, LLVMValueRef count) {
    count = llvm.BuildAnd(e->b, count, int32(e, n->kind == KIND_LONG ? 63 : 31), "");
    return n->kind == KIND_LONG ? as_word(e, count) : count;
}

/* The least number over -1 wraps in Java, and traps on the machine. */
static LLVMValueRef divide(struct emitter *e, const struct node *n, LLVMValueRef a,
                           LLVMValueRef b) {
    LLVMOpcode opcode = n->op == IR_DIV ? LLVMSDiv : LLVMSRem;
    const struct node *divisor = n->in[1];
    if (is_constant(divisor) ? divisor->value != -1
                             : n->kind == KIND_INT && facts_range(divisor).low >= 0)
        return llvm.BuildBinOp(e->b, opcode, a, b, "");
    LLVMValueRef negates = llvm.BuildICmp(e->b, LLVMIntEQ, b, like(b, -1), "");
    if (n->op == IR_DIV) a = choose(e, negates, llvm.BuildNeg(e->b, a, ""), a);
    return llvm.BuildBinOp(e->b, opcode, a, choose(e, negates, like(b, 1), b), "");
}

static bool is_bit(const struct emitter *e, const struct node *n) {
    return !is_constant(n) && llvm.TypeOf(e->nodes[n->id].value) == e->s.i1;
}

static LLVMValueRef arithmetic(struct emitter *e, const struct node *n) {
    static const uint8_t on_integers[] = {
        [IR_ADD] = LLVMAdd, LLVMSub, LLVMMul, LLVMAnd, LLVMOr, LLVMXor, LLVMShl,
        LLVMAShr,           LLVMLShr};
    static const uint8_t on_floats[] = {
        [IR_ADD] = LLVMFAdd, LLVMFSub, LLVMFMul, [IR_DIV] = LLVMFDiv, LLVMFRem};
    if (n->op >= IR_AND && n->op <= IR_XOR && is_bit(e, n->in[0]) && is_bit(e, n->in[1]))
        return llvm.BuildBinOp(e->b, on_integers[n->op], condition_of(e, n->in[0]),
                               condition_of(e, n->in[1]), "");
    LLVMValueRef a = value_of(e, n->in[0]), b = value_of(e, n->in[1]);
    if (is_floating(n->kind)) return llvm.BuildBinOp(e->b, on_floats[n->op], a, b, "");
    if (n->op >= IR_DIV) return divide(e, n, a, b);
    if (n->cannot_wrap) return llvm.BuildNSWAdd(e->b, a, b, "");
    return llvm.BuildBinOp(e->b, on_integers[n->op], a, n->op >= IR_SHL ? shift_count(e, n, b) : b,
                           "");
}

static LLVMValueRef convert(struct emitter *e, const struct node *n) {
    LLVMValueRef a = value_of(e, n->in[0]);
    LLVMTypeRef to = type_of_kind(e, n->kind);
    if (is_floating(n->in[0]->kind))
        return is_floating(n->kind)
                   ? llvm.BuildFPCast(e->b, a, to, "")
                   : call(e, intrinsic(e, "llvm.fptosi.sat", to, llvm.TypeOf(a)), &a, 1);
    if (is_floating(n->kind)) return llvm.BuildSIToFP(e->b, a, to, "");
    if (n->type != TYPE_INT && n->type != TYPE_LONG)
        a = llvm.BuildTrunc(e->b, a, n->type == TYPE_BYTE ? e->s.i8 : e->s.i16, "");
    return llvm.BuildIntCast2(e->b, a, to, n->type != TYPE_CHAR, "");
}

static LLVMValueRef compare(struct emitter *e, enum op op, const struct node *left,
                            const struct node *right) {
    static const LLVMIntPredicate on_integers[] = {LLVMIntEQ, LLVMIntSLT, LLVMIntSLE, LLVMIntULT};
    static const LLVMRealPredicate on_floats[] = {LLVMRealOEQ, LLVMRealOLT, LLVMRealOLE};
    LLVMValueRef a = value_of(e, left), b = value_of(e, right);
    return is_floating(left->kind) ? llvm.BuildFCmp(e->b, on_floats[op - IR_EQUAL], a, b, "")
                                   : llvm.BuildICmp(e->b, on_integers[op - IR_EQUAL], a, b, "");
}

static LLVMValueRef sign(struct emitter *e, const struct node *n) {
    int64_t otherwise = n->value ? n->value : 1;
    LLVMValueRef opposite = compare(e, IR_LESS, n->in[otherwise < 0], n->in[otherwise > 0]);
    LLVMValueRef unequal = choose(e, opposite, int32(e, -otherwise), int32(e, otherwise));
    return choose(e, compare(e, IR_EQUAL, n->in[0], n->in[1]), int32(e, 0), unequal);
}

static LLVMValueRef multiply_high(struct emitter *e, LLVMValueRef a, LLVMValueRef b) {
    LLVMTypeRef i128 = llvm.IntTypeInContext(e->s.context, 128);
    a = llvm.BuildIntCast2(e->b, a, i128, true, "");
    LLVMValueRef product =
        llvm.BuildBinOp(e->b, LLVMMul, a, llvm.BuildIntCast2(e->b, b, i128, true, ""), "");
    return llvm.BuildTrunc(e->b, llvm.BuildBinOp(e->b, LLVMLShr, product, like(a, 64), ""),
                           e->s.i64, "");
}

static const char *math_name(enum intrinsic_id id, bool floating) {
    switch (id) {
    case INTRINSIC_SQRT: return "llvm.sqrt";
    case INTRINSIC_ABS: return floating ? "llvm.fabs" : "llvm.abs";
    case INTRINSIC_MIN: return floating ? "llvm.minimum" : "llvm.smin";
    case INTRINSIC_MAX: return floating ? "llvm.maximum" : "llvm.smax";
    case INTRINSIC_FMA: return "llvm.fma";
    case INTRINSIC_FLOOR: return "llvm.floor";
    case INTRINSIC_CEIL: return "llvm.ceil";
    case INTRINSIC_RINT: return "llvm.rint";
    case INTRINSIC_BIT_COUNT: return "llvm.ctpop";
    case INTRINSIC_LEADING_ZEROS: return "llvm.ctlz";
    case INTRINSIC_TRAILING_ZEROS: return "llvm.cttz";
    default: return "llvm.bswap";
    }
}

static LLVMValueRef math(struct emitter *e, const struct node *n) {
    LLVMValueRef in[4] = {0};
    for (uint32_t i = 0; i < n->count; i++) in[i] = value_of(e, n->in[i]);
    LLVMTypeRef result = type_of_kind(e, n->kind);
    if (n->op == IR_PURE_CALL) return call_leaf(e, n->function, CALL_C, result, in, n->count);
    if (n->value == INTRINSIC_MULTIPLY_HIGH) return multiply_high(e, in[0], in[1]);
    LLVMValueRef function =
        intrinsic(e, math_name(n->value, is_floating(n->kind)), llvm.TypeOf(in[0]), NULL);
    in[n->count] = llvm.ConstNull(e->s.i1); /* for those that ask whether an edge case is poison */
    LLVMValueRef value = call(e, function, in, llvm.CountParams(function));
    return is_floating(n->kind) ? value : llvm.BuildIntCast2(e->b, value, result, true, "");
}

LLVMValueRef emit_number(struct emitter *e, const struct node *n) {
    switch (n->op) {
    case IR_NEGATE: return llvm.BuildFNeg(e->b, value_of(e, n->in[0]), "");
    case IR_CONVERT: return convert(e, n);
    case IR_BITS:
        return llvm.BuildBitCast(e->b, value_of(e, n->in[0]), type_of_kind(e, n->kind), "");
    case IR_SIGN: return sign(e, n);
    case IR_EQUAL ... IR_BELOW: return compare(e, n->op, n->in[0], n->in[1]);
    case IR_NOT: return llvm.BuildNot(e->b, condition_of(e, n->in[0]), "");
    case IR_SELECT:
        return choose(e, condition_of(e, n->in[0]), value_of(e, n->in[1]), value_of(e, n->in[2]));
    case IR_MATH:
    case IR_PURE_CALL: return math(e, n);
    default: return arithmetic(e, n);
    }
}
