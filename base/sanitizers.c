/* The sanitizers' settings, and room for the heap beside their shadow memory. */
#include "base/sanitizers.h"
#include "base/os.h"

#if ADDRESS_SANITIZER

/* The first makes what lies above 2.25 GB ordinary memory, with a shadow. The leak detector does
 * not look in low memory, and so would report all that only a class points to. */
EXPORT const char *__asan_default_options(void) { return "protect_shadow_gap=0:detect_leaks=0"; }
EXPORT const char *__ubsan_default_options(void) { return "print_stacktrace=1"; }

__attribute__((constructor)) static void take_back_heap_addresses(void) {
    os_release((void *)(6 * GB), 26 * GB);
}

#elif THREAD_SANITIZER

/* A test's process ends by _exit(), so a race must end it at once to count. */
EXPORT const char *__tsan_default_options(void) { return "halt_on_error=1:atexit_sleep_ms=0"; }

void AnnotateBenignRaceSized(const char *file, int line, const volatile void *start, size_t size,
                             const char *description);

#endif

void sanitizer_allow_races(UNUSED const void *table, UNUSED size_t size) {
#if THREAD_SANITIZER
    AnnotateBenignRaceSized(__FILE__, __LINE__, table, size, "a table that races by design");
#endif
}
