/* The letters, names and sizes of Java's types. */
#include "vm/value.h"

static const struct {
    char letter;
    uint8_t shift;
    const char *name;
} types[] = {
    [TYPE_BOOLEAN] = {'Z', 0, "boolean"}, [TYPE_CHAR] = {'C', 1, "char"},
    [TYPE_FLOAT] = {'F', 2, "float"},     [TYPE_DOUBLE] = {'D', 3, "double"},
    [TYPE_BYTE] = {'B', 0, "byte"},       [TYPE_SHORT] = {'S', 1, "short"},
    [TYPE_INT] = {'I', 2, "int"},         [TYPE_LONG] = {'J', 3, "long"},
    [TYPE_REF] = {'L', 2, "object"},      [TYPE_VOID] = {'V', 0, "void"},
};

enum type type_of_letter(char descriptor_letter) {
    switch (descriptor_letter) {
    case 'Z': return TYPE_BOOLEAN;
    case 'C': return TYPE_CHAR;
    case 'F': return TYPE_FLOAT;
    case 'D': return TYPE_DOUBLE;
    case 'B': return TYPE_BYTE;
    case 'S': return TYPE_SHORT;
    case 'I': return TYPE_INT;
    case 'J': return TYPE_LONG;
    case 'V': return TYPE_VOID;
    default: return TYPE_REF;
    }
}

char type_letter(enum type type) { return types[type].letter; }
const char *type_name(enum type type) { return types[type].name; }
unsigned type_shift(enum type type) { return types[type].shift; }
