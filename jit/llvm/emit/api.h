/* LLVM's C API. The library is large and most runs never need it, so it is opened on the compiler's
 * thread, and LLVMBuildAdd() is called as llvm.BuildAdd(). */
#ifndef WINNOW_LLVM_API_H
#define WINNOW_LLVM_API_H

#include <llvm-c/Analysis.h>
#include <llvm-c/BitReader.h>
#include <llvm-c/Core.h>
#include <llvm-c/Disassembler.h>
#include <llvm-c/Support.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm-c/Transforms/PassBuilder.h>

// clang-format off
#define LLVM_FUNCTIONS(X) \
    X(AddAttributeAtIndex) X(AddCallSiteAttribute) X(AddCase) X(AddFunction) X(AddGlobal) \
    X(AddIncoming) X(AppendBasicBlockInContext) X(ArrayType2) X(BasicBlockAsValue) X(BuildAlloca) \
    X(BuildAnd) X(BuildAtomicCmpXchg) X(BuildAtomicRMW) X(BuildBinOp) X(BuildBitCast) X(BuildBr) \
    X(BuildCall2) X(BuildCallWithOperandBundles) X(BuildCondBr) X(BuildExtractValue) X(BuildFCmp) \
    X(BuildFNeg) X(BuildFPCast) X(BuildICmp) X(BuildInBoundsGEP2) X(BuildIntCast2) \
    X(BuildIntToPtr) X(BuildIsNotNull) X(BuildLoad2) X(BuildNSWAdd) X(BuildNUWMul) X(BuildNeg) \
    X(BuildNot) X(BuildPhi) X(BuildPointerCast) X(BuildPtrDiff2) X(BuildPtrToInt) X(BuildRet) \
    X(BuildSIToFP) X(BuildSelect) X(BuildStore) X(BuildSwitch) X(BuildTrunc) X(BuildUnreachable) \
    X(BuildZExt) X(CloneModule) X(ConstInt) X(ConstNull) X(ConstPtrToInt) X(ConsumeError) \
    X(ContextCreate) X(ContextDispose) X(ContextSetDiagnosticHandler) \
    X(ContextSetDiscardValueNames) X(CountParams) X(CreateBuilderInContext) X(CreateDisasm) \
    X(CreateEnumAttribute) X(CreateMemoryBufferWithMemoryRange) X(CreateOperandBundle) \
    X(CreatePassBuilderOptions) X(CreateStringAttribute) X(CreateTargetMachine) \
    X(CreateTypeAttribute) X(DeleteFunction) X(DisasmDispose) X(DisasmInstruction) \
    X(DisposeBuilder) X(DisposeMemoryBuffer) X(DisposeMessage) X(DisposeModule) \
    X(DisposeOperandBundle) X(DoubleTypeInContext) X(FloatTypeInContext) X(FunctionType) \
    X(GetBufferSize) X(GetBufferStart) X(GetDiagInfoDescription) X(GetDiagInfoSeverity) \
    X(GetEnumAttributeKindForName) X(GetFirstFunction) X(GetFirstInstruction) X(GetFirstUse) \
    X(GetHostCPUFeatures) X(GetHostCPUName) X(GetInlineAsm) X(GetInsertBlock) \
    X(GetInstructionParent) X(GetIntrinsicDeclaration) X(GetMDKindIDInContext) X(GetNamedFunction) \
    X(GetNamedGlobal) X(GetNextFunction) X(GetOperand) X(GetParam) X(GetTargetFromTriple) \
    X(GetUndef) X(GetUser) X(GetValueName2) X(GlobalGetValueType) X(GlobalSetMetadata) \
    X(InitializeX86AsmParser) X(InitializeX86AsmPrinter) X(InitializeX86Disassembler) \
    X(InitializeX86Target) X(InitializeX86TargetInfo) X(InitializeX86TargetMC) X(IntTypeInContext) \
    X(IsAConstantExpr) X(IsAGlobalVariable) X(IsAZExtInst) X(IsDeclaration) X(LookupIntrinsicID) \
    X(MDNodeInContext2) X(MDStringInContext2) X(MetadataAsValue) X(ParseBitcodeInContext2) \
    X(ParseCommandLineOptions) X(PointerTypeInContext) X(PositionBuilder) X(PositionBuilderAtEnd) \
    X(PrintModuleToString) X(RunPasses) X(SetAlignment) X(SetDisasmOptions) X(SetFunctionCallConv) \
    X(SetGC) X(SetInstructionCallConv) X(SetLinkage) X(SetMetadata) X(SetNNeg) X(SetOrdering) \
    X(SetPrologueData) X(SetVisibility) X(SetVolatile) X(TargetMachineEmitToMemoryBuffer) \
    X(TypeOf) X(ValueAsMetadata) X(VerifyModule) X(VoidTypeInContext)
// clang-format on

#define LLVM_MEMBER(name) __typeof__(LLVM##name) *name;
struct llvm {
    LLVM_FUNCTIONS(LLVM_MEMBER)
};

extern struct llvm llvm;

const char *llvm_open(void); /* NULL, or the reason for failing */

#endif
