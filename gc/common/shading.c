/* The barriers' slow paths, the mark buffers, and the gate on weak reads. */
#include "gc/common/shading.h"

#include "gc/common/live_map.h"
#include "gc/common/stress.h"

#include <stdlib.h>

enum { BUFFER_ENTRIES = 1020, LOOKAHEAD = 8, GRAY = 1 };
enum { DISTURBED = 1 }; /* in the gate, beside the readers that it is shut to */

struct mark_buffer {
    struct mark_buffer *next;
    uint32_t count;
    uint32_t references[BUFFER_ENTRIES];
};

static _Atomic size_t buffer_count;

size_t shading_side_bytes(void) { return buffer_count * sizeof(struct mark_buffer); }

/* ---- Buffers ---- */

static uint8_t *gc_byte(const struct object *object) {
    return object_field(object, OBJECT_STATUS_OFFSET);
}

static void hand_over(struct shader *s) {
    struct mark_buffer *buffer = s->buffer;
    if (!buffer) return;
    s->buffer = NULL;
    buffer->next = s->shared->handed_over;
    while (!atomic_compare_exchange_weak(&s->shared->handed_over, &buffer->next, buffer)) continue;
}

static NOINLINE SHADING_CALL void renew_buffer(struct shader *s) {
    hand_over(s);
    s->buffer = xmalloc(sizeof *s->buffer);
    s->buffer->count = 0;
    buffer_count++;
}

/* The gray byte only bounds the buffers. Threads that race for it may both push the object. */
static NOINLINE SHADING_CALL void make_gray(struct shader *s, struct object *object) {
    uint8_t gray = GRAY + s->shared->tint;
    if (__atomic_load_n(gc_byte(object), __ATOMIC_RELAXED) == gray) return;
    __atomic_store_n(gc_byte(object), gray, __ATOMIC_RELAXED);
    if (!s->buffer || s->buffer->count == BUFFER_ENTRIES) renew_buffer(s);
    s->buffer->references[s->buffer->count++] = ref_encode(object);
}

bool shading_drain(struct shading *shading, bool (*take)(struct object *object)) {
    bool any = false;
    struct mark_buffer *buffer = atomic_exchange(&shading->handed_over, NULL);
    for (struct mark_buffer *next; buffer; buffer = next) {
        for (uint32_t i = 0; i < buffer->count; i++) {
            if (i + LOOKAHEAD < buffer->count)
                __builtin_prefetch(ref_decode(buffer->references[i + LOOKAHEAD]), 1);
            struct object *object = ref_decode(buffer->references[i]);
            any |= take(object);
            __atomic_store_n(gc_byte(object), 0, __ATOMIC_RELAXED);
        }
        next = buffer->next;
        free(buffer);
        buffer_count--;
    }
    return any;
}

/* ---- Stores ---- */

/* MarkGray. Before its roots are shaded, a thread cannot tell white from yellow, and need not. */
ALWAYS_INLINE void shade(struct shader *s, struct object *object) {
    if (!object) return;
    if (!live_map_test_in(s->shared->marks, object) ||
        (s->status != SHADING_TRACING && !live_map_test_in(s->shared->survivors, object)))
        make_gray(s, object);
}

void shading_shade(struct shader *s, struct object *object) { shade(s, object); }

static NOINLINE SHADING_CALL void delay(void) { stress_delay_briefly(); }

SHADING_CALL void shading_store(struct shader *s, struct object *old, struct object *value) {
    if (stress_delays()) delay();
    shade(s, old);
    if (s->status != SHADING_TRACING) shade(s, value);
    if (stress_delays()) delay();
}

void shading_copy(struct shader *s, struct ref_slot *to, const struct ref_slot *from,
                  size_t count) {
    bool is_forward = (uintptr_t)to - (uintptr_t)from >= count * sizeof *to;
    for (size_t left = count; left; left--) {
        size_t i = is_forward ? count - left : left - 1;
        struct object *old = ref_load(to + i), *value = ref_load(from + i);
        if (ref_encode(old) >= s->guard) shading_store(s, old, value);
        atomic_store_explicit(&to[i].bits, ref_encode(value), memory_order_release);
    }
}

void shading_enter(struct shader *s, enum shading_status status) {
    hand_over(s);
    s->status = status;
    s->guard = status == SHADING_IDLE ? SHADING_NO_GUARD : status == SHADING_TRACING ? 1 : 0;
    if (s->shared->keeps_guards) s->guard = 0;
}

/* ---- Weak reads ---- */

void shading_open_gate(struct shading *shading) { shading->gate = 0; }

bool shading_shut_gate(struct shading *shading, unsigned readers) {
    return atomic_compare_exchange_strong(&shading->gate, &(unsigned){0}, readers);
}

/* What a thread reads before its roots are shaded, it shades with them or when it stores it. */
static bool is_in_doubt(const struct shader *s, const struct object *object) {
    return object && s->status == SHADING_TRACING && !live_map_test_in(s->shared->marks, object);
}

/* A handshake comes between the last mark and the shutting, so a white object that meets a shut
 * gate is white still. */
ALWAYS_INLINE struct object *read_weakly(struct shader *s, struct object *object, unsigned reader) {
    if (stress_delays()) delay();
    if (!is_in_doubt(s, object)) return object;
    if (stress_delays()) delay();
    _Atomic unsigned *gate = &s->shared->gate;
    unsigned seen = *gate;
    do {
        if (seen & reader) return NULL;
    } while (!(seen & DISTURBED) && !atomic_compare_exchange_weak(gate, &seen, seen | DISTURBED));
    make_gray(s, object);
    return object;
}

SHADING_CALL struct object *shading_read_referent(struct shader *s, struct object *object) {
    return read_weakly(s, object, SHADING_REFERENTS);
}

SHADING_CALL struct object *shading_read_weak_root(struct shader *s, struct object *object) {
    return read_weakly(s, object, SHADING_WEAK_ROOTS);
}

bool shading_is_lost(const struct shader *s, const struct object *referent) {
    return is_in_doubt(s, referent) && (s->shared->gate & SHADING_REFERENTS);
}
