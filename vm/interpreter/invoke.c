/* Calls and returns. The arguments on the caller's operand stack become the callee's first locals
 * where they lie, and the result replaces them. */
#include "vm/compiler.h"
#include "vm/interpreter/state.h"
#include "vm/library.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

/* ---- Choosing the callee ---- */

#define CALL(method, arguments, length) \
    do {                                \
        f->pc = pc;                     \
        f->sp = locals = (arguments);   \
        f->call_length = (length);      \
        context.callee = (method);      \
        GO_TO(interpret_call);          \
    } while (0)

static inline struct method *named_method(const uint8_t *pc, union context context) {
    return context.pool[read_u2(pc + 1)].method;
}

INSTRUCTION(CALL_STATIC) {
    struct method *m = named_method(pc, context);
    CALL(m, sp - m->argument_slots, 3);
}

INSTRUCTION(CALL_DIRECT) {
    struct method *m = named_method(pc, context);
    union slot *receiver = sp - m->argument_slots;
    if (unlikely(!receiver->ref)) GO_TO(interpret_slowly);
    CALL(m, receiver, 3);
}

INSTRUCTION(CALL_VIRTUAL) {
    struct method *m = named_method(pc, context);
    union slot *receiver = sp - m->argument_slots;
    if (unlikely(!receiver->ref)) GO_TO(interpret_slowly);
    CALL(class_of(receiver->ref)->vtable[m->index], receiver, 3);
}

/* An invokevirtual that resolved to an interface's method. */
INSTRUCTION(CALL_SELECTED) {
    struct method *m = named_method(pc, context);
    union slot *receiver = sp - m->argument_slots;
    if (unlikely(!receiver->ref || !(m = class_select(class_of(receiver->ref), m))))
        GO_TO(interpret_slowly);
    CALL(m, receiver, 3);
}

/* Nothing verifies that the receiver implements the interface that the instruction names. Selection
 * shows it only if that interface is the one whose table it searched. */
INSTRUCTION(CALL_INTERFACE) {
    const struct constant *entry = &context.pool[read_u2(pc + 1)];
    const struct class *named = context.pool[entry->first].class;
    struct method *m = entry->method;
    union slot *receiver = sp - m->argument_slots;
    if (unlikely(!receiver->ref)) GO_TO(interpret_slowly);
    const struct class *k = class_of(receiver->ref);
    bool searched = m->holder == named && m->index != NO_INDEX;
    if (unlikely((!searched && !class_find_itable(k, named)) || !(m = class_select(k, m))))
        GO_TO(interpret_slowly);
    CALL(m, receiver, 5);
}

INSTRUCTION(CALL_SITE) {
    const struct call_site *site = context.pool[read_u2(pc + 1)].site;
    union slot *receiver = sp - site->target->argument_slots + (site->appendix != NULL);
    if (unlikely(!receiver->ref)) GO_TO(interpret_slowly);
    if (site->appendix) sp->ref = *site->appendix;
    CALL(site->target, receiver, 3);
}

INSTRUCTION(INVOKEDYNAMIC) {
    const struct body *body = f->method->body;
    const struct call_site *site = body_dynamic_cell(body, (uint32_t)(pc - body->quickened))->site;
    if (unlikely(!site)) GO_TO(interpret_slowly);
    if (site->appendix) sp++->ref = *site->appendix;
    CALL(site->target, sp - site->target->argument_slots, 5);
}

INSTRUCTION(CALL_OBJECT_INIT) {
    if (unlikely(!sp[-1].ref || class_of(sp[-1].ref)->flags & CLASS_FINALIZABLE))
        GO_TO(interpret_slowly);
    NEXT(3, -1);
}

static struct method *member_method(const struct object *member_name) {
    return *(struct method **)object_field(member_name, library.member_method);
}

/* The method that a call of a linker becomes; NULL if that call throws. */
static struct method *linker_target(struct thread *t, const struct method *linker,
                                    const union slot *arguments) {
    struct object *receiver = arguments[0].ref;
    if (linker->linker != LINKER_STATIC && !receiver) {
        throw_null_pointer(t);
        return NULL;
    }
    if (linker->linker == LINKER_INVOKE_BASIC)
        return member_method(
            heap_load_bare(heap_load_bare(receiver, library.handle_form), library.form_entry));
    struct method *m = member_method(arguments[linker->argument_slots - 1].ref);
    if (linker->linker == LINKER_STATIC || linker->linker == LINKER_SPECIAL) return m;
    struct method *selected = class_select(class_of(receiver), m);
    if (!selected) throw_not_implementing(t, class_of(receiver), m->holder);
    return selected;
}

/* ---- Entering ---- */

/* Back in the caller, from a callee that had no frame of ours. */
static STEP(finish_call) {
    if (unlikely(t->exception)) GO_TO(interpret_throw);
    RESUME(f->pc + f->call_length, locals + type_slots(context.callee->signature->result));
}

static STEP(call_compiled) {
    border_call_compiled(t, context.callee, context.callee->entry, locals);
    GO_TO(finish_call);
}

/* A VarHandle's guards call targets that have a result through linkers that have none. That leaves
 * a spare operand, which does no harm, since they return at once. */
static STEP(call_linker) {
    t->slot_top = locals;
    context.callee = linker_target(t, context.callee, locals);
    if (!context.callee) GO_TO(interpret_throw);
    GO_TO(interpret_call);
}

static inline struct frame *frame_after(union slot *locals, size_t count) {
    return (struct frame *)(locals + count + 1); /* the one more is the lock */
}

static inline bool has_room(const struct thread *t, union slot *locals, const struct body *body) {
    return frame_operands(frame_after(locals, body->max_locals)) + body->max_stack <= t->slot_limit;
}

/* All that may have to come before a method's first instruction. True if it is time for that. */
static bool prepare(struct thread *t, struct method *m, union slot *arguments) {
    if (m->access & ACC_NATIVE)
        border_call_native(t, m, arguments);
    else if (!m->code_attribute)
        class_throw_uncallable(t, class_of(arguments[0].ref), m);
    else if (body_prepare(t, m) && !has_room(t, arguments, m->body))
        throw_stack_overflow(t);
    if (t->exception || m->access & ACC_NATIVE) return false;
    if (m->countdown < 0) compiler.method_is_hot(t, m);
    return true;
}

static step_fn push_frame;

/* The arguments belong to no frame yet, so they get one of their own while anything can move. */
static STEP(call_unusual) {
    struct method *m = context.callee;
    if (m->linker) GO_TO(call_linker);
    struct frame *holder = frame_after(locals, m->argument_slots);
    *holder = (struct frame){.previous = f, .kind = FRAME_NATIVE, .method = m, .locals = locals};
    t->frame = holder;
    t->slot_top = frame_operands(holder);
    struct object **mark = handle_mark(t);
    bool ready = prepare(t, m, locals);
    handle_release(t, mark);
    t->frame = f;
    if (!ready) GO_TO(finish_call);
    if (m->entry != stub_interpret && !(m->flags & METHOD_LEAF)) GO_TO(call_compiled);
    GO_TO(push_frame);
}

static STEP(start_unusual) {
    struct method *m = f->method;
    state_save(t, f, pc, sp);
    if (m->access & ACC_SYNCHRONIZED) {
        *frame_lock(f) = method_is_static(m) ? *m->holder->mirror : locals[0].ref;
        if (!monitor_try_enter(t, *frame_lock(f))) monitor_enter(t, frame_lock(f));
    }
    thread_poll(t);
    DISPATCH();
}

static STEP(push_frame) {
    struct method *m = context.callee;
    const struct body *body = atomic_load_explicit(&m->body, memory_order_relaxed);
    struct frame *caller = f;
    t->frame = f = frame_after(locals, body->max_locals);
    f->previous = caller;
    f->kind = FRAME_INTERPRETED;
    f->call_length = 0;
    f->watermark = 0;
    f->method = m;
    f->locals = locals;
    pc = body->quickened;
    sp = frame_operands(f);
    context.pool = m->holder->pool;
    if (unlikely(m->access & ACC_SYNCHRONIZED || thread_should_poll(t))) GO_TO(start_unusual);
    DISPATCH();
}

__attribute__((always_inline)) STEP(interpret_call_body) {
    struct method *m = context.callee;
    const struct body *body = atomic_load_explicit(&m->body, memory_order_acquire);
    bool hot = compiler.method_is_hot && body && (m->countdown -= COUNT_CALL) < 0;
    if (unlikely(!body || hot || !has_room(t, locals, body))) GO_TO(call_unusual);
    GO_TO(push_frame);
}

STEP(interpret_call) {
    if (context.callee->entry != stub_interpret) GO_TO(call_compiled);
    GO_TO(interpret_call_body);
}

/* ---- Returning ---- */

static STEP(unlock_failed) {
    state_save(t, f, pc, frame_operands(f));
    throw_not_owner(t);
    t->frame = f->previous;
    GO_TO(interpret_throw);
}

#define POP_FRAME(slots)                                  \
    do {                                                  \
        t->frame = f = f->previous;                       \
        RESUME(f->pc + f->call_length, locals + (slots)); \
    } while (0)

static STEP(return_synchronized) {
    struct object *lock = *frame_lock(f);
    if (!monitor_try_exit(t, lock) && !monitor_exit(t, lock)) GO_TO(unlock_failed);
    unsigned slots = type_slots(f->method->signature->result);
    locals[0] = sp[-(int)slots];
    POP_FRAME(slots);
}

/* The result may land on the frame's own lock slot, but never on its record. */
#define RETURN(slots)                                                                   \
    do {                                                                                \
        if (unlikely(f->method->access & ACC_SYNCHRONIZED)) GO_TO(return_synchronized); \
        if (slots) locals[0] = sp[-(slots)];                                            \
        POP_FRAME(slots);                                                               \
    } while (0)

INSTRUCTION(IRETURN) {
    switch (f->method->signature->result) {
    case TYPE_BOOLEAN: sp[-1] = int_slot(sp[-1].i & 1); break;
    case TYPE_BYTE: sp[-1] = int_slot((int8_t)sp[-1].i); break;
    case TYPE_CHAR: sp[-1] = int_slot((uint16_t)sp[-1].i); break;
    case TYPE_SHORT: sp[-1] = int_slot((int16_t)sp[-1].i); break;
    default: break;
    }
    RETURN(1);
}

INSTRUCTION(LRETURN) { RETURN(2); }
INSTRUCTION(FRETURN) { RETURN(1); }
INSTRUCTION(DRETURN) { RETURN(2); }
INSTRUCTION(ARETURN) { RETURN(1); }
INSTRUCTION(RETURN) { RETURN(0); }
INSTRUCTION(RETURN_TO_C) {}
