/* Allocation. It bumps a pointer inline where the collector declares that shape, and else calls the
 * collector's fast path. Either way the memory is already zero. */
#include "jit/baseline/compilation.h"

#include "vm/class/loader.h"
#include "vm/runtime/heap.h"

static struct operand in_mutator(uint32_t offset) {
    return at_offset(THREAD, offsetof(struct thread, mutator) + offset);
}

/* `end` is where the object ends, given its start in the base register. */
static void bump(struct compilation *c, struct gc_bump shape, struct operand end,
                 struct label *slow) {
    struct assembler *a = &c->a;
    x86_op(a, X_LOAD | X_WIDE, end.base, in_mutator(shape.cursor));
    x86_op(a, X_LEA | X_WIDE, SCRATCH, end);
    x86_op(a, X_CMP | X_WIDE, SCRATCH, in_mutator(shape.limit));
    x86_jump(a, CC_ABOVE, slow);
    x86_op(a, X_STORE | X_WIDE, SCRATCH, in_mutator(shape.cursor));
    if (shape.prefetch) x86_unary(a, X_PREFETCH_L2, at_offset(end.base, shape.prefetch));
}

static void take_result(struct compilation *c, int reg, struct label *slow) {
    x86_rr(&c->a, X_TEST | X_WIDE, SCRATCH, SCRATCH);
    x86_jump(&c->a, CC_EQUAL, slow);
    x86_rr(&c->a, X_LOAD | X_WIDE, reg, SCRATCH);
}

static void take_from_collector(struct compilation *c, int reg, struct item size,
                                struct label *slow) {
    site_call_collector(c, gc.fast.try_allocate, ARGUMENTS(size));
    take_result(c, reg, slow);
}

static uint8_t site_tag(const struct compilation *c) {
    return heap_site_tag(c->at->method, c->at->bci);
}

/* A size is a constant, or else is in SCRATCH. */
static struct operand end_of(int reg, struct item size) {
    return size.is_constant ? at_offset(reg, size.constant) : at_index(reg, SCRATCH, 0, 0);
}

static bool bumps_any_size(struct gc_bump *shape) {
    return baseline_stubs.bumps && gc.any_size_bump_limit > ARRAY_DATA_OFFSET &&
           gc.bump_for_size(ARRAY_DATA_OFFSET, shape);
}

static void take_public(struct compilation *c, int reg, struct item size, struct label *slow) {
    struct gc_bump shape;
    if (size.is_constant && baseline_stubs.bumps && gc.bump_for_size(size.constant, &shape))
        bump(c, shape, at_offset(reg, shape.bytes), slow);
    else if (!size.is_constant && bumps_any_size(&shape))
        bump(c, shape, end_of(reg, size), slow);
    else
        take_from_collector(c, reg, size, slow);
}

static void take_at_site(struct compilation *c, int reg, uint32_t site, struct item size,
                         struct label *slow) {
    if (!baseline_stubs.bumps) {
        site_call_collector(c, gc.nurseries.try_allocate,
                            ARGUMENTS(size, item_of_constant(KIND_INT, site)));
        take_result(c, reg, slow);
        return;
    }
    x86_immediate(&c->a, X_CMP8_IMMEDIATE, at_address(gc.nurseries.is_public + site), 0);
    struct label *resume = aside_begin(c, CC_NOT_EQUAL);
    take_public(c, reg, size, slow);
    struct label *taken = jump_ahead(c, CC_ALWAYS);
    x86_resume(&c->a, resume);
    bump(c, gc.nurseries.bump, end_of(reg, size), slow);
    x86_bind(&c->a, taken);
}

static void take(struct compilation *c, int reg, const struct class *k, struct item size,
                 struct label *slow) {
    if (!gc.nurseries.end) {
        take_public(c, reg, size, slow);
        return;
    }
    take_at_site(c, reg, k->type.first_site + site_tag(c), size, slow);
    x86_immediate(&c->a, X_STORE, at_offset(reg, OBJECT_STATUS_OFFSET), site_tag(c));
}

static struct item size_for_length(struct compilation *c, int length, int shift,
                                   struct label *slow) {
    struct assembler *a = &c->a;
    struct gc_bump shape;
    size_t limit = bumps_any_size(&shape) ? MIN(gc.any_size_bump_limit, INT32_MAX) : INT32_MAX / 2;
    size_t most_bytes = align_down(limit, OBJECT_ALIGNMENT);
    x86_immediate(a, X_CMP, in_register(length), (most_bytes - ARRAY_DATA_OFFSET) >> shift);
    x86_jump(a, CC_ABOVE, slow);
    x86_op(a, X_LEA, SCRATCH,
           at_index(NO_REGISTER, length, shift, ARRAY_DATA_OFFSET + OBJECT_ALIGNMENT - 1));
    x86_immediate(a, X_AND, in_register(SCRATCH), -OBJECT_ALIGNMENT);
    return item_of_register(KIND_LONG, SCRATCH);
}

static void leave_site_tag(struct compilation *c) {
    if (gc.nurseries.end)
        x86_immediate(&c->a, X_STORE8_IMMEDIATE, IN_THREAD(site_tag), (int8_t)site_tag(c));
}

static void add_slow_path(struct compilation *c, struct label *slow, enum entry entry,
                          struct arguments arguments, int reg) {
    struct bookmark path = slow_begin(c, slow);
    leave_site_tag(c);
    site_call_runtime(c, entry, arguments);
    slow_end(c, path, reg);
}

void allocation_push_instance(struct compilation *c, struct class *k) {
    int reg = register_allocate(c, KIND_REF);
    struct label *slow = x86_label(&c->a);
    take(c, reg, k, item_of_constant(KIND_LONG, k->type.size), slow);
    if (k->type.prefix) x86_immediate(&c->a, X_ADD | X_WIDE, in_register(reg), k->type.prefix);
    x86_immediate(&c->a, X_STORE, at_offset(reg, 0), low_address(k));
    add_slow_path(c, slow, ENTRY_NEW, ARGUMENTS(item_of_address(k)), reg);
    types_learn_exactly(stack_result(c, 0, KIND_REF, reg), k);
}

void allocation_push_array(struct compilation *c, struct class *k) {
    enum { MOST_FIXED_LENGTH = 1 << 16 };
    struct item *length = stack_peek(c, 1);
    bool is_fixed = length->is_constant && (uint64_t)length->constant <= MOST_FIXED_LENGTH;
    if (!is_fixed) item_load(c, length);
    int reg = register_allocate(c, KIND_REF), shift = k->type.element_shift;
    struct label *slow = x86_label(&c->a);
    if (is_fixed) {
        take(c, reg, k, item_of_constant(KIND_LONG, array_size(shift, length->constant)), slow);
        x86_immediate(&c->a, X_STORE, at_offset(reg, ARRAY_LENGTH_OFFSET), length->constant);
    } else {
        take(c, reg, k, size_for_length(c, length->is.reg, shift, slow), slow);
        x86_op(&c->a, X_STORE, length->is.reg, at_offset(reg, ARRAY_LENGTH_OFFSET));
    }
    x86_immediate(&c->a, X_STORE, at_offset(reg, 0), low_address(k));
    add_slow_path(c, slow, ENTRY_NEW_ARRAY, ARGUMENTS(item_of_address(k), *length), reg);
    types_learn_exactly(stack_result(c, 1, KIND_REF, reg), k);
}

/* ---- Instructions ---- */

static struct item unresolved_class(struct compilation *c, const struct instruction *in) {
    return item_of_register(KIND_LONG, link_load_anywhere(c, in));
}

static void push_from_runtime(struct compilation *c, unsigned slots, enum entry entry,
                              struct arguments arguments) {
    leave_site_tag(c);
    site_call_runtime(c, entry, arguments);
    stack_result(c, slots, KIND_REF, RAX)->is.facts |= FACT_NOT_NULL;
}

void gen_new(struct compilation *c, const struct instruction *in) {
    struct class *k = pool_peek_class(c->at->method->holder, in->operand);
    if (!k || k->access & (ACC_ABSTRACT | ACC_INTERFACE)) {
        push_from_runtime(c, 0, ENTRY_NEW, ARGUMENTS(unresolved_class(c, in)));
        return;
    }
    link_initialize(c, k);
    allocation_push_instance(c, k);
}

void gen_new_array(struct compilation *c, const struct instruction *in) {
    const struct class *component = in->opcode == OP_NEWARRAY
                                        ? core.primitive[in->operand]
                                        : pool_peek_class(c->at->method->holder, in->operand);
    struct class *k = component ? component->array : NULL;
    if (k) {
        allocation_push_array(c, k);
        return;
    }
    struct item class = unresolved_class(c, in);
    push_from_runtime(c, 1, ENTRY_NEW_ARRAY, ARGUMENTS(class, *stack_peek(c, 1)));
}

/* The lengths go where a call's arguments would. */
void gen_new_multi_array(struct compilation *c, const struct instruction *in) {
    const struct class *k = pool_peek_class(c->at->method->holder, in->operand);
    struct item class = k ? item_of_address(k) : unresolved_class(c, in);
    unsigned count = in->extra;
    for (unsigned i = 0; i < count; i++)
        moves_add(c, at_offset(RSP, i * sizeof(int32_t)), stack_peek(c, count - i));
    moves_emit(c);
    c->outgoing = MAX(c->outgoing, (count + 1) / 2);
    stack_drop(c, count);
    push_from_runtime(
        c, 0, ENTRY_NEW_MULTI_ARRAY,
        ARGUMENTS(class, item_of_register(KIND_LONG, RSP), item_of_constant(KIND_INT, count)));
}

void gen_object_init(struct compilation *c) {
    struct item *object = stack_peek(c, 1);
    const struct class *k = types_exact_class(object);
    if (!k || k->flags & CLASS_FINALIZABLE) {
        x86_op(&c->a, X_LOAD, SCRATCH, at_offset(item_load(c, object), 0));
        x86_immediate(&c->a, X_TEST8_IMMEDIATE, AT_MEMBER(SCRATCH, class, flags),
                      CLASS_FINALIZABLE);
        slow_call(c, jump_ahead(c, CC_NOT_EQUAL), ENTRY_REGISTER_FINALIZER, ARGUMENTS(*object),
                  NO_REGISTER);
    }
    stack_drop(c, 1);
}
