/* The common cases of the instructions on objects: fields, arrays, allocation, casts and locks. */
#include "vm/class/loader.h"
#include "vm/interpreter/state.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

#include <string.h>

static inline const struct constant *operand(const uint8_t *pc, union context context) {
    return &context.pool[read_u2(pc + 1)];
}

ALWAYS_INLINE bool try_write(struct thread *t, struct object *object, ptrdiff_t offset,
                             enum type type, union slot value) {
    if (type == TYPE_REF) return heap_try_store(t, object, offset, value.ref);
    heap_write_primitive(object_field(object, offset), type, value);
    return true;
}

/* ---- Fields. On x86 a volatile access is a plain one, but for a fence after each store. ---- */

static inline ptrdiff_t quick_offset(const uint8_t *pc) {
    int16_t offset;
    memcpy(&offset, pc + 1, sizeof offset);
    return offset;
}

#define GET(name, type)                                                       \
    INSTRUCTION(name) {                                                       \
        if (unlikely(!sp[-1].ref)) GO_TO(interpret_slowly);                   \
        sp[-1] = heap_read(object_field(sp[-1].ref, quick_offset(pc)), type); \
        NEXT(3, type_is_wide(type));                                          \
    }

GET(GET_BYTE, TYPE_BYTE)
GET(GET_CHAR, TYPE_CHAR)
GET(GET_SHORT, TYPE_SHORT)
GET(GET_INT, TYPE_INT)
GET(GET_LONG, TYPE_LONG)
GET(GET_REF, TYPE_REF)

#define PUT(name, type)                                                                           \
    INSTRUCTION(name) {                                                                           \
        union slot *first = sp - 1 - type_slots(type);                                            \
        if (unlikely(!first->ref || !try_write(t, first->ref, quick_offset(pc), type, first[1]))) \
            GO_TO(interpret_slowly);                                                              \
        NEXT(3, first - sp);                                                                      \
    }

PUT(PUT_BOOLEAN, TYPE_BOOLEAN)
PUT(PUT_BYTE, TYPE_BYTE)
PUT(PUT_SHORT, TYPE_SHORT)
PUT(PUT_INT, TYPE_INT)
PUT(PUT_LONG, TYPE_LONG)
PUT(PUT_REF, TYPE_REF)

INSTRUCTION(PUT_VOLATILE) {
    const struct field *field = operand(pc, context)->field;
    union slot *first = sp - 1 - type_slots(field->type);
    if (unlikely(!first->ref || !try_write(t, first->ref, field->offset, field->type, first[1])))
        GO_TO(interpret_slowly);
    atomic_thread_fence(memory_order_seq_cst);
    NEXT(3, first - sp);
}

INSTRUCTION(GET_STATIC_REF) {
    const struct field *field = operand(pc, context)->field;
    sp->ref = heap_load_bare(*field->holder->mirror, field->offset);
    NEXT(3, 1);
}

INSTRUCTION(GET_STATIC_NUMBER) {
    const struct field *field = operand(pc, context)->field;
    *sp = heap_read(object_field(*field->holder->mirror, field->offset), field->type);
    NEXT(3, 1 + type_is_wide(field->type));
}

INSTRUCTION(PUT_STATIC) {
    const struct field *field = operand(pc, context)->field;
    union slot *value = sp - type_slots(field->type);
    if (unlikely(!try_write(t, *field->holder->mirror, field->offset, field->type, *value)))
        GO_TO(interpret_slowly);
    if (field->access & ACC_VOLATILE) atomic_thread_fence(memory_order_seq_cst);
    NEXT(3, value - sp);
}

/* ---- Arrays. `at` points to the array and the index among the operands. ---- */

static inline bool has_element(const union slot *at) {
    return likely(at[0].ref) && likely((uint32_t)at[1].i < (uint32_t)array_length(at[0].ref));
}

static inline void *element(const union slot *at, size_t size) {
    return (char *)array_data(at[0].ref) + (uint32_t)at[1].i * size;
}

#define LOAD(name, type, size)                             \
    INSTRUCTION(name) {                                    \
        if (!has_element(sp - 2)) GO_TO(interpret_slowly); \
        sp[-2] = heap_read(element(sp - 2, size), type);   \
        NEXT(1, type_is_wide(type) - 1);                   \
    }

#define STORE(name, type, size)                               \
    INSTRUCTION(name) {                                       \
        union slot *at = sp - 2 - type_slots(type);           \
        if (!has_element(at)) GO_TO(interpret_slowly);        \
        heap_write_primitive(element(at, size), type, at[2]); \
        NEXT(1, at - sp);                                     \
    }

#define ARRAY(T, type, size) LOAD(T##ALOAD, type, size) STORE(T##ASTORE, type, size)

ARRAY(I, TYPE_INT, 4)
ARRAY(L, TYPE_LONG, 8)
ARRAY(F, TYPE_FLOAT, 4)
ARRAY(D, TYPE_DOUBLE, 8)
ARRAY(C, TYPE_CHAR, 2)
ARRAY(S, TYPE_SHORT, 2)
LOAD(BALOAD, TYPE_BYTE, 1)
LOAD(AALOAD, TYPE_REF, sizeof(struct ref_slot))

INSTRUCTION(BASTORE) {
    if (!has_element(sp - 3)) GO_TO(interpret_slowly);
    bool is_boolean = class_of(sp[-3].ref) == core.primitive_array[TYPE_BOOLEAN];
    heap_write_primitive(element(sp - 3, 1), is_boolean ? TYPE_BOOLEAN : TYPE_BYTE, sp[-1]);
    NEXT(1, -3);
}

INSTRUCTION(AASTORE) {
    struct object *array = sp[-3].ref, *value = sp[-1].ref;
    if (!has_element(sp - 3) ||
        (value && !class_is_subtype(class_of(value), class_of(array)->component)) ||
        !heap_try_store(t, array, element_offset(sp[-2].i), value))
        GO_TO(interpret_slowly);
    NEXT(1, -3);
}

INSTRUCTION(ARRAYLENGTH) {
    if (unlikely(!sp[-1].ref)) GO_TO(interpret_slowly);
    sp[-1] = int_slot(array_length(sp[-1].ref));
    NEXT(1, 0);
}

/* ---- Allocation ---- */

static inline uint8_t site_tag(const struct frame *f, const uint8_t *pc) {
    if (!gc.nurseries.end) return 0;
    return heap_site_tag(f->method, (uint32_t)(pc - f->method->body->quickened));
}

INSTRUCTION(NEW_INITIALIZED) {
    sp->ref = heap_try_new_at(t, operand(pc, context)->class, site_tag(f, pc));
    if (unlikely(!sp->ref)) GO_TO(interpret_slowly);
    NEXT(3, 1);
}

INSTRUCTION(NEWARRAY) {
    struct object *array =
        heap_try_new_array_at(t, core.primitive_array[pc[1]], sp[-1].i, site_tag(f, pc));
    if (unlikely(!array)) GO_TO(interpret_slowly);
    sp[-1].ref = array;
    NEXT(2, 0);
}

INSTRUCTION(ANEWARRAY) {
    const struct class *component = operand(pc, context)->class;
    const struct class *k = component ? component->array : NULL;
    struct object *array = k ? heap_try_new_array_at(t, k, sp[-1].i, site_tag(f, pc)) : NULL;
    if (unlikely(!array)) GO_TO(interpret_slowly);
    sp[-1].ref = array;
    NEXT(3, 0);
}

/* ---- Casts. A null operand resolves nothing. ---- */

INSTRUCTION(CHECKCAST) {
    const struct class *k = operand(pc, context)->class;
    if (sp[-1].ref && unlikely(!k || !class_is_subtype(class_of(sp[-1].ref), k)))
        GO_TO(interpret_slowly);
    NEXT(3, 0);
}

INSTRUCTION(INSTANCEOF) {
    const struct class *k = operand(pc, context)->class;
    if (sp[-1].ref && unlikely(!k)) GO_TO(interpret_slowly);
    sp[-1] = int_slot(sp[-1].ref && class_is_subtype(class_of(sp[-1].ref), k));
    NEXT(3, 0);
}

/* ---- Locks ---- */

INSTRUCTION(MONITORENTER) {
    if (unlikely(!sp[-1].ref || !monitor_try_enter(t, sp[-1].ref))) GO_TO(interpret_slowly);
    NEXT(1, -1);
}

INSTRUCTION(MONITOREXIT) {
    if (unlikely(!sp[-1].ref || !monitor_try_exit(t, sp[-1].ref))) GO_TO(interpret_slowly);
    NEXT(1, -1);
}
