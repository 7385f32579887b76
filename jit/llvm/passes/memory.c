/* Aliasing, and the values that memory is known to hold. Java's types keep locations apart: each
 * field is its own, and so are the elements of each type of array. A call, a lock or an ordered
 * access may change any of them, as far as this thread can tell, except a trusted final field. */
#include "jit/llvm/passes/passes.h"

#include <string.h>

enum { UNCHANGING = 1, FIRST_FIELD_BIT = TYPE_REF + 1 };
#define ALL_THAT_CHANGES (~(uint64_t)UNCHANGING)

uint64_t memory_read_by(const struct node *load) {
    if (!load->field) return (uint64_t)1 << load->array;
    if (load->field->flags & FIELD_TRUSTED && !(load->field->access & ACC_STATIC))
        return UNCHANGING;
    /* Fields may share a bit. The choice is the same in every run, as the code cache needs. */
    const struct field *f = load->field;
    uint32_t hash = f->holder->name->length * 7 + (uint32_t)(f - f->holder->fields);
    return (uint64_t)1 << (FIRST_FIELD_BIT + hash % (64 - FIRST_FIELD_BIT));
}

/* What Unsafe may write from this base. */
static uint64_t reach_of(const struct node *base) {
    const struct class *k = base->ref.class;
    if (is_null(base)) return 0;
    return k && class_is_array(k) ? ((uint64_t)1 << FIRST_FIELD_BIT) - 1 - UNCHANGING
                                  : ALL_THAT_CHANGES;
}

static uint64_t memory_written_by(const struct node *n) {
    switch (n->op) {
    case IR_LOAD:
    case IR_RAW_LOAD: return n->order == memory_order_relaxed ? 0 : ALL_THAT_CHANGES;
    case IR_STORE:
        return memory_read_by(n) | (n->order == memory_order_relaxed ? 0 : ALL_THAT_CHANGES);
    case IR_COPY: return (uint64_t)1 << n->array;
    case IR_RAW_STORE:
        return n->order == memory_order_relaxed ? reach_of(n->in[0]) : ALL_THAT_CHANGES;
    case IR_RAW_SWAP ... IR_RAW_EXCHANGE:
    case IR_FENCE:
    case IR_PAUSE:
    case IR_LOCK:
    case IR_CALL ... IR_MULTI_ARRAY: return ALL_THAT_CHANGES;
    default: return 0;
    }
}

uint64_t memory_written_in(const struct loop *loop) {
    uint64_t written = 0;
    FOR_EACH (b, loop->blocks)
        for (const struct node *n = (*b)->first; n; n = n->next) written |= memory_written_by(n);
    return written;
}

static bool same_location(const struct node *a, const struct node *b) {
    return a->in[0] == b->in[0] && a->in[1] == b->in[1] && a->field == b->field &&
           a->type == b->type;
}

static bool is_fresh(const struct node *n) { return n->op == IR_NEW || n->op == IR_NEW_ARRAY; }

static bool may_alias(const struct node *a, const struct node *b) {
    if (a->field != b->field || a->array != b->array) return false;
    if (a->in[0] != b->in[0] && is_fresh(a->in[0]) && is_fresh(b->in[0])) return false;
    return a->field || a->type != b->type || a->in[1] == b->in[1] || !is_constant(a->in[1]) ||
           !is_constant(b->in[1]);
}

struct node *memory_find(const struct memory *memory, const struct node *load) {
    for (uint32_t i = 0; i < memory->count && load->order == memory_order_relaxed; i++)
        if (same_location(memory->cells[i].access, load)) return memory->cells[i].value;
    return NULL;
}

#define KEEP_IF(memory, cell, condition)                                                      \
    do {                                                                                      \
        uint32_t kept = 0;                                                                    \
        for (struct cell *cell = memory->cells; cell < memory->cells + memory->count; cell++) \
            if (condition) memory->cells[kept++] = *cell;                                     \
        memory->count = kept;                                                                 \
    } while (0)

void memory_forget(struct memory *memory, uint64_t locations) {
    if (locations) KEEP_IF(memory, cell, !(memory_read_by(cell->access) & locations));
}

void memory_intersect(struct memory *memory, const struct memory *other) {
    KEEP_IF(memory, cell, memory_find(other, cell->access) == cell->value);
}

void memory_apply(struct memory *memory, struct node *n) {
    bool is_plain = (n->op == IR_LOAD || n->op == IR_STORE) && n->order == memory_order_relaxed;
    if (!is_plain) {
        memory_forget(memory, memory_written_by(n));
        return;
    }
    if (n->op == IR_STORE) KEEP_IF(memory, cell, !may_alias(cell->access, n));
    if (memory->count == MEMORY_CELLS)
        memmove(memory->cells, memory->cells + 1, --memory->count * sizeof *memory->cells);
    memory->cells[memory->count++] = (struct cell){n, n->op == IR_STORE ? n->in[2] : n};
}
