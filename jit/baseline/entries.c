/* The runtime entries that only baseline code calls, and the table of all that it calls. */
#include "jit/baseline/stubs.h"

#include "jit/policy.h"
#include "jit/profile.h"
#include "vm/bytecode/body.h"
#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"

/* ---- Countdowns. Each shares its slow path with a poll. ---- */

static void enter_counted(struct thread *t, struct method *m) {
    runtime_enter_method(t);
    if (!t->exception && m->profile->call_countdown < 0) policy_call_tick(t, m);
}

static void *repeat_counted(struct thread *t, struct method *m, int32_t bci) {
    runtime_poll(t);
    return m->profile->loop_countdown < 0 ? policy_loop_tick(t, m, bci) : NULL;
}

/* ---- Linking ---- */

static void *keep_site(struct link *link, const struct call_site *site) {
    static struct object **_Atomic no_appendix;
    if (!site) return NULL;
    if (!no_appendix) no_appendix = root_new(&boot_loader->unit->roots);
    link->site = (struct call_site){site->target, site->appendix ? site->appendix : no_appendix};
    return &link->site;
}

static void *resolve_constant(struct thread *t, struct class *user, unsigned index) {
    union value value;
    if (!pool_resolve_constant(t, user, index, &value)) return NULL;
    const struct constant *entry = &user->pool[index];
    return entry->tag == CONSTANT_CLASS ? entry->class->mirror : entry->root;
}

/* Sets *needed to any class that must be initialized first. */
static void *resolve(struct thread *t, struct link *link, struct class **needed) {
    const struct body *body = link->user->body;
    struct instruction in = instruction_at(body->bytecode, link->bci);
    struct class *user = link->user->holder;
    switch (in.opcode) {
    case OP_LDC: return resolve_constant(t, user, in.operand);
    case OP_GETSTATIC ... OP_PUTFIELD: {
        struct field *f = pool_resolve_field(t, link->user, in.operand, in.opcode);
        if (f && f->access & ACC_STATIC) *needed = f->holder;
        return f;
    }
    case OP_INVOKEVIRTUAL ... OP_INVOKEINTERFACE: {
        if (in.opcode == OP_INVOKEVIRTUAL && pool_needs_call_site(user, in.operand))
            return keep_site(link, pool_resolve_call_site(t, user, in.operand));
        struct method *m = pool_resolve_method(t, link->user, in.operand, in.opcode);
        if (m && method_is_static(m)) *needed = m->holder;
        return m;
    }
    case OP_INVOKEDYNAMIC:
        return keep_site(
            link, pool_resolve_dynamic(t, user, in.operand, body_dynamic_cell(body, link->bci)));
    case OP_NEWARRAY: return class_array_of(t, core.primitive[in.operand]);
    default: {
        struct class *k = pool_resolve_class(t, user, in.operand);
        return k && in.opcode == OP_ANEWARRAY ? class_array_of(t, k) : k;
    }
    }
}

static void *link_instruction(struct thread *t, struct link *link) {
    struct class *needed = NULL;
    void *result = resolve(t, link, &needed);
    if (!result || (needed && !class_initialize(t, needed))) return NULL;
    if (!needed || class_is_initialized(needed)) link->result = (uint32_t)(uintptr_t)result;
    return result;
}

/* ---- Exceptions ---- */

static void find_handler(struct thread *t, struct method *m, uint32_t bci, int32_t *answer) {
    *answer = body_find_handler(t, m, bci);
}

static void throw_index(struct thread *t, const struct object *array, int32_t index) {
    runtime_throw_array_index(t, index, array_length(array));
}

bool baseline_entries_prepare(void **thunks) {
    static void *const entries[ENTRY_COUNT] = {
        [ENTRY_PROLOGUE] = runtime_enter_method,
        [ENTRY_COUNTED_PROLOGUE] = enter_counted,
        [ENTRY_POLL] = runtime_poll,
        [ENTRY_LOOP] = repeat_counted,
        [ENTRY_LINK] = link_instruction,
        [ENTRY_INITIALIZE] = runtime_initialize,
        [ENTRY_NEW] = runtime_new,
        [ENTRY_NEW_ARRAY] = runtime_new_array,
        [ENTRY_NEW_MULTI_ARRAY] = runtime_new_multi_array,
        [ENTRY_REGISTER_FINALIZER] = runtime_register_finalizer,
        [ENTRY_STORE] = runtime_store,
        [ENTRY_MONITOR_ENTER] = runtime_monitor_enter,
        [ENTRY_MONITOR_EXIT] = runtime_monitor_exit,
        [ENTRY_FIND_HANDLER] = find_handler,
        [ENTRY_THROW_NULL] = throw_null_pointer,
        [ENTRY_THROW_INDEX] = throw_index,
        [ENTRY_THROW_ARRAY_STORE] = runtime_throw_array_store,
        [ENTRY_THROW_CLASS_CAST] = runtime_throw_class_cast,
        [ENTRY_THROW_NOT_IMPLEMENTING] = runtime_throw_not_implementing,
        [ENTRY_THROW_DIVISION] = runtime_throw_division_by_zero,
    };
    for (int i = 0; i < ENTRY_COUNT; i++)
        if (!(thunks[i] = runtime_thunk(entries[i]))) return false;
    return true;
}
