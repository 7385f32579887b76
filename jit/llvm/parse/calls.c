/* Calls: finding the method that a site will run, from the surest evidence to the least.
 *
 *   1. The receiver's class is known, or the method cannot be overridden.
 *   2. No loaded class overrides it (Dean, Grove and Chambers, ECOOP 1995). The code is given up if
 *      one ever does. If the receiver is older than the frame, frames that are running stay right
 *      even then (Detlefs and Agesen, "Inlining of virtual methods", ECOOP 1999).
 *   3. The profile has seen one class or two, which the code tests for.
 *   4. The call goes through the vtable or the itable. */
#include "jit/llvm/parse/parse.h"
#include "jit/llvm/run/registry.h"
#include "jit/runtime.h"
#include "vm/class/loader.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

#define WORTH_A_TEST 0.3 /* the share of calls that a class needs, among many */

struct receivers receivers_here(const struct parser *p) {
    struct receivers seen = {0};
    struct profile_site site = evidence_types(p->g, p->a->method, p->a->in.bci);
    double total = (double)site.counts[0] + site.counts[1] + site.others;
    for (int i = 0, first = site.counts[1] > site.counts[0]; i < PROFILE_CLASSES; i++) {
        struct class *k = (struct class *)(uintptr_t)site.classes[i ^ first];
        if (!k) continue;
        seen.classes[seen.count] = k;
        seen.shares[seen.count++] = (site.counts[i ^ first] + 0.5) / (total + 1);
    }
    seen.complete = seen.count && !site.others && !has_failed(p, FAILED_CLASS);
    seen.never_null = seen.count && !site.saw_null && !has_failed(p, FAILED_NULL);
    return seen;
}

/* ---- Calls that are not inlined ---- */

static void call_through(struct parser *p, struct call *call, enum op op, struct node *method,
                         struct class *interface) {
    const struct method *m = call->method;
    enum type result = m->signature->result;
    struct node *n = node_new(p->g, op, kind_of_type(result), 1 + call->count, NULL);
    n->in[0] = method;
    for (uint32_t i = 0; i < call->count; i++) n->in[1 + i] = call->arguments[i];
    n->type = result;
    n->class = interface;
    if (result == TYPE_REF) {
        const char *descriptor = m->descriptor->text + 1;
        while (*descriptor != ')') descriptor = descriptor_skip(descriptor);
        n->ref = type_of_descriptor(m->holder, descriptor + 1);
    }
    path_set_aside(p, &call->results, put_call(p, n, state_here(p, RESUME_AFTER, n->kind)));
}

void call_out_of_line(struct parser *p, struct call *call, struct method *target) {
    call_through(p, call, IR_CALL, ir_address(p->g, target), NULL);
}

static struct node *vtable_entry(struct graph *g, struct node *receiver, const struct method *m) {
    return ir_metadata(g, ir_class_of(g, receiver),
                       offsetof(struct class, vtable) + m->index * sizeof m, TYPE_INT);
}

static void call_by_table(struct parser *p, struct call *call, struct class *named) {
    struct method *m = call->method;
    inlining_log(p, m, "called: it has many targets");
    if (class_is_interface(m->holder))
        call_through(p, call, IR_INTERFACE_CALL, ir_address(p->g, m),
                     named != m->holder && class_is_interface(named) ? named : NULL);
    else
        call_through(p, call, IR_CALL, vtable_entry(p->g, call->arguments[0], m), NULL);
}

/* ---- A known target ---- */

static void call_linker(struct parser *p, struct call *call, struct method *linker);

static void construct_object(struct parser *p, struct call *call) {
    struct graph *g = p->g;
    struct node *flags = ir_metadata(g, ir_class_of(g, call->arguments[0]),
                                     offsetof(struct class, flags), TYPE_BYTE);
    struct node *plain = ir_binary(
        g, IR_EQUAL, ir_binary(g, IR_AND, flags, ir_int(g, CLASS_FINALIZABLE)), ir_int(g, 0));
    if (!is_constant(plain) && !has_failed(p, FAILED_CLASS)) speculate(p, plain, FAILED_CLASS);
    struct path finalizable = path_fork(p, plain, 1 - RARELY);
    path_set_aside(p, &call->results, NULL);
    path_resume(p, &finalizable);
    if (!g->current) return;
    call_runtime(p, runtime_register_finalizer, RUNTIME(p, KIND_NONE, call->arguments[0]),
                 RESUME_AFTER);
    path_set_aside(p, &call->results, NULL);
}

static void call_exactly(struct parser *p, struct call *call, struct method *target) {
    if (p->doomed) end_unreachable(p);
    if (!p->g->current) return;
    if (target->linker) {
        call_linker(p, call, target);
    } else if (target->flags & METHOD_OBJECT_INIT) {
        construct_object(p, call);
    } else if (expand_intrinsic(p, call, target)) {
        inlining_log(p, target, "intrinsic");
    } else {
        const char *objection = inlining_objection(p, target);
        inlining_log(p, target, objection ? objection : "inlined");
        if (!objection) inlining_record(p, target);
        if (objection)
            call_out_of_line(p, call, target);
        else
            parse_inlined(p, target, call->arguments, &call->results);
    }
}

/* ---- Selection ---- */

/* NULL if the call would throw, or if the class has not been linked and so has no instances. */
static struct method *select_in(const struct class *k, struct method *m,
                                const struct class *named) {
    if (k->state == CLASS_LOADED || !class_is_subtype(k, named)) return NULL;
    return class_select(k, m);
}

static struct node *has_class(struct graph *g, struct node *object, const struct class *k) {
    return ir_binary(g, IR_EQUAL, ir_class_of(g, object), ir_address(g, k));
}

static bool gains_by_knowing(const struct parser *p, struct method *target) {
    return intrinsic_of(target) || !inlining_objection(p, target);
}

static bool call_by_hierarchy(struct parser *p, struct call *call, struct class *bound) {
    struct graph *g = p->g;
    struct node *receiver = call->arguments[0];
    struct method *target = registry_only_target(bound, call->method);
    if (!evidence_has(g, target && units_guess(g, target->holder))) return false;
    units_name(g, bound);
    if (receiver->op != IR_PARAMETER) {
        if (!gains_by_knowing(p, target)) return false;
        g->fragile = true;
    }
    struct assumption assumption = {bound, bound, target, 0};
    bool known = false;
    FOR_EACH (old, g->assumptions) known |= old->class == bound && old->target == target;
    if (!known) list_push(g, &g->assumptions, assumption);
    if (!class_is_subtype(bound, target->holder))
        facts_learn_type(g, receiver, type_declared(target->holder));
    call_exactly(p, call, target);
    return true;
}

/* A class that is tested for is known in the callee, even if the two select the same method. */
static void call_by_profile(struct parser *p, struct call *call, struct class *named,
                            struct receivers seen) {
    struct graph *g = p->g;
    struct node *receiver = call->arguments[0];
    struct class *bound = facts_type(g, receiver).class;
    double left = 1;
    for (uint32_t i = 0; i < seen.count && g->current; i++) {
        struct class *k = seen.classes[i];
        struct method *target = select_in(k, call->method, named);
        if (bound && !class_is_subtype(k, bound)) continue;
        if (!target || (!seen.complete && seen.shares[i] < WORTH_A_TEST) ||
            !(class_is_interface(call->method->holder) || gains_by_knowing(p, target))) {
            seen.complete = false;
            continue;
        }
        if (seen.complete && i == seen.count - 1) {
            speculate(p, has_class(g, receiver, k), FAILED_CLASS);
            call_exactly(p, call, target);
            return;
        }
        if (seen.complete) state_before(p);
        struct path other =
            path_fork(p, has_class(g, receiver, k), MIN(seen.shares[i] / left, 1 - RARELY));
        left -= seen.shares[i];
        call_exactly(p, call, target);
        path_resume(p, &other);
    }
    if (g->current) call_by_table(p, call, named);
}

static void call_selected(struct parser *p, struct call *call, struct class *named,
                          struct receivers seen) {
    struct graph *g = p->g;
    struct method *m = call->method, *target;
    struct node *receiver = call->arguments[0];
    struct ref_type type = facts_type(g, receiver);
    if (type.exact && (target = select_in(type.class, m, named))) {
        call_exactly(p, call, target);
        return;
    }
    if (class_is_interface(named) && (m->index == NO_INDEX || !class_is_interface(m->holder)))
        check(p, ir_binary(g, IR_SUBTYPE, ir_class_of(g, receiver), ir_address(g, named)),
              FAILED_CAST, runtime_throw_not_implementing, receiver, ir_address(g, named));
    if (m->index == NO_INDEX || m->access & ACC_FINAL || p->doomed) {
        call_exactly(p, call, m);
        return;
    }
    struct class *bound = type.class && class_is_subtype(type.class, named) ? type.class : named;
    if (class_is_interface(m->holder) && !class_is_interface(bound)) {
        target = class_lookup_method(bound, m->name, m->descriptor);
        if (target && !class_is_interface(target->holder) && target->access & ACC_PUBLIC &&
            !method_is_static(target)) {
            call->method = target;
            call_selected(p, call, bound, seen);
            return;
        }
    }
    if (!class_is_interface(bound) && !class_is_interface(m->holder) &&
        call_by_hierarchy(p, call, bound))
        return;
    struct class *only = __atomic_load_n(&named->implementor, __ATOMIC_RELAXED);
    if (!seen.count &&
        evidence_has(g, named->implementor_count == 1 && only && units_guess(g, only)))
        seen = (struct receivers){{only}, {1}, 1, .complete = !has_failed(p, FAILED_CLASS)};
    call_by_profile(p, call, named, seen);
}

/* ---- Method handles ---- */

static struct node *load_member(struct parser *p, struct node *object, int32_t offset) {
    const struct object *known = constant_object(object);
    return known ? ir_object(p->g, heap_load_bare(known, offset), object)
                 : load_raw(p, object, offset, TYPE_REF, memory_order_relaxed);
}

static struct node *method_of_member(struct parser *p, struct node *member_name) {
    const struct object *known = constant_object(member_name);
    if (!known)
        return load_raw(p, member_name, library.member_method, TYPE_INT, memory_order_relaxed);
    const struct method *m = *(struct method **)object_field(known, library.member_method);
    if (m) units_keep(p->g, member_name, m->holder); /* the handle may drop this form */
    return ir_address(p->g, m);
}

static bool kinds_match(const struct call *call, const struct method *target) {
    const struct signature *signature = target->signature;
    uint32_t first = !method_is_static(target);
    if (call->count != first + signature->count) return false;
    for (uint32_t i = 0; i < signature->count; i++)
        if (call->arguments[first + i]->kind != kind_of_type(signature->parameters[i]))
            return false;
    return kind_of_type(signature->result) == kind_of_type(call->method->signature->result);
}

/* A handle's form may be replaced, but only by one that does the same. */
static void call_linker(struct parser *p, struct call *call, struct method *linker) {
    struct call linked = *call;
    struct node *member;
    if (linker->linker != LINKER_STATIC) check_not_null(p, call->arguments[0]);
    if (p->doomed) return;
    if (linker->linker == LINKER_INVOKE_BASIC)
        member = load_member(p, load_member(p, call->arguments[0], library.handle_form),
                             library.form_entry);
    else
        member = call->arguments[--linked.count];

    struct node *method = method_of_member(p, member);
    struct method *target = constant_address(method);
    bool selects = linker->linker >= LINKER_VIRTUAL;
    if (target && kinds_match(&linked, target)) {
        linked.method = target;
        if (selects)
            call_selected(p, &linked, target->holder, (struct receivers){0});
        else
            call_exactly(p, &linked, target);
    } else if (selects) {
        linked.count++;
        call_out_of_line(p, &linked, linker);
    } else {
        call_through(p, &linked, IR_CALL, method, NULL);
    }
    call->results = linked.results;
}

/* ---- The instructions ---- */

static const struct call_site *linked_site(const struct activation *a) {
    if (a->in.opcode == OP_INVOKEDYNAMIC) return body_dynamic_cell(a->body, a->in.bci)->site;
    return atomic_load_explicit(&a->method->holder->pool[a->in.operand].resolved,
                                memory_order_acquire);
}

static void pop_arguments(struct parser *p, struct call *call, bool has_receiver) {
    const struct signature *signature =
        signature_of(pool_member_descriptor(p->a->method->holder, (unsigned)p->a->in.operand));
    call->count = has_receiver + signature->count;
    call->arguments = GRAPH_NEW(p->g, struct node *, call->count + 1);
    for (uint32_t i = signature->count; i--;)
        call->arguments[has_receiver + i] = pop(p, kind_of_type(signature->parameters[i]));
    if (!has_receiver) return;
    call->arguments[0] = pop(p, KIND_REF);
    check_not_null(p, call->arguments[0]);
}

void parse_call(struct parser *p) {
    struct activation *a = p->a;
    struct class *user = a->method->holder;
    int opcode = a->in.opcode;
    unsigned index = (unsigned)a->in.operand;
    bool is_dynamic = opcode == OP_INVOKEDYNAMIC ||
                      (opcode == OP_INVOKEVIRTUAL && pool_needs_call_site(user, index));
    const struct call_site *site = is_dynamic ? linked_site(a) : NULL;
    struct call call = {.method = !is_dynamic ? pool_peek_method(a->method, index, opcode)
                                  : site      ? site->target
                                              : NULL};
    if (!evidence_has(p->g, call.method != NULL)) {
        leave_unresolved(p);
        return;
    }
    pop_arguments(p, &call, opcode != OP_INVOKESTATIC && opcode != OP_INVOKEDYNAMIC);
    if (site && site->appendix)
        call.arguments[call.count++] = ir_rooted(p->g, site->appendix, user);
    if (opcode == OP_INVOKESTATIC) ensure_initialized(p, call.method->holder);
    if (!is_dynamic && !call.method->linker &&
        (opcode == OP_INVOKEVIRTUAL || opcode == OP_INVOKEINTERFACE))
        call_selected(p, &call, pool_peek_class(user, user->pool[index].first), receivers_here(p));
    else
        call_exactly(p, &call, call.method);
    end_unreachable(p); /* a doomed path may be left */
    continue_with_results(p, &call.results);
}
