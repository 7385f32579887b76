/* The static constraints of JVMS 4.9.1 that only verification asks for. They hold for unreachable
 * instructions too. body_check() has seen to those without which code could not even be read. */
#include "vm/verify/verifier.h"

enum { MAX_DIMENSIONS = 255 };

static void require(struct verifier *v, bool condition, const char *fault) {
    if (unlikely(!condition)) verifier_fail(v, VERIFY_ERROR, "%s", fault);
}

static void check_switch(struct verifier *v, const struct instruction *in) {
    const uint8_t *bytecode = v->code.bytecode;
    for (uint32_t at = in->bci + 1; at % 4 && v->class->major_version < JAVA_7; at++)
        require(v, !bytecode[at], "Nonzero padding byte in a switch");
    for (int32_t i = 1; in->opcode == OP_LOOKUPSWITCH && i < in->extra; i++)
        require(v,
                instruction_case(bytecode, in, i - 1).key < instruction_case(bytecode, in, i).key,
                "Unsorted lookupswitch");
}

static void check_call(struct verifier *v, const struct instruction *in) {
    const struct class *k = v->class;
    const struct constant *entry = &k->pool[in->operand];
    const uint8_t *pc = v->code.bytecode + in->bci;
    struct bytes name = pool_text(k, k->pool[entry->second].first);
    require(v, name.at[0] != '<' || (in->opcode == OP_INVOKESPECIAL && text_is(name, "<init>")),
            "Illegal call to internal method");
    if (in->opcode == OP_INVOKEDYNAMIC) {
        require(v, !pc[3] && !pc[4], "Nonzero operand bytes in invokedynamic");
    } else if (in->opcode == OP_INVOKEINTERFACE) {
        const struct signature *signature = signature_of(pool_member_descriptor(k, in->operand));
        require(v, signature && pc[3] == signature->slots + 1 && !pc[4],
                "Inconsistent argument count in invokeinterface");
    } else {
        require(v, entry->tag == CONSTANT_METHODREF || k->major_version >= JAVA_8,
                "Static or special call of an interface method before version 52");
    }
}

static int dimensions_of(const struct verifier *v, unsigned class_entry) {
    return vtype_of_class_entry(v, class_entry).dimensions;
}

void operands_check(struct verifier *v, const struct instruction *in) {
    const struct class *k = v->class;
    switch (in->opcode) {
    case OP_LDC:
        require(v, k->pool[in->operand].tag != CONSTANT_CLASS || k->major_version >= JAVA_5,
                "Class constant before version 49");
        break;
    case OP_TABLESWITCH:
    case OP_LOOKUPSWITCH: check_switch(v, in); break;
    case OP_INVOKEVIRTUAL ... OP_INVOKEDYNAMIC: check_call(v, in); break;
    case OP_NEW: require(v, !dimensions_of(v, in->operand), "Array class in new"); break;
    case OP_ANEWARRAY:
        require(v, dimensions_of(v, in->operand) < MAX_DIMENSIONS, "Too many dimensions");
        break;
    case OP_MULTIANEWARRAY:
        require(v, dimensions_of(v, in->operand) >= in->extra, "Illegal dimension count");
        break;
    default: break;
    }
}
