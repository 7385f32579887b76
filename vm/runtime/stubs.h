/* What stubs.S and the C code on either side of it agree on. */
#ifndef WINNOW_STUBS_H
#define WINNOW_STUBS_H

#define THREAD_FRAME 16
#define THREAD_EXCEPTION 24
#define THREAD_HANDLE_TOP 32
#define FRAME_KIND 8
#define FRAME_LINK 16
#define FRAME_KIND_EXIT 2
#define REGISTERS_XMM 48
#define REGISTERS_STACK 112
#define REGISTERS_STACK_COUNT 120
#define REGISTERS_SIZE 128

#ifndef __ASSEMBLER__
#include "vm/runtime/frame.h"

/* The arguments of a call, where the calling convention (code.h) has them. */
struct registers {
    union slot integers[6], floats[8];
    union slot *stack;
    size_t stack_count;
};

struct result {
    int64_t rax;
    double xmm0;
};

/* Calls compiled code. If that throws, this returns with the exception pending. */
struct result stub_enter(const struct registers *arguments, void *entry, struct thread *t,
                         struct method *m);
extern const char stub_enter_return[]; /* its return address, at which compiled frames end */

/* The C halves of stub_interpret and stub_unwind. `link` is as in struct cursor. */
struct result interpreter_call_from_compiled(struct thread *t, struct method *m,
                                             struct registers *arguments, void **link);

struct landing {
    void **link;
    const void *pc;
};

struct landing frame_unwind(struct thread *t, void **link);

static_assert(offsetof(struct thread, frame) == THREAD_FRAME, "stubs.S");
static_assert(offsetof(struct thread, exception) == THREAD_EXCEPTION, "stubs.S");
static_assert(offsetof(struct thread, handle_top) == THREAD_HANDLE_TOP, "stubs.S");
static_assert(offsetof(struct frame, kind) == FRAME_KIND, "stubs.S");
static_assert(offsetof(struct frame, link) == FRAME_LINK, "stubs.S");
static_assert(FRAME_EXIT == FRAME_KIND_EXIT, "stubs.S");
static_assert(offsetof(struct registers, floats) == REGISTERS_XMM, "stubs.S");
static_assert(offsetof(struct registers, stack) == REGISTERS_STACK, "stubs.S");
static_assert(sizeof(struct registers) == REGISTERS_SIZE, "stubs.S");

#endif
#endif
