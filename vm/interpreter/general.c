/* The general form of each instruction that can resolve, allocate, wait or throw (JVMS chapter 6).
 *
 * Operands stay on the stack, where they are roots, until nothing more can move them. So each
 * function here takes `top`, the operand stack's pointer before the instruction, and returns the
 * pointer after it. That result means nothing if it has thrown. */
#include "vm/class/loader.h"
#include "vm/interpreter/state.h"
#include "vm/library.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

static bool check_not_null(struct thread *t, const union slot *slot) {
    if (slot->ref) return true;
    throw_null_pointer(t);
    return false;
}

static union slot *push(union slot *at, enum type type, union value value) {
    *at = type == TYPE_REF ? (union slot){.ref = deref(value.h)} : long_slot(value.j);
    return at + type_slots(type);
}

static union slot *load_constant(struct thread *t, struct class *k, unsigned index,
                                 union slot *top) {
    union value value;
    if (!pool_resolve_constant(t, k, index, &value)) return top;
    return push(top, pool_constant_type(k, index), value);
}

/* ---- Fields and arrays ---- */

static union slot *access_field(struct thread *t, struct frame *f, const struct instruction *in,
                                union slot *top) {
    const struct field *field = link_field(t, f, in);
    if (!field) return top;
    bool writes = in->opcode == OP_PUTFIELD || in->opcode == OP_PUTSTATIC;
    bool has_object = !(field->access & ACC_STATIC);
    union slot *value = top - (writes ? type_slots(field->type) : 0), *first = value - has_object;
    if (has_object && !check_not_null(t, first)) return top;
    handle object = has_object ? &first->ref : NULL;
    if (!writes) return push(first, field->type, heap_get_field(t, object, field));
    heap_put_field(t, object, field,
                   field->type == TYPE_REF ? ref_value(slot_handle(value)) : long_value(value->j));
    return first;
}

/* `at` points to an array and an index. */
static bool check_element(struct thread *t, const union slot *at) {
    if (!check_not_null(t, at)) return false;
    if ((uint32_t)at[1].i < (uint32_t)array_length(at[0].ref)) return true;
    throw_array_index(t, at[1].i, array_length(at[0].ref));
    return false;
}

static union slot *store_element(struct thread *t, union slot *at) {
    if (!check_element(t, at)) return at;
    if (at[2].ref && !class_is_subtype(class_of(at[2].ref), class_of(at[0].ref)->component))
        throw_array_store(t, class_of(at[2].ref));
    else
        heap_store(t, &at[0].ref, element_offset(at[1].i), slot_handle(&at[2]));
    return at;
}

/* ---- Allocation and casts ---- */

static handle new_multi_array(struct thread *t, struct class *k, const union slot *first,
                              unsigned dimensions) {
    int32_t lengths[UINT8_MAX];
    for (unsigned i = 0; i < dimensions; i++) lengths[i] = first[i].i;
    return heap_new_multi_array(t, k, lengths, dimensions);
}

static union slot *allocate(struct thread *t, struct frame *f, const struct instruction *in,
                            union slot *top) {
    struct class *k = in->opcode == OP_NEW ? link_new(t, f, in)
                      : in->opcode == OP_NEWARRAY
                          ? core.primitive[in->operand]
                          : pool_resolve_class(t, f->method->holder, in->operand);
    if (!k) return top;
    t->site_tag = heap_site_tag(f->method, in->bci);
    if (in->opcode == OP_NEW) return push(top, TYPE_REF, ref_value(heap_new(t, k)));
    if (in->opcode != OP_MULTIANEWARRAY)
        return push(top - 1, TYPE_REF, ref_value(heap_new_array_of(t, k, top[-1].i)));
    union slot *first = top - in->extra;
    return push(first, TYPE_REF, ref_value(new_multi_array(t, k, first, in->extra)));
}

/* The operand is not null. */
static void test_type(struct thread *t, struct class *user, const struct instruction *in,
                      union slot *operand) {
    struct class *k = pool_resolve_class(t, user, in->operand);
    if (!k) return;
    bool is_instance = class_is_subtype(class_of(operand->ref), k);
    if (in->opcode == OP_INSTANCEOF)
        *operand = int_slot(is_instance);
    else if (!is_instance)
        throw_class_cast(t, class_of(operand->ref), k);
}

/* ---- Calls ---- */

static struct method *prepare_site_call(struct thread *t, struct frame *f,
                                        const struct instruction *in) {
    const struct call_site *site = link_call_site(t, f, in);
    if (!site) return NULL;
    union slot *first = f->sp - site->target->argument_slots + (site->appendix != NULL);
    if (in->opcode != OP_INVOKEDYNAMIC && !check_not_null(t, first)) return NULL;
    if (site->appendix) f->sp->ref = *site->appendix;
    f->sp = first;
    return site->target;
}

static struct method *select_callee(struct thread *t, const struct class *user,
                                    const struct instruction *in, struct method *resolved,
                                    const struct class *k) {
    const struct class *named = user->pool[user->pool[in->operand].first].class;
    bool conforms = in->opcode != OP_INVOKEINTERFACE || class_is_subtype(k, named);
    struct method *m = conforms ? class_select(k, resolved) : NULL;
    if (!m) throw_not_implementing(t, k, conforms ? resolved->holder : named);
    return m;
}

static struct method *prepare_call(struct thread *t, struct frame *f,
                                   const struct instruction *in) {
    struct class *user = f->method->holder;
    f->call_length = (uint8_t)(in->next - in->bci);
    if (in->opcode == OP_INVOKEDYNAMIC ||
        (in->opcode == OP_INVOKEVIRTUAL && pool_needs_call_site(user, in->operand)))
        return prepare_site_call(t, f, in);

    struct method *m = link_method(t, f, in);
    if (!m) return NULL;
    union slot *first = f->sp - m->argument_slots;
    if (in->opcode != OP_INVOKESTATIC && !check_not_null(t, first)) return NULL;
    if (in->opcode == OP_INVOKEVIRTUAL || in->opcode == OP_INVOKEINTERFACE)
        m = select_callee(t, user, in, m, class_of(first->ref));
    else if (m->flags & METHOD_OBJECT_INIT && class_of(first->ref)->flags & CLASS_FINALIZABLE)
        library.register_finalizer(t, &first->ref);
    f->sp = first;
    return m;
}

/* ---- The rest ---- */

/* Some instructions come here only to throw. */
static union slot *run(struct thread *t, struct frame *f, const struct instruction *in,
                       union slot *top) {
    switch (in->opcode) {
    case OP_LDC: return load_constant(t, f->method->holder, in->operand, top);
    case OP_GETSTATIC ... OP_PUTFIELD: return access_field(t, f, in, top);
    case OP_AASTORE: return store_element(t, top - 3);
    case OP_NEW:
    case OP_NEWARRAY:
    case OP_ANEWARRAY:
    case OP_MULTIANEWARRAY: return allocate(t, f, in, top);
    case OP_CHECKCAST:
    case OP_INSTANCEOF: test_type(t, f->method->holder, in, top - 1); return top;
    case OP_MONITORENTER:
        if (check_not_null(t, top - 1)) monitor_enter(t, &top[-1].ref);
        return top - 1;
    case OP_MONITOREXIT:
        if (check_not_null(t, top - 1) && !monitor_exit(t, top[-1].ref)) throw_not_owner(t);
        return top - 1;

    case OP_ATHROW:
        if (check_not_null(t, top - 1)) throw_object(t, &top[-1].ref);
        break;
    case OP_ARRAYLENGTH: throw_null_pointer(t); break;
    case OP_IALOAD ... OP_SALOAD: check_element(t, top - 2); break;
    case OP_LASTORE:
    case OP_DASTORE: check_element(t, top - 4); break;
    case OP_IASTORE:
    case OP_FASTORE:
    case OP_BASTORE ... OP_SASTORE: check_element(t, top - 3); break;
    case OP_IDIV:
    case OP_LDIV:
    case OP_IREM:
    case OP_LREM: throw_division_by_zero(t); break;
    default: break;
    }
    CHECK(t->exception, "%s has no general form", opcode_info[in->opcode].name);
    return top;
}

struct method *general_run(struct thread *t, struct frame *f) {
    struct instruction in = instruction_at(f->method->body->bytecode, state_bci(f));
    if (in.opcode >= OP_INVOKEVIRTUAL && in.opcode <= OP_INVOKEDYNAMIC)
        return prepare_call(t, f, &in);
    union slot *top = run(t, f, &in, f->sp);
    if (!t->exception) state_save(t, f, f->pc + (in.next - in.bci), top);
    return NULL;
}
