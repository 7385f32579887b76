/* The stubs of optimized code (stubs.S and dispatch.c).
 *
 * Those that may stop a frame save its registers just beneath it, in the order of their DWARF
 * numbers. So a stack map can name a register as it names a slot, by an offset from rbp.
 *
 *    rbp-384      rbp-256       rbp-128   the stub's rbp     the frame's rsp
 *       | ...        | xmm0..15    | rax..r15    | rbp | return |  the frame ...   */
#ifndef WINNOW_LLVM_STUBS_H
#define WINNOW_LLVM_STUBS_H

#define SAVED_INTEGERS (-128)
#define SAVED_FLOATS (-256)

#ifndef __ASSEMBLER__
#include "vm/runtime/stubs.h"

/* Slow paths. Each calls the runtime entry of the same name, with arguments from rsi on, and keeps
 * every integer register but r11 and a result. If that throws, the frame resumes at the next. */
void optimizer_poll_stub(void);
void optimizer_new_stub(void);
void optimizer_new_array_stub(void);
void optimizer_monitor_enter_stub(void);
void optimizer_store_stub(void);
void optimizer_swap_stub(void);

/* Code calls the first to leave for the interpreter. The second takes the place of a return. */
void optimizer_exit_stub(void);
void optimizer_resume_stub(void);

/* Selects the interface method r12 for the receiver, and jumps to it. If r13 is not zero, it is
 * another interface that the receiver must implement. */
void optimizer_interface_stub(void);

/* The C halves of deoptimization. The first reads the frame, which is then popped. */
struct snapshot *deopt_capture(struct thread *t, void **link);
struct result deopt_resume(struct thread *t, struct snapshot *snapshot);

#endif
#endif
