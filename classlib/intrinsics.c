/* The library methods whose meaning the compilers know (jit/intrinsics.h). */
#include "classlib/classlib.h"

#define OBJECT "Ljava/lang/Object;"
#define CLASS "Ljava/lang/Class;"

#define TYPED(class, name, descriptor, id, type) \
    {class, name, descriptor, INTRINSIC_##id, TYPE_##type, memory_order_relaxed}
#define LANG(class, name, descriptor, id, type) \
    TYPED("java/lang/" class, name, descriptor, id, type)

#define FOR_NUMBERS(name, two, id)                                                 \
    LANG("Math", name, two("I"), id, INT), LANG("Math", name, two("J"), id, LONG), \
        LANG("Math", name, two("F"), id, FLOAT), LANG("Math", name, two("D"), id, DOUBLE)
#define ONE_OF(T) "(" T ")" T
#define TWO_OF(T) "(" T T ")" T

#define BITS(class, T, type)                                                    \
    LANG(class, "bitCount", "(" T ")I", BIT_COUNT, type),                       \
        LANG(class, "numberOfLeadingZeros", "(" T ")I", LEADING_ZEROS, type),   \
        LANG(class, "numberOfTrailingZeros", "(" T ")I", TRAILING_ZEROS, type), \
        LANG(class, "reverseBytes", ONE_OF(T), REVERSE_BYTES, type)

#define BOX(class, T, type) LANG(class, "valueOf", "(" T ")Ljava/lang/" class ";", BOX, type)
#define PURE(name, descriptor) LANG("Math", name, descriptor, PURE, DOUBLE)

/* ---- Unsafe. `rest` is the descriptor after the object and the offset. ---- */

#define UNSAFE_METHOD(name, descriptor, id, type, order)  \
    {"jdk/internal/misc/Unsafe", name,        descriptor, \
     INTRINSIC_UNSAFE_##id,      TYPE_##type, memory_order_##order}
#define UNSAFE(name, rest, id, type, order) \
    UNSAFE_METHOD(name, "(" OBJECT "J" rest, id, type, order)

#define GET_AND_PUT(name, T, type, get_order, put_order) \
    UNSAFE("get" name, ")" T, GET, type, get_order),     \
        UNSAFE("put" name, T ")V", PUT, type, put_order)

/* Acquiring and releasing cost nothing on x86, so they serve for opaque accesses too. */
#define ACCESSES(Name, T, type)                                  \
    GET_AND_PUT(Name, T, type, relaxed, relaxed),                \
        GET_AND_PUT(Name "Volatile", T, type, seq_cst, seq_cst), \
        GET_AND_PUT(Name "Opaque", T, type, acquire, release),   \
        UNSAFE("get" Name "Acquire", ")" T, GET, type, acquire), \
        UNSAFE("put" Name "Release", T ")V", PUT, type, release)

/* The weak and the ordered forms are one-line calls of these. */
#define UPDATES(Name, T, type)                                              \
    UNSAFE("compareAndSet" Name, T T ")Z", COMPARE_AND_SET, type, seq_cst), \
        UNSAFE("compareAndExchange" Name, T T ")" T, COMPARE_AND_EXCHANGE, type, seq_cst)

#define COUNTS(Name, T, type)                                      \
    UNSAFE("getAndAdd" Name, T ")" T, GET_AND_ADD, type, seq_cst), \
        UNSAFE("getAndSet" Name, T ")" T, GET_AND_SET, type, seq_cst)

const struct intrinsic classlib_intrinsics[] = {
    LANG("Object", "getClass", "()" CLASS, GET_CLASS, REF),
    LANG("Object", "hashCode", "()I", IDENTITY_HASH, INT),
    LANG("Object", "clone", "()" OBJECT, CLONE, REF),
    LANG("System", "identityHashCode", "(" OBJECT ")I", IDENTITY_HASH, INT),
    LANG("System", "arraycopy", "(" OBJECT "I" OBJECT "II)V", ARRAY_COPY, VOID),
    LANG("Thread", "currentThread", "()Ljava/lang/Thread;", CURRENT_THREAD, REF),
    LANG("Thread", "onSpinWait", "()V", SPIN_WAIT, VOID),
    LANG("Class", "isInstance", "(" OBJECT ")Z", IS_INSTANCE, BOOLEAN),
    LANG("Class", "cast", "(" OBJECT ")" OBJECT, CAST, REF),
    LANG("Class", "isAssignableFrom", "(" CLASS ")Z", IS_ASSIGNABLE_FROM, BOOLEAN),
    LANG("Class", "isArray", "()Z", IS_ARRAY, BOOLEAN),
    LANG("Class", "isPrimitive", "()Z", IS_PRIMITIVE, BOOLEAN),
    LANG("Class", "isInterface", "()Z", IS_INTERFACE, BOOLEAN),
    LANG("reflect/Array", "newArray", "(" CLASS "I)" OBJECT, NEW_ARRAY, REF),
    LANG("ref/Reference", "refersTo0", "(" OBJECT ")Z", REFERS_TO, BOOLEAN),
    LANG("ref/PhantomReference", "refersTo0", "(" OBJECT ")Z", REFERS_TO, BOOLEAN),
    LANG("ref/Reference", "reachabilityFence", "(" OBJECT ")V", REACHABILITY_FENCE, VOID),
    LANG("invoke/MethodHandleImpl", "isCompileConstant", "(" OBJECT ")Z", IS_CONSTANT, BOOLEAN),
    LANG("invoke/MethodHandleImpl", "profileBoolean", "(Z[I)Z", PROFILE_BOOLEAN, BOOLEAN),
    LANG("StringUTF16", "getChar", "([BI)C", GET_CHAR, CHAR),
    LANG("StringUTF16", "putChar", "([BII)V", PUT_CHAR, CHAR),
    TYPED("jdk/internal/reflect/Reflection", "getCallerClass", "()" CLASS, CALLER_CLASS, REF),
    TYPED("jdk/internal/util/Preconditions", "checkIndex", "(IILjava/util/function/BiFunction;)I",
          CHECK_INDEX, INT),
    TYPED("jdk/internal/misc/Unsafe", "allocateInstance", "(" CLASS ")" OBJECT, ALLOCATE_INSTANCE,
          REF),

    BOX("Boolean", "Z", BOOLEAN),
    BOX("Byte", "B", BYTE),
    BOX("Character", "C", CHAR),
    BOX("Short", "S", SHORT),
    BOX("Integer", "I", INT),
    BOX("Long", "J", LONG),
    BOX("Float", "F", FLOAT),
    BOX("Double", "D", DOUBLE),

    LANG("Float", "floatToRawIntBits", "(F)I", TO_BITS, FLOAT),
    LANG("Float", "intBitsToFloat", "(I)F", FROM_BITS, FLOAT),
    LANG("Double", "doubleToRawLongBits", "(D)J", TO_BITS, DOUBLE),
    LANG("Double", "longBitsToDouble", "(J)D", FROM_BITS, DOUBLE),
    LANG("StrictMath", "sqrt", "(D)D", SQRT, DOUBLE),
    LANG("Math", "sqrt", "(D)D", SQRT, DOUBLE),
    LANG("Math", "floor", "(D)D", FLOOR, DOUBLE),
    LANG("Math", "ceil", "(D)D", CEIL, DOUBLE),
    LANG("Math", "rint", "(D)D", RINT, DOUBLE),
    LANG("Math", "fma", "(DDD)D", FMA, DOUBLE),
    LANG("Math", "fma", "(FFF)F", FMA, FLOAT),
    LANG("Math", "multiplyHigh", "(JJ)J", MULTIPLY_HIGH, LONG),
    FOR_NUMBERS("abs", ONE_OF, ABS),
    FOR_NUMBERS("min", TWO_OF, MIN),
    FOR_NUMBERS("max", TWO_OF, MAX),
    PURE("sin", "(D)D"),
    PURE("cos", "(D)D"),
    PURE("tan", "(D)D"),
    PURE("log", "(D)D"),
    PURE("log10", "(D)D"),
    PURE("exp", "(D)D"),
    PURE("pow", "(DD)D"),
    BITS("Integer", "I", INT),
    BITS("Long", "J", LONG),

    ACCESSES("Boolean", "Z", BOOLEAN),
    ACCESSES("Byte", "B", BYTE),
    ACCESSES("Short", "S", SHORT),
    ACCESSES("Char", "C", CHAR),
    ACCESSES("Int", "I", INT),
    ACCESSES("Long", "J", LONG),
    ACCESSES("Float", "F", FLOAT),
    ACCESSES("Double", "D", DOUBLE),
    ACCESSES("Reference", OBJECT, REF),
    GET_AND_PUT("ShortUnaligned", "S", SHORT, relaxed, relaxed),
    GET_AND_PUT("CharUnaligned", "C", CHAR, relaxed, relaxed),
    GET_AND_PUT("IntUnaligned", "I", INT, relaxed, relaxed),
    GET_AND_PUT("LongUnaligned", "J", LONG, relaxed, relaxed),
    UPDATES("Int", "I", INT),
    UPDATES("Long", "J", LONG),
    UPDATES("Reference", OBJECT, REF),
    COUNTS("Int", "I", INT),
    COUNTS("Long", "J", LONG),
    UNSAFE_METHOD("loadFence", "()V", FENCE, VOID, acquire),
    UNSAFE_METHOD("storeFence", "()V", FENCE, VOID, release),
    UNSAFE_METHOD("fullFence", "()V", FENCE, VOID, seq_cst),
};

const size_t classlib_intrinsic_count = COUNT_OF(classlib_intrinsics);
