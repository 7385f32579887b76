/* What each instruction needs of the frame, and does to it (JVMS 4.10.1.9). Where control goes next
 * is the caller's concern. Most instructions are described in full by their effect in opcodes.h. */
#include "vm/verify/verifier.h"

static struct vtype type_of_effect(char letter) {
    static const uint8_t items['Z'] = {
        ['I'] = ITEM_INT, ['J'] = ITEM_LONG, ['F'] = ITEM_FLOAT, ['D'] = ITEM_DOUBLE};
    return vtype_of(items[(int)letter]);
}

/* Initialized or not. */
static bool is_reference(struct vtype type) {
    return type.item >= ITEM_NULL && type.item <= ITEM_UNINITIALIZED;
}

static struct vtype pop_reference(struct verifier *v) {
    struct vtype found = *frame_take(v, 1);
    if (!is_reference(found)) frame_reject_operand(v, found, "a reference");
    return found;
}

static void pop_int(struct verifier *v) { frame_pop(v, vtype_of(ITEM_INT)); }

static void apply_effect(struct verifier *v, int opcode) {
    const char *effect = opcode_info[opcode].effect, *colon = effect;
    while (*colon != ':') colon++;
    for (const char *letter = colon; letter-- > effect;) {
        if (*letter == 'A')
            pop_reference(v);
        else
            frame_pop(v, type_of_effect(*letter));
    }
    if (colon[1]) frame_push(v, type_of_effect(colon[1]));
}

/* ---- Locals ---- */

static struct vtype read_local(struct verifier *v, uint32_t index, char letter) {
    struct vtype found = frame_local(&v->frame, index), wanted = type_of_effect(letter);
    if (unlikely(letter == 'A' ? !is_reference(found) : found.item != wanted.item))
        verifier_fail(v, VERIFY_ERROR, "Bad type in local variable %u (%s instead of %s)", index,
                      vtype_describe(v, found),
                      letter == 'A' ? "a reference" : vtype_describe(v, wanted));
    return found;
}

static struct vtype pop_to_store(struct verifier *v, char letter) {
    if (letter != 'A') return frame_pop(v, type_of_effect(letter));
    const struct type_frame *f = &v->frame;
    bool is_address = f->depth && f->stack[f->depth - 1].item == ITEM_RETURN_ADDRESS;
    return is_address ? *frame_take(v, 1) : pop_reference(v);
}

/* ---- The stack ---- */

/* Do `count` slots, beneath the top `above`, hold whole values? They must if they move as one. */
static void check_group(struct verifier *v, uint32_t above, uint32_t count) {
    const struct vtype *group = frame_take(v, above + count);
    v->frame.depth += above + count;
    for (uint32_t i = 0; i < count; i += 1 + vtype_is_wide(group[i]))
        if (group[i].item == ITEM_TOP)
            verifier_fail(v, VERIFY_ERROR, "Splitting a long or a double on the operand stack");
}

/* Copies the top `count` slots to beneath the `under` slots that follow them. */
static void duplicate(struct verifier *v, uint32_t count, uint32_t under) {
    check_group(v, 0, count);
    check_group(v, count, under);
    frame_reserve(v, count);
    struct vtype *end = v->frame.stack + v->frame.depth, *start = end - count - under;
    for (uint32_t i = count + under; i-- > 0;) start[i + count] = start[i];
    for (uint32_t i = 0; i < count; i++) start[i] = end[i];
    v->frame.depth += count;
}

static void swap(struct verifier *v) {
    check_group(v, 0, 1);
    check_group(v, 1, 1);
    struct vtype *pair = v->frame.stack + v->frame.depth - 2, top = pair[1];
    pair[1] = pair[0];
    pair[0] = top;
}

/* ---- Arrays ---- */

/* In the order of iaload to saload, and of iastore to sastore. */
static const uint8_t element_types[] = {TYPE_INT, TYPE_LONG, TYPE_FLOAT, TYPE_DOUBLE,
                                        TYPE_REF, TYPE_BYTE, TYPE_CHAR,  TYPE_SHORT};

static enum type element_type(struct vtype array) {
    if (array.dimensions > 1 || array.name) return TYPE_REF;
    return array.primitive == TYPE_BOOLEAN ? TYPE_BYTE : array.primitive; /* baload reads both */
}

static struct vtype pop_array(struct verifier *v) {
    struct vtype array = *frame_take(v, 1);
    if (array.item != ITEM_NULL && !array.dimensions) frame_reject_operand(v, array, "an array");
    return array;
}

static struct vtype pop_array_and_index(struct verifier *v, enum type element) {
    pop_int(v);
    struct vtype array = pop_array(v);
    if (array.dimensions && element_type(array) != element)
        verifier_fail(v, VERIFY_ERROR, "Bad type on operand stack (%s instead of an array of %s)",
                      vtype_describe(v, array), type_name(element));
    return array;
}

static void load_element(struct verifier *v, int opcode) {
    struct vtype array = pop_array_and_index(v, element_types[opcode - OP_IALOAD]);
    if (opcode != OP_AALOAD)
        frame_push(v, type_of_effect(opcode_info[opcode].effect[3]));
    else
        frame_push(v, array.item == ITEM_NULL ? array : vtype_component(array));
}

static void store_element(struct verifier *v, int opcode) {
    frame_pop(v,
              opcode == OP_AASTORE ? VTYPE_OBJECT : type_of_effect(opcode_info[opcode].effect[2]));
    pop_array_and_index(v, element_types[opcode - OP_IASTORE]);
}

static void new_array(struct verifier *v, const struct instruction *in) {
    struct vtype type = in->opcode == OP_NEWARRAY
                            ? (struct vtype){.item = ITEM_OBJECT, .primitive = (uint8_t)in->operand}
                            : vtype_of_class_entry(v, in->operand);
    bool is_multiple = in->opcode == OP_MULTIANEWARRAY;
    for (int32_t n = is_multiple ? in->extra : 1; n > 0; n--) pop_int(v);
    type.dimensions += !is_multiple;
    frame_push(v, type);
}

/* ---- The rest ---- */

static struct vtype type_of_constant(const struct class *k, unsigned index) {
    switch (k->pool[index].tag) {
    case CONSTANT_INTEGER: return vtype_of(ITEM_INT);
    case CONSTANT_FLOAT: return vtype_of(ITEM_FLOAT);
    case CONSTANT_LONG: return vtype_of(ITEM_LONG);
    case CONSTANT_DOUBLE: return vtype_of(ITEM_DOUBLE);
    case CONSTANT_CLASS: return VTYPE_CLASS("java/lang/Class");
    case CONSTANT_STRING: return VTYPE_CLASS("java/lang/String");
    case CONSTANT_METHOD_HANDLE: return VTYPE_CLASS("java/lang/invoke/MethodHandle");
    case CONSTANT_METHOD_TYPE: return VTYPE_CLASS("java/lang/invoke/MethodType");
    default: return vtype_parse(&(const char *){pool_member_descriptor(k, index)->text});
    }
}

/* An earlier object from the same `new` must be out of reach: constructing the new one would
 * seem to construct it too. */
static void new_object(struct verifier *v, uint32_t bci) {
    struct vtype type = {.item = ITEM_UNINITIALIZED, .bci = bci};
    for (uint32_t i = 0; i < v->frame.depth; i++)
        if (vtype_equals(v->frame.stack[i], type))
            verifier_fail(v, VERIFY_ERROR, "The previous object from this new is on the stack");
    frame_replace(v, type, vtype_of(ITEM_TOP));
    frame_push(v, type);
}

static void leave_method(struct verifier *v, int opcode) {
    char letter = opcode_info[opcode].effect[0];
    if (v->result.item != (letter == 'A' ? ITEM_OBJECT : type_of_effect(letter).item))
        verifier_fail(v, VERIFY_ERROR, "Wrong return instruction");
    if (opcode != OP_RETURN) frame_pop(v, v->result);
    if (v->frame.this_uninitialized)
        verifier_fail(v, VERIFY_ERROR, "Constructor must call super() or this() before return");
}

void instruction_apply(struct verifier *v, const struct instruction *in) {
    int opcode = in->opcode;
    const char *effect = opcode_info[opcode].effect;
    switch (opcode) {
    case OP_ACONST_NULL: frame_push(v, vtype_of(ITEM_NULL)); break;
    case OP_LDC: frame_push(v, type_of_constant(v->class, in->operand)); break;
    case OP_ILOAD ... OP_ALOAD: frame_push(v, read_local(v, in->operand, effect[1])); break;
    case OP_ISTORE ... OP_ASTORE:
        frame_store_local(v, in->operand, pop_to_store(v, effect[0]));
        break;
    case OP_IINC: read_local(v, in->operand, 'I'); break;
    case OP_IALOAD ... OP_SALOAD: load_element(v, opcode); break;
    case OP_IASTORE ... OP_SASTORE: store_element(v, opcode); break;
    case OP_POP:
    case OP_POP2:
        check_group(v, 0, 1 + opcode - OP_POP);
        frame_take(v, 1 + opcode - OP_POP);
        break;
    case OP_DUP ... OP_DUP_X2: duplicate(v, 1, opcode - OP_DUP); break;
    case OP_DUP2 ... OP_DUP2_X2: duplicate(v, 2, opcode - OP_DUP2); break;
    case OP_SWAP: swap(v); break;
    case OP_JSR:
    case OP_RET: verifier_fail(v, VERIFY_ERROR, "Subroutine in a file with stack maps");
    case OP_IRETURN ... OP_RETURN: leave_method(v, opcode); break;
    case OP_GETSTATIC ... OP_PUTFIELD: member_access_field(v, in); break;
    case OP_INVOKEVIRTUAL ... OP_INVOKEDYNAMIC: member_invoke(v, in); break;
    case OP_NEW: new_object(v, in->bci); break;
    case OP_NEWARRAY:
    case OP_ANEWARRAY:
    case OP_MULTIANEWARRAY: new_array(v, in); break;
    case OP_ARRAYLENGTH:
        pop_array(v);
        frame_push(v, vtype_of(ITEM_INT));
        break;
    case OP_ATHROW: frame_pop(v, VTYPE_THROWABLE); break;
    case OP_CHECKCAST:
    case OP_INSTANCEOF:
        frame_pop(v, VTYPE_OBJECT);
        frame_push(v, opcode == OP_CHECKCAST ? vtype_of_class_entry(v, in->operand)
                                             : vtype_of(ITEM_INT));
        break;
    default: apply_effect(v, opcode); break;
    }
}
