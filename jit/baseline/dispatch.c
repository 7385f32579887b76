/* Virtual and interface calls.
 *
 * If the callee is certain, the call is direct. Otherwise the loaded classes or the profile may
 * suggest one or two, each inlined behind a guard: a test of the receiver's class, or of the method
 * in its vtable. A guard looks only at the receiver, so a class that is loaded later makes no code
 * wrong, and slows no other class's calls. */
#include "jit/baseline/compilation.h"

enum { MOST_SURVEYED = 24 };

struct call {
    struct method *resolved;
    struct class *named;
    struct item *receiver;
    struct profile_site *site;
};

/* `class` is the only receiver's class that is expected, or NULL if there may be several. */
struct guess {
    struct method *method;
    struct class *class;
};

/* What a receiver of this very class would call; NULL if that is unknown, or would throw. */
static struct method *select_for(const struct call *call, const struct class *k) {
    if (class_is_interface(k) || !class_is_subtype(k, call->named)) return NULL;
    bool has_itable = k->state != CLASS_LOADED && !(k->access & ACC_ABSTRACT);
    if (class_is_interface(call->resolved->holder) && !has_itable) return NULL;
    struct method *m = class_select(k, call->resolved);
    return m && !(m->access & ACC_ABSTRACT) ? m : NULL;
}

/* ---- Guessing ---- */

struct census {
    struct guess guess;
    uint32_t index, visited;
};

/* False if concrete classes at and below k have different methods, or if there are too many. */
static bool survey(struct census *census, struct class *k) {
    if (++census->visited > MOST_SURVEYED) return false;
    if (!(k->access & ACC_ABSTRACT)) {
        struct method *before = census->guess.method;
        census->guess = (struct guess){k->vtable[census->index], before ? NULL : k};
        if (before && before != census->guess.method) return false;
    }
    for (struct class *sub = k->first_subclass; sub; sub = sub->next_sibling)
        if (!survey(census, sub)) return false;
    return true;
}

static struct guess guess_by_hierarchy(const struct call *call, struct class *bound) {
    if (class_is_interface(bound)) {
        struct class *only = bound->implementor_count == 1 ? bound->implementor : NULL;
        return (struct guess){only ? select_for(call, only) : NULL, only};
    }
    if (class_is_interface(call->resolved->holder))
        return (struct guess){bound->first_subclass ? NULL : select_for(call, bound), bound};
    struct census census = {.index = call->resolved->index};
    struct method *m = bound->vtable[census.index];
    if (!m->overridden) return (struct guess){m, bound->first_subclass ? NULL : bound};
    return survey(&census, bound) ? census.guess : (struct guess){NULL, NULL};
}

/* The callees to try, in order; a NULL method ends them. */
struct guesses {
    struct guess at[PROFILE_CLASSES];
    bool rarely_misses[PROFILE_CLASSES];
};

/* A shared profile may have seen, under another caller, classes that cannot come here. */
static struct guesses guess_callees(struct compilation *c, const struct call *call,
                                    struct class *bound) {
    struct forecast forecast = profiling_forecast(c, call->site);
    class_hierarchy_lock();
    struct guesses guesses = {{guess_by_hierarchy(call, bound)}, {true}};
    class_hierarchy_unlock();
    struct guess *first = guesses.at;
    if (first->method &&
        !compilation_may_name(c, first->class ? first->class : first->method->holder))
        *first = (struct guess){NULL, NULL};
    if (first->method && !forecast.is_single) return guesses;
    for (int i = 0; i < PROFILE_CLASSES; i++) {
        struct class *k = forecast.classes[i];
        if (!k || !class_is_subtype(k, bound)) break;
        guesses.at[i] = (struct guess){select_for(call, k), k};
        guesses.rarely_misses[i] = forecast.rarely_misses[i];
    }
    return guesses;
}

/* ---- Calling ---- */

static struct label *refuse_receiver(struct compilation *c, int receiver,
                                     const struct class *interface) {
    struct label *label = x86_label(&c->a);
    unwind_throw_at(c, label, ENTRY_THROW_NOT_IMPLEMENTING,
                    ARGUMENTS(item_of_register(KIND_REF, receiver), item_of_address(interface)));
    return label;
}

/* Nothing verifies that a receiver implements the interface that the instruction names. */
static bool must_check_named(const struct call *call) {
    bool is_searched = call->named == call->resolved->holder && call->resolved->index != NO_INDEX;
    return class_is_interface(call->named) && !is_searched &&
           !types_is_known(call->receiver, call->named);
}

/* From the receiver's class in SCRATCH2, to the callee there. */
static void select_callee(struct compilation *c, const struct call *call) {
    const struct method *m = call->resolved;
    if (must_check_named(call))
        types_find_itable(c, call->named, refuse_receiver(c, RDI, call->named));
    if (!class_is_interface(m->holder)) {
        x86_op(&c->a, X_LOAD | X_WIDE, SCRATCH2, AT_MEMBER(SCRATCH2, class, vtable[m->index]));
        return;
    }
    types_find_itable(c, m->holder, refuse_receiver(c, RDI, m->holder));
    x86_op(&c->a, X_LOAD | X_WIDE, SCRATCH, AT_MEMBER(SCRATCH, itable_entry, methods));
    x86_op(&c->a, X_LOAD | X_WIDE, SCRATCH2, at_offset(SCRATCH, m->index * sizeof m));
}

static void call_selected(struct compilation *c, const struct call *call) {
    call_pass_arguments(c, call->resolved->argument_slots);
    null_check_next(c, call->receiver);
    x86_op(&c->a, X_LOAD, SCRATCH2, at_offset(RDI, 0));
    select_callee(c, call);
    call_finish(c, call->resolved->signature->result);
}

/* Spares the expected class the search of its itable, and the look at the profile. */
static void call_expecting(struct compilation *c, const struct call *call, struct guess guess) {
    struct assembler *a = &c->a;
    call_pass_arguments(c, call->resolved->argument_slots);
    null_check_next(c, call->receiver);
    x86_immediate(a, X_CMP, at_offset(RDI, 0), low_address(guess.class));
    struct label *other = jump_ahead(c, CC_NOT_EQUAL);
    profiling_count_class(c, call->site, guess.class);
    x86_constant(a, SCRATCH2, low_address(guess.method));

    struct label *resume = x86_detour(a, other);
    struct item receiver = item_of_register(KIND_REF, RDI);
    profiling_object(c, call->site, &receiver);
    x86_op(a, X_LOAD, SCRATCH2, at_offset(RDI, 0));
    select_callee(c, call);
    aside_end(c, resume);
    call_finish(c, call->resolved->signature->result);
}

static struct label *guard(struct compilation *c, const struct call *call, struct guess guess) {
    struct assembler *a = &c->a;
    if (!guess.class) profiling_receiver(c, call->site, call->receiver);
    struct operand header = at_offset(item_load(c, call->receiver), 0);
    null_check_next(c, call->receiver);
    if (guess.class) {
        x86_immediate(a, X_CMP, header, low_address(guess.class));
    } else {
        x86_op(a, X_LOAD, SCRATCH2, header);
        x86_immediate(a, X_CMP, AT_MEMBER(SCRATCH2, class, vtable[call->resolved->index]),
                      low_address(guess.method));
    }
    return jump_ahead(c, CC_NOT_EQUAL);
}

/* Goes on along the path on which the guard has failed. */
static void try_guess(struct compilation *c, const struct call *call, struct guess guess,
                      struct outcome *outcome, bool rarely_misses) {
    struct label *miss = guard(c, call, guess);
    const struct snapshot *state = state_snapshot(c);
    if (guess.class) {
        profiling_count_class(c, call->site, guess.class);
        types_learn_exactly(call->receiver, guess.class);
    }
    inline_body(c, outcome, guess.method);
    state_restore(c, state);
    c->state.pinned = 0;
    c->is_reachable = true;
    x86_bind_apart(&c->a, miss, c->is_cold = rarely_misses);
}

static void inline_guarded(struct compilation *c, const struct call *call,
                           const struct guesses *guesses) {
    struct outcome outcome;
    inline_begin(c, &outcome, guesses->at[0].method, false);
    for (int i = 0; i < PROFILE_CLASSES && !c->is_cold; i++) {
        struct guess guess = guesses->at[i];
        if (i && (!guess.method || !inline_is_wanted(c, guess.method))) break;
        try_guess(c, call, guess, &outcome, guesses->rarely_misses[i]);
    }
    if (guesses->at[0].class) profiling_receiver(c, call->site, call->receiver);
    call_selected(c, call);
    inline_return(c, &outcome);
    inline_end(c, &outcome);
}

static void call_unselected(struct compilation *c, const struct call *call) {
    profiling_count(c, COUNTER(call->site, others));
    if (must_check_named(call)) {
        null_check(c, call->receiver);
        int reg = item_load(c, call->receiver);
        types_test(c, reg, call->named, refuse_receiver(c, reg, call->named));
    }
    call_directly(c, call->resolved);
}

void dispatch_call(struct compilation *c, struct method *resolved, struct class *named,
                   struct profile_site *site) {
    struct call call = {resolved, named, stack_peek(c, resolved->argument_slots), site};
    if (resolved->index == NO_INDEX) {
        call_unselected(c, &call);
        return;
    }
    struct class *known = call.receiver->is.class;
    struct class *bound = known && class_is_subtype(known, named) ? known : named;
    bool is_exact = types_is_final(bound) || bound == types_exact_class(call.receiver);
    struct method *m = select_for(&call, bound);
    if (m && (is_exact || m->access & ACC_FINAL || class_is_array(bound))) {
        if (is_exact)
            profiling_count_class(c, site, bound);
        else
            profiling_receiver(c, site, call.receiver);
        call_directly(c, m);
        return;
    }
    struct guesses guesses = c->is_cold ? (struct guesses){0} : guess_callees(c, &call, bound);
    struct guess first = guesses.at[0];
    if (first.method && inline_is_wanted(c, first.method)) {
        inline_guarded(c, &call, &guesses);
    } else if (first.method && first.class && guesses.rarely_misses[0] &&
               (site || class_is_interface(resolved->holder))) {
        call_expecting(c, &call, first);
    } else {
        profiling_receiver(c, site, call.receiver);
        call_selected(c, &call);
    }
}
