/* The helpful messages of NullPointerException (JEP 358), worked out from the bytecode when Java
 * asks for one. A pass over the code notes which instruction pushed each operand. Following those
 * notes back from the null operand then spells out its expression. */
#include "classlib/stack/null_message.h"

#include "base/arena.h"
#include "vm/bytecode/check.h"

#include <stdio.h>
#include <stdlib.h>

enum { NO_SOURCE = -1, MAX_DETAIL = 5, TRACKED_LOCALS = 64 };

/* Before one instruction. */
struct state {
    uint64_t written; /* the locals that no longer hold their argument */
    uint32_t depth;
    int32_t sources[]; /* by slot, the bci that pushed it; NO_SOURCE if paths disagree */
};

struct analysis {
    const struct method *method;
    const struct body *body;
    struct arena arena;
    struct state **states; /* by bci; NULL until it is reached */
    bool reached_more;
    FILE *out;
};

/* ---- Where each operand comes from ---- */

struct effect {
    uint32_t pops, pushes; /* in slots */
};

static uint32_t slots_of_letter(char letter) { return type_slots(type_of_letter(letter)); }

/* Not for the instructions that only move operands. */
static struct effect effect_of(const struct class *k, const struct instruction *in) {
    int opcode = in->opcode;
    if (opcode == OP_LDC) return (struct effect){0, type_slots(pool_constant_type(k, in->operand))};
    if (opcode == OP_MULTIANEWARRAY) return (struct effect){in->extra, 1};
    if (opcode == OP_POP || opcode == OP_POP2) return (struct effect){1 + opcode - OP_POP, 0};
    if (opcode >= OP_GETSTATIC && opcode <= OP_PUTFIELD) {
        uint32_t value = slots_of_letter(pool_member_descriptor(k, in->operand)->text[0]);
        uint32_t object = opcode >= OP_GETFIELD;
        bool stores = opcode == OP_PUTSTATIC || opcode == OP_PUTFIELD;
        return stores ? (struct effect){object + value, 0} : (struct effect){object, value};
    }
    if (opcode >= OP_INVOKEVIRTUAL && opcode <= OP_INVOKEDYNAMIC) {
        const struct signature *signature = signature_of(pool_member_descriptor(k, in->operand));
        bool has_receiver = opcode != OP_INVOKESTATIC && opcode != OP_INVOKEDYNAMIC;
        return (struct effect){signature->slots + has_receiver, type_slots(signature->result)};
    }
    struct effect effect = {0};
    const char *letter = opcode_info[opcode].effect;
    for (; *letter != ':'; letter++) effect.pops += slots_of_letter(*letter);
    if (letter[1]) effect.pushes = slots_of_letter(letter[1]);
    return effect;
}

static void duplicate(struct state *s, uint32_t count, uint32_t under) {
    int32_t *end = s->sources + s->depth, *start = end - count - under;
    memmove(start + count, start, (count + under) * sizeof *start);
    memcpy(start, end, count * sizeof *start);
    s->depth += count;
}

static void step(const struct class *k, struct state *s, const struct instruction *in) {
    switch (in->opcode) {
    case OP_CHECKCAST: return;
    case OP_DUP ... OP_DUP_X2: duplicate(s, 1, in->opcode - OP_DUP); return;
    case OP_DUP2 ... OP_DUP2_X2: duplicate(s, 2, in->opcode - OP_DUP2); return;
    case OP_SWAP:
        duplicate(s, 1, 1);
        s->depth--;
        return;
    default: break;
    }
    struct effect effect = effect_of(k, in);
    if (in->opcode >= OP_ISTORE && in->opcode <= OP_ASTORE && in->operand < TRACKED_LOCALS)
        s->written |= (uint64_t)(2 * effect.pops - 1) << in->operand;
    s->depth -= effect.pops;
    while (effect.pushes--) s->sources[s->depth++] = (int32_t)in->bci;
}

static size_t state_size(uint32_t depth) { return sizeof(struct state) + depth * sizeof(int32_t); }

static void reach(struct analysis *a, uint32_t bci, const struct state *from) {
    struct state *s = a->states[bci];
    if (!s) {
        a->states[bci] = arena_copy(&a->arena, from, state_size(from->depth));
        a->reached_more = true;
        return;
    }
    s->written |= from->written;
    for (uint32_t i = 0; i < s->depth; i++)
        if (s->sources[i] != from->sources[i]) s->sources[i] = NO_SOURCE;
}

/* Stops when it first comes to the goal, so what a loop does later does not blur the message. */
static void analyze(struct analysis *a, uint32_t goal) {
    const struct body *body = a->body;
    struct state *s = arena_allocate(&a->arena, state_size(body->max_stack + 1));
    a->states = ARENA_NEW(&a->arena, struct state *, body->length + 1);
    reach(a, 0, s);
    s->depth = 1;
    s->sources[0] = NO_SOURCE;
    for (uint32_t i = 0; i < body->handler_count; i++) reach(a, body->handlers[i].target, s);

    while (a->reached_more) {
        a->reached_more = false;
        for (uint32_t bci = 0; bci < body->length; bci++) {
            if (!a->states[bci]) continue;
            if (bci == goal) return;
            struct instruction in = instruction_at(body->bytecode, bci);
            memcpy(s, a->states[bci], state_size(a->states[bci]->depth));
            step(a->method->holder, s, &in);
            if (instruction_falls_through(&in)) reach(a, in.next, s);
            for (int32_t i = 0; i < instruction_target_count(&in); i++)
                reach(a, instruction_target(body->bytecode, &in, i), s);
        }
    }
}

/* ---- Names ---- */

static void print_class(FILE *out, const char *name, size_t length) {
    static const char string[] = "java/lang/String", object[] = "java/lang/Object";
    bool is_familiar = length == strlen(string) &&
                       (!strncmp(name, string, length) || !strncmp(name, object, length));
    for (size_t i = is_familiar ? strlen("java/lang/") : 0; i < length; i++)
        fputc(name[i] == '/' ? '.' : name[i], out);
}

static void print_parameter(FILE *out, const char *descriptor) {
    size_t dimensions = strspn(descriptor, "[");
    const char *element = descriptor + dimensions;
    if (*element == 'L')
        print_class(out, element + 1, strcspn(element + 1, ";"));
    else
        fputs(type_name(type_of_letter(*element)), out);
    while (dimensions--) fputs("[]", out);
}

static void print_member(const struct analysis *a, unsigned index) {
    const struct class *k = a->method->holder;
    const struct symbol *holder = pool_class_name(k, k->pool[index].first);
    print_class(a->out, holder->text, holder->length);
    fprintf(a->out, ".%s", pool_member_name(k, index)->text);
    const char *at = pool_member_descriptor(k, index)->text;
    if (*at++ != '(') return;
    fputc('(', a->out);
    for (const char *first = at; *at != ')'; at = descriptor_skip(at)) {
        if (at != first) fputs(", ", a->out);
        print_parameter(a->out, at);
    }
    fputc(')', a->out);
}

static const char *variable_name(const struct analysis *a, uint32_t bci, unsigned slot) {
    enum { ENTRY_SIZE = 10 };
    const struct class *k = a->method->holder;
    struct bytes table = class_attribute(k, body_attributes(a->method), "LocalVariableTable");
    if (a->body->original_bci) bci = a->body->original_bci[bci];
    for (uint32_t at = 2; at < table.length; at += ENTRY_SIZE) {
        const uint8_t *entry = table.at + at;
        if (read_u2(entry + 8) == slot && bci - read_u2(entry) <= read_u2(entry + 2))
            return pool_utf8(k, read_u2(entry + 4))->text;
    }
    return NULL;
}

/* Counted from one; 0 if the slot is no parameter's. */
static unsigned parameter_number(const struct method *m, unsigned slot) {
    unsigned at = !method_is_static(m);
    for (unsigned i = 0; i < m->signature->count; at += type_slots(m->signature->parameters[i++]))
        if (at == slot) return i + 1;
    return 0;
}

static void print_local(const struct analysis *a, const struct instruction *load,
                        const struct state *user) {
    unsigned slot = load->operand;
    const char *name = variable_name(a, load->bci, slot);
    bool is_unchanged = slot < TRACKED_LOCALS && !(user->written >> slot & 1);
    if (!name && slot == 0 && is_unchanged && !method_is_static(a->method)) name = "this";
    unsigned parameter = is_unchanged ? parameter_number(a->method, slot) : 0;
    if (name)
        fputs(name, a->out);
    else if (parameter)
        fprintf(a->out, "<parameter%u>", parameter);
    else
        fprintf(a->out, "<local%u>", slot);
}

/* ---- Expressions ---- */

static bool is_call(int opcode) {
    return opcode >= OP_INVOKEVIRTUAL && opcode <= OP_INVOKEINTERFACE;
}

/* The operand that lies `above` slots under the top before the instruction at bci. Returns false,
 * having printed nothing, if it has no short expression. */
static bool print_operand(const struct analysis *a, uint32_t bci, uint32_t above, int detail) {
    const struct state *s = a->states[bci];
    int32_t source = s->sources[s->depth - 1 - above];
    if (detail == 0 || source == NO_SOURCE) return false;
    struct instruction in = instruction_at(a->body->bytecode, source);
    switch (in.opcode) {
    case OP_ACONST_NULL: fputs("null", a->out); return true;
    case OP_SIPUSH: fprintf(a->out, "%d", in.operand); return true;
    case OP_ILOAD:
    case OP_ALOAD: print_local(a, &in, s); return true;
    case OP_IALOAD:
    case OP_AALOAD:
        if (!print_operand(a, source, 1, detail - 1)) fputs("...", a->out);
        fputc('[', a->out);
        if (!print_operand(a, source, 0, detail)) fputs("...", a->out);
        fputc(']', a->out);
        return true;
    case OP_GETFIELD:
        if (print_operand(a, source, 0, detail - 1)) fputc('.', a->out);
        fputs(pool_member_name(a->method->holder, in.operand)->text, a->out);
        return true;
    default:
        if (in.opcode != OP_GETSTATIC && !is_call(in.opcode)) return false;
        print_member(a, in.operand);
        return true;
    }
}

/* The null operand is always the first that the instruction takes. */
static void print_cause(struct analysis *a, const struct instruction *in) {
    analyze(a, in->bci);
    const struct state *s = a->states[in->bci];
    uint32_t pops = effect_of(a->method->holder, in).pops;
    int32_t source = s ? s->sources[s->depth - pops] : NO_SOURCE;
    if (source == NO_SOURCE) return;
    long start = ftell(a->out);
    fprintf(a->out, " because %s\"",
            is_call(a->body->bytecode[source]) ? "the return value of " : "");
    if (print_operand(a, in->bci, pops - 1, MAX_DETAIL))
        fputs("\" is null", a->out);
    else
        fseek(a->out, start, SEEK_SET);
}

static bool print_action(const struct analysis *a, const struct instruction *in) {
    static const char *const elements[] = {"int",    "long",         "float", "double",
                                           "object", "byte/boolean", "char",  "short"};
    const struct class *k = a->method->holder;
    switch (in->opcode) {
    case OP_IALOAD ... OP_SALOAD:
        return fprintf(a->out, "Cannot load from %s array", elements[in->opcode - OP_IALOAD]);
    case OP_IASTORE ... OP_SASTORE:
        return fprintf(a->out, "Cannot store to %s array", elements[in->opcode - OP_IASTORE]);
    case OP_ARRAYLENGTH: return fprintf(a->out, "Cannot read the array length");
    case OP_ATHROW: return fprintf(a->out, "Cannot throw exception");
    case OP_MONITORENTER: return fprintf(a->out, "Cannot enter synchronized block");
    case OP_MONITOREXIT: return fprintf(a->out, "Cannot exit synchronized block");
    case OP_GETFIELD:
    case OP_PUTFIELD:
        return fprintf(a->out, "Cannot %s field \"%s\"",
                       in->opcode == OP_GETFIELD ? "read" : "assign",
                       pool_member_name(k, in->operand)->text);
    case OP_INVOKEVIRTUAL:
    case OP_INVOKESPECIAL:
    case OP_INVOKEINTERFACE:
        if (pool_member_name(k, in->operand)->text[0] == '<') return false; /* Java code made it */
        fputs("Cannot invoke \"", a->out);
        print_member(a, in->operand);
        return fprintf(a->out, "\"");
    default: return false;
    }
}

char *null_message(struct method *m, uint32_t bci) {
    if (!m->code_attribute || !body_of(m)) return NULL;
    char *text;
    size_t length;
    struct analysis a = {.method = m, .body = body_of(m), .out = open_memstream(&text, &length)};
    CHECK(a.out, "out of memory for a message");
    struct instruction in = instruction_at(a.body->bytecode, bci);
    if (print_action(&a, &in)) print_cause(&a, &in);
    fclose(a.out);
    arena_free(&a.arena);
    text[length] = '\0';
    if (length) return text;
    free(text);
    return NULL;
}
