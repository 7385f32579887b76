/* Verification by type inference (JVMS 4.10.2), for files without stack maps.
 *
 * Each target of a branch or a handler keeps the merge of all frames that have reached it. Sweeps
 * over the code carry changed frames onward. Merging only ever widens a type, so they end.
 *
 * The JVMS tracks which locals each subroutine touches. This verifies the body in which subroutines
 * are already inlined, since that is what will run. Each call there has its own copy, so it is
 * enough to give jsr's placeholder its true type, and to check it where ret became a jump. */
#include "vm/verify/verifier.h"

struct junction {
    struct type_frame frame;
    bool changed;
};

/* What all copies of an instruction must agree on. A depth counts from one, and 0 is unknown. */
struct source {
    uint32_t depth;        /* of the operand stack before it */
    uint32_t return_depth; /* with which the subroutine that starts here returns */
    uint32_t subroutine;   /* the one that returns here */
};

struct inference {
    struct verifier *verifier;
    const uint8_t *original;     /* the bytecode as the file has it */
    struct junction **junctions; /* by bci; NULL until one is reached */
    uint32_t first_changed;
    struct source *sources; /* by original bci, if there are subroutines */
};

/* ---- Merging ---- */

static struct vtype *copy_types(struct verifier *v, const struct vtype *types, uint32_t count) {
    return memcpy(VERIFIER_NEW(v, struct vtype, count), types, count * sizeof *types);
}

static bool merge_slot(struct verifier *v, struct vtype *slot, struct vtype arriving) {
    struct vtype before = *slot;
    *slot = vtype_merge(v, before, arriving);
    return !vtype_equals(*slot, before);
}

static void check_depths(struct verifier *v, uint32_t a, uint32_t b) {
    if (a != b) verifier_fail(v, VERIFY_ERROR, "Inconsistent stack height (%u and %u)", a, b);
}

static bool merge_frame(struct verifier *v, struct type_frame *into,
                        const struct type_frame *from) {
    check_depths(v, into->depth, from->depth);
    bool changed = from->this_uninitialized && !into->this_uninitialized;
    into->this_uninitialized |= from->this_uninitialized;
    for (uint32_t i = 0; i < into->depth; i++) {
        struct vtype before = into->stack[i];
        changed |= merge_slot(v, &into->stack[i], from->stack[i]);
        if (into->stack[i].item == ITEM_TOP && before.item + from->stack[i].item != ITEM_TOP)
            verifier_fail(v, VERIFY_ERROR, "Mismatched stack types (%s and %s)",
                          vtype_describe(v, before), vtype_describe(v, from->stack[i]));
    }
    for (uint32_t i = 0; i < into->local_count; i++)
        changed |= merge_slot(v, &into->locals[i], frame_local(from, i));
    return changed;
}

static void reach(struct inference *s, uint32_t bci, const struct type_frame *from) {
    struct verifier *v = s->verifier;
    struct junction *junction = s->junctions[bci];
    if (!junction) {
        junction = s->junctions[bci] = VERIFIER_NEW(v, struct junction, 1);
        junction->frame = *from;
        junction->frame.locals = copy_types(v, from->locals, from->local_count);
        junction->frame.stack = copy_types(v, from->stack, from->depth);
    } else if (!merge_frame(v, &junction->frame, from)) {
        return;
    }
    junction->changed = true;
    s->first_changed = MIN(s->first_changed, bci);
}

static void reach_handlers(struct inference *s, bool this_was_uninitialized) {
    struct verifier *v = s->verifier;
    for (uint32_t i = 0; i < v->code.handler_count; i++) {
        const struct handler *h = &v->code.handlers[i];
        if (v->bci < h->start || v->bci >= h->end) continue;
        struct type_frame thrown = frame_for_handler(v, i);
        thrown.this_uninitialized = this_was_uninitialized;
        reach(s, h->target, &thrown);
    }
}

/* ---- Subroutines ---- */

static void agree_on_depth(struct verifier *v, uint32_t *known, uint32_t depth) {
    if (*known) check_depths(v, *known - 1, depth);
    *known = depth + 1;
}

static void call_subroutine(struct inference *s, const struct instruction *jsr) {
    struct verifier *v = s->verifier;
    frame_push(v, (struct vtype){.item = ITEM_RETURN_ADDRESS, .bci = jsr->next});
    s->sources[jsr->next].subroutine = (uint32_t)jsr->operand;
}

static void check_return(struct inference *s, uint32_t local, uint32_t target) {
    struct verifier *v = s->verifier;
    struct vtype found = frame_local(&v->frame, local);
    if (found.item != ITEM_RETURN_ADDRESS || found.bci != v->code.original_bci[target])
        verifier_fail(v, VERIFY_ERROR, "Local %u does not hold this subroutine's return address",
                      local);
    agree_on_depth(v, &s->sources[s->sources[found.bci].subroutine].return_depth, v->frame.depth);
}

/* In the JVMS a ret leads to the instruction after each jsr to its subroutine, even a jsr that can
 * never run because it follows a call that does not return. */
static void check_all_returns(struct inference *s) {
    struct verifier *v = s->verifier;
    for (v->bci = 0; v->bci < v->code.length;) {
        struct instruction in = instruction_at(s->original, v->code.original_bci[v->bci]);
        uint32_t depth = in.opcode == OP_JSR ? s->sources[in.operand].return_depth : 0;
        if (depth) agree_on_depth(v, &s->sources[in.next].depth, depth - 1);
        v->bci = instruction_at(v->code.bytecode, v->bci).next;
    }
}

/* The inliner throws null where control has nowhere to go; see vm/bytecode/subroutines.c. */
static void apply_inlined(struct inference *s, const struct instruction *in) {
    struct verifier *v = s->verifier;
    struct instruction source = instruction_at(s->original, v->code.original_bci[in->bci]);
    if (in->bci == 0 || v->code.original_bci[in->bci - 1] != source.bci) /* the first it became */
        agree_on_depth(v, &s->sources[source.bci].depth, v->frame.depth);
    if (in->opcode == OP_ATHROW && source.opcode != OP_ATHROW)
        verifier_fail(v, VERIFY_ERROR, "%s",
                      source.opcode == OP_RET ? "Illegal return from a subroutine"
                                              : "Control falls off the end of the code");
    if (in->opcode == OP_GOTO && source.opcode == OP_RET)
        check_return(s, source.operand, in->operand);
    if (in->opcode == OP_ACONST_NULL && source.opcode == OP_JSR)
        call_subroutine(s, &source);
    else
        instruction_apply(v, in);
}

static void switch_to_inlined_body(struct verifier *v) {
    const struct body *body = body_prepare(v->thread, v->method);
    if (!body) verifier_pass_on_exception(v);
    v->code.bytecode = body->bytecode;
    v->code.length = body->length;
    v->code.handlers = body->handlers;
    v->code.handler_count = body->handler_count;
    v->code.original_bci = body->original_bci;
    v->marks = VERIFIER_NEW(v, uint8_t, body->length);
    body_check(v->method, &v->code, v->marks);
}

/* ---- Sweeping ---- */

static void infer_instruction(struct inference *s, const struct instruction *in) {
    struct verifier *v = s->verifier;
    bool this_was_uninitialized = v->frame.this_uninitialized;
    if (v->locals_changed) reach_handlers(s, this_was_uninitialized);
    v->locals_changed = false;
    if (v->code.original_bci)
        apply_inlined(s, in);
    else
        instruction_apply(v, in);

    /* A constructor that throws leaves its object half made, and of no use to a handler. */
    if (in->opcode == OP_INVOKESPECIAL && v->locals_changed)
        reach_handlers(s, this_was_uninitialized);
    for (int32_t i = 0; i < instruction_target_count(in); i++)
        reach(s, instruction_target(v->code.bytecode, in, i), &v->frame);
}

/* From a junction to the next target, which the start of each handler's range is too. */
static void infer_stretch(struct inference *s, uint32_t bci) {
    struct verifier *v = s->verifier;
    frame_load(v, &s->junctions[bci]->frame);
    do {
        v->bci = bci;
        struct instruction in = instruction_at(v->code.bytecode, bci);
        infer_instruction(s, &in);
        if (!instruction_falls_through(&in)) return;
        bci = in.next;
        if (bci == v->code.length)
            verifier_fail(v, VERIFY_ERROR, "Control falls off the end of the code");
    } while (!(v->marks[bci] & IS_TARGET));
    reach(s, bci, &v->frame);
}

static void check_all_operands(struct verifier *v) {
    for (uint32_t bci = 0; bci < v->code.length;) {
        v->bci = bci;
        struct instruction in = instruction_at(v->code.bytecode, bci);
        operands_check(v, &in);
        bci = in.next;
    }
}

void verify_by_inference(struct verifier *v, bool has_subroutines) {
    struct inference s = {.verifier = v, .original = v->code.bytecode};
    check_all_operands(v);
    if (has_subroutines) {
        s.sources = VERIFIER_NEW(v, struct source, v->code.length + 1);
        switch_to_inlined_body(v);
    }
    frame_enter_method(v);
    s.junctions = VERIFIER_NEW(v, struct junction *, v->code.length);
    reach(&s, 0, &v->frame);
    while (s.first_changed < v->code.length) {
        uint32_t start = s.first_changed;
        s.first_changed = v->code.length;
        for (uint32_t bci = start; bci < v->code.length; bci++) {
            if (!s.junctions[bci] || !s.junctions[bci]->changed) continue;
            s.junctions[bci]->changed = false;
            infer_stretch(&s, bci);
        }
    }
    if (has_subroutines) check_all_returns(&s);
}
