/* The interpreter's borders with C, with compiled code and with native methods.
 *
 * Each entry pushes a record whose one instruction returns to C, so that returning from a method
 * needs no test of where it was called from. */
#include "base/os.h"
#include "vm/interpreter/interpreter.h"
#include "vm/interpreter/state.h"
#include "vm/jni/native.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/monitor.h"
#include "vm/runtime/stubs.h"

#include <string.h>

/* ---- The time spent between the borders. The clock is read only once somebody has asked. ---- */

static _Atomic bool is_timed;
static _Atomic int64_t total_nanos;

int64_t interpreter_nanos(void) {
    is_timed = true;
    return total_nanos;
}

static NOINLINE bool switch_clock(struct thread *t, bool runs) {
    int64_t since = t->interpreting_since;
    if (!since && !runs) return false;
    int64_t now = os_nanos();
    if (since) total_nanos += now - since;
    t->interpreting_since = runs ? now : 0;
    return since != 0;
}

/* Returns whether the thread's clock ran before. */
static inline bool run_clock(struct thread *t, bool runs) {
    return unlikely(atomic_load_explicit(&is_timed, memory_order_relaxed)) && switch_clock(t, runs);
}

/* ---- Inward ---- */

static void push_entry(struct thread *t, struct frame *entry, struct method *m) {
    static const uint8_t code[] = {OP_RETURN_TO_C};
    *entry = (struct frame){
        .previous = t->frame, .kind = FRAME_ENTRY, .method = m, .pc = code, .sp = t->slot_top};
    t->frame = entry;
}

static union slot pop_entry(struct thread *t, const struct frame *entry) {
    t->frame = entry->previous;
    t->slot_top = entry->sp;
    return *entry->sp;
}

/* Compiled code comes through here for its natives, and must not pay for the clock on the way. */
ALWAYS_INLINE union slot enter(struct thread *t, struct method *m, step_fn *call) {
    struct frame entry;
    push_entry(t, &entry, m);
    bool ran = run_clock(t, !(m->access & ACC_NATIVE) || m->linker);
    if (unlikely((uintptr_t)&entry < t->native_limit))
        throw_stack_overflow(t);
    else
        call(t, entry.pc, entry.sp, entry.sp, &entry, (union context){.callee = m});
    run_clock(t, ran);
    return pop_entry(t, &entry);
}

union slot interpreter_call(struct thread *t, struct method *m) {
    return enter(t, m, interpret_call);
}

/* Hands out the places of a call's arguments in turn. */
struct placer {
    struct registers *registers;
    size_t integers, floats, stacked;
};

static inline bool is_floating(enum type type) { return type == TYPE_FLOAT || type == TYPE_DOUBLE; }

ALWAYS_INLINE union slot *next_place(struct placer *p, enum type type) {
    struct registers *r = p->registers;
    if (is_floating(type) ? p->floats == COUNT_OF(r->floats) : p->integers == COUNT_OF(r->integers))
        return &r->stack[p->stacked++];
    return is_floating(type) ? &r->floats[p->floats++] : &r->integers[p->integers++];
}

struct result interpreter_call_from_compiled(struct thread *t, struct method *m,
                                             struct registers *arguments, void **link) {
    const struct signature *signature = m->signature;
    struct placer placer = {.registers = arguments};
    union slot *slot = t->slot_top;
    if (!method_is_static(m)) *slot++ = *next_place(&placer, TYPE_REF);
    for (unsigned i = 0; i < signature->count; slot += 1 + type_is_wide(signature->parameters[i++]))
        *slot = *next_place(&placer, signature->parameters[i]);

    struct frame exit = {.previous = t->frame, .kind = FRAME_EXIT, .link = link};
    t->frame = &exit;
    union slot result = enter(t, m, interpret_call_body);
    t->frame = exit.previous;
    return (struct result){result.j, result.d};
}

/* ---- Deoptimization ---- */

_Atomic uint64_t interpreter_resumptions;

static struct frame *rebuild(struct thread *t, const struct resumed_frame *from) {
    const struct body *body = body_of(from->method);
    union slot *locals = t->slot_top;
    size_t count = body->max_locals + !!(from->method->access & ACC_SYNCHRONIZED);
    struct frame *f = (struct frame *)(locals + body->max_locals + 1);
    struct instruction in = instruction_at(body->bytecode, from->bci);
    *f = (struct frame){.previous = t->frame,
                        .kind = FRAME_INTERPRETED,
                        .call_length = (uint8_t)(in.next - in.bci),
                        .method = from->method,
                        .locals = locals};
    if (count) memcpy(locals, from->locals, count * sizeof *locals);
    if (from->depth) memcpy(frame_operands(f), from->operands, from->depth * sizeof *locals);
    state_save(t, f, body->quickened + from->bci, frame_operands(f) + from->depth);
    return t->frame = f;
}

union slot interpreter_resume(struct thread *t, const struct resumed_frame *frames, size_t count,
                              enum resumption how) {
    struct frame entry, *f = &entry;
    interpreter_resumptions++;
    push_entry(t, &entry, frames[0].method);
    for (size_t i = 0; i < count; i++) f = rebuild(t, &frames[i]);
    const uint8_t *pc = f->pc + (how == RESUME_AFTER ? f->call_length : 0);
    step_fn *first = how == RESUME_THROW ? interpret_throw : interpreter_table[*pc];
    bool ran = run_clock(t, true);
    first(t, pc, f->sp, f->locals, f, (union context){.pool = f->method->holder->pool});
    run_clock(t, ran);
    return pop_entry(t, &entry);
}

/* ---- Outward ---- */

ALWAYS_INLINE union slot run_compiled(struct thread *t, struct method *m, void *entry,
                                      const struct registers *arguments) {
    run_clock(t, false);
    struct result result = stub_enter(arguments, entry, t, m);
    run_clock(t, true);
    return is_floating(m->signature->result) ? double_slot(result.xmm0) : long_slot(result.rax);
}

/* Arguments that go on the machine's stack are first packed where the slots were. */
void border_call_compiled(struct thread *t, struct method *m, void *entry, union slot *arguments) {
    const struct signature *signature = m->signature;
    struct registers registers;
    registers.stack = arguments;
    struct placer placer = {.registers = &registers};
    const union slot *slot = arguments;
    if (!method_is_static(m)) *next_place(&placer, TYPE_REF) = *slot++;
    for (unsigned i = 0; i < signature->count; slot += 1 + type_is_wide(signature->parameters[i++]))
        *next_place(&placer, signature->parameters[i]) = *slot;
    registers.stack_count = placer.stacked;
    t->slot_top = arguments;
    *arguments = run_compiled(t, m, entry, &registers);
}

void border_replace_frame(struct thread *t, struct frame *f, void *entry) {
    struct registers registers = {.integers = {long_slot((intptr_t)f->locals)}};
    f->kind = FRAME_REPLACED;
    f->locals[0] = run_compiled(t, f->method, entry, &registers);
}

void border_call_native(struct thread *t, struct method *m, union slot *arguments) {
    const struct signature *signature = m->signature;
    union value values[1 + UINT8_MAX], *value = values;
    union slot *slot = arguments;
    if (!method_is_static(m)) value++->h = slot_handle(slot++);
    for (unsigned i = 0; i < signature->count; slot += 1 + type_is_wide(signature->parameters[i++]))
        *value++ = signature->parameters[i] == TYPE_REF ? ref_value(slot_handle(slot))
                                                        : long_value(slot->j);

    run_clock(t, false);
    handle lock = NULL;
    if (m->access & ACC_SYNCHRONIZED) {
        lock = method_is_static(m) ? class_mirror(m->holder) : values[0].h;
        monitor_enter(t, lock);
    }
    union value result = native_call(t, m, values);
    if (lock && !monitor_exit(t, *lock)) throw_not_owner(t);
    run_clock(t, t->frame->previous->kind == FRAME_INTERPRETED);
    if (t->exception) return;
    *arguments =
        signature->result == TYPE_REF ? (union slot){.ref = deref(result.h)} : long_slot(result.j);
}
