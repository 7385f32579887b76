/* The list of fragments, and its layout. Finishing has four steps:
 *
 *   1. Thread  Each reference to a fragment that only passes control on is sent to where it leads.
 *   2. Prune   Fragments that nothing reaches go; so do jumps to the next fragment.
 *   3. Size    Offsets are found with every jump long; those that then fit a byte become short.
 *   4. Copy    Bytes, jumps and marks go to their places. */
#include "jit/baseline/x86.h"

#include "vm/runtime/code.h"

#include <string.h>

enum { ALIGNMENT = 16, SHORT_JUMP = 2, LONGEST_CHAIN = 16, STRIDE = 32 };

struct label *x86_label(struct assembler *a) {
    struct label *label = ARENA_NEW(a->arena, struct label, 1);
    label->exit = CC_NEVER;
    return label;
}

void x86_mark(struct assembler *a, struct mark mark) {
    mark.position = a->size;
    vector_push(&a->marks, mark);
}

struct label *x86_suspend(struct assembler *a) {
    struct label *open = a->current;
    if (open) {
        open->end = a->size;
        open->end_mark = a->marks.count;
    }
    a->current = NULL;
    return open;
}

static bool is_empty(const struct label *f) { return f->start == f->end; }

static void open(struct assembler *a, struct label *label) {
    label->start = a->size;
    label->first_mark = a->marks.count;
    a->current = label;
}

static void open_after(struct assembler *a, struct label *label, struct label *previous) {
    x86_suspend(a);
    label->previous = previous;
    label->next = previous->next;
    *(previous->next ? &previous->next->previous : &a->last) = label;
    previous->next = label;
    open(a, label);
}

void x86_start(struct assembler *a, struct arena *arena) {
    *a = (struct assembler){.arena = arena};
    a->first = a->last = a->current = x86_label(a);
    a->first->is_used = true;
    a->divider = x86_label(a);
    open_after(a, a->divider, a->first);
    x86_resume(a, a->first);
}

void x86_bind(struct assembler *a, struct label *label) { open_after(a, label, a->current); }

void x86_bind_apart(struct assembler *a, struct label *label, bool cold) {
    open_after(a, label, cold ? a->last : a->divider->previous);
}

void x86_resume(struct assembler *a, struct label *suspended) {
    if (!is_empty(suspended) || suspended->first_mark != suspended->end_mark) {
        open_after(a, x86_label(a), suspended);
        return;
    }
    x86_suspend(a);
    open(a, suspended);
}

struct label *x86_detour(struct assembler *a, struct label *label) {
    struct label *open = a->current;
    x86_bind_apart(a, label, true);
    return open;
}

struct label *x86_short_detour(struct assembler *a, struct label *label) {
    struct label *open = a->current;
    open_after(a, label, a->divider);
    return open;
}

void x86_jump(struct assembler *a, enum condition condition, struct label *target) {
    a->current->exit = condition;
    a->current->target = target;
    x86_bind(a, x86_label(a));
}

void x86_dead_end(struct assembler *a) { x86_jump(a, CC_DEAD_END, NULL); }

/* ---- Finishing ---- */

static struct label *follow(struct label *f) {
    for (int i = 0; i < LONGEST_CHAIN && is_empty(f) && !f->is_aligned; i++) {
        if (f->exit == CC_ALWAYS)
            f = f->target;
        else if (f->exit == CC_NEVER && f->next)
            f = f->next;
        else
            break;
    }
    CHECK(f->previous, "compiled code jumps to a label that is not bound");
    f->is_used = true;
    return f;
}

static void thread_jumps(struct assembler *a) {
    for (struct label *f = a->first; f; f = f->next)
        if (f->target) f->target = follow(f->target);
    for (struct mark *m = a->marks.at; m < a->marks.at + a->marks.count; m++)
        if (m->label) m->label = follow(m->label);
}

/* Returns the fragment that `next` now follows. */
static struct label *shorten_way_to(struct label *last, struct label *next) {
    struct label *before = last->previous;
    if (last->exit <= CC_ALWAYS && last->target == next) {
        last->exit = CC_NEVER;
    } else if (last->exit == CC_ALWAYS && is_empty(last) && !last->is_used &&
               before->exit < CC_ALWAYS && before->target == next) {
        before->exit ^= 1;
        before->target = last->target;
        return before;
    }
    return last;
}

static void prune(struct assembler *a) {
    struct label *last = a->first;
    for (struct label *f = last->next; f; f = f->next) {
        bool is_entered = last->exit != CC_ALWAYS && last->exit != CC_DEAD_END;
        bool does_nothing = is_empty(f) && f->exit == CC_NEVER && f->first_mark == f->end_mark;
        if (!f->is_used && (!is_entered || does_nothing)) continue;
        last = shorten_way_to(last, f);
        last->next = f;
        f->previous = last;
        last = f;
    }
    last->next = NULL;
}

static uint32_t end_of(const struct label *f) {
    return f->offset + f->end - f->start + f->jump_size;
}

static uint32_t assign_offsets(struct assembler *a) {
    uint32_t size = 0;
    for (struct label *f = a->first; f; f = f->next) {
        f->jump_size = f->exit < CC_ALWAYS ? 6 : f->exit == CC_ALWAYS ? 5 : 0;
        f->offset = size + (f->is_aligned ? ALIGNMENT - 1 : 0);
        size = end_of(f);
    }
    for (struct label *f = a->first; f; f = f->next) {
        if (!f->jump_size) continue;
        int32_t distance = f->target->offset - end_of(f);
        if (distance >= INT8_MIN && distance <= INT8_MAX) f->jump_size = SHORT_JUMP;
    }
    size = 0;
    for (struct label *f = a->first; f; f = f->next) {
        f->offset = f->is_aligned ? align_up(size, ALIGNMENT) : size;
        size = end_of(f);
    }
    return size;
}

static void pad(uint8_t *p, uint32_t size) {
    static const char nops[][9] = {"\x90",
                                   "\x66\x90",
                                   "\x0f\x1f\0",
                                   "\x0f\x1f\x40\0",
                                   "\x0f\x1f\x44\0\0",
                                   "\x66\x0f\x1f\x44\0\0",
                                   "\x0f\x1f\x80\0\0\0\0",
                                   "\x0f\x1f\x84\0\0\0\0\0"};
    for (uint32_t step; size; p += step, size -= step) {
        step = MIN(size, COUNT_OF(nops));
        memcpy(p, nops[step - 1], step);
    }
}

static void put_jump(uint8_t *p, const struct label *f) {
    int32_t distance = f->target->offset - end_of(f);
    if (f->jump_size == SHORT_JUMP) {
        p[0] = f->exit == CC_ALWAYS ? 0xeb : 0x70 | f->exit;
        p[1] = distance;
        return;
    }
    if (f->exit != CC_ALWAYS) *p++ = 0x0f;
    *p++ = f->exit == CC_ALWAYS ? 0xe9 : 0x80 | f->exit;
    memcpy(p, &distance, sizeof distance);
}

/* `p` is the place in the draft. */
static void settle_mark(uint8_t *p, const uint8_t *code, const struct mark *m) {
    int32_t word;
    if (m->kind == MARK_RELATIVE) {
        memcpy(&word, p, sizeof word);
        word -= low_address(code + m->position + sizeof word);
    } else if (m->kind == MARK_ADDRESS) {
        word = low_address(code + m->label->offset);
    } else {
        return;
    }
    memcpy(p, &word, sizeof word);
}

/* Most fragments are short, so they go in whole strides. What follows covers the excess. */
static void copy_bytes(uint8_t *to, const uint8_t *from, const uint8_t *end) {
    do memcpy(to, from, STRIDE);
    while (to += STRIDE, (from += STRIDE) < end);
}

uint8_t *x86_finish(struct assembler *a, uint32_t *size) {
    x86_suspend(a);
    thread_jumps(a);
    prune(a);
    *size = assign_offsets(a);
    uint8_t *code = code_allocate(*size);
    if (!code) return NULL;
    uint8_t *draft = x86_reserve(a, *size + 2 * STRIDE) + STRIDE;
    for (struct label *f = a->first; f; f = f->next) {
        if (f->is_aligned) pad(draft + end_of(f->previous), f->offset - end_of(f->previous));
        copy_bytes(draft + f->offset, a->bytes + f->start, a->bytes + f->end);
        if (f->jump_size) put_jump(draft + end_of(f) - f->jump_size, f);
        for (struct mark *m = a->marks.at + f->first_mark; m < a->marks.at + f->end_mark; m++) {
            m->position += f->offset - f->start;
            settle_mark(draft + m->position, code, m);
        }
    }
    return memcpy(code, draft, *size);
}

void x86_free(struct assembler *a) {
    free(a->bytes);
    vector_free(&a->marks);
}
