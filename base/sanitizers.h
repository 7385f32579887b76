/* Living with AddressSanitizer and ThreadSanitizer, under which the C tests also run.
 *
 * ThreadSanitizer keeps clear of our addresses (os.h). AddressSanitizer has the shadow of address A
 * at 2 GB + A / 8, and takes all from 2 GB to 2 TB for itself, which is where the heap must lie.
 * But only 2 to 6 GB shadows addresses below 32 GB, and the program has nothing between 32 GB and
 * 2 TB. So sanitizers.c takes back 6 to 32 GB, and the heap lies there with a true shadow. */
#ifndef WINNOW_SANITIZERS_H
#define WINNOW_SANITIZERS_H

#include "base/base.h"

#define ADDRESS_SANITIZER __has_feature(address_sanitizer)
#define THREAD_SANITIZER __has_feature(thread_sanitizer)
#define SANITIZED (ADDRESS_SANITIZER || THREAD_SANITIZER)

/* In place of ALWAYS_INLINE, on a small function whose plain accesses race by design. */
#if THREAD_SANITIZER
#define RACES_BY_DESIGN static UNUSED NOINLINE __attribute__((no_sanitize("thread")))
#else
#define RACES_BY_DESIGN ALWAYS_INLINE
#endif

/* For loading a pointer. The processor orders what is read through it after the load, which
 * ThreadSanitizer does not know. */
#define ORDER_DEPENDENT (THREAD_SANITIZER ? memory_order_acquire : memory_order_relaxed)

/* For a table whose bytes are each independent, and which memchr() or memset() may go through while
 * other threads store to it. */
void sanitizer_allow_races(const void *table, size_t size);

#if ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

/* Our own allocators tell AddressSanitizer which of their bytes may be touched. */
static inline void sanitizer_forbid(UNUSED const void *start, UNUSED size_t size) {
#if ADDRESS_SANITIZER
    __asan_poison_memory_region(start, size);
#endif
}

static inline void sanitizer_allow(UNUSED const void *start, UNUSED size_t size) {
#if ADDRESS_SANITIZER
    __asan_unpoison_memory_region(start, size);
#endif
}

#endif
