/* Deoptimization (Hoelzle, Chambers and Ungar, PLDI 1992): an optimized frame becomes the
 * interpreter's frames of all the methods that were inlined into it.
 *
 *   1. Capture  The frame's values are copied out, with no safepoint, and the frame is popped.
 *   2. Build    Virtual objects are allocated and filled, and the locks that were elided are taken.
 *   3. Resume   The interpreter finishes the methods, and returns to the frame's caller.
 *
 * An exit costs microseconds and a compilation tens of milliseconds. So code is retired only after
 * many exits, and its successor learns from all of them at once. */
#include "base/log.h"
#include "base/options.h"
#include "jit/llvm/run/registry.h"
#include "jit/llvm/run/stubs.h"
#include "vm/bytecode/flow.h"
#include "vm/class/unit.h"
#include "vm/runtime/calls.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

#include <string.h>

OPTION(COUNT, exit_limit, "ExitLimit", 40, "jit",
       "Compile a method again after its optimized code has left for the interpreter so often");
extern int option_deoptimize_every;

enum {
    STRIKE = 1000, /* for an exit that another compilation would avoid; the others get 1 */
    FORCED_EXITS_IN_LOOP =
        4, /* from code that was entered in mid-loop, since each deepens the stack */
};

enum content { CONTENT_BITS, CONTENT_REFERENCE, CONTENT_OBJECT };

/* It names nothing of the code's, which may be freed at the first safepoint. */
struct snapshot {
    struct arena arena;
    struct resumed_frame *frames; /* none if the frame is only to be unwound */
    struct object_shape *objects;
    union slot *slots;
    uint8_t *contents;
    bool *elided; /* by frame: its lock is yet to be taken. NULL if there is no such frame */
    uint32_t frame_count, object_count, slot_count, first_part;
    enum resumption how;
};

/* ---- Learning from an exit ---- */

static const char *failure_name(enum failure failure) {
    static const char *const names[] = {"an unreached path", "null",          "a range",
                                        "a class",           "a cast",        "an exception",
                                        "a hoisted check",   "something else"};
    return failure ? names[__builtin_ctz(failure)] : "no speculation";
}

static void learn(const struct optimized *code, const struct reason *reason) {
    if (reason->failure) profile_note_failure(reason->method, reason->bci, reason->failure);
    if (!log_enabled("deoptimization")) return;
    char outer[256], inner[256];
    log_info("deoptimization", "%s: left for %s at %s @%u",
             method_describe(code->code.method, outer, sizeof outer), failure_name(reason->failure),
             method_describe(reason->method, inner, sizeof inner), reason->bci);
}

/* Each exit from code that was entered in mid-loop deepens the stack, so it gets just one. */
static void strike(struct optimized *code, uint32_t weight) {
    uint32_t limit =
        code->entry_bci >= 0 ? 1 : (uint32_t)MIN(option_exit_limit, INT32_MAX / STRIKE) * STRIKE;
    if ((code->strikes += weight) >= limit) registry_retire(code);
}

static void count_exit(struct optimized *code, const struct reasons *reasons) {
    if (code->countdown && *code->countdown <= 0 && !reasons->reason.failure) {
        bool enough = code->entry_bci >= 0 && ++code->strikes >= FORCED_EXITS_IN_LOOP;
        *code->countdown = enough ? INT32_MAX : option_deoptimize_every;
        learn(code, &reasons->reason);
        return;
    }
    for (const struct reasons *r = reasons; r; r = r->next) learn(code, &r->reason);
    strike(code, reasons->reason.failure ? STRIKE : 1);
}

/* ---- Capturing ---- */

static union slot read_location(const struct location *location, const char *rbp) {
    switch (location->source) {
    case FROM_ROOT: return (union slot){.ref = *(struct object **)location->value};
    case FROM_FRAME: return *(const union slot *)(rbp + location->value);
    default: return (union slot){.j = location->value};
    }
}

static void copy_values(struct snapshot *s, const struct recipe *recipe, const char *rbp) {
    s->slot_count = recipe->slot_count;
    s->slots = ARENA_NEW(&s->arena, union slot, s->slot_count);
    s->contents = ARENA_NEW(&s->arena, uint8_t, s->slot_count);
    for (const struct location *l = recipe->locations;
         l < recipe->locations + recipe->location_count; l++) {
        s->slots[l->slot] = read_location(l, rbp);
        s->contents[l->slot] = l->source == FROM_OBJECT ? CONTENT_OBJECT : l->is_reference;
    }
    s->object_count = recipe->object_count;
    s->objects = ARENA_NEW(&s->arena, struct object_shape, s->object_count);
    for (uint32_t i = 0; i < s->object_count; i++) {
        struct object_shape *shape = memcpy(&s->objects[i], &recipe->objects[i], sizeof *shape);
        if (shape->parts.count)
            shape->parts.at =
                arena_copy(&s->arena, shape->parts.at, shape->parts.count * sizeof(struct part));
    }
}

static void copy_frames(struct snapshot *s, const struct code *code, const struct recipe *recipe) {
    s->frame_count = recipe->frame_count;
    s->frames = ARENA_NEW(&s->arena, struct resumed_frame, s->frame_count);
    int32_t scope = recipe->scope;
    for (uint32_t i = s->frame_count; i--; scope = code->scopes[scope].caller)
        s->frames[i] = (struct resumed_frame){.method = code->scopes[scope].method,
                                              .bci = code->scopes[scope].bci};
    for (uint32_t i = 0; i < s->frame_count; i++) {
        const struct frame_shape *shape = &recipe->frames[i];
        if (shape->lock_is_elided && !s->elided)
            s->elided = ARENA_NEW(&s->arena, bool, s->frame_count);
        if (shape->lock_is_elided) s->elided[i] = true;
        s->frames[i].depth = shape->depth;
        s->frames[i].locals = s->slots + s->first_part;
        s->first_part += shape->slots;
        s->frames[i].operands = s->slots + s->first_part - shape->depth;
    }
    s->first_part += RESULT_SLOTS;
    s->how = recipe->frames[s->frame_count - 1].how;
}

static void push_result(struct snapshot *s, enum kind kind, void **link) {
    bool is_floating = kind == KIND_FLOAT || kind == KIND_DOUBLE;
    if (kind == KIND_NONE) return;
    s->slots[s->first_part - RESULT_SLOTS] =
        *(union slot *)((char *)link + (is_floating ? SAVED_FLOATS : SAVED_INTEGERS));
    s->contents[s->first_part - RESULT_SLOTS] = kind == KIND_REF;
    s->frames[s->frame_count - 1].depth += kind == KIND_LONG || kind == KIND_DOUBLE ? 2 : 1;
}

struct snapshot *deopt_capture(struct thread *t, void **link) {
    if (link[1] == optimizer_resume_stub) frame_restore_return(t, link);
    struct optimized *code = optimized_of(code_at(link[1]));
    const struct site *site = code_site(&code->code, link[1]);
    const struct recipe *recipe = code->recipes[site->state];
    struct snapshot *s = xcalloc(1, sizeof *s);
    CHECK(recipe || t->exception, "an optimized frame must leave at a site that has no state");
    if (!recipe) return s;

    copy_values(s, recipe, link[0]);
    copy_frames(s, &code->code, recipe);
    if (recipe->is_exit) {
        count_exit(code, code->reasons[read_location(&recipe->why, link[0]).i]);
    } else if (recipe->may_be_repeated) {
        t->exception = NULL; /* the interpreter will run out of memory too, at the right place */
    } else if (t->exception) {
        const struct scope *scope = &code->code.scopes[site->scope];
        count_exit(code,
                   &(struct reasons){{scope->method, scope->bci, FAILED_EXCEPTION, true}, NULL});
        s->how = RESUME_THROW;
    } else {
        push_result(s, recipe->frames[s->frame_count - 1].result, link);
    }
    return s;
}

/* ---- Building virtual objects ---- */

/* Meanwhile each reference among the slots is a handle. */
static handle *handle_in(const struct snapshot *s, uint32_t slot) {
    return (handle *)&s->slots[slot];
}

static bool allocate_objects(struct thread *t, const struct snapshot *s, handle *objects) {
    const union slot *parts = s->slots + s->first_part;
    for (uint32_t i = 0; i < s->object_count; parts += s->objects[i++].parts.count + 1) {
        const struct object_shape *shape = &s->objects[i];
        if (shape->value_of)
            objects[i] = call_method(t, shape->value_of, ARGS(long_value(parts->j))).h;
        else if (class_is_array(shape->class))
            objects[i] = heap_new_array(t, shape->class, shape->length);
        else
            objects[i] = heap_new(t, shape->class);
        if (!objects[i]) return false;
    }
    return true;
}

static void fill_objects(struct thread *t, const struct snapshot *s, const handle *objects) {
    for (uint32_t i = 0; i < s->slot_count; i++)
        if (s->contents[i] == CONTENT_OBJECT) *handle_in(s, i) = objects[s->slots[i].i];
    const union slot *slot = s->slots + s->first_part;
    for (uint32_t i = 0; i < s->object_count; i++) {
        FOR_EACH (part, s->objects[i].parts) {
            union value value = long_value(slot++->j);
            if (!s->objects[i].value_of) heap_put(t, objects[i], part->offset, part->type, value);
        }
        for (int32_t locks = slot++->i; locks > 0; locks--) monitor_enter(t, objects[i]);
    }
}

static uint32_t lock_of(const struct snapshot *s, uint32_t frame) {
    return (uint32_t)(s->frames[frame].operands - 1 - s->slots);
}

static bool is_elided(const struct snapshot *s, uint32_t frame) {
    return s->elided && s->elided[frame];
}

/* ---- When the heap has no room for them ----
 *
 * OutOfMemoryError is thrown in the innermost frame that can do without the objects. The frames
 * inside that one are dropped: their locks are released, but their handlers cannot run. */

static uint32_t first_slot_of(const struct snapshot *s, uint32_t frame) {
    return (uint32_t)(s->frames[frame].locals - s->slots);
}

static bool has_virtual_object(const struct snapshot *s, uint32_t frame) {
    for (uint32_t i = first_slot_of(s, frame); i <= lock_of(s, frame) + s->frames[frame].depth; i++)
        if (s->contents[i] == CONTENT_OBJECT) return true;
    return false;
}

static bool can_throw(const struct snapshot *s, uint32_t frame) {
    const struct resumed_frame *f = &s->frames[frame];
    const struct block *b = flow_block_at(flow_of(f->method), f->bci);
    const uint8_t *contents = s->contents + first_slot_of(s, frame);
    for (uint32_t i = 0; i < body_of(f->method)->max_locals; i++)
        if (contents[i] == CONTENT_OBJECT && (b->live_in_handlers[i / 64] >> (i % 64) & 1))
            return false;
    return s->contents[lock_of(s, frame)] != CONTENT_OBJECT;
}

/* Returns the local that this handler of a synchronized block would unlock, or -1 if it is none. */
static int32_t local_unlocked_by(const struct body *body, const struct handler *h) {
    struct instruction in = instruction_at(body->bytecode, h->target);
    if (in.opcode == OP_ASTORE) in = instruction_at(body->bytecode, in.next);
    bool unlocks = in.opcode == OP_ALOAD && body->bytecode[in.next] == OP_MONITOREXIT;
    return unlocks && !h->catch_type ? in.operand : -1;
}

static void unlock_slot(struct thread *t, struct snapshot *s, uint32_t slot) {
    if (s->contents[slot] == CONTENT_REFERENCE && *handle_in(s, slot))
        monitor_exit(t, **handle_in(s, slot));
    s->contents[slot] = CONTENT_BITS; /* several handlers may name it */
}

static void drop_frame(struct thread *t, struct snapshot *s) {
    uint32_t frame = --s->frame_count, bci = s->frames[frame].bci;
    const struct body *body = body_of(s->frames[frame].method);
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++) {
        int32_t local = h->start <= bci && bci < h->end ? local_unlocked_by(body, h) : -1;
        if (local >= 0) unlock_slot(t, s, first_slot_of(s, frame) + (uint32_t)local);
    }
    if (!is_elided(s, frame)) unlock_slot(t, s, lock_of(s, frame));
}

/* A block's handler covers the code from just after its monitorenter to just after its exit. */
static void step_over_locking(struct resumed_frame *f) {
    struct instruction in = instruction_at(body_of(f->method)->bytecode, f->bci);
    if (in.opcode == OP_MONITORENTER || in.opcode == OP_MONITOREXIT) f->bci = in.next;
}

static void do_without_objects(struct thread *t, struct snapshot *s) {
    if (s->how == RESUME_AFTER) step_over_locking(&s->frames[s->frame_count - 1]);
    uint32_t last = 0; /* a frame that catches the error returns to those outside it */
    while (last < s->frame_count - 1 && !has_virtual_object(s, last)) last++;
    uint32_t kept = last + can_throw(s, last);
    while (s->frame_count > kept) drop_frame(t, s);
    for (uint32_t i = 0; i < s->first_part; i++)
        if (s->contents[i] == CONTENT_OBJECT) *handle_in(s, i) = NULL;
    if (kept) s->frames[kept - 1].depth = 0;
    s->how = RESUME_THROW;
}

/* ---- Resuming ---- */

static void build_objects(struct thread *t, struct snapshot *s) {
    struct object **mark = handle_mark(t);
    handle pending = handle_new(t, t->exception),
           *objects = ARENA_NEW(&s->arena, handle, s->object_count);
    t->exception = NULL;
    for (uint32_t i = 0; i < s->slot_count; i++)
        if (s->contents[i] == CONTENT_REFERENCE) *handle_in(s, i) = handle_new(t, s->slots[i].ref);
    for (uint32_t i = 0; i < s->frame_count; i++)
        unit_keep_in_handle(t, s->frames[i].method->holder);
    for (uint32_t i = 0; i < s->object_count; i++) unit_keep_in_handle(t, s->objects[i].class);
    if (allocate_objects(t, s, objects)) {
        fill_objects(t, s, objects);
    } else {
        pending = exception_take(t);
        do_without_objects(t, s);
    }
    for (uint32_t i = 0; i < s->frame_count; i++)
        if (is_elided(s, i)) monitor_enter(t, *handle_in(s, lock_of(s, i)));
    for (uint32_t i = 0; i < s->first_part; i++)
        if (s->contents[i] != CONTENT_BITS) s->slots[i].ref = deref(*handle_in(s, i));
    t->exception = deref(pending);
    handle_release(t, mark);
}

struct result deopt_resume(struct thread *t, struct snapshot *s) {
    union slot result = {0};
    if (s->object_count || s->elided) build_objects(t, s);
    if (s->frame_count) result = interpreter_resume(t, s->frames, s->frame_count, s->how);
    arena_free(&s->arena);
    free(s);
    return (struct result){result.j, result.d};
}
