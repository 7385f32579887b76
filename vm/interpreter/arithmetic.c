/* Arithmetic, conversions and comparisons. We compile with -fwrapv, so C's integers wrap too. */
#include "vm/interpreter/state.h"

#include <math.h>

/* Each type's C name, its member of a slot, and how many slots it takes. */
#define C_int int32_t
#define C_long int64_t
#define C_float float
#define C_double double
#define MEMBER_int i
#define MEMBER_long j
#define MEMBER_float f
#define MEMBER_double d
enum { SLOTS_int = 1, SLOTS_long = 2, SLOTS_float = 1, SLOTS_double = 2 };

#define UNARY(name, from, to, expression)             \
    INSTRUCTION(name) {                               \
        C_##from a = sp[-SLOTS_##from].MEMBER_##from; \
        sp[-SLOTS_##from] = to##_slot(expression);    \
        NEXT(1, SLOTS_##to - SLOTS_##from);           \
    }

/* The result of `a` and `b`, unless the instruction throws. */
#define GUARDED(name, left, right, to, throws, expression)     \
    INSTRUCTION(name) {                                        \
        union slot *first = sp - SLOTS_##left - SLOTS_##right; \
        C_##left a = first->MEMBER_##left;                     \
        C_##right b = sp[-SLOTS_##right].MEMBER_##right;       \
        if (unlikely(throws)) GO_TO(interpret_slowly);         \
        *first = to##_slot(expression);                        \
        NEXT(1, SLOTS_##to - SLOTS_##left - SLOTS_##right);    \
    }

#define BINARY(name, type, expression) GUARDED(name, type, type, type, false, expression)

#define NUMBER(T, type)           \
    BINARY(T##ADD, type, a + b)   \
    BINARY(T##SUB, type, a - b)   \
    BINARY(T##MUL, type, (a) * b) \
    UNARY(T##NEG, type, type, -a)

/* The most negative number over -1 would trap. */
#define INTEGER(T, type, bits)                                                       \
    NUMBER(T, type)                                                                  \
    GUARDED(T##DIV, type, type, type, b == 0, b == -1 ? -a : a / b)                  \
    GUARDED(T##REM, type, type, type, b == 0, b == -1 ? 0 : a % b)                   \
    BINARY(T##AND, type, (a) & b)                                                    \
    BINARY(T##OR, type, a | b)                                                       \
    BINARY(T##XOR, type, a ^ b)                                                      \
    GUARDED(T##SHL, type, int, type, false, (uint##bits##_t)a << (b & ((bits) - 1))) \
    GUARDED(T##SHR, type, int, type, false, a >> (b & ((bits) - 1)))                 \
    GUARDED(T##USHR, type, int, type, false, (uint##bits##_t)a >> (b & ((bits) - 1)))

INTEGER(I, int, 32)
INTEGER(L, long, 64)

/* The two comparisons differ only in what a NaN gives. */
#define FLOATING(T, type, remainder)                              \
    NUMBER(T, type)                                               \
    BINARY(T##DIV, type, a / b)                                   \
    BINARY(T##REM, type, remainder(a, b))                         \
    GUARDED(T##CMPL, type, type, int, false, (a > b) - !(a >= b)) \
    GUARDED(T##CMPG, type, type, int, false, !(a <= b) - (a < b))

FLOATING(F, float, fmodf)
FLOATING(D, double, fmod)

GUARDED(LCMP, long, long, int, false, (a > b) - (a < b))

/* Java's conversions saturate, and take a NaN to zero. */
static inline int32_t to_int(double a) {
    if (likely(fabs(a) < 0x1p31)) return (int32_t)a;
    return isnan(a) ? 0 : a > 0 ? INT32_MAX : INT32_MIN;
}

static inline int64_t to_long(double a) {
    if (likely(fabs(a) < 0x1p63)) return (int64_t)a;
    return isnan(a) ? 0 : a > 0 ? INT64_MAX : INT64_MIN;
}

UNARY(I2L, int, long, a)
UNARY(I2F, int, float, (float)a)
UNARY(I2D, int, double, a)
UNARY(L2I, long, int, (int32_t)a)
UNARY(L2F, long, float, (float)a)
UNARY(L2D, long, double, (double)a)
UNARY(F2I, float, int, to_int(a))
UNARY(F2L, float, long, to_long(a))
UNARY(F2D, float, double, a)
UNARY(D2I, double, int, to_int(a))
UNARY(D2L, double, long, to_long(a))
UNARY(D2F, double, float, (float)a)
UNARY(I2B, int, int, (int8_t)a)
UNARY(I2C, int, int, (uint16_t)a)
UNARY(I2S, int, int, (int16_t)a)
