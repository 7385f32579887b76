/* Library methods whose meaning a compiler knows. classlib/ names them. A compiler may treat any of
 * them as an ordinary call instead, at any site or on any path. */
#ifndef WINNOW_INTRINSICS_H
#define WINNOW_INTRINSICS_H

#include "vm/class/class.h"

/* T is intrinsic.type. */
enum intrinsic_id {
    INTRINSIC_GET_CLASS,     /* (Object) */
    INTRINSIC_IDENTITY_HASH, /* (Object or null): also Object.hashCode, where that is selected */
    INTRINSIC_CLONE,
    INTRINSIC_ARRAY_COPY,
    INTRINSIC_CURRENT_THREAD,
    INTRINSIC_CALLER_CLASS,
    INTRINSIC_ALLOCATE_INSTANCE, /* (Unsafe, Class) */
    INTRINSIC_NEW_ARRAY,         /* (Class component, int) */
    INTRINSIC_IS_INSTANCE,       /* (Class, Object) */
    INTRINSIC_CAST,              /* (Class, Object) */
    INTRINSIC_IS_ASSIGNABLE_FROM,
    INTRINSIC_IS_ARRAY,
    INTRINSIC_IS_PRIMITIVE,
    INTRINSIC_IS_INTERFACE,
    INTRINSIC_REFERS_TO,          /* (Reference, Object) */
    INTRINSIC_REACHABILITY_FENCE, /* (Object): empty, but a use */
    INTRINSIC_SPIN_WAIT,
    INTRINSIC_CHECK_INDEX,     /* (int index, int length, Object): index, if it is in range */
    INTRINSIC_IS_CONSTANT,     /* (Object): true if the compiler knows the object */
    INTRINSIC_PROFILE_BOOLEAN, /* (boolean, int[] counts): the boolean */
    INTRINSIC_BOX,             /* (T): Integer.valueOf and the like */

    INTRINSIC_TO_BITS,   /* (T float or double), raw */
    INTRINSIC_FROM_BITS, /* gives T */
    INTRINSIC_SQRT,
    INTRINSIC_ABS,
    INTRINSIC_MIN,
    INTRINSIC_MAX,
    INTRINSIC_FMA,
    INTRINSIC_FLOOR,
    INTRINSIC_CEIL,
    INTRINSIC_RINT,
    INTRINSIC_PURE, /* a METHOD_LEAF of numbers that touches no memory and always finishes */
    INTRINSIC_MULTIPLY_HIGH,
    INTRINSIC_BIT_COUNT,
    INTRINSIC_LEADING_ZEROS,
    INTRINSIC_TRAILING_ZEROS,
    INTRINSIC_REVERSE_BYTES, /* int and long */
    INTRINSIC_GET_CHAR,      /* (byte[], int index in chars), unchecked */
    INTRINSIC_PUT_CHAR,      /* (byte[], int index in chars, int), unchecked */

    /* These take (Unsafe, Object base or null, long offset, ...), and have an intrinsic.order. */
    INTRINSIC_UNSAFE_GET,
    INTRINSIC_UNSAFE_PUT,                  /* (..., T) */
    INTRINSIC_UNSAFE_COMPARE_AND_SET,      /* (..., T expected, T): int, long or reference */
    INTRINSIC_UNSAFE_COMPARE_AND_EXCHANGE, /* likewise, but gives what it found */
    INTRINSIC_UNSAFE_GET_AND_ADD,          /* (..., T): int or long */
    INTRINSIC_UNSAFE_GET_AND_SET,          /* (..., T): int or long */
    INTRINSIC_UNSAFE_FENCE,                /* (Unsafe) */
};

struct intrinsic {
    const char *class_name, *name, *descriptor;
    enum intrinsic_id id;
    enum type type;
    memory_order order; /* relaxed is a plain access, maybe unaligned */
};

void intrinsics_declare(const struct intrinsic *intrinsics, size_t count);
const struct intrinsic *intrinsic_of(const struct method *m); /* or NULL; any thread; quick */

#endif
