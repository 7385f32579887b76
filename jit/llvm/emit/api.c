/* Opens libLLVM, and fills the table of its functions. */
#include "jit/llvm/emit/api.h"

#include "base/os.h"

#include <dlfcn.h>

struct llvm llvm;

const char *llvm_open(void) {
#define LLVM_NAME(name) "LLVM" #name,
    static const char *const names[] = {LLVM_FUNCTIONS(LLVM_NAME)};
    void *library = dlopen("libLLVM-22.so", RTLD_LAZY | RTLD_LOCAL);
    if (!library) library = dlopen("libLLVM.so.22.1", RTLD_LAZY | RTLD_LOCAL);
    if (!library) return xstrdup(dlerror());
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (!(((void **)&llvm)[i] = dlsym(library, names[i]))) return xstrdup(dlerror());
    /* Loading has touched its relocations, and the initializers of every target and pass. */
    os_trim_library(*(void **)&llvm);
    return NULL;
}
