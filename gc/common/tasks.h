/* A worker's tasks: a private stack, in front of a bounded deque that others steal from.
 *
 * Nearly every task is pushed and popped on the stack, with no atomic operation or fence. When its
 * deque is empty, the owner moves its oldest tasks there: in a depth-first trace those stand for
 * the most work. The owner alone adds at the tail; anyone takes from the head, by a CAS. */
#ifndef WINNOW_TASKS_H
#define WINNOW_TASKS_H

#include "gc/object.h"

/* An address, whose meaning is the tracer's; or, if odd, the rest of a long array. */
typedef uint64_t task_t;

/* bottom <= top <= end. Tracing loops keep `top` in a register, and test for room once per scan. */
struct task_stack {
    task_t *top, *bottom, *end, *memory;
};

enum { TASK_DEQUE_SIZE = 256, TASK_SLICE_SLOTS = 512, TASK_MOST_PER_SCAN = TASK_SLICE_SLOTS + 1 };

struct task_deque {
    _Alignas(64) _Atomic uint32_t head;
    _Atomic uint32_t tail;
    _Atomic task_t ring[TASK_DEQUE_SIZE];
};

void task_stack_resize(struct task_stack *stack, size_t capacity); /* it never shrinks */
void task_stack_shrink(struct task_stack *stack); /* if it is large; it must be empty */
void task_stack_free(struct task_stack *stack);
size_t task_stack_total_bytes(void);

ALWAYS_INLINE bool task_stack_is_empty(const struct task_stack *stack) {
    return stack->top == stack->bottom;
}

ALWAYS_INLINE size_t task_stack_room(const struct task_stack *stack) {
    return (size_t)(stack->end - stack->top);
}

ALWAYS_INLINE void task_stack_reserve(struct task_stack *stack, size_t room) {
    if (unlikely(task_stack_room(stack) < room))
        task_stack_resize(stack, 2 * ((size_t)(stack->top - stack->bottom) + room));
}

static inline bool task_deque_is_empty(const struct task_deque *deque) {
    return deque->head == deque->tail;
}

bool task_publish(struct task_stack *stack, struct task_deque *own);  /* if the deque is empty */
bool task_steal(struct task_stack *stack, struct task_deque *victim); /* half of what is there */

/* Long arrays are scanned in slices, which bounds the stack and lets workers share one array. */
ALWAYS_INLINE bool task_is_slice(task_t task) { return task & 1; }

ALWAYS_INLINE task_t task_slice(const struct object *array, uint32_t first) {
    return (task_t)ref_encode(array) << 32 | (task_t)first << 1 | 1;
}

struct slot_range {
    struct ref_slot *from, *to;
};

ALWAYS_INLINE struct slot_range task_slice_rest(task_t task) {
    struct object *array = ref_decode((uint32_t)(task >> 32));
    struct ref_slot *slots = array_data(array);
    return (struct slot_range){slots + ((uint32_t)task >> 1), slots + array_length(array)};
}

/* The slots to scan now. The rest of the array goes back on the stack, which has room. */
ALWAYS_INLINE struct slot_range task_open_slice(task_t **top, task_t task) {
    struct slot_range slots = task_slice_rest(task);
    if (slots.to - slots.from > TASK_SLICE_SLOTS) {
        slots.to = slots.from + TASK_SLICE_SLOTS;
        *(*top)++ = task + (TASK_SLICE_SLOTS << 1);
    }
    return slots;
}

#endif
