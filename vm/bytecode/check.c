/* The static constraints on code (JVMS 4.9.1): whole instructions with sensible operands. */
#include "vm/bytecode/check.h"

static bool switch_is_whole(const struct body *body, uint32_t bci) {
    int64_t at = (int64_t)align_up(bci + 1, 4), room = body->length - at;
    const uint8_t *operands = body->bytecode + at;
    if (body->bytecode[bci] == OP_LOOKUPSWITCH)
        return room >= 8 && 8 + 8 * (int64_t)read_u4(operands + 4) <= room;
    if (room < 12) return false;
    int64_t cases = (int64_t)(int32_t)read_u4(operands + 8) - (int32_t)read_u4(operands + 4) + 1;
    return cases > 0 && 12 + 4 * cases <= room;
}

static bool can_be_wide(uint8_t opcode) {
    return (opcode >= OP_ILOAD && opcode <= OP_ALOAD) ||
           (opcode >= OP_ISTORE && opcode <= OP_ASTORE) || opcode == OP_RET;
}

static bool is_whole(const struct body *body, uint32_t bci) {
    const uint8_t *pc = body->bytecode + bci;
    uint32_t room = body->length - bci;
    if (*pc >= OPCODE_COUNT) return false;
    if (opcode_info[*pc].length) return (uint32_t)opcode_info[*pc].length <= room;
    if (*pc != OP_WIDE) return switch_is_whole(body, bci);
    return room >= 4 && (can_be_wide(pc[1]) || (pc[1] == OP_IINC && room >= 6));
}

static bool is_loadable(const struct class *k, unsigned index, bool wide) {
    if (index >= k->pool_count) return false;
    uint8_t tag = k->pool[index].tag;
    bool loadable = (tag >= CONSTANT_INTEGER && tag <= CONSTANT_STRING) ||
                    (tag >= CONSTANT_METHOD_HANDLE && tag <= CONSTANT_DYNAMIC);
    return loadable && type_is_wide(pool_constant_type(k, index)) == wide;
}

static bool has_good_operand(const struct class *k, const struct body *body,
                             const struct instruction *in) {
    unsigned n = (unsigned)in->operand;
    switch (in->opcode) {
    case OP_LLOAD:
    case OP_DLOAD:
    case OP_LSTORE:
    case OP_DSTORE: return n + 1 < body->max_locals;
    case OP_ILOAD:
    case OP_FLOAD:
    case OP_ALOAD:
    case OP_ISTORE:
    case OP_FSTORE:
    case OP_ASTORE:
    case OP_IINC:
    case OP_RET: return n < body->max_locals;
    case OP_LDC: return is_loadable(k, n, body->bytecode[in->bci] == OP_LDC2_W);
    case OP_GETSTATIC ... OP_PUTFIELD: return pool_has(k, n, CONSTANT_FIELDREF);
    case OP_INVOKEVIRTUAL: return pool_has(k, n, CONSTANT_METHODREF);
    case OP_INVOKESPECIAL:
    case OP_INVOKESTATIC:
        return pool_has(k, n, CONSTANT_METHODREF) || pool_has(k, n, CONSTANT_INTERFACE_METHODREF);
    case OP_INVOKEINTERFACE: return pool_has(k, n, CONSTANT_INTERFACE_METHODREF);
    case OP_INVOKEDYNAMIC: return pool_has(k, n, CONSTANT_INVOKE_DYNAMIC);
    case OP_NEWARRAY: return n >= TYPE_BOOLEAN && n <= TYPE_LONG;
    case OP_MULTIANEWARRAY: return in->extra > 0 && pool_has(k, n, CONSTANT_CLASS);
    case OP_NEW:
    case OP_ANEWARRAY:
    case OP_CHECKCAST:
    case OP_INSTANCEOF: return pool_has(k, n, CONSTANT_CLASS);
    default: return true;
    }
}

static bool mark_target(const struct body *body, uint8_t *marks, uint32_t target) {
    if (target >= body->length) return false;
    marks[target] |= IS_TARGET;
    return true;
}

static const char *check_instructions(const struct method *m, const struct body *body,
                                      uint8_t *marks, struct body_survey *survey) {
    for (uint32_t bci = 0; bci < body->length;) {
        survey->fault_bci = bci;
        if (!is_whole(body, bci)) return "Bad instruction";
        struct instruction in = instruction_at(body->bytecode, bci);
        if (!has_good_operand(m->holder, body, &in)) return "Bad operand";
        for (int32_t i = 0; i < instruction_target_count(&in); i++)
            if (!mark_target(body, marks, instruction_target(body->bytecode, &in, i)))
                return "Branch out of the code";
        marks[bci] |= STARTS_INSTRUCTION;
        survey->dynamic_calls += in.opcode == OP_INVOKEDYNAMIC;
        survey->has_subroutines |= in.opcode == OP_JSR || in.opcode == OP_RET;
        bci = in.next;
    }
    return NULL;
}

static bool mark_boundary(const struct body *body, uint8_t *marks, uint32_t bci) {
    return mark_target(body, marks, bci) && (marks[bci] & STARTS_INSTRUCTION);
}

static const char *check_targets(const struct body *body, uint8_t *marks,
                                 struct body_survey *survey) {
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++)
        if (!mark_boundary(body, marks, h->start) || !mark_boundary(body, marks, h->target) ||
            (h->end != body->length && !mark_boundary(body, marks, h->end))) {
            survey->fault_bci = h->start;
            survey->is_in_handler = true;
            return "Illegal exception table entry";
        }
    const uint8_t *inside = memchr(marks, IS_TARGET, body->length);
    if (!inside) return NULL;
    survey->fault_bci = (uint32_t)(inside - marks);
    return "Branch into an instruction";
}

struct body_survey body_check(const struct method *m, const struct body *body, uint8_t *marks) {
    struct body_survey survey = {0};
    if (m->argument_slots > body->max_locals) {
        survey.fault = "Arguments do not fit the locals";
        return survey;
    }
    survey.fault = check_instructions(m, body, marks, &survey);
    if (!survey.fault) survey.fault = check_targets(body, marks, &survey);
    return survey;
}
