/* Inlining of subroutines (jsr and ret), which class files before version 51 may have.
 *
 * Inside a subroutine, a local's type can depend on the caller, so one bci would need several
 * reference maps. Giving each call its own copy removes that: jsr pushes null and jumps to the
 * copy, and ret jumps back.
 *
 * A subroutine may also leave by a branch or an exception, into its caller's code. So a copy holds
 * only the instructions that none of its callers can reach on their own. */
#include "base/vector.h"
#include "vm/bytecode/check.h"
#include "vm/class/loader.h"

#include <string.h>

enum { MAX_LENGTH = 1 << 20, MAX_COPIED_POSITIONS = 1 << 25 };

struct copy {
    struct copy *caller; /* NULL for the method itself */
    uint32_t entry, return_bci;
    bool *owns;         /* by original bci */
    uint32_t *position; /* by original bci: where that instruction is, or would be, in the output */
};

/* An offset that can be written only once every copy has its place. */
struct jump {
    uint32_t at, from; /* of the four bytes, and of their instruction */
    const struct copy *copy;
    uint32_t target;
};

struct inliner {
    const struct body *body;
    struct arena arena;
    VECTOR(struct copy *) copies;
    VECTOR(struct jump) jumps;
    VECTOR(struct handler) handlers;
    VECTOR(uint8_t) code;
    VECTOR(uint16_t) origins;
    uint32_t bci; /* of the instruction being copied */
};

static const struct copy *owner_of(const struct copy *copy, uint32_t bci) {
    while (copy && !copy->owns[bci]) copy = copy->caller;
    return copy;
}

static void claim_reachable(const struct body *body, struct copy *copy) {
    VECTOR(uint32_t) work = {0};
    vector_push(&work, copy->entry);
    while (work.count) {
        uint32_t bci = vector_pop(&work);
        if (bci >= body->length || owner_of(copy, bci)) continue;
        copy->owns[bci] = true;
        struct instruction in = instruction_at(body->bytecode, bci);
        if (instruction_falls_through(&in)) vector_push(&work, in.next);
        for (int32_t i = 0; in.opcode != OP_JSR && i < instruction_target_count(&in); i++)
            vector_push(&work, instruction_target(body->bytecode, &in, i));
        for (uint32_t i = 0; i < body->handler_count; i++)
            if (body->handlers[i].start <= bci && bci < body->handlers[i].end)
                vector_push(&work, body->handlers[i].target);
    }
    vector_free(&work);
}

static struct copy *new_copy(struct inliner *s, struct copy *caller, uint32_t entry,
                             uint32_t return_bci) {
    struct copy *copy = ARENA_NEW(&s->arena, struct copy, 1);
    *copy =
        (struct copy){caller, entry, return_bci, ARENA_NEW(&s->arena, bool, s->body->length + 1),
                      ARENA_NEW(&s->arena, uint32_t, s->body->length + 1)};
    claim_reachable(s->body, copy);
    vector_push(&s->copies, copy);
    return copy;
}

static void emit_bytes(struct inliner *s, const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        vector_push(&s->code, bytes[i]);
        vector_push(&s->origins, (uint16_t)s->bci);
    }
}

static void emit_byte(struct inliner *s, uint8_t byte) { emit_bytes(s, &byte, 1); }

static void emit_int(struct inliner *s, int32_t n) {
    for (int shift = 24; shift >= 0; shift -= 8) emit_byte(s, (uint8_t)(n >> shift));
}

static void emit_offset(struct inliner *s, size_t from, const struct copy *copy, uint32_t target) {
    vector_push(&s->jumps, (struct jump){(uint32_t)s->code.count, (uint32_t)from, copy, target});
    emit_int(s, 0);
}

/* Only unverifiable code, or code after a subroutine that never returns, has nowhere to go. */
static void emit_goto(struct inliner *s, const struct copy *copy, uint32_t target) {
    if (!owner_of(copy, target)) {
        emit_bytes(s, (const uint8_t[]){OP_ACONST_NULL, OP_ATHROW}, 2);
        return;
    }
    emit_byte(s, OP_GOTO_W);
    emit_offset(s, s->code.count - 1, copy, target);
}

static void emit_switch(struct inliner *s, const struct copy *copy, const struct instruction *in) {
    size_t from = s->code.count;
    bool table = in->opcode == OP_TABLESWITCH;
    emit_byte(s, in->opcode);
    while (s->code.count % 4) emit_byte(s, 0);
    emit_offset(s, from, copy, (uint32_t)in->operand);
    if (table) emit_int(s, instruction_case(s->body->bytecode, in, 0).key);
    emit_int(s, table ? instruction_case(s->body->bytecode, in, in->extra - 1).key : in->extra);
    for (int32_t i = 0; i < in->extra; i++) {
        struct switch_case c = instruction_case(s->body->bytecode, in, i);
        if (!table) emit_int(s, c.key);
        emit_offset(s, from, copy, c.target);
    }
}

/* A ret may return from several subroutines at once; its local tells from which. */
static void emit_return(struct inliner *s, const struct copy *copy, int32_t local) {
    const struct copy *from = copy;
    for (const struct copy *c = copy; c->caller; c = c->caller) {
        struct instruction first = instruction_at(s->body->bytecode, c->entry);
        if (first.opcode != OP_ASTORE || first.operand != local) continue;
        from = c;
        break;
    }
    emit_goto(s, from->caller, from->return_bci);
}

static void emit_instruction(struct inliner *s, struct copy *copy, const struct instruction *in) {
    switch (in->opcode) {
    case OP_JSR:
        emit_byte(s, OP_ACONST_NULL);
        emit_goto(s, new_copy(s, copy, (uint32_t)in->operand, in->next), (uint32_t)in->operand);
        return;
    case OP_RET: emit_return(s, copy, in->operand); return;
    case OP_GOTO: emit_goto(s, copy, (uint32_t)in->operand); return;
    case OP_TABLESWITCH:
    case OP_LOOKUPSWITCH: emit_switch(s, copy, in); return;
    default: break;
    }
    if (instruction_target_count(in)) { /* its target may now be beyond a 16-bit offset */
        emit_bytes(s, (const uint8_t[]){in->opcode, 0, 6, OP_GOTO, 0, 8}, 6);
        emit_goto(s, copy, (uint32_t)in->operand);
    } else {
        emit_bytes(s, s->body->bytecode + in->bci, in->next - in->bci);
    }
    if (instruction_falls_through(in) && !copy->owns[in->next]) emit_goto(s, copy, in->next);
}

static bool is_too_large(const struct inliner *s) {
    return s->code.count > MAX_LENGTH || s->copies.count * s->body->length > MAX_COPIED_POSITIONS;
}

static void emit_copy(struct inliner *s, struct copy *copy) {
    for (s->bci = 0; s->bci < s->body->length && !is_too_large(s);) {
        struct instruction in = instruction_at(s->body->bytecode, s->bci);
        copy->position[s->bci] = (uint32_t)s->code.count;
        if (copy->owns[s->bci]) emit_instruction(s, copy, &in);
        s->bci = in.next;
    }
    copy->position[s->body->length] = (uint32_t)s->code.count;
}

static uint32_t position_of(const struct copy *copy, uint32_t bci) {
    return owner_of(copy, bci)->position[bci];
}

static void copy_handlers(struct inliner *s, const struct copy *copy) {
    for (uint32_t i = 0; i < s->body->handler_count; i++) {
        struct handler h = s->body->handlers[i];
        h.start = copy->position[h.start];
        h.end = copy->position[h.end];
        if (h.start >= h.end) continue;
        h.target = position_of(copy, h.target);
        vector_push(&s->handlers, h);
    }
}

static void *keep(struct unit *unit, const void *bytes, size_t size) {
    return size ? memcpy(unit_allocate(unit, size), bytes, size) : NULL;
}

static void finish(struct inliner *s, struct unit *unit, struct body *body) {
    for (const struct jump *j = s->jumps.at; j < s->jumps.at + s->jumps.count; j++) {
        uint32_t offset = __builtin_bswap32(position_of(j->copy, j->target) - j->from);
        memcpy(s->code.at + j->at, &offset, sizeof offset);
    }
    for (size_t i = 0; i < s->copies.count; i++) copy_handlers(s, s->copies.at[i]);
    body->bytecode = keep(unit, s->code.at, s->code.count);
    body->length = (uint32_t)s->code.count;
    body->original_bci = keep(unit, s->origins.at, s->origins.count * sizeof(uint16_t));
    body->handlers = keep(unit, s->handlers.at, s->handlers.count * sizeof(struct handler));
    body->handler_count = (uint32_t)s->handlers.count;
    body->max_stack++; /* for the null that emit_goto() may throw */
}

const char *body_inline_subroutines(struct unit *unit, struct body *body) {
    struct inliner s = {.body = body};
    new_copy(&s, NULL, 0, 0);
    for (size_t i = 0; i < s.copies.count && !is_too_large(&s); i++) emit_copy(&s, s.copies.at[i]);
    bool fits = !is_too_large(&s);
    if (fits) finish(&s, unit, body);
    vector_free(&s.copies);
    vector_free(&s.jumps);
    vector_free(&s.handlers);
    vector_free(&s.code);
    vector_free(&s.origins);
    arena_free(&s.arena);
    return fits ? NULL : "Subroutines nest too deeply";
}
