/* The list of HotSpot's common tuning flags. One that Winnow declares itself never comes here. */
#include "launcher/foreign.h"

#include "base/base.h"

#include <fnmatch.h>

// clang-format off
static const char *const patterns[] = {
    /* Collectors and their policies */
    "UseSerialGC", "UseG1GC", "UseZGC", "UseShenandoahGC", "UseParallelOldGC", "UseParNewGC",
    "UseConcMarkSweepGC", "G1*", "CMS*", "UseCMS*", "Shenandoah*", "ZCollectionInterval",
    "ZUncommit*", "ConcGCThreads", "MaxGCPauseMillis", "GCPauseIntervalMillis", "GCTimeRatio",
    "GCTimeLimit", "GCHeapFreeLimit", "UseGCOverheadLimit", "InitiatingHeapOccupancyPercent",
    "NewRatio", "*SurvivorRatio", "*TenuringThreshold", "PretenureSizeThreshold",
    "M??HeapFreeRatio", "MinHeapSize", "SoftMaxHeapSize", "MinRAMPercentage", "*RAMFraction",
    "*AdaptiveSizePolicy*", "ExplicitGCInvokesConcurrent*", "ScavengeBeforeFullGC",
    "ParallelRefProcEnabled", "UseDynamicNumberOfGCThreads", "SoftRefLRUPolicyMSPerMB",
    "*StringDeduplication*", "*TLAB", "TLABSize", "ResizePLAB", "UseCondCardMark",

    /* Memory */
    "AlwaysPreTouch", "UseLargePages", "LargePageSizeInBytes", "UseTransparentHugePages",
    "UseNUMA*", "UseCompressedOops", "UseCompressedClassPointers", "CompressedClassSpaceSize",
    "*MetaspaceSize", "*MetaspaceFreeRatio", "*PermSize", "StringTableSize", "UseContainerSupport",
    "ClassUnloadingWith*", "SharedArchiveFile", "UseSharedSpaces",

    /* Compilers and locks */
    "TieredCompilation", "Tier[0-4]*", "CICompilerCount*", "*CodeCacheSize", "UseCodeCacheFlushing",
    "SegmentedCodeCache", "MaxInline*", "FreqInlineSize", "InlineSmallCode", "DoEscapeAnalysis",
    "AutoBoxCacheMax", "OptimizeStringConcat", "AggressiveOpts", "DontCompileHugeMethods",
    "UseCountedLoopSafepoints", "UseSuperWord", "UseAVX", "OmitStackTraceInFastThrow",
    "*BiasedLocking*", "*ThreadPriorit*", "GuaranteedSafepointInterval",

    /* Diagnostics */
    "UnlockDiagnosticVMOptions", "UnlockExperimentalVMOptions", "HeapDump*", "ErrorFile",
    "OnError", "OnOutOfMemoryError", "UsePerfData", "PerfDisableSharedMem", "DisableAttachMechanism",
    "NativeMemoryTracking", "PreserveFramePointer", "DebugNonSafepoints", "PrintGC*",
    "PrintHeapAtGC", "PrintTenuringDistribution", "PrintCommandLineFlags", "*GCLogFile*",
};
// clang-format on

bool foreign_is_tuning(const char *name) {
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0) return true;
    return false;
}
