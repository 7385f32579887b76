/* stubs.h has the contracts, and the layout of the saved registers. */
#include "jit/llvm/run/stubs.h"
#include "vm/runtime/stubs.h"

#define RECORD (SAVED_INTEGERS - 48) /* the exit record of a slow path */

.macro label name
    .globl \name
    .hidden \name
    .type \name, @function
    .p2align 4
\name:
.endm

.macro save_integers
    push %rbp
    mov %rsp, %rbp
    sub $-SAVED_FLOATS, %rsp
    .set offset, SAVED_INTEGERS
    .irp register, rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8, r9, r10, r11, r12, r13
    mov %\register, offset(%rbp)
    .set offset, offset + 8
    .endr
.endm

.macro slow_path name, has_result
label optimizer_\name\()_stub
    save_integers
    mov THREAD_FRAME(%r15), %rbx
    mov THREAD_HANDLE_TOP(%r15), %r13
    lea RECORD(%rbp), %rax
    mov %rbx, (%rax)
    movq $FRAME_KIND_EXIT, FRAME_KIND(%rax)
    mov %rbp, FRAME_LINK(%rax)
    mov %rax, THREAD_FRAME(%r15)
    mov %r15, %rdi
    call runtime_\name
    .if \has_result
    mov %rax, SAVED_INTEGERS(%rbp)
    .endif
    jmp finish_slow_path
    .size optimizer_\name\()_stub, . - optimizer_\name\()_stub
.endm

    .text

slow_path poll, 0
slow_path new, 1
slow_path new_array, 1
slow_path monitor_enter, 0
slow_path store, 0
slow_path swap, 1

finish_slow_path:
    mov %rbx, THREAD_FRAME(%r15)
    mov %r13, THREAD_HANDLE_TOP(%r15)
    .set offset, SAVED_INTEGERS
    .irp register, rax, rdx, rcx, rbx, rsi, rdi, r11, r11, r8, r9, r10, r11, r12, r13
    .ifnc \register, r11
    mov offset(%rbp), %\register
    .endif
    .set offset, offset + 8
    .endr
    leave
    cmpq $0, THREAD_EXCEPTION(%r15)
    jne optimizer_exit_stub
    ret

/* The return address has been popped, but still lies in the red zone. */
label optimizer_resume_stub
    sub $8, %rsp
label optimizer_exit_stub
    save_integers
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    movsd %xmm\n, SAVED_FLOATS + 8 * \n(%rbp)
    .endr
    and $-16, %rsp
    mov %r15, %rdi
    mov %rbp, %rsi
    call deopt_capture
    mov (%rbp), %rbp
    leave                           /* as if its caller had called deopt_resume() instead */
    mov %rax, %rsi
    lea deopt_resume(%rip), %r12
    jmp stub_call_runtime
    .size optimizer_exit_stub, . - optimizer_exit_stub

    .section .note.GNU-stack, "", @progbits
