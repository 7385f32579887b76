/* Calls, slow paths and exits: all that has a stack map.
 *
 * Constants and virtual objects go straight into a site's recipe. LLVM sees only the values that
 * are left, each once, and says in the map where it has put them. */
#include "jit/llvm/emit/emit.h"
#include "jit/llvm/run/stubs.h"
#include "jit/runtime.h"

#include <string.h>

enum { STATE_IS_LIVE_IN = 2, INTEGER_ARGUMENTS = 6 };

typedef LIST(LLVMValueRef) value_list;

/* ---- Recipes ---- */

static int32_t scope_of(struct emitter *e, struct place *place) {
    if (!place) return -1;
    if (!place->scope) {
        struct scope scope = {place->method, place->bci, scope_of(e, place->caller)};
        list_push(e->g, &e->product->scopes, scope);
        place->scope = (int32_t)e->product->scopes.count;
    }
    return place->scope - 1;
}

struct plan {
    struct emitter *e;
    value_list operands;
    LIST(struct frame_shape) frames;
    LIST(struct object_shape) objects;
    LIST(const struct node *) virtuals;
    LIST(struct location) locations;
    uint32_t slot;
};

static uint32_t operand_index(struct plan *plan, LLVMValueRef value) {
    for (uint32_t i = 0; i < plan->operands.count; i++)
        if (plan->operands.at[i] == value) return i;
    list_push(plan->e->g, &plan->operands, value);
    return plan->operands.count - 1;
}

static uint32_t object_index(const struct plan *plan, const struct node *n) {
    for (uint32_t i = 0; i < plan->virtuals.count; i++)
        if (plan->virtuals.at[i] == n) return i;
    fatal("in %s, a state names a virtual object that it does not describe",
          plan->e->g->method->name->text);
}

static void plan_slot(struct plan *plan, const struct node *n) {
    struct location location = {.slot = (uint16_t)plan->slot++,
                                .is_reference = n && n->kind == KIND_REF};
    if (!n) return;
    if (n->op == IR_VIRTUAL) {
        location.source = FROM_OBJECT;
        location.value = object_index(plan, n);
    } else if (is_constant(n)) {
        location.source = n->root ? FROM_ROOT : FROM_CONSTANT;
        location.value = n->root ? (intptr_t)n->root : n->value;
    } else {
        location.source = FROM_OPERAND;
        location.value = operand_index(plan, plan->e->nodes[n->id].value);
    }
    list_push(plan->e->g, &plan->locations, location);
}

static void plan_frames(struct plan *plan, const struct node *state) {
    if (state->state) plan_frames(plan, state->state);
    list_push(plan->e->g, &plan->frames, *state->frame);
    for (uint32_t i = 0; i < state->frame->slots; i++) plan_slot(plan, state->in[i]);
}

static struct recipe *plan_recipe(struct plan *plan, const struct node *state) {
    struct graph *g = plan->e->g;
    for (uint32_t i = state->frame->slots; i < state->count;
         i += 2 + state->in[i]->object->parts.count) {
        list_push(g, &plan->virtuals, state->in[i]);
        list_push(g, &plan->objects, *state->in[i]->object);
    }
    plan_frames(plan, state);
    plan->slot += RESULT_SLOTS;
    for (uint32_t i = state->frame->slots, left = 0; i < state->count; i++)
        if (left--)
            plan_slot(plan, state->in[i]);
        else
            left = state->in[i]->object->parts.count + 1;
    if (plan->slot > UINT16_MAX) g->refusal = "its frames have too many slots";
    struct recipe recipe = {plan->frames.at,     plan->objects.at,
                            plan->locations.at,  plan->frames.count,
                            plan->objects.count, plan->locations.count,
                            plan->slot,          .scope = scope_of(plan->e, state->place)};
    return arena_copy(&g->arena, &recipe, sizeof recipe);
}

static LLVMValueRef new_site(struct emitter *e, struct place *place, struct recipe *recipe,
                             bool catches) {
    list_push(e->g, &e->product->sites,
              (struct planned_site){(uint32_t)scope_of(e, place), recipe, catches, place->covered});
    return int64(e, e->product->sites.count - 1);
}

/* ---- Statepoints ---- */

struct statepoint {
    LLVMValueRef id, target;
    enum convention convention;
    LLVMTypeRef result;
    value_list arguments, live, state;
    uint32_t flags;
};

static LLVMOperandBundleRef bundle(const char *name, value_list values) {
    return llvm.CreateOperandBundle(name, strlen(name), values.at, values.count);
}

static LLVMValueRef build_statepoint(struct emitter *e, const struct statepoint *s) {
    enum { TARGET_POSITION = 3 };
    value_list all = {0};
    LLVMValueRef fixed[] = {s->id, int32(e, 0), s->target, int32(e, s->arguments.count),
                            int32(e, s->flags)};
    for (size_t i = 0; i < COUNT_OF(fixed); i++) list_push(e->g, &all, fixed[i]);
    FOR_EACH (argument, s->arguments) list_push(e->g, &all, *argument);
    for (int i = 0; i < 2; i++)
        list_push(e->g, &all, int32(e, 0)); /* counts that bundles replace */

    LLVMValueRef function = intrinsic(e, "llvm.experimental.gc.statepoint", e->s.pointer, NULL);
    LLVMOperandBundleRef bundles[] = {bundle("gc-live", s->live), bundle("deopt", s->state)};
    LLVMValueRef token =
        llvm.BuildCallWithOperandBundles(e->b, llvm.GlobalGetValueType(function), function, all.at,
                                         all.count, bundles, COUNT_OF(bundles), "");
    for (size_t i = 0; i < COUNT_OF(bundles); i++) llvm.DisposeOperandBundle(bundles[i]);
    llvm.SetInstructionCallConv(token, s->convention);
    LLVMTypeRef type = signature_for(e, s->result, s->arguments.at, s->arguments.count);
    llvm.AddCallSiteAttribute(
        token, TARGET_POSITION,
        llvm.CreateTypeAttribute(e->s.context, llvm.GetEnumAttributeKindForName("elementtype", 11),
                                 type));
    return token;
}

/* ---- Exits ---- */

/* All guards of one state share it, unless objects may have moved between them. Each comes by a
 * block that gives the phi its reason; those that only throw need not be told apart. */
struct exit {
    value_list operands;
    LLVMBasicBlockRef block, for_throws;
    LLVMValueRef why;
    uint32_t throws_reason;
};

/* The stub reads the values before it changes any register, so they may stay wherever they are. No
 * object moves before then, so references pass as integers. */
static struct exit *new_exit(struct emitter *e, const struct node *state, struct plan *plan,
                             struct recipe *recipe) {
    struct exit *exit = GRAPH_NEW(e->g, struct exit, 1);
    *exit = (struct exit){.operands = plan->operands, .block = new_block(e)};
    llvm.PositionBuilderAtEnd(e->b, exit->block);
    exit->why = llvm.BuildPhi(e->b, e->s.i32, "");
    recipe->is_exit = true;
    recipe->why = (struct location){.source = FROM_OPERAND, .value = plan->operands.count};

    struct statepoint s = {new_site(e, state->place, recipe, false),
                           jump_to(e, optimizer_exit_stub), CALL_C, e->s.nothing,
                           .flags = STATE_IS_LIVE_IN};
    FOR_EACH (value, plan->operands) {
        bool is_reference = llvm.TypeOf(*value) == e->s.reference;
        list_push(e->g, &s.state,
                  is_reference ? llvm.BuildPtrToInt(e->b, *value, e->s.i64, "")
                               : widened(e, *value));
    }
    list_push(e->g, &s.state, exit->why);
    build_statepoint(e, &s);
    llvm.BuildUnreachable(e->b);
    return exit;
}

static struct exit *exit_by(struct emitter *e, const struct node *state) {
    struct plan plan = {.e = e};
    struct recipe *recipe = plan_recipe(&plan, state);
    struct exit **last = &e->nodes[state->id].exit;
    bool same = *last && (*last)->operands.count == plan.operands.count;
    for (uint32_t i = 0; same && i < plan.operands.count; i++)
        same = (*last)->operands.at[i] == plan.operands.at[i];
    if (!same) *last = new_exit(e, state, &plan, recipe);
    return *last;
}

static LLVMBasicBlockRef way_out(struct emitter *e, const struct node *n) {
    LLVMBasicBlockRef here = llvm.GetInsertBlock(e->b);
    struct exit *exit = exit_by(e, n->state);
    struct reasons *reasons = GRAPH_NEW(e->g, struct reasons, 1);
    reasons->reason = *n->reason;
    LLVMBasicBlockRef way = n->reason->throws ? exit->for_throws : NULL;
    if (way) {
        reasons->next = e->product->reasons.at[exit->throws_reason];
        e->product->reasons.at[exit->throws_reason] = reasons;
    } else {
        way = new_block(e);
        llvm.PositionBuilderAtEnd(e->b, way);
        llvm.BuildBr(e->b, exit->block);
        llvm.AddIncoming(exit->why, VALUES(int32(e, e->product->reasons.count)), &way, 1);
        if (n->reason->throws) {
            exit->for_throws = way;
            exit->throws_reason = e->product->reasons.count;
        }
        list_push(e->g, &e->product->reasons, reasons);
    }
    llvm.PositionBuilderAtEnd(e->b, here);
    return way;
}

void emit_exit(struct emitter *e, const struct node *exit) { llvm.BuildBr(e->b, way_out(e, exit)); }

void emit_guard(struct emitter *e, const struct node *guard) {
    const struct node *condition = guard->in[0];
    LLVMBasicBlockRef on = new_block(e), out = way_out(e, guard);
    LLVMValueRef test = condition_of(e, condition);
    LLVMValueRef instruction =
        guard->value ? branch(e, test, on, out, 1) : branch(e, test, out, on, 0);
    if (condition->op == IR_EQUAL && is_null(condition->in[1]) && !guard->value)
        llvm.SetMetadata(
            instruction, llvm.GetMDKindIDInContext(e->s.context, "make.implicit", 13),
            llvm.MetadataAsValue(e->s.context, llvm.MDNodeInContext2(e->s.context, NULL, 0)));
    llvm.PositionBuilderAtEnd(e->b, on);
}

/* ---- Calls ---- */

static void relocate(struct emitter *e, const struct node *n, LLVMValueRef token) {
    LLVMValueRef function = NULL;
    uint32_t index = 0;
    FOR_EACH_BIT (i, e->nodes[n->id].live_after, e->words) {
        if (!function)
            function = intrinsic(e, "llvm.experimental.gc.relocate", e->s.reference, NULL);
        LLVMValueRef which = int32(e, index++);
        e->nodes[e->references.at[i]->id].value = call(e, function, COUNTED(token, which, which));
    }
    e->epoch++;
}

static LLVMValueRef statepoint(struct emitter *e, const struct node *n, LLVMValueRef target,
                               enum convention convention, value_list arguments) {
    struct plan plan = {.e = e};
    struct recipe *recipe = n->state ? plan_recipe(&plan, n->state) : NULL;
    if (recipe) recipe->may_be_repeated = n->op == IR_NEW || n->op == IR_NEW_ARRAY;
    FOR_EACH (value, plan.operands) *value = widened(e, *value);
    struct statepoint s = {new_site(e, n->place, recipe, n->catches),
                           target,
                           convention,
                           type_of_kind(e, n->kind),
                           arguments,
                           .state = plan.operands};
    FOR_EACH_BIT (i, e->nodes[n->id].live_after, e->words)
        list_push(e->g, &s.live, e->nodes[e->references.at[i]->id].value);
    LLVMValueRef token = build_statepoint(e, &s), value = NULL;
    if (n->kind != KIND_NONE)
        value = call(e, intrinsic(e, "llvm.experimental.gc.result", s.result, NULL), &token, 1);
    relocate(e, n, token);
    return value;
}

static void skip_registers(struct emitter *e, value_list *arguments, int count) {
    while (count--) list_push(e->g, arguments, llvm.GetUndef(e->s.i64));
}

LLVMValueRef emit_slow_path(struct emitter *e, const struct node *n, struct fork *fork,
                            LLVMValueRef fast_result, void *stub, LLVMValueRef *values,
                            unsigned count) {
    fork_slow(e, fork, fast_result);
    value_list arguments = {0}, before = {0};
    skip_registers(e, &arguments, count > 0); /* rdi, in which the stub passes the thread */
    for (unsigned i = 0; i < count; i++) list_push(e->g, &arguments, as_word(e, values[i]));
    const uint64_t *live = e->nodes[n->id].live_after;
    FOR_EACH_BIT (i, live, e->words)
        list_push(e->g, &before, e->nodes[e->references.at[i]->id].value);
    LLVMValueRef result =
        fork_end(e, fork, statepoint(e, n, jump_to(e, stub), CALL_PRESERVE_MOST, arguments));
    FOR_EACH_BIT (i, live, e->words) {
        LLVMValueRef *value = &e->nodes[e->references.at[i]->id].value;
        *value = fork_merge(e, fork, *before.at++, *value);
    }
    return result;
}

/* preserve_none passes integers in r12 to r15, then in C's six registers, then in r11 and rax. */
static LLVMValueRef call_method(struct emitter *e, const struct node *n) {
    value_list arguments = {0};
    LLVMValueRef method = as_word(e, value_of(e, n->in[0]));
    LLVMValueRef target =
        n->op == IR_INTERFACE_CALL
            ? select_from_itable(e, n, &method)
            : load(e, e->s.pointer, offset_by(e, method, offsetof(struct method, entry)));
    list_push(e->g, &arguments, method);
    if (n->op == IR_INTERFACE_CALL) list_push(e->g, &arguments, address_as(e, e->s.i64, n->class));
    skip_registers(e, &arguments, 4 - (int)arguments.count);
    for (uint32_t i = 1, integers = 0; i < n->count; i++) {
        bool is_integer = n->in[i]->kind != KIND_FLOAT && n->in[i]->kind != KIND_DOUBLE;
        if (is_integer && integers++ == INTEGER_ARGUMENTS) skip_registers(e, &arguments, 2);
        list_push(e->g, &arguments, value_of(e, n->in[i]));
    }
    return statepoint(e, n, target, CALL_PRESERVE_NONE, arguments);
}

static LLVMValueRef spill_lengths(struct emitter *e, const struct node *n) {
    LLVMValueRef lengths = new_cell(e, llvm.ArrayType2(e->s.i32, n->count - 1));
    for (uint32_t i = 1; i < n->count; i++)
        llvm.BuildStore(e->b, value_of(e, n->in[i]),
                        offset_by(e, lengths, (i - 1) * sizeof(int32_t)));
    return lengths;
}

LLVMValueRef emit_call(struct emitter *e, const struct node *n) {
    if (n->op == IR_CALL || n->op == IR_INTERFACE_CALL) return call_method(e, n);
    value_list arguments = {0};
    skip_registers(e, &arguments, 5);
    for (uint32_t i = 0; i < (n->op == IR_MULTI_ARRAY ? 1 : n->count); i++)
        list_push(e->g, &arguments, as_word(e, value_of(e, n->in[i])));
    if (n->op == IR_MULTI_ARRAY) {
        list_push(e->g, &arguments, spill_lengths(e, n));
        list_push(e->g, &arguments, int32(e, n->count - 1));
    }
    return statepoint(e, n, thunk_to(e, n->function), CALL_PRESERVE_NONE, arguments);
}
