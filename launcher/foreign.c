/* The list of HotSpot's common tuning flags. One that Winnow declares itself never comes here. */
#include "launcher/foreign.h"

#include "base/base.h"

#include <fnmatch.h>

// clang-format off
static const char *const patterns[] = {
    /* Collectors and their policies */
    "UseSerialGC", "UseG1GC", "UseZGC", "UseShenandoahGC", "UseParallelOldGC", "UseParNewGC",
    "UseConcMarkSweepGC", "G1*", "CMS*", "UseCMS*", "Shenandoah*", "Z[A-Z]*", "ConcGCThreads",
    "MaxGCMinorPauseMillis", "GCPauseIntervalMillis", "GCTimeLimit", "GCHeapFreeLimit",
    "UseGCOverheadLimit", "InitiatingHeapOccupancyPercent", "GCLocker*", "ParGC*", "AggressiveHeap",
    "OldSize", "PretenureSizeThreshold",
    "AlwaysTenure", "NeverTenure", "ShrinkHeapInSteps", "MinHeapSize",
    "SoftMaxHeapSize", "MinRAMPercentage", "*RAMFraction", "*ActAsServerClassMachine",
    "*AdaptiveSizePolicy*", "ExplicitGCInvokesConcurrent*", "ScavengeBeforeFullGC",
    "ParallelRefProc*", "UseDynamicNumberOf*Threads", "SoftRefLRUPolicyMSPerMB",
    "*StringDeduplication*", "*TLAB*", "*PLAB*", "UseCondCardMark",

    /* Memory */
    "AlwaysPreTouch", "UseLargePages", "LargePageSizeInBytes", "UseTransparentHugePages",
    "UseHugeTLBFS", "UseNUMA*", "UseCompressedOops", "UseCompressedClassPointers",
    "CompressedClassSpaceSize", "MaxMetaspaceSize", "*MetaspaceFreeRatio", "*MetaspaceExpansion",
    "*PermSize", "StringTableSize", "UseContainer*", "ClassUnloadingWith*", "SharedArchiveFile",
    "UseSharedSpaces", "AllocatePrefetch*", "*Contended*", "TrimNativeHeapInterval", "MaxFDLimit",
    "Stack*Pages", "VMThreadStackSize", "CompilerThreadStackSize",

    /* Compilers and locks */
    "TieredCompilation", "Tier[0-4]*", "CICompilerCount*", "CompileCommand*", "CompileThresholdScaling",
    "InitialCodeCacheSize", "*CodeHeapSize", "UseCodeCacheFlushing", "SegmentedCodeCache", "MaxInline*",
    "MaxRecursiveInlineLevel", "MaxTrivialSize", "InlineSmallCode", "Eliminate*", "TypeProfile*",
    "Loop*", "MaxNodeLimit", "NodeLimitFudgeFactor", "Per*RecompilationCutoff", "AutoBoxCacheMax",
    "Optimize*", "AggressiveOpts", "DontCompileHugeMethods", "UseCountedLoopSafepoints",
    "UseSuperWord", "UseAVX", "UseSSE*", "UseAES*", "UseFMA", "Use*Intrinsic*", "UseFast*",
    "OmitStackTraceInFastThrow", "*BiasedLocking*", "*ThreadPriorit*", "JavaPriority*",
    "GuaranteedSafepointInterval",

    /* Diagnostics */
    "UnlockDiagnosticVMOptions", "UnlockExperimentalVMOptions", "HeapDump*", "ErrorFile*", "OnError",
    "OnOutOfMemoryError", "CrashOnOutOfMemoryError", "CreateCoredumpOnCrash", "UsePerfData",
    "PerfDisableSharedMem", "StartAttachListener", "EnableDynamicAgentLoading", "DisplayVMOutput*",
    "NativeMemoryTracking", "PreserveFramePointer", "DebugNonSafepoints", "SafepointTimeout*",
    "PrintGC*", "PrintHeapAtGC", "PrintTenuringDistribution", "PrintCommandLineFlags",
    "PrintVMOptions", "PrintWarnings", "PrintClassHistogram", "PrintConcurrentLocks", "*GCLogFile*",
};
// clang-format on

bool foreign_is_tuning(const char *name) {
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0) return true;
    return false;
}
