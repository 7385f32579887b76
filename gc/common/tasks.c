/* Growing a task stack, and moving tasks between stacks and deques. */
#include "gc/common/tasks.h"

#include <stdlib.h>
#include <string.h>

enum { KEPT_CAPACITY = 64 * 1024 };

static _Atomic size_t total_capacity;

void task_stack_resize(struct task_stack *stack, size_t capacity) {
    size_t count = (size_t)(stack->top - stack->bottom);
    size_t old_capacity = (size_t)(stack->end - stack->memory);
    task_t *memory = stack->memory;
    if (stack->bottom != memory) memmove(memory, stack->bottom, count * sizeof *memory);
    if (capacity > old_capacity) {
        memory = xrealloc(memory, capacity * sizeof *memory);
        total_capacity += capacity - old_capacity;
    }
    *stack =
        (struct task_stack){memory + count, memory, memory + MAX(capacity, old_capacity), memory};
}

void task_stack_free(struct task_stack *stack) {
    total_capacity -= (size_t)(stack->end - stack->memory);
    free(stack->memory);
    *stack = (struct task_stack){0};
}

void task_stack_shrink(struct task_stack *stack) {
    if (stack->end - stack->memory > KEPT_CAPACITY) task_stack_free(stack);
}

size_t task_stack_total_bytes(void) { return total_capacity * sizeof(task_t); }

bool task_publish(struct task_stack *stack, struct task_deque *own) {
    size_t count = MIN((size_t)(stack->top - stack->bottom) / 2, TASK_DEQUE_SIZE);
    if (!count || !task_deque_is_empty(own)) return false;
    uint32_t tail = own->tail;
    while (count--)
        atomic_store_explicit(&own->ring[tail++ % TASK_DEQUE_SIZE], *stack->bottom++,
                              memory_order_relaxed);
    own->tail = tail; /* in order with the look for napping workers that follows */
    return true;
}

/* The tasks are read before they are claimed. If the owner overwrites them meanwhile, the head has
 * moved, so the CAS fails and the copies are dropped. */
bool task_steal(struct task_stack *stack, struct task_deque *victim) {
    task_t loot[TASK_DEQUE_SIZE / 2];
    for (;;) {
        uint32_t head = victim->head;
        uint32_t available = victim->tail - head;
        if (available == 0) return false;
        uint32_t count = MIN(available - (available / 2), COUNT_OF(loot));
        for (uint32_t i = 0; i < count; i++)
            loot[i] = atomic_load_explicit(&victim->ring[(head + i) % TASK_DEQUE_SIZE],
                                           memory_order_relaxed);
        if (!atomic_compare_exchange_strong(&victim->head, &head, head + count)) continue;
        task_stack_reserve(stack, count);
        for (uint32_t i = 0; i < count; i++) *stack->top++ = loot[i];
        return true;
    }
}
