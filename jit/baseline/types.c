/* Tests of an object's class, and what they teach. class.h describes the displays and itables.
 *
 * A test has several ways out, so its operands are loaded before it starts. */
#include "jit/baseline/compilation.h"

#include "vm/class/loader.h"

/* ---- What is known ---- */

bool types_is_final(const struct class *k) {
    while (class_is_array(k)) k = k->component;
    return class_is_primitive(k) || k->access & ACC_FINAL;
}

bool types_is_known(const struct item *v, const struct class *k) {
    return is_null(v) || k == core.object || (v->is.class && class_is_subtype(v->is.class, k));
}

struct class *types_exact_class(const struct item *v) {
    struct class *k = v->is.class;
    return k && (has_fact(v, FACT_EXACT) || types_is_final(k)) ? k : NULL;
}

void types_learn(struct item *v, struct class *k) {
    if (!types_is_known(v, k) && !has_fact(v, FACT_EXACT)) v->is.class = k;
}

/* Other descriptors would have to be looked up, and interfaces are not verified. */
void types_learn_declared(struct item *v, const char *descriptor) {
    if (descriptor[0] == '[' && descriptor[1] != '[' && descriptor[1] != 'L')
        v->is.class = core.primitive_array[type_of_letter(descriptor[1])];
}

void types_learn_exactly(struct item *v, struct class *k) {
    v->is.class = k;
    v->is.facts |= FACT_EXACT | FACT_NOT_NULL;
}

/* ---- Tests ---- */

static void ask_routine(struct compilation *c, const void *routine, const struct class *k,
                        struct label *no) {
    struct label *resume = aside_begin(c, CC_NOT_EQUAL);
    if (routine == baseline_stubs.find_itable) { /* an unused entry ends the search */
        x86_immediate(&c->a, X_CMP, AT_MEMBER(SCRATCH, itable_entry, interface), 0);
        x86_jump(&c->a, CC_EQUAL, no);
    }
    if (k) x86_constant(&c->a, SCRATCH, low_address(k));
    x86_call(&c->a, routine);
    x86_jump(&c->a, CC_NOT_EQUAL, no);
    aside_end(c, resume);
}

/* The first probe is inline. */
void types_find_itable(struct compilation *c, const struct class *interface, struct label *no) {
    struct assembler *a = &c->a;
    x86_op(a, X_LOAD, SCRATCH, AT_MEMBER(SCRATCH2, class, itable_mask));
    x86_immediate(a, X_AND, in_register(SCRATCH), interface->interface_id);
    x86_immediate(a, X_SHL, in_register(SCRATCH), __builtin_ctz(sizeof(struct itable_entry)));
    x86_op(a, X_ADD | X_WIDE, SCRATCH, AT_MEMBER(SCRATCH2, class, itable));
    x86_immediate(a, X_CMP, AT_MEMBER(SCRATCH, itable_entry, interface), low_address(interface));
    ask_routine(c, baseline_stubs.find_itable, interface, no);
}

void types_test(struct compilation *c, int object, const struct class *k, struct label *no) {
    struct assembler *a = &c->a;
    if (types_is_final(k)) {
        x86_immediate(a, X_CMP, at_offset(object, 0), low_address(k));
        x86_jump(a, CC_NOT_EQUAL, no);
        return;
    }
    x86_op(a, X_LOAD, SCRATCH2, at_offset(object, 0));
    if (k->depth < DISPLAY_SIZE) {
        x86_immediate(a, X_CMP, AT_MEMBER(SCRATCH2, class, display[k->depth]), low_address(k));
        x86_jump(a, CC_NOT_EQUAL, no);
    } else if (class_is_interface(k)) {
        types_find_itable(c, k, no);
    } else {
        x86_immediate(a, X_CMP, in_register(SCRATCH2), low_address(k));
        ask_routine(c, baseline_stubs.is_subtype, k, no);
    }
}

/* The class that an operand of a cast most likely has, or NULL. */
static struct class *expect(struct compilation *c, const struct profile_site *site,
                            struct class *k) {
    struct class *likely = profiling_likely_class(c, site);
    if (likely && class_is_subtype(likely, k)) return likely;
    return types_is_final(k) || !(k->access & ACC_ABSTRACT || k->first_subclass) ? k : NULL;
}

/* The operand is on top. Jumps to `no` if the cast fails. */
static void types_cast(struct compilation *c, struct profile_site *site, struct class *k,
                       struct label *no) {
    struct item *v = stack_peek(c, 1);
    bool is_known = types_is_known(v, k);
    if (is_known && !site) return;
    int reg = item_load(c, v);
    struct class *likely = expect(c, site, k);
    struct label *done = x86_label(&c->a), *resume = NULL;
    profiling_test_null(c, site, v, done);
    if (likely && (site || !types_is_final(k))) {
        x86_immediate(&c->a, X_CMP, at_offset(reg, 0), low_address(likely));
        struct label *other = jump_ahead(c, CC_NOT_EQUAL);
        profiling_count_class(c, site, likely);
        resume = x86_detour(&c->a, other);
    }
    profiling_object(c, site, v);
    if (!is_known) types_test(c, reg, k, no);
    if (resume) aside_end(c, resume);
    x86_bind(&c->a, done);
}

/* The answer is known for the classes that the profile foresees. v is in a register, and not null.
 */
static void test_by_profile(struct compilation *c, struct profile_site *site, const struct item *v,
                            const struct class *k, struct label *no) {
    struct assembler *a = &c->a;
    struct forecast forecast = profiling_forecast(c, types_exact_class(v) ? NULL : site);
    struct label *yes = x86_label(a), *resume = NULL;
    for (int i = 0; i < PROFILE_CLASSES && forecast.classes[i] && !resume; i++) {
        x86_immediate(a, X_CMP, at_offset(v->is.reg, 0), low_address(forecast.classes[i]));
        struct label *answer = class_is_subtype(forecast.classes[i], k) ? yes : no;
        if (forecast.rarely_misses[i]) {
            struct label *other = jump_ahead(c, CC_NOT_EQUAL);
            x86_jump(a, CC_ALWAYS, answer);
            resume = x86_detour(a, other);
        } else {
            x86_jump(a, CC_EQUAL, answer);
        }
    }
    profiling_object(c, site, v);
    if (!types_is_known(v, k)) types_test(c, v->is.reg, k, no);
    if (resume) aside_end(c, resume);
    x86_bind(a, yes);
}

static bool is_decided(const struct item *v, const struct class *k) {
    if (types_is_known(v, k)) return is_null(v) || has_fact(v, FACT_NOT_NULL);
    return types_exact_class(v) != NULL;
}

void types_instance_of(struct compilation *c, struct profile_site *site, struct class *k,
                       unsigned slots) {
    struct assembler *a = &c->a;
    struct item *v = stack_peek(c, 1);
    if (is_decided(v, k) && !site) {
        stack_constant(c, slots, KIND_INT, !is_null(v) && types_is_known(v, k));
        return;
    }
    const struct step *branch = walk_take(c, OP_IFEQ, OP_IFNE);
    item_load(c, v);
    int result = branch ? NO_REGISTER : register_allocate(c, KIND_INT);
    struct label *no = x86_label(a);
    if (!branch) x86_constant(a, result, false);
    profiling_test_null(c, site, v, no);
    test_by_profile(c, site, v, k, no);
    if (!branch) {
        x86_constant(a, result, true);
        x86_bind(a, no);
        stack_result(c, slots, KIND_INT, result)->is.facts |= FACT_BOOLEAN;
        return;
    }
    bool if_so = branch->in.opcode == OP_IFNE;
    struct label *taken = if_so ? jump_ahead(c, CC_ALWAYS) : no;
    if (if_so) x86_bind(a, no);
    branch_finish(c, branch, slots, taken, (struct lesson){is_null(v) ? NULL : v, k, if_so});
}

void types_check_store(struct compilation *c, struct item *array, struct item *v) {
    struct assembler *a = &c->a;
    struct profile_site *site = profiling_site(c);
    const struct class *exact = types_exact_class(array);
    bool is_known =
        is_null(v) || (exact && exact->component && types_is_known(v, exact->component));
    if (is_known && !site) return;
    int base = item_load(c, array), reg = item_load(c, v);
    struct label *done = x86_label(a), *no = x86_label(a);
    profiling_test_null(c, site, v, done);
    profiling_object(c, site, array);
    if (!is_known) {
        x86_op(a, X_LOAD, SCRATCH, at_offset(base, 0));
        x86_immediate(a, X_CMP, in_register(SCRATCH), low_address(core.object_array));
        x86_jump(a, CC_EQUAL, done);
        x86_op(a, X_LOAD, SCRATCH, AT_MEMBER(SCRATCH, class, component));
        x86_op(a, X_LOAD, SCRATCH2, at_offset(reg, 0));
        x86_rr(a, X_CMP, SCRATCH, SCRATCH2);
        ask_routine(c, baseline_stubs.is_subtype, NULL, no);
        unwind_throw_at(c, no, ENTRY_THROW_ARRAY_STORE, ARGUMENTS(*v));
    }
    x86_bind(a, done);
}

/* ---- checkcast and instanceof ---- */

/* Null resolves nothing. It leaves a zero in the class's register, which is the answer. */
static void check_unresolved(struct compilation *c, const struct instruction *in,
                             struct profile_site *site) {
    struct assembler *a = &c->a;
    struct item *v = stack_peek(c, 1);
    int object = item_load(c, v), class = register_allocate(c, KIND_LONG);
    struct label *done = x86_label(a);
    x86_constant(a, class, 0);
    profiling_test_null(c, site, v, done);
    profiling_object(c, site, v);
    link_load(c, in, class);
    x86_op(a, X_LOAD, SCRATCH2, at_offset(object, 0));
    x86_rr(a, X_LOAD, SCRATCH, class);
    x86_call(a, baseline_stubs.is_subtype);
    if (in->opcode == OP_CHECKCAST) {
        unwind_throw_if(c, CC_NOT_EQUAL, ENTRY_THROW_CLASS_CAST,
                        ARGUMENTS(*v, item_of_register(KIND_LONG, class)));
        x86_bind(a, done);
        return;
    }
    x86_constant(a, class, 0);
    x86_unary(a, X_SET + CC_EQUAL, in_register(class));
    x86_bind(a, done);
    stack_result(c, 1, KIND_INT, class)->is.facts |= FACT_BOOLEAN;
}

void gen_type_check(struct compilation *c, const struct instruction *in) {
    struct class *k = pool_peek_class(c->at->method->holder, in->operand);
    struct profile_site *site = profiling_site(c);
    if (!k) {
        check_unresolved(c, in, site);
    } else if (in->opcode == OP_INSTANCEOF) {
        types_instance_of(c, site, k, 1);
    } else {
        struct item *v = stack_peek(c, 1);
        struct label *no = x86_label(&c->a);
        types_cast(c, site, k, no);
        if (types_is_known(v, k)) return;
        unwind_throw_at(c, no, ENTRY_THROW_CLASS_CAST, ARGUMENTS(*v, item_of_address(k)));
        types_learn(v, k);
    }
}
