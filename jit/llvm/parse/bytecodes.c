/* The instructions that stay within a frame, and the dispatch to all the others. */
#include "jit/llvm/parse/parse.h"
#include "jit/runtime.h"
#include "vm/library.h"
#include "vm/runtime/heap.h"

#include <string.h>

/* Typed instructions come in runs of int, long, float and double, as the kinds do. */
static enum kind kind_in_run(int opcode, int first) { return KIND_INT + (opcode - first) % 4; }

static struct node *float_constant(struct graph *g, float f) {
    return ir_constant(g, KIND_FLOAT, (union slot){.f = f}.i);
}

static struct node *double_constant(struct graph *g, double d) {
    return ir_constant(g, KIND_DOUBLE, (union slot){.d = d}.j);
}

/* NULL if it is unresolved. */
static struct node *pool_constant(struct graph *g, struct class *user, unsigned index) {
    const struct constant *entry = &user->pool[index];
    enum type type = pool_constant_type(user, index);
    if (entry->tag <= CONSTANT_DOUBLE) return ir_constant(g, kind_of_type(type), entry->number.j);
    if (entry->tag == CONSTANT_CLASS) {
        const struct class *k = EVIDENCE_OF(g, pool_peek_class(user, index));
        return k ? ir_mirror(g, k) : NULL;
    }
    union value ignored;
    if (entry->tag == CONSTANT_STRING && !pool_resolve_constant(g->thread, user, index, &ignored))
        g->thread->exception = NULL; /* the heap is full, as the interpreter will find */
    struct object **root = atomic_load_explicit(&entry->resolved, memory_order_acquire);
    if (!evidence_has(g, root != NULL)) return NULL;
    if (type == TYPE_REF) return ir_rooted(g, root, user);
    type = type_of_letter(pool_member_descriptor(user, index)->text[0]);
    return ir_constant(g, kind_of_type(type),
                       heap_read(object_field(*root, library.box_value[type]), type).j);
}

static void load_constant(struct parser *p) {
    struct node *value = pool_constant(p->g, p->a->method->holder, (unsigned)p->a->in.operand);
    if (value)
        push(p, value);
    else
        leave_unresolved(p);
}

static struct node *local(struct parser *p, enum kind kind) {
    struct node *value = p->a->slots[p->a->in.operand];
    if (!value || value->kind != kind) graph_refuse(p->g, "a local is of the wrong kind");
    return value;
}

static void store_local(struct parser *p, enum kind kind) {
    struct node **slot = &p->a->slots[p->a->in.operand];
    slot[0] = pop(p, kind);
    if (kind == KIND_LONG || kind == KIND_DOUBLE) slot[1] = NULL;
}

/* Copies the top `count` slots to beneath the top `span`. */
static void duplicate(struct parser *p, uint32_t count, uint32_t span) {
    struct node **end = operands(p) + p->a->depth;
    memmove(end - span + count, end - span, span * sizeof *end);
    memcpy(end - span, end, count * sizeof *end);
    p->a->depth += count;
}

static void swap(struct parser *p) {
    struct node **end = operands(p) + p->a->depth, *top = end[-1];
    end[-1] = end[-2];
    end[-2] = top;
}

static void arithmetic(struct parser *p, enum op op, enum kind kind) {
    struct graph *g = p->g;
    struct node *b = pop(p, op >= IR_SHL && op <= IR_USHR ? KIND_INT : kind), *a = pop(p, kind);
    if (op >= IR_DIV && kind <= KIND_LONG)
        check(p, ir_not(g, ir_binary(g, IR_EQUAL, b, ir_constant(g, kind, 0))), FAILED_RANGE,
              runtime_throw_division_by_zero, NULL, NULL);
    push(p, ir_binary(g, op, a, b));
}

static void negate(struct parser *p, enum kind kind) {
    struct node *a = pop(p, kind);
    push(p, kind <= KIND_LONG ? ir_binary(p->g, IR_SUB, ir_constant(p->g, kind, 0), a)
                              : ir_unary(p->g, IR_NEGATE, kind, a));
}

static void convert(struct parser *p, int index) {
    static const uint8_t results[] = {TYPE_LONG,   TYPE_FLOAT,  TYPE_DOUBLE, TYPE_INT,
                                      TYPE_FLOAT,  TYPE_DOUBLE, TYPE_INT,    TYPE_LONG,
                                      TYPE_DOUBLE, TYPE_INT,    TYPE_LONG,   TYPE_FLOAT,
                                      TYPE_BYTE,   TYPE_CHAR,   TYPE_SHORT};
    push(p, ir_convert(p->g, pop(p, KIND_INT + index / 3 % 4), results[index]));
}

static void compare(struct parser *p, enum kind kind, int if_unordered) {
    struct node *b = pop(p, kind), *sign = NODE(p->g, IR_SIGN, KIND_INT, pop(p, kind), b);
    sign->value = if_unordered;
    push(p, ir_put(p->g, sign));
}

static void array_length_of(struct parser *p) {
    struct node *array = pop(p, KIND_REF);
    check_not_null(p, array);
    push(p, ir_length(p->g, array));
}

static void throw_operand(struct parser *p) {
    struct node *exception = pop(p, KIND_REF);
    check_not_null(p, exception);
    throw_value(p, exception);
}

void parse_instruction(struct parser *p) {
    static const uint8_t four_kinds[] = {IR_ADD, IR_SUB, IR_MUL, IR_DIV, IR_REM};
    static const uint8_t two_kinds[] = {IR_SHL, IR_SHR, IR_USHR, IR_AND, IR_OR, IR_XOR};
    struct graph *g = p->g;
    const struct instruction *in = &p->a->in;
    int op = in->opcode;
    switch (op) {
    case OP_NOP: break;
    case OP_ACONST_NULL: push(p, ir_null(g)); break;
    case OP_SIPUSH: push(p, ir_int(g, in->operand)); break;
    case OP_LCONST_0 ... OP_LCONST_1: push(p, ir_constant(g, KIND_LONG, op - OP_LCONST_0)); break;
    case OP_FCONST_0 ... OP_FCONST_2: push(p, float_constant(g, (float)(op - OP_FCONST_0))); break;
    case OP_DCONST_0 ... OP_DCONST_1: push(p, double_constant(g, op - OP_DCONST_0)); break;
    case OP_LDC: load_constant(p); break;
    case OP_ILOAD ... OP_ALOAD: push(p, local(p, KIND_INT + op - OP_ILOAD)); break;
    case OP_ISTORE ... OP_ASTORE: store_local(p, KIND_INT + op - OP_ISTORE); break;
    case OP_IALOAD ... OP_SALOAD: parse_array_load(p); break;
    case OP_IASTORE ... OP_SASTORE: parse_array_store(p); break;
    case OP_POP ... OP_POP2: p->a->depth -= 1u + op - OP_POP; break;
    case OP_DUP ... OP_DUP_X2: duplicate(p, 1, 1u + op - OP_DUP); break;
    case OP_DUP2 ... OP_DUP2_X2: duplicate(p, 2, 2u + op - OP_DUP2); break;
    case OP_SWAP: swap(p); break;
    case OP_IADD ... OP_DREM:
        arithmetic(p, four_kinds[(op - OP_IADD) / 4], kind_in_run(op, OP_IADD));
        break;
    case OP_INEG ... OP_DNEG: negate(p, kind_in_run(op, OP_INEG)); break;
    case OP_ISHL ... OP_LXOR:
        arithmetic(p, two_kinds[(op - OP_ISHL) / 2], KIND_INT + (op - OP_ISHL) % 2);
        break;
    case OP_IINC:
        p->a->slots[in->operand] = ir_binary(g, IR_ADD, local(p, KIND_INT), ir_int(g, in->extra));
        break;
    case OP_I2L ... OP_I2S: convert(p, op - OP_I2L); break;
    case OP_LCMP: compare(p, KIND_LONG, 0); break;
    case OP_FCMPL ... OP_DCMPG:
        compare(p, KIND_FLOAT + (op - OP_FCMPL) / 2, (op - OP_FCMPL) % 2 ? 1 : -1);
        break;
    case OP_IFEQ ... OP_IF_ACMPNE:
    case OP_IFNULL ... OP_IFNONNULL: parse_branch(p); break;
    case OP_GOTO: go_to(p, (uint32_t)in->operand); break;
    case OP_TABLESWITCH ... OP_LOOKUPSWITCH: parse_switch(p); break;
    case OP_IRETURN ... OP_RETURN: parse_return(p); break;
    case OP_GETSTATIC ... OP_PUTFIELD: parse_field_access(p); break;
    case OP_INVOKEVIRTUAL ... OP_INVOKEDYNAMIC: parse_call(p); break;
    case OP_NEW ... OP_ANEWARRAY:
    case OP_MULTIANEWARRAY: parse_allocation(p); break;
    case OP_ARRAYLENGTH: array_length_of(p); break;
    case OP_ATHROW: throw_operand(p); break;
    case OP_CHECKCAST ... OP_INSTANCEOF: parse_type_test(p); break;
    case OP_MONITORENTER ... OP_MONITOREXIT: parse_monitor(p); break;
    default: fatal("a method's body holds the instruction %s", opcode_info[op].name);
    }
}
