/* The stack walker, the roots of each kind of frame, and the unwinding of compiled frames. */
#include "vm/bytecode/flow.h"
#include "vm/runtime/internal.h"
#include "vm/runtime/stubs.h"

/* ---- Swapped return addresses ---- */

static struct swapped_return *find_swap(const struct thread *t, void *const *link) {
    for (size_t i = t->swapped.count; i--;)
        if (t->swapped.at[i].slot == link + 1) return &t->swapped.at[i];
    return NULL;
}

static void swap_return(struct thread *t, void **link, void *stub) {
    if (link[1] == watermark_stub) watermarks_remove_through(t, link);
    if (!find_swap(t, link)) vector_push(&t->swapped, (struct swapped_return){link + 1, link[1]});
    link[1] = stub;
}

void cursor_swap_return(const struct cursor *c, void *stub) {
    swap_return(c->thread, c->link, stub);
}

void frame_restore_return(struct thread *t, void **link) {
    struct swapped_return *swap = find_swap(t, link);
    CHECK(swap, "a frame resumed at a stub, but its return address was not swapped");
    link[1] = swap->original;
    *swap = vector_pop(&t->swapped);
}

/* ---- Walking ---- */

static bool find_site(const void *pc, const struct code **code, const struct site **site) {
    *code = code_at(pc);
    *site = *code ? code_site(*code, pc) : NULL;
    return *site != NULL;
}

static bool enter_scope(struct cursor *c, int32_t index) {
    c->scope = &c->code->scopes[index];
    c->method = c->scope->method;
    c->bci = c->scope->bci;
    return true;
}

/* False where the compiled frames under this exit record end. */
static bool enter_compiled(struct cursor *c, void **link) {
    if (link[1] == stub_enter_return) return false;
    if (!find_site(link[1], &c->code, &c->site)) {
        const struct swapped_return *swap = find_swap(c->thread, link);
        void *original = swap ? swap->original : watermark_original(c->thread, link);
        CHECK(find_site(original, &c->code, &c->site), "no stack map at return address %p",
              link[1]);
    }
    c->link = link;
    return enter_scope(c, (int32_t)c->site->scope);
}

static bool enter_record(struct cursor *c, struct frame *f) {
    for (; f; f = f->previous) {
        c->frame = f;
        if (f->kind == FRAME_REPLACED || f->kind == FRAME_ENTRY) continue;
        if (f->kind == FRAME_EXIT) {
            if (enter_compiled(c, f->link)) return true;
            continue;
        }
        c->code = NULL;
        c->method = f->method;
        c->bci = f->kind == FRAME_NATIVE ? 0 : (uint32_t)(f->pc - f->method->body->quickened);
        return true;
    }
    return false;
}

bool cursor_first(struct cursor *c, struct thread *t) {
    c->thread = t;
    return enter_record(c, t->frame);
}

bool cursor_next_frame(struct cursor *c) {
    return (c->code && enter_compiled(c, (void **)c->link[0])) ||
           enter_record(c, c->frame->previous);
}

bool cursor_next(struct cursor *c) {
    if (c->code && c->scope->caller >= 0) return enter_scope(c, c->scope->caller);
    return cursor_next_frame(c);
}

/* ---- Roots ---- */

typedef void root_fn(void *context, struct object **root);

ALWAYS_INLINE void each_argument(const struct frame *f, root_fn *take, void *context) {
    const struct signature *signature = f->method->signature;
    union slot *slot = f->locals;
    if (!method_is_static(f->method)) take(context, &slot++->ref);
    for (unsigned i = 0; i < signature->count; slot += type_slots(signature->parameters[i++]))
        if (signature->parameters[i] == TYPE_REF) take(context, &slot->ref);
}

ALWAYS_INLINE void each_slot(union slot *slots, const uint8_t *kinds, size_t count, root_fn *take,
                             void *context) {
    for (size_t i = 0; i < count; i++)
        if (kinds[i] == KIND_REF) take(context, &slots[i].ref);
}

/* The arguments of a call in progress lie at and above sp, and are the callee's to visit. */
ALWAYS_INLINE void each_interpreted(const struct frame *f, uint32_t bci, root_fn *take,
                                    void *context) {
    const struct body *body = f->method->body;
    uint8_t few[512];
    size_t slots = body->max_locals + body->max_stack;
    uint8_t *kinds = slots <= sizeof few ? few : xmalloc(slots);
    size_t depth = flow_kinds_at(f->method, bci, kinds);
    depth = MIN(depth, (size_t)(f->sp - frame_operands(f)));
    each_slot(f->locals, kinds, body->max_locals, take, context);
    each_slot(frame_operands(f), kinds + body->max_locals, depth, take, context);
    if (f->method->access & ACC_SYNCHRONIZED) take(context, frame_lock(f));
    if (kinds != few) free(kinds);
}

/* A derived pointer is held as its distance from its base while the base moves. */
static void add_bases(char *rbp, const int32_t *derived, intptr_t sign) {
    for (const int32_t *pair = derived + 1; pair < derived + 1 + 2 * (ptrdiff_t)*derived; pair += 2)
        *(intptr_t *)(rbp + pair[1]) += sign * *(intptr_t *)(rbp + pair[0]);
}

ALWAYS_INLINE void each_compiled(char *rbp, const int32_t *map, root_fn *take, void *context) {
    const int32_t *derived = map + 1 + *map;
    add_bases(rbp, derived, -1);
    for (const int32_t *slot = map + 1; slot < derived; slot++)
        take(context, (struct object **)(rbp + *slot));
    add_bases(rbp, derived, 1);
}

ALWAYS_INLINE void each_root(const struct cursor *c, root_fn *take, void *context) {
    if (c->code)
        each_compiled(c->link[0], c->code->maps + c->site->map, take, context);
    else if (c->frame->kind == FRAME_NATIVE)
        each_argument(c->frame, take, context);
    else
        each_interpreted(c->frame, c->bci, take, context);
}

void cursor_each_root(const struct cursor *c, root_fn *take, void *context) {
    each_root(c, take, context);
}

ALWAYS_INLINE void visit_root(void *visitor, struct object **root) { gc_visit_root(visitor, root); }

void cursor_visit_roots(const struct cursor *c, struct gc_visitor *visitor) {
    each_root(c, visit_root, visitor);
}

static void reach_classes(const struct cursor *c) {
    gc_type_reach(&(c->code ? c->code->method : c->method)->holder->type);
    for (uint32_t i = 0; c->code && i < c->code->guessed_count; i++)
        gc_type_reach(&c->code->guessed[i]->type);
}

void frames_visit_roots(struct thread *t, struct gc_visitor *visitor) {
    struct cursor c;
    for (bool more = cursor_first(&c, t); more; more = cursor_next_frame(&c)) {
        cursor_visit_roots(&c, visitor);
        reach_classes(&c);
    }
}

/* ---- Unwinding ---- */

struct landing frame_unwind(struct thread *t, void **link) {
    for (;; link = (void **)link[0]) {
        const struct code *code;
        const struct site *site;
        if (link[1] == watermark_stub) watermarks_remove_through(t, link);
        if (!find_site(link[1], &code, &site)) {
            CHECK(link[1] == stub_enter_return || find_swap(t, link),
                  "an exception reached %p, which is no call site", link[1]);
            return (struct landing){link, link[1]};
        }
        if (site->handler == HANDLER_UNWIND) continue;
        if (site->handler != HANDLER_STUB)
            return (struct landing){link, code->start + site->handler};
        swap_return(t, link, code->exception_stub);
        return (struct landing){link, link[1]};
    }
}
