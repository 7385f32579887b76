/* Compiled code, as the stack walker and the unwinder see it, whichever compiler made it.
 *
 * The calling convention, for every tier:
 *   r15      the thread, always.          r12  the callee's struct method, at a call.
 *   rdi, rsi, rdx, rcx, r8, r9, xmm0-7, then the stack: the arguments, placed as C places them.
 *   rax or xmm0: the result. An int's upper 32 bits mean nothing; narrower types are widened.
 * A callee saves only rbp and r15, starts with `push rbp; mov rsp, rbp`, and keeps rsp 16-aligned
 * at calls. References in registers and frames are whole 64-bit addresses. So a call is
 *     mov $method, %r12d; call *entry(%r12)
 * and no code is ever patched. The caller checks for a null receiver, and initializes the class of
 * a static callee. The callee checks for overflow, and takes its own lock if it is synchronized.
 *
 * An entry in mid-loop takes one argument, the address of the locals (union slot), with the lock
 * at index max_locals. It reads them before its first safepoint, and finishes the whole method. */
#ifndef WINNOW_CODE_H
#define WINNOW_CODE_H

#include "vm/value.h"

/* A place in a method, and the chain of calls that were inlined to reach it. */
struct scope {
    struct method *method;
    uint32_t bci;
    int32_t caller; /* an index into code->scopes, or -1 */
};

/* The values of site.handler that are not offsets. */
#define HANDLER_UNWIND 0u       /* pop this frame too; it has no handler and holds no lock here */
#define HANDLER_STUB UINT32_MAX /* as if cursor_swap_return(c, code->exception_stub) had run */

/* A call that can reach a safepoint. */
struct site {
    uint32_t pc; /* the offset of its return address */

    /* Where the frame resumes if the call throws, with rbp, rsp and r15 as after a return, and the
     * exception pending. It may equal pc, if the code there tests for that. */
    uint32_t handler;

    uint32_t scope; /* an index into code->scopes */

    /* An index into code->maps, where these follow, as offsets from rbp: the number of slots that
     * hold references, and each; the number of derived pointers, and for each its base's slot (one
     * of the former) and its own (none of the former). No slot is listed twice. */
    uint32_t map;

    uint32_t state; /* its compiler's own */
};

/* An access that may fault on a null reference, and where to go on if it does. One that only has to
 * throw may instead have a site one byte into it, from which the VM then seems to be called. */
struct fault {
    uint32_t pc, handler;
};

struct code {
    uint8_t *start; /* from code_allocate(); offsets count from here */
    uint32_t size;
    uint32_t site_count, fault_count;
    const struct site *sites;   /* by ascending pc; one may equal size */
    const struct fault *faults; /* by ascending pc */
    const struct scope *scopes;
    const int32_t *maps;
    void *exception_stub;
    struct method *method;

    /* A class of each unit that it names but that its method does not keep alive. Its frames do. */
    const struct class *const *guessed;
    uint32_t guessed_count;
};

/* Writable, executable, 32-aligned memory below 2 GB, for any thread; NULL when the space is full.
 */
uint8_t *code_allocate(size_t size);
void code_free(uint8_t *start, size_t size); /* no frame may be left in it */

void code_register(struct code *code);      /* before anything can enter it */
const struct code *code_at(const void *pc); /* NULL outside registered code; takes no lock */
const struct site *code_site(const struct code *code, const void *return_address);
const void *code_fault_handler(const void *pc); /* NULL if no fault is expected at pc */

/* ---- Stubs (stubs.S) ---- */

/* The entry of each method that has no compiled code, natives and linkers included. */
void stub_interpret(void);

/* Calls the C function in r12 as fn(thread, rsi, rdx, rcx, r8, r9), with xmm0-7 passed on, under an
 * exit record. Releases its handles; then returns its result or, if an exception is pending, throws
 * it at the caller's site. Like any callee, it saves only rbp and r15. */
void stub_call_runtime(void);

/* Jump here, with an exception pending and a return address on top of the stack (as just before a
 * `ret`), to throw it at that address's site. */
void stub_unwind(void);

#endif
