/* What every file uses: checks, branch hints, alignment, and memory that cannot fail. */
#ifndef WINNOW_BASE_H
#define WINNOW_BASE_H

#include <assert.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KB ((size_t)1 << 10)
#define MB ((size_t)1 << 20)
#define GB ((size_t)1 << 30)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))
#define UNUSED __attribute__((unused))
#define EXPORT __attribute__((visibility("default")))
#define PRINTF_LIKE(format_index, first) __attribute__((format(printf, format_index, first)))

/* A fault in Winnow itself: prints the message and aborts. */
_Noreturn void fatal(const char *format, ...) PRINTF_LIKE(1, 2);

/* A mistake of the user's: prints "winnow: " and one line on stderr, and exits with 1. */
_Noreturn void refuse(const char *format, ...) PRINTF_LIKE(1, 2);

/* CHECK holds in every build, ASSERT in the checked one. The message names the broken rule. */
#define CHECK(condition, ...) (likely(condition) ? (void)0 : fatal(__VA_ARGS__))
#ifdef WINNOW_CHECKED
#define CHECKED_BUILD true
#else
#define CHECKED_BUILD false
#endif
#define ASSERT(condition, ...) CHECK(!CHECKED_BUILD || (condition), __VA_ARGS__)

/* The alignment is a power of two. */
static inline uintptr_t align_down(uintptr_t n, uintptr_t alignment) { return n & -alignment; }
static inline uintptr_t align_up(uintptr_t n, uintptr_t alignment) {
    return align_down(n + alignment - 1, alignment);
}

/* The C heap. These end the process rather than return NULL; free() releases their results. */
void *xmalloc(size_t size);
void *xcalloc(size_t count, size_t size);
void *xrealloc(void *memory, size_t size);
char *xstrdup(const char *text);
char *xformat(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
