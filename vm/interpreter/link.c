/* Linking an instruction on its first run, and rewriting it to a form that need not ask again.
 *
 * One that needs a class initialized stays as it is until that is over, since only the initializing
 * thread may pass until then. Threads that race here write the same bytes. */
#include "vm/interpreter/state.h"
#include "vm/runtime/heap.h"

#include <string.h>

static void quicken(struct frame *f, enum quick_opcode opcode) {
    __atomic_store_n((uint8_t *)f->pc, (uint8_t)opcode, __ATOMIC_RELEASE);
}

static bool initialize_and_quicken(struct thread *t, struct frame *f, struct class *k,
                                   enum quick_opcode opcode) {
    if (!class_initialize(t, k)) return false;
    if (class_is_initialized(k)) quicken(f, opcode);
    return true;
}

static void quicken_instance_field(struct frame *f, const struct field *field, bool writes) {
    static const uint8_t by_type[TYPE_VOID][2] = {
        [TYPE_BOOLEAN] = {OP_GET_BYTE, OP_PUT_BOOLEAN}, [TYPE_BYTE] = {OP_GET_BYTE, OP_PUT_BYTE},
        [TYPE_CHAR] = {OP_GET_CHAR, OP_PUT_SHORT},      [TYPE_SHORT] = {OP_GET_SHORT, OP_PUT_SHORT},
        [TYPE_INT] = {OP_GET_INT, OP_PUT_INT},          [TYPE_FLOAT] = {OP_GET_INT, OP_PUT_INT},
        [TYPE_LONG] = {OP_GET_LONG, OP_PUT_LONG},       [TYPE_DOUBLE] = {OP_GET_LONG, OP_PUT_LONG},
        [TYPE_REF] = {OP_GET_REF, OP_PUT_REF},
    };
    int16_t offset = (int16_t)field->offset;
    bool needs_read_barrier = field->flags & FIELD_WEAK && !writes && !gc.weak_reads_are_plain;
    if (writes && field->access & ACC_VOLATILE) {
        quicken(f, OP_PUT_VOLATILE);
    } else if (offset == field->offset && !needs_read_barrier) {
        memcpy((uint8_t *)f->pc + 1, &offset, sizeof offset);
        quicken(f, by_type[field->type][writes]);
    }
}

struct field *link_field(struct thread *t, struct frame *f, const struct instruction *in) {
    struct field *field = pool_resolve_field(t, f->method, in->operand, in->opcode);
    if (!field) return NULL;
    if (in->opcode == OP_GETFIELD || in->opcode == OP_PUTFIELD) {
        quicken_instance_field(f, field, in->opcode == OP_PUTFIELD);
        return field;
    }
    enum quick_opcode get = field->type == TYPE_REF ? OP_GET_STATIC_REF : OP_GET_STATIC_NUMBER;
    enum quick_opcode quick = in->opcode == OP_PUTSTATIC ? OP_PUT_STATIC : get;
    return initialize_and_quicken(t, f, field->holder, quick) ? field : NULL;
}

struct class *link_new(struct thread *t, struct frame *f, const struct instruction *in) {
    struct class *k = pool_resolve_class(t, f->method->holder, in->operand);
    if (!k || !heap_check_instantiable(t, k)) return NULL;
    return initialize_and_quicken(t, f, k, OP_NEW_INITIALIZED) ? k : NULL;
}

static enum quick_opcode quick_call(const struct method *m, int opcode) {
    if (opcode == OP_INVOKEINTERFACE) return OP_CALL_INTERFACE;
    if (m->flags & METHOD_OBJECT_INIT) return OP_CALL_OBJECT_INIT;
    if (opcode == OP_INVOKESPECIAL || m->index == NO_INDEX) return OP_CALL_DIRECT;
    return class_is_interface(m->holder) ? OP_CALL_SELECTED : OP_CALL_VIRTUAL;
}

struct method *link_method(struct thread *t, struct frame *f, const struct instruction *in) {
    struct method *m = pool_resolve_method(t, f->method, in->operand, in->opcode);
    if (!m) return NULL;
    if (in->opcode == OP_INVOKESTATIC)
        return initialize_and_quicken(t, f, m->holder, OP_CALL_STATIC) ? m : NULL;

    /* An invokespecial may select another method than the entry's; that is rare, and stays slow. */
    if (m == f->method->holder->pool[in->operand].method) quicken(f, quick_call(m, in->opcode));
    return m;
}

struct call_site *link_call_site(struct thread *t, struct frame *f, const struct instruction *in) {
    struct class *k = f->method->holder;
    if (in->opcode == OP_INVOKEDYNAMIC)
        return pool_resolve_dynamic(t, k, in->operand, body_dynamic_cell(f->method->body, in->bci));
    struct call_site *site = pool_resolve_call_site(t, k, in->operand);
    if (site) quicken(f, OP_CALL_SITE);
    return site;
}
