/* The two ways to end the process with a message, and a C heap that cannot fail. */
#include "base/base.h"

#include "base/vector.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Uses no heap, since a full or damaged one may be the reason for the message. */
static void complain(const char *prefix, const char *format, va_list arguments) {
    char text[4 * KB];
    vsnprintf(text, sizeof text, format, arguments);
    fflush(stdout);
    fprintf(stderr, "%s%s\n", prefix, text);
}

void fatal(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain("winnow: internal error: ", format, arguments);
    va_end(arguments);
    abort();
}

void refuse(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain("winnow: ", format, arguments);
    va_end(arguments);
    _exit(1); /* other threads still run, so exit handlers must not */
}

static void *must_have(void *memory) {
    if (!memory) refuse("the process is out of native memory");
    return memory;
}

void *xmalloc(size_t size) { return must_have(malloc(MAX(size, 1))); }
void *xcalloc(size_t count, size_t size) { return must_have(calloc(MAX(count, 1), MAX(size, 1))); }
void *xrealloc(void *memory, size_t size) { return must_have(realloc(memory, MAX(size, 1))); }
char *xstrdup(const char *text) { return must_have(strdup(text)); }

char *xformat(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return must_have(length < 0 ? NULL : text);
}

void *vector_grow(void *elements, size_t *capacity, size_t element_size) {
    *capacity = *capacity ? 2 * *capacity : 8;
    return xrealloc(elements, *capacity * element_size);
}
