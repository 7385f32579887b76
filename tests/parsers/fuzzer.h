/* What libFuzzer calls in each target. Both return 0; a fault ends the process. */
#ifndef WINNOW_FUZZER_H
#define WINNOW_FUZZER_H

#include "base/base.h"

EXPORT int LLVMFuzzerInitialize(int *argc, char ***argv);
EXPORT int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
