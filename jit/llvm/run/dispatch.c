/* Interface calls with many targets. The search of the itable (class.h) is shared, and not repeated
 * at each site, because a loop costs LLVM far more time than a call does. */
#include "jit/llvm/run/stubs.h"
#include "jit/runtime.h"

static_assert(sizeof(struct itable_entry) == 16 && offsetof(struct itable_entry, methods) == 8 &&
                  offsetof(struct method, entry) == 0,
              "optimizer_interface_stub");

/* Leaves in r10 the entry for the interface r11, in the itable of the class rax. */
#define FIND_ITABLE                    \
    "   mov %c[id](%%r11), %%ebx\n"    \
    "1: and %c[mask](%%rax), %%ebx\n"  \
    "   mov %%ebx, %%r10d\n"           \
    "   shl $4, %%r10d\n"              \
    "   add %c[table](%%rax), %%r10\n" \
    "   cmp (%%r10), %%r11\n"          \
    "   je 2f\n"                       \
    "   inc %%ebx\n"                   \
    "   cmpq $0, (%%r10)\n"            \
    "   jne 1b\n"                      \
    "   jmp 5f\n"                      \
    "2:\n"

__attribute__((naked)) void optimizer_interface_stub(void) {
    // clang-format off
    __asm__("   mov (%%rdi), %%eax\n"
            "   test %%r13, %%r13\n"
            "   jnz 4f\n"
            "3: mov %c[holder](%%r12), %%r11\n"
            FIND_ITABLE
            "   mov 8(%%r10), %%r10\n"
            "   mov %c[index](%%r12), %%eax\n"
            "   mov (%%r10, %%rax, 8), %%r12\n"
            "   jmp *(%%r12)\n"
            "4: mov %%r13, %%r11\n"
            FIND_ITABLE
            "   jmp 3b\n"
            "5: mov %%rdi, %%rsi\n"
            "   mov %%r11, %%rdx\n"
            "   lea runtime_throw_not_implementing(%%rip), %%r12\n"
            "   jmp stub_call_runtime\n"
            :
            : [id] "i"(offsetof(struct class, interface_id)),
              [mask] "i"(offsetof(struct class, itable_mask)),
              [table] "i"(offsetof(struct class, itable)),
              [holder] "i"(offsetof(struct method, holder)),
              [index] "i"(offsetof(struct method, index)));
    // clang-format on
}
