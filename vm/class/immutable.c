/* @winnow.Immutable. A collector may copy an instance of such a class once anything but a frame
 * refers to it. So no field may change from then on, which is checked under every collector:
 *
 *   - each instance field is final;
 *   - a constructor uses `this` only for its fields and to call another constructor;
 *   - the superclass is Object, Record or Number, or has the annotation too;
 *   - there is no finalizer, which would run while a copy lived on. */
#include "vm/bytecode/flow.h"
#include "vm/class/internal.h"
#include "vm/class/parser.h"

struct constructor {
    struct method *method;
    const struct body *body;
    const struct flow *flow;
    uint8_t *kinds; /* scratch */
};

static bool is_reachable(const struct constructor *c, uint32_t bci) {
    return bci < c->body->length && flow_block_at(c->flow, bci)->reachable;
}

static int depth_at(const struct constructor *c, uint32_t bci) {
    return (int)flow_kinds_at(c->method, bci, c->kinds);
}

/* How far down the operand stack an instruction reaches that may leave it no lower; or 0. */
static int reach_of(const struct class *k, const struct instruction *in) {
    if (in->opcode == OP_DUP || in->opcode == OP_GETFIELD || in->opcode == OP_ATHROW) return 1;
    if (in->opcode > OP_DUP && in->opcode <= OP_SWAP) return 4;
    if (in->opcode != OP_PUTFIELD &&
        (in->opcode < OP_INVOKEVIRTUAL || in->opcode > OP_INVOKEDYNAMIC))
        return 0;
    const char *descriptor = pool_member_descriptor(k, in->operand)->text;
    if (in->opcode == OP_PUTFIELD) return 1 + (int)type_slots(type_of_letter(*descriptor));
    bool has_receiver = in->opcode != OP_INVOKESTATIC && in->opcode != OP_INVOKEDYNAMIC;
    return descriptor_scan_method(descriptor, NULL) + has_receiver;
}

/* `this` has just been pushed at `level`. The first instruction to reach it must only use it. */
static bool is_only_used(const struct constructor *c, uint32_t bci, int level) {
    const struct class *k = c->method->holder;
    for (struct instruction in; bci < c->body->length; bci = in.next) {
        in = instruction_at(c->body->bytecode, bci);
        if (!is_reachable(c, bci)) continue;
        int lowest = depth_at(c, bci) - reach_of(k, &in);
        if (depth_at(c, bci) <= level) return false; /* the last one has taken it */
        if (lowest > level) continue;
        return lowest == level &&
               (in.opcode == OP_GETFIELD || in.opcode == OP_PUTFIELD ||
                (in.opcode == OP_INVOKESPECIAL && pool_member_name(k, in.operand) == known.init));
    }
    return false;
}

/* A malformed body is left to the verifier. */
static bool lets_this_escape(struct method *m) {
    struct constructor c = {m, body_of(m), NULL, NULL};
    if (!c.body || !(c.flow = flow_of(m))) return false;
    c.kinds = xmalloc(c.body->max_locals + c.body->max_stack + 1);
    bool escapes = false;
    struct instruction in;
    for (uint32_t bci = 0; bci < c.body->length && !escapes; bci = in.next) {
        in = instruction_at(c.body->bytecode, bci);
        if (in.opcode == OP_ALOAD && in.operand == 0 && is_reachable(&c, bci))
            escapes = !is_only_used(&c, in.next, depth_at(&c, bci));
    }
    free(c.kinds);
    return escapes;
}

static bool may_be_extended(const struct class *k) {
    return k->type.immutable || k->name == known.object || k->name == known.record ||
           strcmp(k->name->text, "java/lang/Number") == 0;
}

/* NULL if there is none. The caller frees it. */
static char *objection_to(struct class *k) {
    if (class_is_interface(k)) return xstrdup("it is an interface");
    if (!may_be_extended(k->super))
        return xformat("its superclass %s is not", class_external_name(k->super));
    if (k->flags & CLASS_FINALIZABLE) return xstrdup("it has a finalizer");
    for (const struct field *f = k->fields; f < k->fields + k->field_count; f++)
        if (!(f->access & (ACC_STATIC | ACC_FINAL)))
            return xformat("its field %s is not final", f->name->text);
    for (struct method *m = k->methods; m < k->methods + k->method_count; m++)
        if (m->name == known.init && m->code_attribute && lets_this_escape(m))
            return xformat("its constructor %s may let `this` escape", m->descriptor->text);
    return NULL;
}

bool immutable_check(struct thread *t, struct class *k) {
    if (name_is_reserved(k->name->text)) return true;
    struct bytes annotations = class_attribute(k, k->attributes, "RuntimeVisibleAnnotations");
    if (!annotations.at || !annotations_include(k, annotations, "Lwinnow/Immutable;")) return true;
    char *objection = objection_to(k);
    if (objection)
        throw_new(t, LINKAGE_ERROR, "%s is annotated @winnow.Immutable, but %s",
                  class_external_name(k), objection);
    k->type.immutable = !objection;
    free(objection);
    return k->type.immutable;
}
