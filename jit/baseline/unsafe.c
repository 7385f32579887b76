/* Unsafe's accesses and atomic updates. A null base is zero, so one form of address serves both the
 * heap and raw memory. */
#include "jit/baseline/compilation.h"

#include "jit/intrinsics.h"
#include "vm/library.h"

/* The operands of (Unsafe, Object base, long offset, ...). */
struct request {
    struct method *method;
    enum type type;
    unsigned slots;
    struct item *base, *offset;
    struct item *first, *last; /* of those after the offset */
};

static struct operand address_of(struct compilation *c, const struct request *r) {
    int base = item_load(c, r->base);
    if (is_immediate(r->offset)) return at_offset(base, r->offset->constant);
    return at_index(base, item_load(c, r->offset), 0, 0);
}

/* A field of a Reference may be its referent, which needs the collector's barrier. */
static void get_maybe_referent(struct compilation *c, const struct request *r) {
    struct operand at = address_of(c, r);
    int reg = register_allocate(c, KIND_REF);
    x86_op(&c->a, X_LOAD, reg, at_offset(at.base, 0));
    x86_immediate(&c->a, X_CMP8_IMMEDIATE, AT_MEMBER(reg, gc_type, kind), GC_SOFT_REFERENCE);
    struct label *slow = jump_ahead(c, CC_ABOVE_EQUAL);
    x86_op(&c->a, X_LOAD, reg, at);
    x86_immediate(&c->a, X_SHL | X_WIDE, in_register(reg), REF_SHIFT);
    intrinsic_finish(c, slow, r->method, reg);
}

static void get(struct compilation *c, const struct request *r) {
    bool may_be_weak = r->type == TYPE_REF && !baseline_stubs.reads_weak_plainly &&
                       (!r->offset->is_constant || !library.reference.referent ||
                        r->offset->constant == library.reference.referent);
    if (may_be_weak) {
        get_maybe_referent(c, r);
    } else if (r->type == TYPE_BOOLEAN) {
        x86_immediate(&c->a, X_CMP8_IMMEDIATE, address_of(c, r), 0);
        branch_push_flags(c, r->slots, CC_NOT_EQUAL);
    } else {
        access_load(c, r->type, NULL, address_of(c, r), r->slots);
    }
}

static void put(struct compilation *c, const struct request *r, memory_order order) {
    struct operand at = address_of(c, r);
    struct item unchecked = *r->base;
    unchecked.is.facts |= FACT_NOT_NULL;
    access_store(c, r->type, &unchecked, at, r->last);
    if (order == memory_order_seq_cst) x86_fence(&c->a);
    stack_drop(c, r->slots);
}

/* ---- Atomic updates ---- */

static void swap_number(struct compilation *c, const struct request *r, bool gives_found) {
    enum kind kind = r->last->kind;
    register_claim(c, RAX);
    struct operand at = address_of(c, r);
    int replacement = item_load(c, r->last);
    item_copy_to(c, RAX, r->first);
    x86_op(&c->a, X_CMPXCHG | width_of(kind), replacement, at);
    if (gives_found)
        stack_result(c, r->slots, kind, RAX);
    else
        branch_push_flags(c, r->slots, CC_EQUAL);
}

static void swap_reference(struct compilation *c, const struct request *r, bool gives_found) {
    struct assembler *a = &c->a;
    register_claim(c, RAX);
    struct operand at = address_of(c, r);
    access_encode(c, RAX, r->first);
    access_encode(c, SCRATCH, r->last);
    x86_op(a, X_CMPXCHG, SCRATCH, at);
    if (gives_found) {
        x86_rr(a, X_LOAD, RAX, RAX);
        x86_immediate(a, X_SHL | X_WIDE, in_register(RAX), REF_SHIFT);
    } else {
        x86_constant(a, RAX, 0);
        x86_unary(a, X_SET + CC_EQUAL, in_register(RAX));
    }
    access_mark_card(c, at);
    stack_result(c, r->slots, gives_found ? KIND_REF : KIND_INT, RAX);
}

enum { SWAP_FAILED = -1 };

/* Gives what it found or, if asked for a boolean, whether that was expected. */
static intptr_t try_swap(struct gc_mutator *m, struct object *holder, ptrdiff_t offset,
                         struct object *expected, struct object *value, bool gives_found) {
    struct object *found = expected;
    if (!gc.fast.try_swap(m, holder, object_field(holder, offset), &found, value))
        return SWAP_FAILED;
    return gives_found ? (intptr_t)found : found == expected;
}

static void swap_by_call(struct compilation *c, const struct request *r, bool gives_found) {
    site_call_collector(c, try_swap,
                        ARGUMENTS(*r->base, *r->offset, *r->first, *r->last,
                                  item_of_constant(KIND_INT, gives_found)));
    int reg = register_allocate(c, KIND_REF);
    x86_rr(&c->a, X_LOAD | X_WIDE, reg, SCRATCH);
    x86_immediate(&c->a, X_CMP | X_WIDE, in_register(reg), SWAP_FAILED);
    intrinsic_finish(c, jump_ahead(c, CC_EQUAL), r->method, reg);
}

static void swap(struct compilation *c, const struct request *r, bool gives_found) {
    if (r->type != TYPE_REF)
        swap_number(c, r, gives_found);
    else
        (baseline_stubs.barrier > GC_BARRIER_CARD ? swap_by_call : swap_reference)(c, r,
                                                                                   gives_found);
}

static void update(struct compilation *c, const struct request *r, uint32_t opcode) {
    struct operand at = address_of(c, r);
    int reg = item_consume(c, r->last);
    x86_op(&c->a, opcode | width_of(r->last->kind), reg, at);
    stack_result(c, r->slots, r->last->kind, reg);
}

bool gen_unsafe_intrinsic(struct compilation *c, struct method *m, const struct intrinsic *i) {
    enum { PLACE_SLOTS = 4 };
    unsigned slots = m->argument_slots;
    if (i->id == INTRINSIC_UNSAFE_FENCE) {
        if (i->order == memory_order_seq_cst) x86_fence(&c->a);
        stack_drop(c, slots);
        return true;
    }
    struct request r = {m,    i->type, slots, stack_peek(c, slots - 1), stack_peek(c, slots - 2),
                        NULL, NULL};
    if (slots > PLACE_SLOTS) {
        r.first = stack_peek(c, slots - PLACE_SLOTS);
        r.last = stack_peek(c, type_slots(i->type));
    }
    switch (i->id) {
    case INTRINSIC_UNSAFE_GET: get(c, &r); break;
    case INTRINSIC_UNSAFE_PUT: put(c, &r, i->order); break;
    case INTRINSIC_UNSAFE_COMPARE_AND_SET: swap(c, &r, false); break;
    case INTRINSIC_UNSAFE_COMPARE_AND_EXCHANGE: swap(c, &r, true); break;
    case INTRINSIC_UNSAFE_GET_AND_ADD: update(c, &r, X_XADD); break;
    default: update(c, &r, X_XCHG); break;
    }
    return true;
}
