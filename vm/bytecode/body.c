/* Making a method's body from its Code attribute, and the look-ups by bci. */
#include "vm/bytecode/check.h"
#include "vm/bytecode/flow.h"
#include "vm/class/loader.h"
#include "vm/runtime/exceptions.h"

#include <string.h>

enum { CODE_HEADER = 8, HANDLER_SIZE = 8, LINE_ENTRY_SIZE = 4, ATTRIBUTE_HEADER = 6 };

static const uint8_t *exception_table(const struct method *m) {
    return m->code_attribute + CODE_HEADER + read_u4(m->code_attribute + 4);
}

uint32_t body_handler_count(const struct method *m) { return read_u2(exception_table(m)); }

const uint8_t *body_attributes(const struct method *m) {
    return exception_table(m) + 2 + (size_t)body_handler_count(m) * HANDLER_SIZE;
}

void body_read(const struct method *m, struct body *body, struct handler *room) {
    body->max_stack = read_u2(m->code_attribute);
    body->max_locals = read_u2(m->code_attribute + 2);
    body->length = read_u4(m->code_attribute + 4);
    body->bytecode = m->code_attribute + CODE_HEADER;
    const uint8_t *p = exception_table(m);
    body->handler_count = read_u2(p);
    if (!body->handler_count) return;
    struct handler *h = room;
    body->handlers = h;
    for (p += 2; h < body->handlers + body->handler_count; p += HANDLER_SIZE)
        *h++ = (struct handler){read_u2(p), read_u2(p + 2), read_u2(p + 4), read_u2(p + 6)};
}

/* The two spare bytes of each quickened invokedynamic hold the number of its cell. */
static void number_dynamic_calls(struct body *body) {
    uint16_t number = 0;
    for (uint32_t bci = 0; bci < body->length; bci = instruction_at(body->bytecode, bci).next) {
        if (body->bytecode[bci] != OP_INVOKEDYNAMIC) continue;
        memcpy(body->quickened + bci + 3, &number, sizeof number);
        number++;
    }
}

struct dynamic_cell *body_dynamic_cell(const struct body *body, uint32_t bci) {
    uint16_t number;
    memcpy(&number, body->quickened + bci + 3, sizeof number);
    return &body->dynamic_cells[number];
}

static const struct body *make_body(struct method *m, struct body_survey *survey) {
    struct unit *unit = m->holder->unit;
    struct body draft = {0};
    size_t handlers = body_handler_count(m) * sizeof(struct handler);
    body_read(m, &draft, handlers ? unit_allocate(unit, handlers) : NULL);
    uint8_t *marks = xcalloc(draft.length, 1);
    *survey = body_check(m, &draft, marks);
    free(marks);
    if (!survey->fault && survey->has_subroutines)
        survey->fault = survey->dynamic_calls ? "Subroutine in a method with invokedynamic"
                                              : body_inline_subroutines(unit, &draft);
    if (survey->fault) return NULL;

    size_t cells = survey->dynamic_calls * sizeof(struct dynamic_cell);
    struct body *body = unit_allocate(unit, sizeof *body + cells + draft.length);
    memcpy(body, &draft, sizeof draft);
    body->dynamic_cells = (struct dynamic_cell *)(body + 1);
    body->quickened = memcpy((char *)(body + 1) + cells, body->bytecode, body->length);
    if (cells) number_dynamic_calls(body);

    /* Only verified code, and the library's own, is trusted to keep within its operand stack. */
    bool trusted = m->holder->loader->privileged || (m->holder->flags & CLASS_VERIFIED);
    if (!trusted && !(body->flow = flow_analyze(m, body))) {
        *survey = (struct body_survey){.fault = "Inconsistent operand stack"};
        return NULL;
    }
    const struct body *first = NULL;
    return atomic_compare_exchange_strong(&m->body, &first, body) ? body : first;
}

const struct body *body_of(struct method *m) {
    const struct body *body = atomic_load_explicit(&m->body, memory_order_acquire);
    return body ? body : make_body(m, &(struct body_survey){0});
}

const struct body *body_prepare(struct thread *t, struct method *m) {
    const struct body *body = atomic_load_explicit(&m->body, memory_order_acquire);
    struct body_survey survey;
    if (body || (body = make_body(m, &survey))) return body;
    char name[256];
    throw_new(t, "java/lang/VerifyError", "%s in %s at offset %u", survey.fault,
              method_describe(m, name, sizeof name), survey.fault_bci);
    return NULL;
}

int body_line_number(const struct method *m, uint32_t bci) {
    if (!m->code_attribute) return -1;
    const struct body *body = m->body;
    if (body && body->original_bci) bci = body->original_bci[bci];

    /* A method may have several tables, in no order. */
    const uint8_t *p = body_attributes(m);
    int line = -1, best_start = -1;
    unsigned attributes = read_u2(p);
    for (p += 2; attributes--; p += ATTRIBUTE_HEADER + read_u4(p + 2)) {
        if (strcmp(pool_utf8(m->holder, read_u2(p))->text, "LineNumberTable") != 0) continue;
        const uint8_t *entry = p + ATTRIBUTE_HEADER + 2;
        for (unsigned n = read_u2(entry - 2); n--; entry += LINE_ENTRY_SIZE) {
            int start = read_u2(entry);
            if (start == (int)bci) return read_u2(entry + 2);
            if (start > (int)bci || start < best_start) continue;
            best_start = start;
            line = read_u2(entry + 2);
        }
    }
    return line;
}

/* NULL if the class cannot be resolved; that error is then the pending exception. */
static struct class *catch_class(struct thread *t, struct class *holder, unsigned index) {
    /* Asking a class loader takes heap and stack, which may be just what has run out. */
    struct class *k = pool_peek_class(holder, index);
    if (k) return k;
    struct object **mark = handle_mark(t);
    handle exception = exception_take(t);
    k = pool_resolve_class(t, holder, index);
    /* Loading takes stack, so running out of that again says nothing about the handler. */
    if (k || exception_is(t, "java/lang/StackOverflowError")) throw_object(t, exception);
    handle_release(t, mark);
    return k;
}

int32_t body_find_handler(struct thread *t, struct method *m, uint32_t bci) {
    const struct body *body = m->body;
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++) {
        if (bci < h->start || bci >= h->end) continue;
        if (!h->catch_type) return (int32_t)h->target;
        struct class *k = catch_class(t, m->holder, h->catch_type);
        if (k && class_is_subtype(class_of(t->exception), k)) return (int32_t)h->target;
    }
    return -1;
}

bool body_expects_full_heap(struct method *m) {
    const struct body *body = body_of(m);
    for (const struct handler *h = body->handlers; h < body->handlers + body->handler_count; h++) {
        if (!h->catch_type) continue;
        const struct symbol *name = pool_class_name(m->holder, h->catch_type);
        if (name == symbol_of("java/lang/OutOfMemoryError") ||
            name == symbol_of("java/lang/VirtualMachineError"))
            return true;
    }
    return false;
}
