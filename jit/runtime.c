/* The C functions that compiled code calls, and the thunks by which it reaches them. */
#include "jit/runtime.h"

#include "base/map.h"
#include "vm/library.h"
#include "vm/runtime/code.h"
#include "vm/runtime/exceptions.h"
#include "vm/runtime/heap.h"
#include "vm/runtime/monitor.h"

#include <pthread.h>
#include <string.h>

/* ---- Thunks ---- */

struct __attribute__((packed)) far_jump {
    uint8_t jmp_through_next[6];
    void *target;
};

struct __attribute__((packed)) thunk {
    uint8_t mov_to_r12[2];
    void *entry;
    struct far_jump jump;
};

static struct far_jump far_jump(void *target) { return (struct far_jump){{0xff, 0x25}, target}; }

/* Only the VM's own functions get one. The room for all is taken with the first, when the code
 * space is still empty, so that no compilation has to give up half way for want of one. */
static void *find_or_copy(struct map *made, void *function, const void *code, size_t size) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static uint8_t *next, *end;
    enum { ROOM = 32, ROOM_FOR_ALL = 128 * KB };
    pthread_mutex_lock(&lock);
    void *address = map_get(made, function);
    if (!address) {
        if (!next && (next = code_allocate(ROOM_FOR_ALL))) end = next + ROOM_FOR_ALL;
        CHECK(next != end, "the space for compiled code has no room for a thunk");
        map_put(made, function, address = memcpy(next, code, size));
        next += ROOM;
    }
    pthread_mutex_unlock(&lock);
    return address;
}

void *runtime_thunk(void *entry) {
    static struct map made;
    struct thunk thunk = {{0x49, 0xbc}, entry, far_jump(stub_call_runtime)};
    return find_or_copy(&made, entry, &thunk, sizeof thunk);
}

void *runtime_jump(void *target) {
    static struct map made;
    struct far_jump jump = far_jump(target);
    return find_or_copy(&made, target, &jump, sizeof jump);
}

/* ---- Entries ---- */

void runtime_enter_method(struct thread *t) {
    thread_poll(t);
    if ((uintptr_t)__builtin_frame_address(0) < t->native_limit) throw_stack_overflow(t);
}

void runtime_poll(struct thread *t) { thread_poll(t); }

struct object *runtime_new(struct thread *t, struct class *k) {
    return heap_check_instantiable(t, k) && class_initialize(t, k) ? deref(heap_new(t, k)) : NULL;
}

struct object *runtime_new_array(struct thread *t, struct class *array_class, int32_t length) {
    return deref(heap_new_array(t, array_class, length));
}

struct object *runtime_new_multi_array(struct thread *t, struct class *array_class,
                                       const int32_t *lengths, uint32_t dimensions) {
    return deref(heap_new_multi_array(t, array_class, lengths, dimensions));
}

void runtime_initialize(struct thread *t, struct class *k) { class_initialize(t, k); }

void runtime_register_finalizer(struct thread *t, struct object *object) {
    library.register_finalizer(t, handle_new(t, object));
}

void runtime_store(struct thread *t, struct object *holder, ptrdiff_t offset,
                   struct object *value) {
    heap_store_at_once(t, handle_new(t, holder), offset, handle_new(t, value));
}

struct object *runtime_swap(struct thread *t, struct object *holder, ptrdiff_t offset,
                            struct object *expected, struct object *value) {
    return deref(heap_swap_at_once(t, handle_new(t, holder), offset, handle_new(t, expected),
                                   handle_new(t, value)));
}

void runtime_monitor_enter(struct thread *t, struct object *object) {
    monitor_enter(t, handle_new(t, object));
}

void runtime_monitor_exit(struct thread *t, struct object *object) {
    if (!monitor_exit(t, object)) throw_not_owner(t);
}

void runtime_throw(struct thread *t, struct object *exception) {
    t->exception = exception;
    if (!exception) throw_null_pointer(t);
}

void runtime_throw_array_index(struct thread *t, int32_t index, int32_t length) {
    throw_array_index(t, index, length);
}

void runtime_throw_array_store(struct thread *t, struct object *value) {
    throw_array_store(t, class_of(value));
}

void runtime_throw_class_cast(struct thread *t, struct object *object, struct class *to) {
    throw_class_cast(t, class_of(object), to);
}

void runtime_throw_not_implementing(struct thread *t, struct object *object,
                                    struct class *interface) {
    throw_not_implementing(t, class_of(object), interface);
}

void runtime_throw_division_by_zero(struct thread *t) { throw_division_by_zero(t); }

/* ---- Leaves ---- */

struct method *runtime_select(const struct class *k, struct method *resolved) {
    return class_select(k, resolved);
}
