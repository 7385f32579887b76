/* Symbols: interned names and descriptors, which compare by address. Any thread may use them. */
#ifndef WINNOW_SYMBOL_H
#define WINNOW_SYMBOL_H

#include "vm/value.h"

struct symbol {
    struct symbol *next;
    const struct signature *_Atomic signature; /* of a method descriptor, once parsed */
    uint32_t hash, length;
    uint32_t loans;       /* the table's own */
    _Atomic bool lasting; /* it has been interned, and will never be freed */
    char text[];          /* modified UTF-8, with a final NUL */
};

const struct symbol *symbol_intern(const char *text, size_t length);
const struct symbol *symbol_of(const char *text);

/* For a name that may be used only for a while: the same symbol as the above would give, but freed
 * when the last loan is returned, unless someone has interned it by then. */
const struct symbol *symbol_borrow(const char *text, size_t length);
void symbol_return(const struct symbol *symbol);

/* The shape of a method descriptor. It never counts the receiver. */
struct signature {
    uint16_t count, slots;
    uint8_t result;       /* an enum type */
    uint8_t parameters[]; /* each an enum type */
};

const struct signature *signature_of(const struct symbol *descriptor); /* NULL if malformed */

/* The end of the field descriptor that starts here, or NULL if it is malformed. */
const char *descriptor_skip(const char *descriptor);

#endif
