/* Java values as the VM holds them: in a frame's slots, or in C code behind handles.
 *
 * Any allocation, call, poll, wait or reference store may move objects. So C code keeps a
 * reference in a handle, and a bare `struct object *` only between two such points. */
#ifndef WINNOW_VALUE_H
#define WINNOW_VALUE_H

#include "gc/object.h"

struct class;
struct code;
struct field;
struct loader;
struct unit;
struct method;
struct thread;

/* The address of a root. Java's null is the NULL handle. A JNI local reference is a handle. */
typedef struct object *const *handle;

static inline struct object *deref(handle h) { return h ? *h : NULL; }

/* Numbered as the newarray instruction numbers them. */
enum type {
    TYPE_BOOLEAN = 4,
    TYPE_CHAR,
    TYPE_FLOAT,
    TYPE_DOUBLE,
    TYPE_BYTE,
    TYPE_SHORT,
    TYPE_INT,
    TYPE_LONG,
    TYPE_REF,
    TYPE_VOID,
};

enum type type_of_letter(char descriptor_letter); /* 'L' and '[' are TYPE_REF */
char type_letter(enum type type);
const char *type_name(enum type type); /* "int" */
unsigned type_shift(enum type type);   /* log2 of the size of a field or element */

static inline bool type_is_wide(enum type type) { return type == TYPE_LONG || type == TYPE_DOUBLE; }
static inline unsigned type_slots(enum type type) {
    return type == TYPE_VOID ? 0 : 1 + type_is_wide(type);
}

/* A local variable or an operand. A long or a double takes two, and is held in the first. The
 * types narrower than int are held widened, in `i`. */
union slot {
    int32_t i;
    int64_t j;
    float f;
    double d;
    struct object *ref;
};

/* An argument or a result in C code. Each takes one, whatever its type. */
union value {
    int32_t i;
    int64_t j;
    float f;
    double d;
    handle h;
};

#define VOID_VALUE ((union value){.j = 0})
static inline union value int_value(int32_t i) { return (union value){.i = i}; }
static inline union value long_value(int64_t j) { return (union value){.j = j}; }
static inline union value ref_value(handle h) { return (union value){.h = h}; }

#endif
