/* Unsafe's reads, writes and atomic updates, and its raw memory.
 *
 * A place is an object and an offset within it, or null and an address. Each native's arguments
 * begin with the Unsafe itself. Nothing here reaches a safepoint while it holds an address in the
 * heap, and references pass through the collector's barriers. */
#include "classlib/leaves/leaves.h"
#include "classlib/natives.h"
#include "vm/runtime/heap.h"

#include <string.h>

/* `place` points at the two arguments. */
static void *address_of(const union value *place) {
    return (void *)((uintptr_t)deref(place[0].h) + (uintptr_t)place[1].j);
}

NATIVE(full_fence) {
    atomic_thread_fence(memory_order_seq_cst);
    return VOID_VALUE;
}

NATIVE(half_fence) {
    atomic_thread_fence(memory_order_acq_rel);
    return VOID_VALUE;
}

/* ---- Primitives. A float or a double passes as its bits. ---- */

/* A plain access may be unaligned. On x86-64 an ordered read costs no more than a plain one. */
#define ACCESSORS(name, type, member)                                        \
    typedef type unaligned_##name __attribute__((aligned(1)));               \
    NATIVE(get_##name) {                                                     \
        type value = *(volatile unaligned_##name *)address_of(args + 1);     \
        atomic_thread_fence(memory_order_acquire);                           \
        return (union value){.member = value};                               \
    }                                                                        \
    NATIVE(put_##name) {                                                     \
        *(volatile unaligned_##name *)address_of(args + 1) = args[3].member; \
        return VOID_VALUE;                                                   \
    }                                                                        \
    NATIVE(put_volatile_##name) {                                            \
        atomic_store((_Atomic type *)address_of(args + 1), args[3].member);  \
        return VOID_VALUE;                                                   \
    }

#define UPDATERS(name, type, member)                                                \
    NATIVE(exchange_##name) {                                                       \
        type seen = args[3].member;                                                 \
        atomic_compare_exchange_strong((_Atomic type *)address_of(args + 1), &seen, \
                                       args[4].member);                             \
        return (union value){.member = seen};                                       \
    }                                                                               \
    NATIVE(compare_and_set_##name) {                                                \
        return int_value(exchange_##name(t, args).member == args[3].member);        \
    }

ACCESSORS(byte, int8_t, i)
ACCESSORS(short, int16_t, i)
ACCESSORS(char, uint16_t, i)
ACCESSORS(int, int32_t, i)
ACCESSORS(long, int64_t, j)
UPDATERS(int, int32_t, i)
UPDATERS(long, int64_t, j)

NATIVE(get_boolean) { return int_value(get_byte(t, args).i != 0); }

/* ---- References ---- */

NATIVE(get_reference) {
    handle object = args[1].h;
    bool is_referent =
        object_type(*object)->kind >= GC_SOFT_REFERENCE && args[2].j == library.reference.referent;
    handle value =
        is_referent ? heap_load_weak(t, object, args[2].j) : heap_load(t, object, args[2].j);
    atomic_thread_fence(memory_order_acquire);
    return ref_value(value);
}

NATIVE(put_reference) {
    atomic_thread_fence(memory_order_release);
    heap_store(t, args[1].h, args[2].j, args[3].h);
    return VOID_VALUE;
}

NATIVE(put_volatile_reference) {
    put_reference(t, args);
    return full_fence(t, args);
}

NATIVE(exchange_reference) {
    return ref_value(heap_swap(t, args[1].h, args[2].j, args[3].h, args[4].h));
}

NATIVE(compare_and_set_reference) {
    handle seen = exchange_reference(t, args).h;
    return int_value(deref(seen) == deref(args[3].h));
}

NATIVE(get_uncompressed_object) { return ref_value(handle_new(t, *(struct object **)args[1].j)); }

/* ---- Raw memory. The library has checked the sizes, and throws if allocation gives 0. ---- */

NATIVE(allocate_memory) { return long_value((intptr_t)malloc(args[1].j)); }
NATIVE(reallocate_memory) { return long_value((intptr_t)realloc((void *)args[1].j, args[2].j)); }

NATIVE(free_memory) {
    free((void *)args[1].j);
    return VOID_VALUE;
}

NATIVE(set_memory) {
    memset(address_of(args + 1), args[4].i, args[3].j);
    return VOID_VALUE;
}

/* Moves whole elements, so that no other thread sees one torn, in the direction that suits an
 * overlap. `volatile` keeps the compiler from making a memmove of the loop. */
#define MOVE_ELEMENTS(name, convert)                                           \
    do {                                                                       \
        volatile unaligned_##name *source = from, *target = to;                \
        size_t count = size / sizeof *source;                                  \
        if ((uintptr_t)to - (uintptr_t)from >= size)                           \
            for (size_t i = 0; i < count; i++) target[i] = convert(source[i]); \
        else                                                                   \
            for (size_t i = count; i-- > 0;) target[i] = convert(source[i]);   \
    } while (0)

#define UNCHANGED(element) (element)

static void copy_whole_elements(void *from, void *to, size_t size) {
    switch (__builtin_ctzl((uintptr_t)from | (uintptr_t)to | size | sizeof(int64_t))) {
    case 3: MOVE_ELEMENTS(long, UNCHANGED); break;
    case 2: MOVE_ELEMENTS(int, UNCHANGED); break;
    case 1: MOVE_ELEMENTS(short, UNCHANGED); break;
    default: memmove(to, from, size);
    }
}

NATIVE(copy_memory) {
    copy_whole_elements(address_of(args + 1), address_of(args + 3), args[5].j);
    return VOID_VALUE;
}

/* Every bulk transfer of a buffer comes here, and many are short. */
static void copy_memory_leaf(UNUSED struct object *unsafe, struct object *from,
                             uintptr_t from_offset, struct object *to, uintptr_t to_offset,
                             size_t size) {
    copy_whole_elements((void *)((uintptr_t)from + from_offset),
                        (void *)((uintptr_t)to + to_offset), size);
}

LEAVES(unsafe_memory, "jdk/internal/misc/Unsafe", {"copyMemory0", NULL, copy_memory_leaf});

NATIVE(copy_swap_memory) {
    void *from = address_of(args + 1), *to = address_of(args + 3);
    size_t size = args[5].j;
    switch (args[6].j) {
    case 8: MOVE_ELEMENTS(long, __builtin_bswap64); break;
    case 4: MOVE_ELEMENTS(int, __builtin_bswap32); break;
    default: MOVE_ELEMENTS(short, __builtin_bswap16);
    }
    return VOID_VALUE;
}

NATIVE(write_back) {
    __builtin_ia32_clflush((void *)args[1].j);
    return VOID_VALUE;
}

// clang-format off
#define LIST_ACCESSORS(Name, get, put) \
    {"get" #Name, NULL, get_##get}, {"get" #Name "Volatile", NULL, get_##get}, \
    {"put" #Name, NULL, put_##put}, {"put" #Name "Volatile", NULL, put_volatile_##put}

#define LIST_UPDATERS(Name, name) \
    {"compareAndSet" #Name, NULL, compare_and_set_##name}, \
    {"compareAndExchange" #Name, NULL, exchange_##name}

NATIVES(unsafe_access, "jdk/internal/misc/Unsafe",
        LIST_ACCESSORS(Boolean, boolean, byte),
        LIST_ACCESSORS(Byte, byte, byte),
        LIST_ACCESSORS(Short, short, short),
        LIST_ACCESSORS(Char, char, char),
        LIST_ACCESSORS(Int, int, int),
        LIST_ACCESSORS(Long, long, long),
        LIST_ACCESSORS(Float, int, int),
        LIST_ACCESSORS(Double, long, long),
        LIST_ACCESSORS(Reference, reference, reference),
        LIST_UPDATERS(Int, int),
        LIST_UPDATERS(Long, long),
        LIST_UPDATERS(Reference, reference),
        {"getUncompressedObject", NULL, get_uncompressed_object},
        {"loadFence", NULL, half_fence},
        {"storeFence", NULL, half_fence},
        {"fullFence", NULL, full_fence},
        {"allocateMemory0", NULL, allocate_memory},
        {"reallocateMemory0", NULL, reallocate_memory},
        {"freeMemory0", NULL, free_memory},
        {"setMemory0", NULL, set_memory},
        {"copyMemory0", NULL, copy_memory},
        {"copySwapMemory0", NULL, copy_swap_memory},
        {"writeback0", NULL, write_back},
        {"writebackPreSync0", NULL, full_fence},
        {"writebackPostSync0", NULL, full_fence});
// clang-format on
