/* Shorthands for building LLVM's IR. */
#include "base/os.h"
#include "jit/llvm/emit/emit.h"

#include <stdio.h>
#include <string.h>

#define SLOW_SHARE 0.0005

/* ---- Values ---- */

LLVMTypeRef type_of_kind(const struct emitter *e, enum kind kind) {
    return (LLVMTypeRef[]){
        e->s.nothing, e->s.i32, e->s.i64, e->s.f32, e->s.f64, e->s.reference}[kind];
}

LLVMValueRef int32(const struct emitter *e, int64_t value) {
    return llvm.ConstInt(e->s.i32, (uint32_t)value, false);
}
LLVMValueRef int64(const struct emitter *e, int64_t value) {
    return llvm.ConstInt(e->s.i64, (uint64_t)value, false);
}

static LLVMValueRef constant_of(struct emitter *e, const struct node *n) {
    if (n->kind != KIND_REF) {
        bool is_wide = n->kind == KIND_LONG || n->kind == KIND_DOUBLE;
        if (n->is_address) return address_as(e, type_of_kind(e, n->kind), constant_address(n));
        return llvm.BuildBitCast(e->b, (is_wide ? int64 : int32)(e, n->value),
                                 type_of_kind(e, n->kind), "");
    }
    if (!n->root) return llvm.ConstNull(e->s.reference);
    struct emitted_node *known = &e->nodes[n->id];
    if (known->epoch != e->epoch) {
        known->value = load(e, e->s.reference, offset_by(e, address_as(e, e->s.i64, n->root), 0));
        known->epoch = e->epoch;
        tag_access(e, known->value, "root");
    }
    return known->value;
}

LLVMValueRef widened(struct emitter *e, LLVMValueRef value) {
    return llvm.TypeOf(value) == e->s.i1 ? llvm.BuildZExt(e->b, value, e->s.i32, "") : value;
}

static bool is_symbol(LLVMValueRef value) {
    return llvm.IsAConstantExpr(value) && llvm.IsAGlobalVariable(llvm.GetOperand(value, 0));
}

LLVMValueRef as_word(struct emitter *e, LLVMValueRef value) {
    if (llvm.TypeOf(value) != e->s.i32) return value;
    return is_symbol(value) ? llvm.ConstPtrToInt(llvm.GetOperand(value, 0), e->s.i64)
                            : llvm.BuildZExt(e->b, value, e->s.i64, "");
}

LLVMValueRef as_index(struct emitter *e, LLVMValueRef value) {
    LLVMValueRef wide = as_word(e, value);
    if (llvm.IsAZExtInst(wide)) llvm.SetNNeg(wide, true);
    return wide;
}

LLVMValueRef value_of(struct emitter *e, const struct node *n) {
    if (is_constant(n)) return constant_of(e, n);
    CHECK(e->nodes[n->id].value, "in %s, node %u (op %d) is used before it is defined",
          e->g->method->name->text, n->id, n->op);
    return widened(e, e->nodes[n->id].value);
}

LLVMValueRef condition_of(struct emitter *e, const struct node *n) {
    LLVMValueRef value = is_constant(n) ? constant_of(e, n) : e->nodes[n->id].value;
    return llvm.TypeOf(value) == e->s.i1 ? value
                                         : llvm.BuildICmp(e->b, LLVMIntNE, value, int32(e, 0), "");
}

/* ---- Memory ---- */

LLVMValueRef offset_by(struct emitter *e, LLVMValueRef base, int64_t offset) {
    LLVMTypeRef type = llvm.TypeOf(base);
    if (type == e->s.i32 || type == e->s.i64)
        base = llvm.BuildIntToPtr(e->b, as_word(e, base), e->s.pointer, "");
    return offset ? llvm.BuildInBoundsGEP2(e->b, e->s.i8, base, COUNTED(int64(e, offset)), "")
                  : base;
}

static LLVMMetadataRef text_node(const struct emitter *e, const char *text) {
    return llvm.MDStringInContext2(e->s.context, text, strlen(text));
}

static LLVMMetadataRef tuple(const struct emitter *e, LLVMMetadataRef *members, size_t count) {
    return llvm.MDNodeInContext2(e->s.context, members, count);
}

static void set_metadata(const struct emitter *e, LLVMValueRef instruction, const char *kind,
                         LLVMMetadataRef node) {
    llvm.SetMetadata(instruction,
                     llvm.GetMDKindIDInContext(e->s.context, kind, (unsigned)strlen(kind)),
                     llvm.MetadataAsValue(e->s.context, node));
}

/* Told that the symbol lies below 2 GB, LLVM uses it as it would an immediate. */
LLVMValueRef address_as(struct emitter *e, LLVMTypeRef integer, const void *low_address) {
    if (!low_address) return llvm.ConstNull(integer);
    char name[32];
    snprintf(name, sizeof name, SYMBOL_FORMAT, SYMBOL_ADDRESS, symbol_number(e->g, low_address));
    LLVMValueRef symbol = llvm.GetNamedGlobal(e->module, name);
    if (!symbol) {
        symbol = llvm.AddGlobal(e->module, llvm.ArrayType2(e->s.i8, 0), name);
        llvm.SetVisibility(symbol, LLVMHiddenVisibility);
        LLVMMetadataRef range[] = {llvm.ValueAsMetadata(int64(e, 1)),
                                   llvm.ValueAsMetadata(int64(e, OS_CODE_END))};
        const char *kind = "absolute_symbol";
        llvm.GlobalSetMetadata(
            symbol, llvm.GetMDKindIDInContext(e->s.context, kind, (unsigned)strlen(kind)),
            tuple(e, range, COUNT_OF(range)));
    }
    return llvm.ConstPtrToInt(symbol, integer);
}

LLVMValueRef in_thread(struct emitter *e, size_t offset) {
    LLVMValueRef name =
        llvm.MetadataAsValue(e->s.context, tuple(e, (LLVMMetadataRef[]){text_node(e, "r15")}, 1));
    return offset_by(e, call(e, intrinsic(e, "llvm.read_register", e->s.i64, NULL), COUNTED(name)),
                     (int64_t)offset);
}

LLVMValueRef load(struct emitter *e, LLVMTypeRef type, LLVMValueRef address) {
    return llvm.BuildLoad2(e->b, type, address, "");
}

LLVMValueRef equal(struct emitter *e, LLVMValueRef a, LLVMValueRef b) {
    return llvm.BuildICmp(e->b, LLVMIntEQ, a, b, "");
}

LLVMValueRef load_int(struct emitter *e, LLVMValueRef base, int64_t offset) {
    return load(e, e->s.i32, offset_by(e, base, offset));
}

LLVMValueRef indexed(struct emitter *e, LLVMValueRef base, LLVMTypeRef type, LLVMValueRef index) {
    return llvm.BuildInBoundsGEP2(e->b, type, base, COUNTED(as_index(e, index)), "");
}

/* Accesses to differently named locations do not alias. Only the loop passes need to be told. */
void tag_access(struct emitter *e, LLVMValueRef access, const char *location) {
    if (!e->g->vectorizable) return;
    LLVMMetadataRef zero = llvm.ValueAsMetadata(int64(e, 0));
    LLVMMetadataRef all = tuple(e, (LLVMMetadataRef[]){text_node(e, "java")}, 1);
    LLVMMetadataRef type = tuple(e, (LLVMMetadataRef[]){text_node(e, location), all, zero}, 3);
    set_metadata(e, access, "tbaa", tuple(e, (LLVMMetadataRef[]){type, type, zero}, 3));
}

/* ---- Calls ---- */

LLVMValueRef intrinsic(struct emitter *e, const char *name, LLVMTypeRef first, LLVMTypeRef second) {
    return llvm.GetIntrinsicDeclaration(e->module, llvm.LookupIntrinsicID(name, strlen(name)),
                                        (LLVMTypeRef[]){first, second}, !!first + !!second);
}

LLVMValueRef call(struct emitter *e, LLVMValueRef function, LLVMValueRef *arguments,
                  unsigned count) {
    return llvm.BuildCall2(e->b, llvm.GlobalGetValueType(function), function, arguments, count, "");
}

LLVMTypeRef signature_for(struct emitter *e, LLVMTypeRef result, LLVMValueRef *arguments,
                          unsigned count) {
    LLVMTypeRef *types = GRAPH_NEW(e->g, LLVMTypeRef, count + 1);
    for (unsigned i = 0; i < count; i++) types[i] = llvm.TypeOf(arguments[i]);
    return llvm.FunctionType(result, types, count, false);
}

static LLVMValueRef declare(struct emitter *e, enum symbol_kind kind, const void *address,
                            LLVMTypeRef type) {
    char name[32];
    snprintf(name, sizeof name, SYMBOL_FORMAT, kind, symbol_number(e->g, address));
    LLVMValueRef function = llvm.GetNamedFunction(e->module, name);
    if (function) return function;
    function = llvm.AddFunction(e->module, name, type);
    llvm.SetVisibility(function, LLVMHiddenVisibility); /* or its address would come from a table */
    return function;
}

LLVMValueRef jump_to(struct emitter *e, void *function) {
    return declare(e, SYMBOL_JUMP, function, llvm.FunctionType(e->s.nothing, NULL, 0, false));
}

LLVMValueRef thunk_to(struct emitter *e, void *entry) {
    return declare(e, SYMBOL_THUNK, entry, llvm.FunctionType(e->s.nothing, NULL, 0, false));
}

LLVMValueRef call_leaf(struct emitter *e, void *function, enum convention convention,
                       LLVMTypeRef result, LLVMValueRef *arguments, unsigned count) {
    LLVMTypeRef type = signature_for(e, result, arguments, count);
    LLVMValueRef callee = declare(e, SYMBOL_JUMP, function, type);
    llvm.SetFunctionCallConv(callee, convention);
    LLVMValueRef instruction = llvm.BuildCall2(e->b, type, callee, arguments, count, "");
    llvm.SetInstructionCallConv(instruction, convention);
    return instruction;
}

void assemble(struct emitter *e, const char *text, const char *constraints, LLVMValueRef *arguments,
              unsigned count) {
    LLVMTypeRef type = signature_for(e, e->s.nothing, arguments, count);
    LLVMValueRef code =
        llvm.GetInlineAsm(type, text, strlen(text), constraints, strlen(constraints), true, false,
                          LLVMInlineAsmDialectATT, false);
    llvm.BuildCall2(e->b, type, code, arguments, count, "");
}

/* With no value, it is one of LLVM's enumerated attributes. */
void add_attribute(LLVMContextRef context, LLVMValueRef function, const char *name,
                   const char *value) {
    unsigned length = (unsigned)strlen(name);
    llvm.AddAttributeAtIndex(
        function, LLVMAttributeFunctionIndex,
        value
            ? llvm.CreateStringAttribute(context, name, length, value, (unsigned)strlen(value))
            : llvm.CreateEnumAttribute(context, llvm.GetEnumAttributeKindForName(name, length), 0));
}

/* ---- Branches ---- */

LLVMBasicBlockRef new_block(struct emitter *e) {
    return llvm.AppendBasicBlockInContext(e->s.context, e->function, "");
}

void weigh(struct emitter *e, LLVMValueRef instruction, const double *shares, unsigned count) {
    LLVMMetadataRef *weights = GRAPH_NEW(e->g, LLVMMetadataRef, count + 1);
    weights[0] = text_node(e, "branch_weights");
    for (unsigned i = 0; i < count; i++)
        weights[i + 1] = llvm.ValueAsMetadata(
            int32(e, shares[i] > 0 ? 256 * (int64_t)(1 + shares[i] * 4096) : 1));
    set_metadata(e, instruction, "prof", tuple(e, weights, count + 1));
}

LLVMValueRef branch(struct emitter *e, LLVMValueRef condition, LLVMBasicBlockRef if_true,
                    LLVMBasicBlockRef if_false, double probability) {
    LLVMValueRef instruction = llvm.BuildCondBr(e->b, condition, if_true, if_false);
    weigh(e, instruction, (double[]){probability, 1 - probability}, 2);
    return instruction;
}

struct fork fork_begin(struct emitter *e, LLVMValueRef is_fast) {
    struct fork fork = {.fast = new_block(e), .slow = new_block(e)};
    branch(e, is_fast, fork.fast, fork.slow, 1 - SLOW_SHARE);
    llvm.PositionBuilderAtEnd(e->b, fork.fast);
    return fork;
}

/* A fast path with nothing in it becomes the join. */
void fork_slow(struct emitter *e, struct fork *fork, LLVMValueRef fast_result) {
    fork->fast_result = fast_result;
    if (llvm.GetFirstInstruction(fork->fast)) {
        fork->join = new_block(e);
        llvm.BuildBr(e->b, fork->join);
    } else {
        fork->join = fork->fast;
        fork->fast = llvm.GetInstructionParent(
            llvm.GetUser(llvm.GetFirstUse(llvm.BasicBlockAsValue(fork->join))));
    }
    llvm.PositionBuilderAtEnd(e->b, fork->slow);
}

LLVMValueRef fork_merge(struct emitter *e, const struct fork *fork, LLVMValueRef fast,
                        LLVMValueRef slow) {
    LLVMValueRef phi = llvm.BuildPhi(e->b, llvm.TypeOf(fast), "");
    llvm.AddIncoming(phi, VALUES(fast, slow), (LLVMBasicBlockRef[]){fork->fast, fork->slow}, 2);
    return phi;
}

LLVMValueRef fork_end(struct emitter *e, struct fork *fork, LLVMValueRef slow_result) {
    llvm.BuildBr(e->b, fork->join);
    llvm.PositionBuilderAtEnd(e->b, fork->join);
    return fork->fast_result ? fork_merge(e, fork, fork->fast_result, slow_result) : NULL;
}
