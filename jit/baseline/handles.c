/* Call sites and linkers, the two things beneath java.lang.invoke.
 *
 * A linked site's appendix is a constant, and so are the trusted fields reached from it. So a chain
 * of method handles folds, form by form, into the calls that it stands for. */
#include "jit/baseline/compilation.h"

#include "vm/library.h"
#include "vm/runtime/heap.h"

/* ---- Call sites ---- */

/* A target that takes no appendix does not notice that it is passed a null. */
static void call_unlinked(struct compilation *c, const struct instruction *in,
                          const struct signature *signature, unsigned slots) {
    int site = link_load_anywhere(c, in), appendix = register_allocate(c, KIND_REF);
    if (in->opcode != OP_INVOKEDYNAMIC) null_check(c, stack_peek(c, slots));
    x86_op(&c->a, X_LOAD | X_WIDE, appendix, AT_MEMBER(site, call_site, appendix));
    x86_op(&c->a, X_LOAD | X_WIDE, appendix, at_offset(appendix, 0));
    x86_op(&c->a, X_LOAD | X_WIDE, site, AT_MEMBER(site, call_site, target));
    stack_result(c, 0, KIND_REF, appendix);
    call_indirectly(c, site, slots + 1, signature->result, false);
}

void gen_call_site(struct compilation *c, const struct instruction *in) {
    const struct class *user = c->at->method->holder;
    const struct signature *signature = signature_of(pool_member_descriptor(user, in->operand));
    bool is_dynamic = in->opcode == OP_INVOKEDYNAMIC;
    unsigned slots = signature->slots + !is_dynamic;
    const struct call_site *site = is_dynamic ? body_dynamic_cell(c->at->plan->body, in->bci)->site
                                              : user->pool[in->operand].resolved;
    if (!site) {
        call_unlinked(c, in, signature, slots);
        return;
    }
    if (!is_dynamic) null_check(c, stack_peek(c, slots));
    if (site->appendix) constant_push_root(c, 0, site->appendix);
    call_directly(c, site->target);
}

/* ---- Linkers ---- */

static struct method *method_of(const struct object *member_name) {
    return member_name ? *(struct method **)object_field(member_name, library.member_method) : NULL;
}

/* A linker may ignore its target's result. */
static bool can_replace(const struct method *target, const struct method *linker) {
    return target &&
           kind_of_type(target->signature->result) == kind_of_type(linker->signature->result);
}

/* A handle may get another form later, or its form another entry; but all mean the same. */
static void invoke_basic(struct compilation *c, const struct method *linker) {
    struct assembler *a = &c->a;
    struct item *handle = stack_peek(c, linker->argument_slots);
    if (handle->object) {
        const struct object *form = heap_load_bare(handle->object, library.handle_form);
        struct method *entry = method_of(heap_load_bare(form, library.form_entry));
        if (can_replace(entry, linker) && entry->flags & METHOD_LAMBDA_FORM) {
            constant_keep_class(c, entry->holder);
            call_directly(c, entry);
            return;
        }
    }
    null_check(c, handle);
    call_pass_arguments(c, linker->argument_slots);
    x86_op(a, X_LOAD, SCRATCH2, at_offset(RDI, library.handle_form));
    x86_op(a, X_LOAD, SCRATCH2, at_index(NO_REGISTER, SCRATCH2, REF_SHIFT, library.form_entry));
    x86_op(a, X_LOAD, SCRATCH2, at_index(NO_REGISTER, SCRATCH2, REF_SHIFT, library.member_method));
    call_finish(c, linker->signature->result);
}

void gen_linker(struct compilation *c, struct method *linker) {
    if (!library.handle_form || !library.form_entry || !library.member_method) {
        if (!method_is_static(linker)) null_check(c, stack_peek(c, linker->argument_slots));
        call_exactly(c, linker); /* those classes are not loaded yet */
        return;
    }
    if (linker->linker == LINKER_INVOKE_BASIC) {
        invoke_basic(c, linker);
        return;
    }
    bool selects = linker->linker >= LINKER_VIRTUAL;
    struct item *member = stack_peek(c, 1);
    struct method *m = method_of(member->object);
    if (can_replace(m, linker)) {
        constant_keep_class(c, m->holder);
        stack_drop(c, 1);
        if (selects)
            dispatch_call(c, m, m->holder, NULL);
        else
            call_directly(c, m);
        return;
    }
    if (linker->linker == LINKER_SPECIAL) null_check(c, stack_peek(c, linker->argument_slots));
    struct operand target = at_offset(item_load(c, member), library.member_method);
    int reg = item_reuse(c, member, KIND_LONG);
    x86_op(&c->a, X_LOAD | X_WIDE, reg, target);
    stack_drop(c, 1);
    call_indirectly(c, reg, linker->argument_slots - 1, linker->signature->result, selects);
}
