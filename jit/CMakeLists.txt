winnow_part(jit)

# Only LLVM's headers: the library itself is loaded by dlopen, once a method is hot enough.
target_include_directories(jit SYSTEM PRIVATE /usr/lib/llvm-22/include)
