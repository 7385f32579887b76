/* Driving LLVM: its options, its passes, and the steps from a graph to an object file. */
#include "jit/llvm/emit/backend.h"

#include "base/log.h"
#include "base/options.h"
#include "base/os.h"
#include "gc/gc.h"
#include "jit/llvm/emit/emit.h"
#include "jit/policy.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

OPTION(TEXT, print_ir, "PrintIR", NULL, "jit",
       "Print LLVM's IR for the methods that match this pattern");
OPTION(TEXT, print_assembly, "PrintAssembly", NULL, "jit",
       "Print the optimized code of the methods that match this pattern");
OPTION(BOOL, verify_ir, "VerifyIR", CHECKED_BUILD, "jit",
       "Have LLVM check the IR that it is given; on in the checked build");
OPTION(LIST, llvm_option, "LLVMOption", NULL, "jit",
       "Give this option to LLVM, such as -time-passes");
OPTION(TEXT, llvm_passes, "LLVMPasses", "jump-threading,simplifycfg", "jit",
       "The passes that LLVM runs on every method, as for its `opt`");
OPTION(TEXT, llvm_features, "LLVMFeatures", "", "jit",
       "Changes to the processor's features as LLVM sees them, such as -avx2,-bmi2");

#define TRIPLE "x86_64-unknown-linux-gnu"
#define VECTOR_PASSES                                                                           \
    "loop-mssa(loop-rotate,licm),loop(indvars),loop-vectorize,instcombine<no-verify-fixpoint>," \
    "simplifycfg"

enum { SESSION_USES = 128, MAX_OPTIONS = 64 };

static const char *const fixed_options[] = {
    "winnow",
    "-enable-implicit-null-checks",

    /* Statepoints leave values to the register allocator. The slow paths' stubs save registers. */
    "-max-registers-for-gc-values=1000",
    "-use-registers-for-deopt-values",
    "-fixup-allow-gcptr-in-csr",
    "-restrict-statepoint-remat", /* or one with many constants may need more registers than exist
                                   */

    "-no-x86-call-frame-opt", /* so that rsp is the same at every site */

    /* These take a tenth of the time, and do little for a processor that reorders by itself. */
    "-disable-post-ra",
    "-enable-misched=false",
    "-disable-constant-hoisting",

};

static LLVMTargetMachineRef machine;
static LLVMPassBuilderOptionsRef pass_options;
static struct session session;
static const char *complaint; /* LLVM's first, in this compilation */

/* ---- Starting ---- */

static void give_options(void) {
    const char *all[MAX_OPTIONS];
    int count = COUNT_OF(fixed_options);
    memcpy(all, fixed_options, sizeof fixed_options);
    for (const struct option_list *o = option_llvm_option; o && count < MAX_OPTIONS; o = o->next)
        all[count++] = o->text;
    llvm.ParseCommandLineOptions(count, all, NULL);
}

/* Without AVX-512 there are just the 16 vector registers that the exit stub saves. */
const char *backend_start(void) {
    const char *failure = llvm_open();
    if (failure) return failure;
    llvm.InitializeX86TargetInfo();
    llvm.InitializeX86Target();
    llvm.InitializeX86TargetMC();
    llvm.InitializeX86AsmPrinter();
    llvm.InitializeX86AsmParser();
    give_options();
    LLVMTargetRef target;
    char *error;
    if (llvm.GetTargetFromTriple(TRIPLE, &target, &error)) return error;
    char *features =
        xformat("%s,%s,-avx512f,-egpr", llvm.GetHostCPUFeatures(), option_llvm_features);
    machine =
        llvm.CreateTargetMachine(target, TRIPLE, llvm.GetHostCPUName(), features,
                                 LLVMCodeGenLevelDefault, LLVMRelocStatic, LLVMCodeModelSmall);
    free(features);
    pass_options = llvm.CreatePassBuilderOptions();
    return NULL;
}

char *backend_settings(void) {
    char *settings = xformat("%s %s", option_llvm_passes, option_llvm_features);
    for (const struct option_list *o = option_llvm_option; o; o = o->next) {
        char *longer = xformat("%s %s", settings, o->text);
        free(settings);
        settings = longer;
    }
    return settings;
}

static bool is_wanted(LLVMValueRef function) {
    size_t length;
    const char *name = llvm.GetValueName2(function, &length);
    if (gc.barrier == GC_BARRIER_CALL && (strstr(name, "_try_store") || strstr(name, "_try_swap")))
        return false;
    return !strstr(name, "_try_copy") && !strstr(name, "_try_store_root");
}

static LLVMModuleRef read_fast_paths(LLVMContextRef context) {
    LLVMMemoryBufferRef bitcode = llvm.CreateMemoryBufferWithMemoryRange(
        gc.bitcode, (size_t)(gc.bitcode_end - gc.bitcode), "", false);
    LLVMModuleRef module;
    CHECK(!llvm.ParseBitcodeInContext2(context, bitcode, &module),
          "LLVM cannot read the collector's bitcode");
    llvm.DisposeMemoryBuffer(bitcode);
    for (LLVMValueRef f = llvm.GetFirstFunction(module), next; f; f = next) {
        next = llvm.GetNextFunction(f);
        if (llvm.IsDeclaration(f)) continue;
        llvm.SetLinkage(f, LLVMInternalLinkage);
        add_attribute(context, f, "alwaysinline", NULL);
        if (!is_wanted(f) && !llvm.GetFirstUse(f)) llvm.DeleteFunction(f);
    }
    return module;
}

/* Without a handler, LLVM ends the process at an error. */
static void note_diagnostic(LLVMDiagnosticInfoRef diagnostic, UNUSED void *argument) {
    if (llvm.GetDiagInfoSeverity(diagnostic) == LLVMDSError && !complaint)
        complaint = llvm.GetDiagInfoDescription(diagnostic);
}

/* A context never frees its constants, so now and then it is replaced. */
static void renew_session(void) {
    if (session.context) {
        llvm.DisposeBuilder(session.builder);
        llvm.ContextDispose(session.context);
    }
    LLVMContextRef c = llvm.ContextCreate();
    llvm.ContextSetDiscardValueNames(c, true);
    llvm.ContextSetDiagnosticHandler(c, note_diagnostic, NULL);
    session = (struct session){c,
                               llvm.CreateBuilderInContext(c),
                               read_fast_paths(c),
                               llvm.VoidTypeInContext(c),
                               llvm.IntTypeInContext(c, 1),
                               llvm.IntTypeInContext(c, 8),
                               llvm.IntTypeInContext(c, 16),
                               llvm.IntTypeInContext(c, 32),
                               llvm.IntTypeInContext(c, 64),
                               llvm.FloatTypeInContext(c),
                               llvm.DoubleTypeInContext(c),
                               llvm.PointerTypeInContext(c, 0),
                               llvm.PointerTypeInContext(c, 1),
                               0};
}

/* ---- Seeing the code ---- */

static bool names(const char *pattern, const struct method *m) {
    return pattern && policy_matches(pattern, m);
}

bool backend_shows(const struct method *m) {
    return names(option_print_ir, m) || names(option_print_assembly, m);
}

static bool is_asked_for(const char *pattern, const struct method *m, const char *what) {
    if (!names(pattern, m)) return false;
    char name[256];
    log_plain("%s of %s:", what, method_describe(m, name, sizeof name));
    return true;
}

static void print_ir(const struct emitter *e) {
    char *text = llvm.PrintModuleToString(e->module);
    log_plain("%s", text);
    llvm.DisposeMessage(text);
}

static void print_site(const struct code *code, const struct site *site) {
    const struct scope *scope = &code->scopes[site->scope];
    const struct recipe *recipe = optimized_of(code)->recipes[site->state];
    char name[256];
    log_plain("%12s# %s %s @%u", "", recipe && recipe->is_exit ? "exit to" : "safepoint in",
              method_describe(scope->method, name, sizeof name), scope->bci);
}

void backend_show_assembly(const struct code *code, const struct linked *linked) {
    if (!is_asked_for(option_print_assembly, code->method, "Assembly")) return;
    llvm.InitializeX86Disassembler();
    LLVMDisasmContextRef disassembler = llvm.CreateDisasm(TRIPLE, NULL, 0, NULL, NULL);
    llvm.SetDisasmOptions(disassembler, LLVMDisassembler_Option_PrintImmHex);
    for (uint8_t *pc = linked->function, *end = pc + linked->function_size; pc < end;) {
        char text[160];
        size_t length = llvm.DisasmInstruction(disassembler, pc, (uint64_t)(end - pc),
                                               (uintptr_t)pc, text, sizeof text);
        if (!length) break;
        log_plain("%p%s", (void *)pc, text);
        const struct site *site = code_site(code, pc += length);
        if (site) print_site(code, site);
    }
    llvm.DisasmDispose(disassembler);
}

/* ---- Compiling ---- */

static void verify(const struct emitter *e) {
    char *error;
    if (llvm.VerifyModule(e->module, LLVMReturnStatusAction, &error)) {
        print_ir(e);
        fatal("the IR of %s is malformed: %s", e->g->method->name->text, error);
    }
    llvm.DisposeMessage(error);
}

static const char *optimize(const struct emitter *e) {
    char *pipeline = xformat("always-inline,function(%s%s%s)", e->uses_memory_cells ? "sroa," : "",
                             option_llvm_passes, e->g->vectorizable ? "," VECTOR_PASSES : "");
    LLVMErrorRef error = llvm.RunPasses(e->module, pipeline, machine, pass_options);
    free(pipeline);
    if (!error) return NULL;
    llvm.ConsumeError(error);
    return "LLVM does not know a pass of -XX:LLVMPasses";
}

static const char *generate(const struct emitter *e) {
    LLVMMemoryBufferRef object;
    char *error;
    if (llvm.TargetMachineEmitToMemoryBuffer(machine, e->module, LLVMObjectFile, &error, &object))
        return error;
    e->product->object_size = (uint32_t)llvm.GetBufferSize(object);
    e->product->object =
        arena_copy(&e->g->arena, llvm.GetBufferStart(object), e->product->object_size);
    llvm.DisposeMemoryBuffer(object);
    return complaint;
}

const char *backend_compile(struct graph *g, struct product *product) {
    if (!session.context || ++session.uses == SESSION_USES) renew_session();
    struct emitter e = {.g = g,
                        .product = product,
                        .s = session,
                        .b = session.builder,
                        .module = llvm.CloneModule(session.fast_paths)};
    complaint = NULL;
    emit_function(&e);
    if (option_verify_ir) verify(&e);
    const char *failure = g->refusal ? g->refusal : optimize(&e);
    if (!failure && is_asked_for(option_print_ir, g->method, "IR")) print_ir(&e);
    if (!failure) failure = generate(&e);
    llvm.DisposeModule(e.module);
    return failure;
}
