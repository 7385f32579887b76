/* Calls of Java methods, by the convention of vm/runtime/code.h. No register survives one. */
#include "jit/baseline/compilation.h"

struct operand convention_next(struct convention *convention, enum kind kind) {
    enum { FLOAT_ARGUMENTS = 8 };
    static const int8_t integers[] = {RDI, RSI, RDX, RCX, R8, R9};
    if (is_float(kind) && convention->floats < FLOAT_ARGUMENTS)
        return in_register(XMM0 + convention->floats++);
    if (!is_float(kind) && convention->integers < COUNT_OF(integers))
        return in_register(integers[convention->integers++]);
    return at_offset(RSP, 8 * convention->words++);
}

void call_pass_arguments(struct compilation *c, unsigned slots) {
    struct convention convention = {0};
    state_save_all(c, slots);
    for (unsigned depth = slots; depth; depth--) {
        const struct item *v = stack_peek(c, depth);
        if (v) moves_add(c, convention_next(&convention, v->kind), v);
    }
    moves_emit(c);
    stack_drop(c, slots);
    state_forget_registers(c);
    c->outgoing = MAX(c->outgoing, convention.words);
}

void call_finish(struct compilation *c, enum type result) {
    c->makes_calls = true;
    x86_unary(&c->a, X_CALL, AT_MEMBER(SCRATCH2, method, entry));
    site_add(c);
    enum kind kind = kind_of_type(result);
    if (kind == KIND_NONE) return;
    struct item *v = stack_result(c, 0, kind, is_float(kind) ? XMM0 : RAX);
    if (kind == KIND_INT) v->is.facts = integer_facts(result);
}

void call_exactly(struct compilation *c, struct method *m) {
    call_pass_arguments(c, m->argument_slots);
    x86_constant(&c->a, SCRATCH2, low_address(m));
    call_finish(c, m->signature->result);
}

void call_directly(struct compilation *c, struct method *m) {
    if (m->linker) {
        gen_linker(c, m);
        return;
    }
    if (!method_is_static(m)) null_check(c, stack_peek(c, m->argument_slots));
    c->state.pinned = 0;
    if (m->flags & METHOD_OBJECT_INIT) {
        gen_object_init(c);
    } else if (gen_intrinsic(c, m)) {
        return;
    } else if (inline_is_wanted(c, m)) {
        struct outcome outcome;
        inline_begin(c, &outcome, m, true);
        inline_body(c, &outcome, m);
        inline_end(c, &outcome);
    } else {
        call_exactly(c, m);
    }
}

void call_indirectly(struct compilation *c, int method, unsigned slots, enum type result,
                     bool selects) {
    struct assembler *a = &c->a;
    struct item *receiver = selects ? stack_peek(c, slots) : NULL;
    struct item callee = item_of_register(KIND_LONG, method);
    moves_add(c, in_register(RBX), &callee);
    call_pass_arguments(c, slots);
    if (selects) {
        null_check_next(c, receiver);
        x86_op(a, X_LOAD, SCRATCH2, at_offset(RDI, 0));
        x86_call(a, baseline_stubs.select);
        x86_op(a, X_LOAD | X_WIDE, RBX, AT_MEMBER(RBX, method, holder));
        unwind_throw_if(
            c, CC_NOT_EQUAL, ENTRY_THROW_NOT_IMPLEMENTING,
            ARGUMENTS(item_of_register(KIND_REF, RDI), item_of_register(KIND_LONG, RBX)));
    } else {
        x86_rr(a, X_LOAD, SCRATCH2, RBX);
    }
    call_finish(c, result);
}

/* ---- The invoke instructions ---- */

static struct constant *named_class(const struct compilation *c, const struct instruction *in) {
    struct constant *pool = c->at->method->holder->pool;
    return &pool[pool[in->operand].first];
}

/* Linking has resolved the interface that the instruction names. */
static void check_named_interface(struct compilation *c, const struct instruction *in,
                                  struct item *receiver) {
    struct assembler *a = &c->a;
    int object = item_load(c, receiver), interface = register_allocate(c, KIND_LONG);
    x86_op(a, X_LOAD | X_WIDE, interface, at_address(&named_class(c, in)->class));
    x86_rr(a, X_LOAD, SCRATCH, interface);
    x86_op(a, X_LOAD, SCRATCH2, at_offset(object, 0));
    x86_call(a, baseline_stubs.find_itable);
    unwind_throw_if(c, CC_NOT_EQUAL, ENTRY_THROW_NOT_IMPLEMENTING,
                    ARGUMENTS(*receiver, item_of_register(KIND_LONG, interface)));
}

static void invoke_unresolved(struct compilation *c, const struct instruction *in,
                              struct profile_site *site) {
    const struct signature *signature =
        signature_of(pool_member_descriptor(c->at->method->holder, in->operand));
    bool has_receiver = in->opcode != OP_INVOKESTATIC;
    bool selects = has_receiver && in->opcode != OP_INVOKESPECIAL;
    unsigned slots = signature->slots + has_receiver;
    int method = link_load_anywhere(c, in);
    if (has_receiver) null_check(c, stack_peek(c, slots));
    if (selects)
        profiling_receiver(c, site, stack_peek(c, slots));
    else
        profiling_count(c, COUNTER(site, others));
    if (in->opcode == OP_INVOKEINTERFACE) check_named_interface(c, in, stack_peek(c, slots));
    call_indirectly(c, method, slots, signature->result, selects);
}

void gen_invoke(struct compilation *c, const struct step *step) {
    const struct instruction *in = &step->in;
    struct method *m = step->callee;
    struct profile_site *site = profiling_site(c);
    if (!m && (in->opcode == OP_INVOKEDYNAMIC ||
               (in->opcode == OP_INVOKEVIRTUAL &&
                pool_needs_call_site(c->at->method->holder, in->operand)))) {
        profiling_count(c, COUNTER(site, others));
        gen_call_site(c, in);
    } else if (!m) {
        invoke_unresolved(c, in, site);
    } else if (in->opcode == OP_INVOKESTATIC || in->opcode == OP_INVOKESPECIAL) {
        profiling_count(c, COUNTER(site, others));
        if (method_is_static(m)) link_initialize(c, m->holder);
        call_directly(c, m);
    } else {
        dispatch_call(c, m, named_class(c, in)->class, site);
    }
}
