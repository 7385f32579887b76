/* The class file parser's state, and its reading of bytes.
 *
 * Invariant: at <= end, and nothing is read at or past `end`. The first fault ends the parse, by a
 * longjmp to classfile_parse(). */
#ifndef WINNOW_PARSER_H
#define WINNOW_PARSER_H

#include "base/vector.h"
#include "vm/class/internal.h"

#include <setjmp.h>

typedef VECTOR(uint64_t) key_list;

struct parser {
    const uint8_t *at, *end;
    struct class *k;
    struct class_file *file;
    bool checking;              /* the file is not trusted */
    const char *attribute;      /* the one that `end` bounds, or NULL */
    unsigned bootstraps_needed; /* by the pool */
    unsigned bootstrap_count;
    key_list keys, generic_keys; /* the entries of a table that may not repeat one */
    jmp_buf failure;
};

/* A ClassFormatError. " in class file NAME" is added to the message. */
_Noreturn void parser_fail(struct parser *p, const char *format, ...) PRINTF_LIKE(2, 3);
_Noreturn void parser_overrun(struct parser *p);

static inline const uint8_t *parser_take(struct parser *p, size_t size) {
    if (unlikely(size > (size_t)(p->end - p->at))) parser_overrun(p);
    p->at += size;
    return p->at - size;
}

static inline unsigned parser_u1(struct parser *p) { return *parser_take(p, 1); }
static inline unsigned parser_u2(struct parser *p) { return read_u2(parser_take(p, 2)); }
static inline uint32_t parser_u4(struct parser *p) { return read_u4(parser_take(p, 4)); }

/* `use` says what the index is for, in the message. */
static inline unsigned parser_expect(struct parser *p, unsigned index, enum constant_tag tag,
                                     const char *use) {
    if (unlikely(!pool_has(p->k, index, tag)))
        parser_fail(p, "Invalid constant pool index %u for %s", index, use);
    return index;
}

static inline unsigned parser_index(struct parser *p, enum constant_tag tag, const char *use) {
    return parser_expect(p, parser_u2(p), tag, use);
}

static inline unsigned parser_optional_index(struct parser *p, enum constant_tag tag,
                                             const char *use) {
    unsigned index = parser_u2(p);
    return index ? parser_expect(p, index, tag, use) : 0;
}

unsigned parse_class_access(struct parser *p); /* of this class, or of one in InnerClasses */

/* parse_pool.c. The last three take the Utf8 entries of a member's name and descriptor. */
void parse_pool(struct parser *p);
void parser_check_pool(struct parser *p);
void parser_check_name(struct parser *p, unsigned name); /* a field's or a variable's */
void parser_check_field(struct parser *p, unsigned name, unsigned descriptor);
void parser_check_method(struct parser *p, unsigned name, unsigned descriptor);

/* attributes.c. Each starts at an attributes_count. */
void parse_field_attributes(struct parser *p, struct field *f);
void parse_method_attributes(struct parser *p, struct method *m);
void parse_class_attributes(struct parser *p);

bool annotations_include(const struct class *k, struct bytes annotations, const char *descriptor);

/* annotations.c. The FIELD_ or METHOD_ flags that a RuntimeVisibleAnnotations attribute gives. */
unsigned annotations_flags(const struct class *k, struct bytes annotations, bool of_field);

#endif
