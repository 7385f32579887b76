/* Verification by type checking (JVMS 4.10.1): one pass over the code, in order.
 *
 * Invariant: the current frame describes every way of reaching the current instruction. It is the
 * declared frame if there is one here, and else what the previous instruction left. So each edge
 * into a declared frame (falling in, branching, throwing) must be assignable to that frame. */
#include "vm/verify/verifier.h"

struct checker {
    struct verifier *verifier;
    const struct type_frame *declared;
    uint32_t count;
};

static const struct type_frame *declared_at(const struct checker *c, uint32_t bci) {
    uint32_t low = 0, high = c->count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (c->declared[middle].bci < bci)
            low = middle + 1;
        else
            high = middle;
    }
    if (c->declared[low].bci != bci)
        verifier_fail(c->verifier, VERIFY_ERROR, "Expecting a stack map frame at target %u", bci);
    return &c->declared[low];
}

static _Noreturn void reject_slot(struct verifier *v, const struct type_frame *to, const char *kind,
                                  uint32_t index, struct vtype found, struct vtype wanted) {
    verifier_fail(v, VERIFY_ERROR,
                  "The stack map frame at %u does not match %s %u (%s instead of %s)", to->bci,
                  kind, index, vtype_describe(v, found), vtype_describe(v, wanted));
}

static void check_edge(struct verifier *v, const struct type_frame *from,
                       const struct type_frame *to) {
    if (from->depth != to->depth)
        verifier_fail(v, VERIFY_ERROR, "The stack map frame at %u has %u operands, not %u", to->bci,
                      to->depth, from->depth);
    for (uint32_t i = 0; i < to->local_count; i++)
        if (!vtype_is_assignable(v, frame_local(from, i), to->locals[i]))
            reject_slot(v, to, "local", i, frame_local(from, i), to->locals[i]);

    /* The JVMS lets a frame forget an operand's type. But the collector scans every operand, so
     * here each must have one kind on all paths. */
    for (uint32_t i = 0; i < to->depth; i++)
        if (to->stack[i].item == ITEM_TOP ? from->stack[i].item != ITEM_TOP
                                          : !vtype_is_assignable(v, from->stack[i], to->stack[i]))
            reject_slot(v, to, "operand", i, from->stack[i], to->stack[i]);
    if (from->this_uninitialized && !to->this_uninitialized)
        verifier_fail(v, VERIFY_ERROR, "The stack map frame at %u forgets the uninitialized this",
                      to->bci);
}

/* The frame is the one with which the current instruction begins, or a constructor's call ends.
 * Each handler's range starts at a target, so between targets only a change of locals matters. */
static void check_handlers(const struct checker *c, bool this_was_uninitialized) {
    struct verifier *v = c->verifier;
    for (uint32_t i = 0; i < v->code.handler_count; i++) {
        const struct handler *h = &v->code.handlers[i];
        if (v->bci < h->start || v->bci >= h->end || (v->bci != h->start && !v->locals_changed))
            continue;
        struct type_frame thrown = frame_for_handler(v, i);
        thrown.this_uninitialized = this_was_uninitialized;
        check_edge(v, &thrown, declared_at(c, h->target));
    }
    v->locals_changed = false;
}

static void check_instruction(const struct checker *c, const struct instruction *in) {
    struct verifier *v = c->verifier;
    bool this_was_uninitialized = v->frame.this_uninitialized;
    if (v->locals_changed || (v->marks[in->bci] & IS_TARGET))
        check_handlers(c, this_was_uninitialized);
    operands_check(v, in);
    instruction_apply(v, in);

    /* A constructor that throws leaves its object half made, so its handlers must suit both. */
    if (in->opcode == OP_INVOKESPECIAL && v->locals_changed) {
        check_handlers(c, this_was_uninitialized);
        v->locals_changed = true;
    }
    for (int32_t i = 0; i < instruction_target_count(in); i++)
        check_edge(v, &v->frame, declared_at(c, instruction_target(v->code.bytecode, in, i)));
}

void verify_by_checking(struct verifier *v) {
    frame_enter_method(v);
    struct checker c = {.verifier = v};
    const struct type_frame *next = c.declared = stack_map_decode(v, &c.count);

    bool falls_through = true;
    for (uint32_t bci = 0; bci < v->code.length;) {
        v->bci = bci;
        if (next->bci == bci) {
            if (falls_through) check_edge(v, &v->frame, next);
            frame_load(v, next++);
        } else if (!falls_through) {
            verifier_fail(v, VERIFY_ERROR, "Expecting a stack map frame");
        }
        struct instruction in = instruction_at(v->code.bytecode, bci);
        check_instruction(&c, &in);
        falls_through = instruction_falls_through(&in);
        bci = in.next;
    }
    if (falls_through) verifier_fail(v, VERIFY_ERROR, "Control falls off the end of the code");
}
