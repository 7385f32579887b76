/* The borders between C and compiled code. code.h has the calling convention and the contracts. */
#include "vm/runtime/stubs.h"

.macro function name
    .globl \name
    .hidden \name
    .type \name, @function
    .p2align 4
\name:
    push %rbp
    mov %rsp, %rbp
.endm

/* Returns to compiled code, or throws there if an exception is pending. */
.macro finish name
    leave
    cmpq $0, THREAD_EXCEPTION(%r15)
    jne stub_unwind
    ret
    .size \name, . - \name
.endm

    .text

/* (arguments, entry, thread, method) */
function stub_enter
    push %rbx
    push %r12
    push %r13
    push %r14
    push %r15
    push %rax                       /* keeps rsp aligned */
    mov %rdi, %rbx
    mov %rsi, %rax
    mov %rdx, %r15
    mov %rcx, %r12
    mov REGISTERS_STACK_COUNT(%rbx), %rcx
    test %rcx, %rcx
    jnz 2f
1:  .set offset, 0
    .irp register, rdi, rsi, rdx, rcx, r8, r9
    mov offset(%rbx), %\register
    .set offset, offset + 8
    .endr
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movsd REGISTERS_XMM + 8 * \n(%rbx), %xmm\n
    .endr
    call *%rax
    .globl stub_enter_return
    .hidden stub_enter_return
stub_enter_return:
    mov -8(%rbp), %rbx
    mov -16(%rbp), %r12
    mov -24(%rbp), %r13
    mov -32(%rbp), %r14
    mov -40(%rbp), %r15
    leave
    ret
2:  mov REGISTERS_STACK(%rbx), %rsi
    test $1, %cl
    jz 3f
    push %rax                       /* keeps rsp aligned */
3:  push -8(%rsi, %rcx, 8)
    dec %rcx
    jnz 3b
    jmp 1b
    .size stub_enter, . - stub_enter

function stub_interpret
    sub $REGISTERS_SIZE, %rsp
    .set offset, 0
    .irp register, rdi, rsi, rdx, rcx, r8, r9
    mov %\register, offset(%rsp)
    .set offset, offset + 8
    .endr
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movsd %xmm\n, REGISTERS_XMM + 8 * \n(%rsp)
    .endr
    lea 16(%rbp), %rax
    mov %rax, REGISTERS_STACK(%rsp)
    mov %r15, %rdi
    mov %r12, %rsi
    mov %rsp, %rdx
    mov %rbp, %rcx
    call interpreter_call_from_compiled
finish stub_interpret

/* The exit record is on the machine's stack. C keeps rbx and r13 for us. */
function stub_call_runtime
    sub $48, %rsp
    mov THREAD_FRAME(%r15), %rbx
    mov THREAD_HANDLE_TOP(%r15), %r13
    mov %rbx, (%rsp)
    movq $FRAME_KIND_EXIT, FRAME_KIND(%rsp)
    mov %rbp, FRAME_LINK(%rsp)
    mov %rsp, THREAD_FRAME(%r15)
    mov %r15, %rdi
    call *%r12
    mov %rbx, THREAD_FRAME(%r15)
    mov %r13, THREAD_HANDLE_TOP(%r15)
finish stub_call_runtime

function stub_unwind
    mov %r15, %rdi
    mov %rbp, %rsi
    call frame_unwind
    mov (%rax), %rbp
    lea 16(%rax), %rsp
    jmp *%rdx
    .size stub_unwind, . - stub_unwind

    .section .note.GNU-stack, "", @progbits
