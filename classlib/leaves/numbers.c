/* Leaves for BigInteger's products. Java has no wide product, so the library works in digits of 32
 * bits. Limbs of 64 need a quarter of the multiplications.
 *
 * The library's magnitudes have the most significant int first, and limbs go the other way.
 * Operands are copied before anything is written, so a result may share its array with one of them.
 * The library has checked every length. */
#include "classlib/leaves/leaves.h"
#include "classlib/natives.h"
#include "vm/class/loader.h"

#include <string.h>

typedef uint64_t limb;

enum { MOST_MONTGOMERY_LIMBS = 256, STACK_LIMBS = 256 };

static size_t limbs_for(int32_t ints) { return ((size_t)ints + 1) / 2; }

static void to_limbs(limb *to, const struct object *magnitude, int32_t ints) {
    const uint32_t *digits = array_data(magnitude);
    for (; ints >= 2; ints -= 2) *to++ = (limb)digits[ints - 2] << 32 | digits[ints - 1];
    if (ints) *to = digits[0];
}

static struct object *from_limbs(struct object *magnitude, int32_t ints, const limb *from) {
    uint32_t *digits = array_data(magnitude);
    for (size_t i = 0; i < (size_t)ints; i++) digits[ints - 1 - i] = from[i / 2] >> i % 2 * 32;
    return magnitude;
}

/* z += x * y, over `count` limbs. Returns the carry. */
static limb add_row(limb *z, const limb *x, size_t count, limb y) {
    limb carry = 0;
#pragma clang loop unroll_count(4)
    for (size_t i = 0; i < count; i++) {
        unsigned __int128 sum = (unsigned __int128)x[i] * y + z[i] + carry;
        z[i] = (limb)sum;
        carry = (limb)(sum >> 64);
    }
    return carry;
}

static void multiply_limbs(limb *z, const limb *x, size_t x_count, const limb *y, size_t y_count) {
    memset(z, 0, x_count * sizeof *z);
    for (size_t i = 0; i < y_count; i++) z[x_count + i] = add_row(z + i, x, x_count, y[i]);
}

/* ---- Plain products ---- */

static struct object *multiply_into(struct object *z, const struct object *x, int32_t x_ints,
                                    const struct object *y, int32_t y_ints) {
    size_t x_count = limbs_for(x_ints), y_count = limbs_for(y_ints), count = x_count + y_count;
    limb small[STACK_LIMBS];
    limb *room = 2 * count <= STACK_LIMBS ? small : xmalloc(2 * count * sizeof *room);
    to_limbs(room, x, x_ints);
    to_limbs(room + x_count, y, y_ints);
    multiply_limbs(room + count, room, x_count, room + x_count, y_count);
    from_limbs(z, x_ints + y_ints, room + count);
    if (room != small) free(room);
    return z;
}

static struct object *multiply(struct object *x, int32_t x_ints, struct object *y, int32_t y_ints,
                               struct object *z) {
    if (!z || array_length(z) < x_ints + y_ints)
        z = heap_try_new_array(thread_current(), core.primitive_array[TYPE_INT], x_ints + y_ints);
    if (!z) RUN_METHOD(multiply, x, x_ints, y, y_ints, z);
    return multiply_into(z, x, x_ints, y, y_ints);
}

/* The leaf falls back on this and not on the bytecode, which would be interpreted, loops and all.
 */
NATIVE(allocate_and_multiply) {
    handle z = heap_new_array(t, core.primitive_array[TYPE_INT], args[1].i + args[3].i);
    if (z) multiply_into(*z, *args[0].h, args[1].i, *args[2].h, args[3].i);
    return ref_value(z);
}

static struct object *square(struct object *x, int32_t ints, struct object *z,
                             UNUSED int32_t z_ints) {
    return multiply_into(z, x, ints, x, ints);
}

/* ---- Montgomery's product (1985): a * b / R mod n, where R is 2 to the length of n in bits ----
 */

static bool is_below(const limb *x, const limb *n, size_t count) {
    while (count--)
        if (x[count] != n[count]) return x[count] < n[count];
    return false;
}

/* Returns the borrow. */
static limb subtract(limb *x, const limb *n, size_t count) {
    unsigned long borrow = 0;
    for (size_t i = 0; i < count; i++) x[i] = __builtin_subcl(x[i], n[i], borrow, &borrow);
    return borrow;
}

/* Each row adds the multiple of n that clears one more limb of z. The answer is its upper half. */
static void reduce(limb *z, const limb *n, size_t count, limb minus_inverse) {
    unsigned long top = 0;
    for (size_t i = 0; i < count; i++) {
        limb carry = add_row(z + i, n, count, z[i] * minus_inverse);
        z[count + i] = __builtin_addcl(z[count + i], carry, top, &top);
    }
    while (top || !is_below(z + count, n, count)) top -= subtract(z + count, n, count);
}

/* The length is even, and the library takes another way above MOST_MONTGOMERY_LIMBS. */
static struct object *montgomery_multiply(struct object *a, struct object *b, struct object *n,
                                          int32_t ints, limb minus_inverse, struct object *result) {
    size_t count = limbs_for(ints);
    if (count > MOST_MONTGOMERY_LIMBS)
        RUN_METHOD(montgomery_multiply, a, b, n, ints, minus_inverse, result);
    limb x[MOST_MONTGOMERY_LIMBS], y[MOST_MONTGOMERY_LIMBS], z[2 * MOST_MONTGOMERY_LIMBS];
    to_limbs(x, a, ints);
    to_limbs(y, b, ints);
    multiply_limbs(z, x, count, y, count);
    to_limbs(x, n, ints);
    reduce(z, x, count, minus_inverse);
    return from_limbs(result, ints, z + count);
}

static struct object *montgomery_square(struct object *a, struct object *n, int32_t ints,
                                        limb minus_inverse, struct object *result) {
    if (limbs_for(ints) > MOST_MONTGOMERY_LIMBS)
        RUN_METHOD(montgomery_square, a, n, ints, minus_inverse, result);
    return montgomery_multiply(a, a, n, ints, minus_inverse, result);
}

LEAVES(big_integer, "java/math/BigInteger", {"implMultiplyToLen", "([II[II[I)[I", multiply},
       {"implSquareToLen", "([II[II)[I", square},
       {"implMontgomeryMultiply", "([I[I[IIJ[I)[I", montgomery_multiply},
       {"implMontgomerySquare", "([I[IIJ[I)[I", montgomery_square});
NATIVES(big_integer, "java/math/BigInteger", {"implMultiplyToLen", NULL, allocate_and_multiply});
