/* Frames, and the one stack walker.
 *
 * Interpreted and native methods have a record on the thread's slot stack, which grows upward:
 *
 *     locals (arguments first) | lock | struct frame | operands ->
 *
 * Compiled methods have no record. Their frames are on the machine's stack, linked through rbp. The
 * stub by which compiled code leaves for C pushes an exit record, from which the walker follows rbp
 * until it meets the stub by which compiled code was entered. thread->frame links all records. */
#ifndef WINNOW_FRAME_H
#define WINNOW_FRAME_H

#include "vm/runtime/code.h"
#include "vm/runtime/thread.h"

enum frame_kind {
    FRAME_INTERPRETED,
    FRAME_NATIVE, /* holds just its arguments: a native method, or one about to start */
    FRAME_EXIT,
    FRAME_REPLACED, /* interpreted until compiled code took over in mid-loop; walkers skip it */
    FRAME_ENTRY,    /* where C called the interpreter; walkers skip it too */
};

struct frame {
    struct frame *previous;
    uint8_t kind;        /* an enum frame_kind */
    uint8_t call_length; /* of the invoke instruction at pc, while it is in progress */
    uint32_t watermark;  /* 0 in a new record; see watermarks.c */
    union {
        void **link; /* FRAME_EXIT: where a saved rbp and a return address lead to compiled code */
        struct method *method;
    };

    /* Saved before anything that can reach a safepoint. The instruction at pc has not finished;
     * the operands below sp have the types that they had before it. */
    const uint8_t *pc;
    union slot *sp, *locals;
};

static inline union slot *frame_operands(const struct frame *f) { return (union slot *)(f + 1); }

/* A synchronized method's receiver or class. */
static inline struct object **frame_lock(const struct frame *f) {
    return &((union slot *)f)[-1].ref;
}

/* A place in a walk. It visits each Java method, inlined ones too, from the newest. */
struct cursor {
    struct method *method;
    uint32_t bci; /* 0 in a native method */

    struct frame *frame; /* its record or, if it is compiled, the exit record above it */

    /* Compiled frames only; `code` is NULL in others. */
    const struct code *code;
    const struct site *site;
    const struct scope *scope;
    void **link; /* link[0] is this frame's rbp, link[1] its pc (maybe swapped), link + 2 its rsp */

    struct thread *thread;
};

/* The thread is the caller's own, or holds still in a handshake. Each returns false at the end:
 *     for (bool more = cursor_first(&c, t); more; more = cursor_next(&c))
 * A cursor stays valid over safepoints and calls, for as long as its frame lives. So a walk can
 * stop at a watermark, and go on later. */
bool cursor_first(struct cursor *c, struct thread *t);
bool cursor_next(struct cursor *c);
bool cursor_next_frame(struct cursor *c); /* skips the rest of a compiled frame's inlined methods */

void cursor_visit_roots(const struct cursor *c,
                        struct gc_visitor *visitor); /* of its whole frame */

/* Gives `take` the address of each of the frame's roots, null or not. */
void cursor_each_root(const struct cursor *c, void (*take)(void *context, struct object **root),
                      void *context);

/* Makes a compiled frame resume at `stub` in place of its site; also when an exception reaches it,
 * which is then pending. The stub first calls frame_restore_return(), which undoes the swap. */
void cursor_swap_return(const struct cursor *c, void *stub);
void frame_restore_return(struct thread *t, void **link);

#endif
