/* Decoding the StackMapTable attribute (JVMS 4.7.4). Each frame is written as a change to the one
 * before it, and shares that one's locals unless it adds some. */
#include "vm/verify/verifier.h"

enum {
    SAME = 0,
    SAME_LOCALS_1_STACK_ITEM = 64,
    RESERVED = 128,
    SAME_LOCALS_1_STACK_ITEM_EXTENDED = 247,
    SAME_EXTENDED = 251, /* below it, chop frames; above it, append frames */
    FULL = 255,
};

struct reader {
    struct verifier *verifier;
    const uint8_t *at, *end;
};

/* The table can be read, but does not suit the code. */
static _Noreturn void misfit(const struct reader *r, const char *fault) {
    verifier_fail(r->verifier, FORMAT_ERROR, "StackMapTable format error: %s", fault);
}

static _Noreturn void malformed(const struct reader *r, const char *fault) {
    r->verifier->is_unreadable = true;
    misfit(r, fault);
}

static unsigned take_u1(struct reader *r) {
    if (r->at == r->end) malformed(r, "wrong attribute size");
    return *r->at++;
}

static unsigned take_u2(struct reader *r) {
    unsigned high = take_u1(r);
    return high << 8 | take_u1(r);
}

static struct vtype take_type(struct reader *r) {
    const struct verifier *v = r->verifier;
    unsigned item = take_u1(r);
    if (item < ITEM_OBJECT) return vtype_of(item);
    if (item > ITEM_UNINITIALIZED) malformed(r, "bad verification type");
    unsigned operand = take_u2(r);
    if (item == ITEM_OBJECT) {
        if (!pool_has(v->class, operand, CONSTANT_CLASS)) malformed(r, "bad class index");
        return vtype_of_class_entry(v, operand);
    }
    if (operand >= v->code.length || !(v->marks[operand] & STARTS_INSTRUCTION) ||
        v->code.bytecode[operand] != OP_NEW)
        misfit(r, "bad offset for Uninitialized");
    return (struct vtype){.item = ITEM_UNINITIALIZED, .bci = operand};
}

/* Replaces the slots by a copy of them with `count` more types, of at most `limit` slots in all. */
static void append(struct reader *r, struct type_frame *frame, struct vtype **slots, uint32_t *used,
                   uint32_t count, uint32_t limit) {
    struct vtype *longer = VERIFIER_NEW(r->verifier, struct vtype, MIN(*used + 2 * count, limit));
    *slots = memcpy(longer, *slots, *used * sizeof *longer);
    while (count--) {
        struct vtype type = take_type(r);
        if (*used < limit) longer[*used] = type; /* a second slot is ITEM_TOP already */
        *used += 1 + vtype_is_wide(type);
        frame->this_uninitialized |= type.item == ITEM_UNINITIALIZED_THIS;
    }
    if (*used > limit) misfit(r, "frame too large");
}

static void append_locals(struct reader *r, struct type_frame *frame, uint32_t count) {
    append(r, frame, &frame->locals, &frame->local_count, count, r->verifier->code.max_locals);
}

static void append_operands(struct reader *r, struct type_frame *frame, uint32_t count) {
    append(r, frame, &frame->stack, &frame->depth, count, r->verifier->code.max_stack);
}

static void chop(struct reader *r, struct type_frame *frame, uint32_t count) {
    while (count--) {
        uint32_t n = frame->local_count;
        if (n == 0) misfit(r, "bad chop");
        frame->local_count -= 1 + (n > 1 && vtype_is_wide(frame->locals[n - 2]));
    }
    frame->this_uninitialized = false;
    for (uint32_t i = 0; i < frame->local_count; i++)
        frame->this_uninitialized |= frame->locals[i].item == ITEM_UNINITIALIZED_THIS;
}

/* Turns the previous frame into the next. Returns its offset_delta. */
static unsigned take_frame(struct reader *r, struct type_frame *frame) {
    unsigned kind = take_u1(r);
    if (kind >= RESERVED && kind < SAME_LOCALS_1_STACK_ITEM_EXTENDED)
        malformed(r, "reserved frame type");
    unsigned delta = kind < RESERVED ? kind % SAME_LOCALS_1_STACK_ITEM : take_u2(r);
    frame->depth = 0;
    if (kind == FULL) {
        frame->local_count = 0;
        frame->this_uninitialized = false;
        append_locals(r, frame, take_u2(r));
        append_operands(r, frame, take_u2(r));
    } else if (kind > SAME_EXTENDED) {
        append_locals(r, frame, kind - SAME_EXTENDED);
    } else if (kind > SAME_LOCALS_1_STACK_ITEM_EXTENDED) {
        if (kind < SAME_EXTENDED) chop(r, frame, SAME_EXTENDED - kind);
    } else if (kind >= SAME_LOCALS_1_STACK_ITEM) {
        append_operands(r, frame, 1);
    }
    return delta;
}

const struct type_frame *stack_map_decode(struct verifier *v, uint32_t *count) {
    struct bytes table = class_attribute(v->class, body_attributes(v->method), "StackMapTable");
    struct reader r = {v, table.at, table.length ? table.at + table.length : table.at};
    *count = table.length ? take_u2(&r) : 0;
    struct type_frame *frames = VERIFIER_NEW(v, struct type_frame, *count + 1);

    struct type_frame frame = v->frame;
    if (*count) append_locals(&r, &frame, 0); /* for a copy, since the current frame will change */
    for (uint32_t i = 0; i < *count; i++) {
        unsigned delta = take_frame(&r, &frame);
        v->bci = frame.bci = i ? frame.bci + delta + 1 : delta;
        if (frame.bci >= v->code.length || !(v->marks[frame.bci] & STARTS_INSTRUCTION))
            verifier_fail(v, VERIFY_ERROR, "Stack map frame where no instruction starts");
        frames[i] = frame;
    }
    if (r.at != r.end) malformed(&r, "wrong attribute size");
    frames[*count].bci = v->code.length;
    return frames;
}
