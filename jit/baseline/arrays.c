/* The array instructions. The comparison with the length is also the check for null. */
#include "jit/baseline/compilation.h"

#include "vm/class/loader.h"
#include "vm/runtime/heap.h"

enum { MOST_CONSTANT_INDEX = 1 << 24 };

/* In the order of iaload to saload, and of iastore to sastore. */
static const uint8_t element_types[] = {TYPE_INT, TYPE_LONG, TYPE_FLOAT, TYPE_DOUBLE,
                                        TYPE_REF, TYPE_BYTE, TYPE_CHAR,  TYPE_SHORT};

static struct operand length_of(int array) { return at_offset(array, ARRAY_LENGTH_OFFSET); }

void gen_array_length(struct compilation *c) {
    struct item *array = stack_peek(c, 1);
    if (array->object)
        stack_constant(c, 1, KIND_INT, array_length(array->object));
    else
        access_load(c, TYPE_INT, array, length_of(item_load(c, array)), 1);
}

static bool is_within(const struct item *array, const struct item *index) {
    return array->object && index->is_constant &&
           (uint32_t)index->constant < (uint32_t)array_length(array->object);
}

/* An unsigned comparison refuses a negative index too. */
static struct operand find_element(struct compilation *c, enum type type, struct item *array,
                                   struct item *index) {
    int base = item_load(c, array), shift = type_shift(type);
    if (index->is_constant && (uint64_t)index->constant < MOST_CONSTANT_INDEX) {
        if (!is_within(array, index)) {
            null_check_next(c, array);
            x86_immediate(&c->a, X_CMP, length_of(base), index->constant);
            unwind_throw_if(c, CC_BELOW_EQUAL, ENTRY_THROW_INDEX, ARGUMENTS(*array, *index));
        }
        return at_offset(base, ARRAY_DATA_OFFSET + (index->constant << shift));
    }
    int reg = item_load_index(c, index);
    null_check_next(c, array);
    x86_op(&c->a, X_CMP, reg, length_of(base));
    unwind_throw_if(c, CC_ABOVE_EQUAL, ENTRY_THROW_INDEX, ARGUMENTS(*array, *index));
    return at_index(base, reg, shift, ARRAY_DATA_OFFSET);
}

static bool fold_element(struct compilation *c, const struct item *array,
                         const struct item *index) {
    if (!array->is_stable || !is_within(array, index)) return false;
    struct object *element = heap_load_bare(array->object, element_offset(index->constant));
    if (element) constant_push_object(c, 2, element);
    return element != NULL;
}

void gen_array_load(struct compilation *c, int opcode) {
    enum type type = element_types[opcode - OP_IALOAD];
    struct item *array = stack_peek(c, 2), *index = stack_peek(c, 1);
    if (type == TYPE_REF && fold_element(c, array, index)) return;
    struct item *element = access_load(c, type, array, find_element(c, type, array, index), 2);
    if (type == TYPE_REF && array->is.class) element->is.class = array->is.class->component;
}

/* bastore serves arrays of booleans too, which keep only the lowest bit. */
static void store_byte_or_boolean(struct compilation *c, int array, struct operand at,
                                  const struct item *v) {
    struct assembler *a = &c->a;
    item_copy_to(c, SCRATCH, v);
    x86_immediate(a, X_CMP, at_offset(array, 0), low_address(core.primitive_array[TYPE_BOOLEAN]));
    struct label *resume = aside_begin(c, CC_EQUAL);
    x86_immediate(a, X_AND, in_register(SCRATCH), 1);
    aside_end(c, resume);
    x86_op(a, X_STORE8, SCRATCH, at);
}

void gen_array_store(struct compilation *c, int opcode) {
    enum type type = element_types[opcode - OP_IASTORE];
    unsigned slots = 2 + type_slots(type);
    struct item *array = stack_peek(c, slots), *v = stack_peek(c, slots - 2);
    struct operand at = find_element(c, type, array, stack_peek(c, slots - 1));
    if (type == TYPE_REF) types_check_store(c, array, v);
    if (type == TYPE_BYTE && !has_fact(v, FACT_BOOLEAN) &&
        array->is.class != core.primitive_array[TYPE_BYTE])
        store_byte_or_boolean(c, at.base, at, v);
    else
        access_store(c, type, array, at, v);
    stack_drop(c, slots);
}
