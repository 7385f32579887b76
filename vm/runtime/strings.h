/* Java strings, to and from C. Text is modified UTF-8; standard UTF-8 is accepted too. */
#ifndef WINNOW_STRINGS_H
#define WINNOW_STRINGS_H

#include "gc/embedder.h"
#include "vm/class/symbol.h"

handle string_new(struct thread *t, const char *text); /* NULL gives null */
handle string_from_utf8(struct thread *t, const char *text, size_t length);
handle string_from_chars(struct thread *t, const uint16_t *chars, int32_t length);

/* The table of interned strings is weak. */
handle string_intern(struct thread *t, handle string);
handle string_of_symbol(struct thread *t, const struct symbol *symbol); /* interned */

int32_t string_length(const struct object *string);
uint16_t string_char_at(const struct object *string, int32_t index);

/* Encodes chars [start, start + count) with no final NUL, and returns the number of bytes. With a
 * NULL buffer it only counts. */
size_t string_encode(const struct object *string, int32_t start, int32_t count, char *buffer);

char *string_to_text(handle string);          /* the caller frees it; null gives NULL */
char *string_to_internal_name(handle string); /* likewise, with '/' for each '.' */

/* The same two texts as symbols; see symbol.h. */
const struct symbol *string_to_symbol(handle string);
const struct symbol *string_to_class_name(handle string);
const struct symbol *string_borrow_symbol(handle string);
const struct symbol *string_borrow_class_name(handle string);

#endif
