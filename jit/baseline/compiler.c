/* The baseline compiler's driver, and the ways into its code. docs/baseline.md has the overview.
 *
 * A frame, from high addresses to low:
 *
 *     stack arguments | return address | saved rbp | homes | outgoing arguments
 *                                      rbp                                     rsp
 *
 * Its size, and whether the method needs a check for overflow, are known only after the pass. So
 * the pass leaves a gap at each entry, which is filled in last. */
#include "jit/baseline/compilation.h"

#include "base/os.h"
#include "vm/class/unit.h"

enum { INLINING_SLOTS = 256, FIRST_CHUNK = 16 * KB };

void compilation_refuse(struct compilation *c, const char *reason) {
    c->refusal = reason;
    _longjmp(c->on_refusal, 1);
}

bool compilation_may_name(const struct compilation *c, const struct class *k) {
    return unit_outlives(k->unit, c->root->method->holder->unit);
}

/* Returns the gap. */
static struct label *open_frame(struct compilation *c) {
    x86_plain(&c->a, X_PUSH, RBP);
    x86_rr(&c->a, X_LOAD | X_WIDE, RBP, RSP);
    struct label *gap = x86_suspend(&c->a);
    x86_resume(&c->a, gap);
    return gap;
}

static void reserve_frame(struct compilation *c, struct label *gap) {
    int32_t size = align_up(8 * (c->state.home_count + c->outgoing), 16);
    x86_resume(&c->a, gap);
    if (size) x86_immediate(&c->a, X_SUB | X_WIDE, in_register(RSP), size);
}

/* ---- The entry of the method ---- */

static void receive(struct compilation *c, struct convention *convention, uint32_t slot,
                    enum kind kind) {
    struct operand at = convention_next(convention, kind);
    struct place place = {.home = NO_HOME, .reg = at.reg};
    if (at.reg == NO_REGISTER) place.home = FIRST_ARGUMENT_HOME - at.offset / 8;
    if (kind != KIND_INT) place.facts = FACT_UNSIGNED;
    state_place(c, slot, item_new(c, kind), place);
}

static void receive_arguments(struct compilation *c) {
    struct method *m = c->root->method;
    struct convention convention = {0};
    uint32_t slot = 0;
    state_clear(c, c->root->operands);
    if (!method_is_static(m)) {
        receive(c, &convention, slot++, KIND_REF);
        c->state.slots[0]->is.facts |= FACT_NOT_NULL;
        c->state.slots[0]->is.class = m->holder;
    }
    const char *declared = m->descriptor->text + 1;
    for (unsigned i = 0; i < m->signature->count; i++, declared = descriptor_skip(declared)) {
        enum kind kind = kind_of_type(m->signature->parameters[i]);
        receive(c, &convention, slot, kind);
        types_learn_declared(c->state.slots[slot], declared);
        if (!c->root->plan->flow->blocks[0].kinds[slot]) slot_set(c, slot, NULL);
        slot += slots_of(kind);
    }
}

/* A method that makes no call can neither recurse nor, without a loop, delay a handshake. */
static void check_on_entry(struct compilation *c) {
    struct assembler *a = &c->a;
    struct label *slow = x86_label(a);
    if (c->makes_calls) {
        x86_op(a, X_CMP | X_WIDE, RSP, IN_THREAD(stack_limit));
        x86_jump(a, CC_BELOW, slow);
    }
    if (baseline_counts(c->mode)) {
        x86_unary(a, X_DEC, at_address(&profile_of(c->root->method)->call_countdown));
        x86_jump(a, CC_SIGN, slow);
        slow_call(c, slow, ENTRY_COUNTED_PROLOGUE, ARGUMENTS(item_of_address(c->root->method)),
                  NO_REGISTER);
    } else if (c->makes_calls) {
        slow_call(c, slow, ENTRY_PROLOGUE, NO_ARGUMENTS, NO_REGISTER);
    }
}

/* ---- The entry in mid-loop: one more edge into the loop's head ---- */

static struct label *add_loop_entry(struct compilation *c, uint32_t bci) {
    uint32_t head = plan_block_at(c->root->plan, bci);
    struct label *entry = x86_label(&c->a);
    entry->is_used = true;
    x86_bind_apart(&c->a, entry, true);
    open_frame(c);
    edge_assume_homes(c, c->root->plan->flow->blocks[head].kinds);
    for (uint32_t slot = 0; slot < c->state.count; slot++) {
        const struct item *v = c->state.slots[slot];
        if (v) move_one(c, v->kind, at_home(v->is.home), at_offset(RDI, slot * sizeof(union slot)));
    }
    c->is_cold = true;
    edge_jump(c, head);
    c->is_cold = false;
    return entry;
}

/* ---- The whole ---- */

static void start(struct compilation *c, struct method *m) {
    const struct plan *plan = walk_plan(c, m);
    if (!plan) compilation_refuse(c, UNVERIFIABLE);
    walk_begin(c, c->root = ARENA_NEW(&c->arena, struct activation, 1), plan, 0);
    state_start(c, c->root->operands,
                c->root->operands + plan->body->max_stack + SPARE_SLOTS + INLINING_SLOTS);
    x86_start(&c->a, &c->arena);
}

/* Returns the entry in mid-loop, if there is one. */
static struct label *translate(struct compilation *c, int32_t loop_bci) {
    struct label *gap = open_frame(c), *body = x86_suspend(&c->a);
    struct label *loop_entry = loop_bci == AT_METHOD_ENTRY ? NULL : add_loop_entry(c, loop_bci);

    x86_resume(&c->a, body);
    receive_arguments(c);
    const struct snapshot *on_entry = state_snapshot(c);
    c->is_reachable = true;
    walk_body(c);

    c->root->is_guarded = false;
    c->root->bci = 0;
    x86_resume(&c->a, gap);
    state_restore(c, on_entry);
    check_on_entry(c);
    reserve_frame(c, gap);
    if (loop_entry) reserve_frame(c, loop_entry);
    return loop_entry;
}

NOINLINE static struct baseline_code compile(struct compilation *c, struct method *m,
                                             int32_t loop_bci) {
    int64_t started = os_nanos();
    if (!baseline_stubs_prepare()) compilation_refuse(c, "the code space is full");
    start(c, m);
    const struct label *loop_entry = translate(c, loop_bci);
    uint32_t size;
    uint8_t *entry = x86_finish(&c->a, &size);
    if (!entry) compilation_refuse(c, "the code space is full");
    constants_publish(c);
    policy_announce(site_make_code(c, entry, size), "baseline", loop_bci, started);
    return (struct baseline_code){entry, loop_entry ? entry + loop_entry->offset : NULL, NULL};
}

NOINLINE static struct baseline_code attempt(struct compilation *c, struct method *m,
                                             int32_t loop_bci) {
    if (_setjmp(c->on_refusal)) return (struct baseline_code){.refusal = c->refusal};
    return compile(c, m, loop_bci);
}

struct baseline_code baseline_compile(struct thread *t, struct method *m, enum baseline_mode mode,
                                      int32_t loop_bci) {
    struct compilation c = {.thread = t, .mode = mode, .arena.reserved = FIRST_CHUNK};
    struct object **mark = handle_mark(t);
    struct baseline_code code = attempt(&c, m, loop_bci);
    handle_release(t, mark);
    x86_free(&c.a);
    vector_free(&c.moves);
    vector_free(&c.objects);
    vector_free(&c.scopes);
    vector_free(&c.maps);
    arena_free(&c.arena);
    return code;
}
