/* Leaves: C functions that stand in for small, hot library methods in every tier (METHOD_LEAF).
 *
 * A leaf is called as compiled code is, with bare references, and reaches no safepoint. It covers
 * the common case only. In any other it changes nothing, and has the method itself run, which
 * is then interpreted:
 *
 *     static int32_t length(struct object *array) {
 *         if (!array) RUN_METHOD(length, array);
 *         return array_length(array);
 *     }
 *     LEAVES(array, "java/lang/reflect/Array", {"getLength", NULL, length});
 *
 * Every type narrower than int is passed and returned as int32_t. */
#ifndef WINNOW_LEAVES_H
#define WINNOW_LEAVES_H

#include "vm/runtime/code.h"
#include "vm/runtime/heap.h"

/* A tail call restores the registers that hold the thread and the method. */
#define RUN_METHOD(leaf, ...) \
    __attribute__((musttail)) return ((__typeof__(&(leaf)))leaves_fallback)(__VA_ARGS__)
static void *const leaves_fallback = (void *)stub_interpret;

struct leaf {
    const char *name, *descriptor; /* a NULL descriptor matches any */
    void *function;
};

struct leaf_list {
    const char *class_name;
    const struct leaf *leaves;
    size_t count;
    bool (*applies)(void); /* asked as the class loads; NULL means always */
    struct leaf_list *next;
};

void leaves_declare(struct leaf_list *list);
void leaves_index(void);             /* before any class loads */
void leaves_attach(struct class *k); /* to a new boot class */

#define LEAVES(list_name, class_name, ...) LEAVES_IF(NULL, list_name, class_name, __VA_ARGS__)
#define LEAVES_IF(applies, list_name, class_name, ...)                                \
    static const struct leaf list_name##_leaves[] = {__VA_ARGS__};                    \
    __attribute__((constructor)) static void declare_##list_name##_leaves(void) {     \
        static struct leaf_list list = {class_name, list_name##_leaves,               \
                                        COUNT_OF(list_name##_leaves), applies, NULL}; \
        leaves_declare(&list);                                                        \
    }                                                                                 \
    static_assert(COUNT_OF(list_name##_leaves) > 0, "an empty list of leaves")

/* Are [start, start + count) elements of the array, each `1 << shift` of its own? */
static inline bool leaf_has_range(const struct object *array, int32_t start, int32_t count,
                                  unsigned shift) {
    return array && (start | count) >= 0 && count <= (array_length(array) >> shift) - start;
}

#endif
