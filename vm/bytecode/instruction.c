/* Decoding instructions. */
#include "vm/bytecode/body.h"

#define OPCODE_INFO(name, length, effect) {#name, effect, length},
const struct opcode_info opcode_info[OPCODE_COUNT] = {OPCODES(OPCODE_INFO)};

static uint32_t switch_operands(uint32_t bci) { return (uint32_t)align_up(bci + 1, 4); }

static void decode_switch(const uint8_t *bytecode, struct instruction *in) {
    uint32_t at = switch_operands(in->bci);
    in->operand = (int32_t)(in->bci + read_u4(bytecode + at));
    if (in->opcode == OP_TABLESWITCH) {
        in->extra = (int32_t)(read_u4(bytecode + at + 8) - read_u4(bytecode + at + 4) + 1);
        in->next = at + 12 + 4 * (uint32_t)in->extra;
    } else {
        in->extra = (int32_t)read_u4(bytecode + at + 4);
        in->next = at + 8 + 8 * (uint32_t)in->extra;
    }
}

static void decode_wide(const uint8_t *pc, struct instruction *in) {
    in->opcode = pc[1];
    in->operand = read_u2(pc + 2);
    in->next = in->bci + 4;
    if (in->opcode != OP_IINC) return;
    in->extra = (int16_t)read_u2(pc + 4);
    in->next += 2;
}

/* iload_0 and its like come in runs of four, in the same order as iload, lload and so on. */
static void decode_short_form(struct instruction *in, int first_short, int first_long) {
    in->operand = (in->opcode - first_short) % 4;
    in->opcode = (uint8_t)(first_long + (in->opcode - first_short) / 4);
}

static void fold(struct instruction *in, enum opcode opcode, int32_t operand) {
    in->opcode = opcode;
    in->operand = operand;
}

struct instruction instruction_at(const uint8_t *bytecode, uint32_t bci) {
    const uint8_t *pc = bytecode + bci;
    struct instruction in = {*pc, bci, bci + (uint32_t)opcode_info[*pc].length, 0, 0};
    switch (*pc) {
    case OP_ICONST_M1 ... OP_ICONST_5: fold(&in, OP_SIPUSH, *pc - OP_ICONST_0); break;
    case OP_BIPUSH: fold(&in, OP_SIPUSH, (int8_t)pc[1]); break;
    case OP_SIPUSH: in.operand = (int16_t)read_u2(pc + 1); break;
    case OP_LDC_W:
    case OP_LDC2_W: fold(&in, OP_LDC, read_u2(pc + 1)); break;
    case OP_ILOAD_0 ... OP_ALOAD_3: decode_short_form(&in, OP_ILOAD_0, OP_ILOAD); break;
    case OP_ISTORE_0 ... OP_ASTORE_3: decode_short_form(&in, OP_ISTORE_0, OP_ISTORE); break;
    case OP_IINC: in.extra = (int32_t)(int8_t)pc[2]; __attribute__((fallthrough));
    case OP_LDC:
    case OP_ILOAD ... OP_ALOAD:
    case OP_ISTORE ... OP_ASTORE:
    case OP_RET:
    case OP_NEWARRAY: in.operand = pc[1]; break;
    case OP_IFEQ ... OP_JSR:
    case OP_IFNULL:
    case OP_IFNONNULL: in.operand = (int32_t)bci + (int16_t)read_u2(pc + 1); break;
    case OP_GOTO_W: fold(&in, OP_GOTO, (int32_t)(bci + read_u4(pc + 1))); break;
    case OP_JSR_W: fold(&in, OP_JSR, (int32_t)(bci + read_u4(pc + 1))); break;
    case OP_TABLESWITCH:
    case OP_LOOKUPSWITCH: decode_switch(bytecode, &in); break;
    case OP_MULTIANEWARRAY: in.extra = pc[3]; __attribute__((fallthrough));
    case OP_GETSTATIC ... OP_NEW:
    case OP_ANEWARRAY:
    case OP_CHECKCAST:
    case OP_INSTANCEOF: in.operand = read_u2(pc + 1); break;
    case OP_WIDE: decode_wide(pc, &in); break;
    default: break;
    }
    return in;
}

struct switch_case instruction_case(const uint8_t *bytecode, const struct instruction *in,
                                    int32_t i) {
    const uint8_t *operands = bytecode + switch_operands(in->bci);
    if (in->opcode == OP_TABLESWITCH)
        return (struct switch_case){(int32_t)read_u4(operands + 4) + i,
                                    in->bci + read_u4(operands + 12 + 4 * (size_t)i)};
    const uint8_t *pair = operands + 8 + 8 * (size_t)i;
    return (struct switch_case){(int32_t)read_u4(pair), in->bci + read_u4(pair + 4)};
}

uint32_t instruction_target(const uint8_t *bytecode, const struct instruction *in, int32_t i) {
    return i == 0 ? (uint32_t)in->operand : instruction_case(bytecode, in, i - 1).target;
}
