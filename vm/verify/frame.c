/* The frame of types at the instruction that is being verified. */
#include "vm/verify/verifier.h"

static void read_catch_types(struct verifier *v) {
    v->catch_types = VERIFIER_NEW(v, struct vtype, v->code.handler_count);
    for (uint32_t i = 0; i < v->code.handler_count; i++) {
        const struct handler *h = &v->code.handlers[i];
        v->bci = h->target;
        v->catch_types[i] =
            h->catch_type ? vtype_of_class_entry(v, h->catch_type) : VTYPE_THROWABLE;
        if (!vtype_is_assignable(v, v->catch_types[i], VTYPE_THROWABLE))
            verifier_fail(v, VERIFY_ERROR, "Catch type %s is not a subclass of Throwable",
                          vtype_describe(v, v->catch_types[i]));
    }
}

/* The initial frame (JVMS 4.10.1.6). */
void frame_enter_method(struct verifier *v) {
    read_catch_types(v);
    v->bci = 0;
    v->arguments = VERIFIER_NEW(v, struct vtype, v->code.max_stack);
    v->frame = (struct type_frame){.locals = VERIFIER_NEW(v, struct vtype, v->code.max_locals),
                                   .stack = VERIFIER_NEW(v, struct vtype, v->code.max_stack)};
    const struct method *m = v->method;
    if (!method_is_static(m)) {
        bool is_new = !strcmp(m->name->text, "<init>") && v->class->super;
        frame_store_local(v, 0, is_new ? vtype_of(ITEM_UNINITIALIZED_THIS) : v->this_type);
        v->frame.this_uninitialized = is_new;
    }
    const char *at = m->descriptor->text + 1;
    while (*at != ')') frame_store_local(v, v->frame.local_count, vtype_parse(&at));
    at++;
    v->result = vtype_parse(&at);
}

void frame_load(struct verifier *v, const struct type_frame *from) {
    struct type_frame *f = &v->frame;
    memcpy(f->locals, from->locals, from->local_count * sizeof *f->locals);
    memcpy(f->stack, from->stack, from->depth * sizeof *f->stack);
    f->local_count = from->local_count;
    f->depth = from->depth;
    f->this_uninitialized = from->this_uninitialized;
    v->locals_changed = true;
}

void frame_store_local(struct verifier *v, uint32_t index, struct vtype type) {
    struct type_frame *f = &v->frame;
    uint32_t end = index + 1 + vtype_is_wide(type);
    while (f->local_count < end) f->locals[f->local_count++] = vtype_of(ITEM_TOP);
    if (index > 0 && vtype_is_wide(f->locals[index - 1])) f->locals[index - 1] = vtype_of(ITEM_TOP);
    f->locals[end - 1] = vtype_of(ITEM_TOP);
    f->locals[index] = type;
    v->locals_changed = true;
}

void frame_replace(struct verifier *v, struct vtype old, struct vtype type) {
    struct type_frame *f = &v->frame;
    for (uint32_t i = 0; i < f->depth; i++)
        if (vtype_equals(f->stack[i], old)) f->stack[i] = type;
    for (uint32_t i = 0; i < f->local_count; i++)
        if (vtype_equals(f->locals[i], old)) frame_store_local(v, i, type);
}

void frame_reject_operand(struct verifier *v, struct vtype found, const char *wanted) {
    verifier_fail(v, VERIFY_ERROR, "Bad type on operand stack (%s instead of %s)",
                  vtype_describe(v, found), wanted);
}

struct type_frame frame_for_handler(struct verifier *v, uint32_t handler) {
    if (!v->code.max_stack) verifier_fail(v, VERIFY_ERROR, "No operand stack for an exception");
    struct type_frame frame = v->frame;
    frame.stack = &v->catch_types[handler];
    frame.depth = 1;
    return frame;
}
