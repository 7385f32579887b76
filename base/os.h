/* The operating system: address space, time, futexes and the machine's size.
 *
 * The address space that 32 bits must reach, directly or compressed:
 *
 *   256 MB .. 1.25 GB   low memory: classes, methods, roots, profiles
 *   1.25 .. 1.5 GB      compiled code
 *   1.5 GB .. 32 GB     the Java heap and its side tables, wherever they fit
 *
 * So a class pointer is its own 32-bit form, and compiled code names metadata by immediates. */
#ifndef WINNOW_OS_H
#define WINNOW_OS_H

#include "base/base.h"

#include <pthread.h>

#define OS_PAGE (4 * KB)
#define OS_HUGE_PAGE (2 * MB)
#define OS_LOW_START (256 * MB)
#define OS_CODE_START (1280 * MB)
#define OS_CODE_END (1536 * MB)

/* These reserve zeroed, writable memory whose pages cost nothing until they are touched. They
 * return NULL if there is no room. The second aligns to a huge page, within [low, high). */
void *os_reserve(size_t size);
void *os_reserve_between(uintptr_t low, uintptr_t high, size_t size);
void os_release(void *start, size_t size);
void os_discard(void *start, size_t size); /* gives the pages back; they read as zero again */
void os_use_huge_pages(void *start, size_t size);

/* Takes the page faults now. No other thread may be using the range, whose contents stay. */
void os_touch(void *start, size_t size);
void os_make_executable(void *start, size_t size);

/* Unmaps the read-only pages of the shared library that holds this address. Those that are used
 * again come back from its file. */
void os_trim_library(const void *address);

/* Page faults are most of malloc's cost. The first makes the whole process keep freed memory; after
 * it, the second puts what the calling thread allocates next on huge pages. */
void os_keep_c_heap(void);
void os_use_huge_c_heap(void);

/* Low memory: zeroed, 64-aligned, on huge pages, for any thread. Freed blocks are reused. */
void *os_allocate_low(size_t size);
void os_free_low(void *block, size_t size);

int64_t os_nanos(void);      /* monotonic */
int64_t os_wall_nanos(void); /* since 1970 */
double os_uptime(void);      /* seconds since Winnow was loaded */

/* Both respect the process's affinity mask and its cgroup. */
int os_processors(void);
size_t os_memory(void);

/* The cgroup's limits alone, or SIZE_MAX. `root` has the folders proc and sys; "" is the real one.
 */
size_t os_group_processors(const char *root);
size_t os_group_memory(const char *root);

/* Sleeps while *word is the expected value, at most until the os_nanos() deadline. It may return
 * early for no reason; it returns false only if the deadline has passed. */
#define OS_FOREVER INT64_MAX
bool os_futex_wait(_Atomic uint32_t *word, uint32_t expected, int64_t deadline);
void os_futex_wake(_Atomic uint32_t *word, int waiters);

/* However far off, it is never OS_FOREVER: Java tells a timed wait from an untimed one. */
static inline int64_t os_deadline(int64_t nanos_from_now) {
    int64_t now = os_nanos();
    return now + MIN(nanos_from_now, OS_FOREVER - 1 - now);
}

/* Keeps the calling thread on one of the process's processors. Threads take them in turn. */
void os_pin_thread(void);

/* Starts a detached helper thread, with asynchronous signals blocked. */
pthread_t os_start_thread(const char *name, size_t stack_size, void (*run)(void *), void *argument);

/* Keeps a helper off the caller's present processor, until the next call. Linux likes to run a
 * thread on its waker's processor, where it takes whole time slices from the waker. */
void os_keep_away(pthread_t helper);

#endif
