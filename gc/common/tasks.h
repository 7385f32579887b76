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

/* bottom <= top <= end. Tracing loops copy it to a local, which the compiler keeps in registers. */
struct task_stack {
    task_t *top, *bottom, *end, *memory;
};

enum { TASK_DEQUE_SIZE = 256, TASK_SLICE_SLOTS = 512 };

struct task_deque {
    _Alignas(64) _Atomic uint32_t head;
    _Atomic uint32_t tail;
    _Atomic task_t ring[TASK_DEQUE_SIZE];
};

struct task_stack task_stack_grown(struct task_stack stack);
void task_stack_shrink(struct task_stack *stack); /* if it is large; it must be empty */
size_t task_stack_total_bytes(void);

ALWAYS_INLINE bool task_stack_is_empty(const struct task_stack *stack) {
    return stack->top == stack->bottom;
}

ALWAYS_INLINE void task_push(struct task_stack *stack, task_t task) {
    if (unlikely(stack->top == stack->end)) *stack = task_stack_grown(*stack);
    *stack->top++ = task;
}

ALWAYS_INLINE task_t task_pop(struct task_stack *stack) { return *--stack->top; }

static inline bool task_deque_is_empty(const struct task_deque *deque) {
    return deque->head == deque->tail;
}

void task_publish(struct task_stack *stack, struct task_deque *own);  /* if the deque is empty */
bool task_steal(struct task_stack *stack, struct task_deque *victim); /* half of what is there */

/* Long arrays are scanned in slices, which bounds the stack and lets workers share one array. */
ALWAYS_INLINE bool task_is_slice(task_t task) { return task & 1; }

ALWAYS_INLINE task_t task_slice(const struct object *array, uint32_t first) {
    return (task_t)ref_encode(array) << 32 | (task_t)first << 1 | 1;
}

struct slot_range {
    struct ref_slot *from, *to;
};

/* The slots to scan now. The rest of the array goes back on the stack. */
ALWAYS_INLINE struct slot_range task_open_slice(struct task_stack *stack, task_t task) {
    struct object *array = ref_decode((uint32_t)(task >> 32));
    uint32_t first = (uint32_t)task >> 1;
    uint32_t end = (uint32_t)array_length(array);
    if (end - first > TASK_SLICE_SLOTS) {
        end = first + TASK_SLICE_SLOTS;
        task_push(stack, task_slice(array, end));
    }
    struct ref_slot *slots = array_data(array);
    return (struct slot_range){slots + first, slots + end};
}

#endif
