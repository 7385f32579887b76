/* Leaves for StrictMath, to which Math also passes what math.c does not cover.
 *
 * Invariant: each result has the very bits that Java's specification demands, which are those of
 * fdlibm's algorithms. So the order of the operations below is fixed, and none may be fused. */
#include "classlib/boot/boot.h"
#include "classlib/leaves/leaves.h"

#include <math.h>
#include <string.h>

/* ---- libjava's own functions. They never use their JNIEnv, and so need no transition. ---- */

#define BORROWED(X) \
    X(sin) X(cos) X(tan) X(atan) X(atan2) X(log) X(log10) X(log1p) X(expm1) X(sinh) X(cosh) X(tanh)

/* One that takes a single argument ignores the register of the second. */
#define DEFINE_LEAF(name)                                        \
    static double (*jni_##name)(void *, void *, double, double); \
    static double leaf_##name(double x, double y) { return jni_##name(NULL, NULL, x, y); }
BORROWED(DEFINE_LEAF)

static bool borrow_all(void) {
    bool found = true;
#define BORROW(name)                                                         \
    jni_##name = native_code_in_libjava("Java_java_lang_StrictMath_" #name); \
    found &= jni_##name != NULL;
    BORROWED(BORROW)
    return found;
}

#define ENTRY(name) {#name, NULL, leaf_##name},
LEAVES_IF(borrow_all, borrowed, "java/lang/StrictMath", BORROWED(ENTRY));

/* ---- Those that take a square root, which libjava works out one bit at a time ---- */

#define HALF_PI_REST 6.12323399573676603587e-17 /* what M_PI_2 lacks of the true value */

static double horner(double z, const double *coefficients, size_t count) {
    double sum = coefficients[--count];
    while (count) sum = coefficients[--count] + (z * sum);
    return sum;
}

/* For z up to 1/4: asin(s) = s + s * excess(z), where z is the square of s. */
static double excess(double z) {
    static const double above[] = {1.66666666666666657415e-01, -3.25565818622400915405e-01,
                                   2.01212532134862925881e-01, -4.00555345006794114027e-02,
                                   7.91534994289814532176e-04, 3.47933107596021167570e-05};
    static const double below[] = {1, -2.40339491173441421878e+00, 2.02094576023350569471e+00,
                                   -6.88283971605453293030e-01, 7.70381505559019352791e-02};
    return z * horner(z, above, COUNT_OF(above)) / horner(z, below, COUNT_OF(below));
}

/* Nearer to 1, both functions come from acos(x) = 2 asin(s), with s the root of (1 - x) / 2. */
struct half_angle {
    double sine, excess;
    double head, tail; /* the sine again, in two parts that together are more exact */
};

static struct half_angle half_angle_of(double cosine) {
    double z = (1 - cosine) * 0.5, sine = sqrt(z), head;
    uint64_t bits;
    memcpy(&bits, &sine, sizeof bits);
    bits &= ~(uint64_t)UINT32_MAX;
    memcpy(&head, &bits, sizeof head);
    return (struct half_angle){sine, excess(z), head, (z - (head * head)) / (sine + head)};
}

/* The library's code takes the rare arguments: the tiny, the ends of the domain, and beyond. */
static bool is_ordinary(double x) { return fabs(x) >= 0x1p-26 && fabs(x) < 1; }

static double arc_cosine(double x) {
    if (!is_ordinary(x)) RUN_METHOD(arc_cosine, x);
    if (fabs(x) < 0.5) return M_PI_2 - (x - (HALF_PI_REST - (x * excess(x * x))));
    struct half_angle a = half_angle_of(fabs(x));
    if (x > 0) return 2 * (a.head + ((a.excess * a.sine) + a.tail));
    return M_PI - (2 * (a.sine + ((a.excess * a.sine) - HALF_PI_REST)));
}

static double arc_sine(double x) {
    static const double steep = 0x1.f3333p-1; /* about 0.975 */
    if (!is_ordinary(x)) RUN_METHOD(arc_sine, x);
    if (fabs(x) < 0.5) return x + (x * excess(x * x));
    struct half_angle a = half_angle_of(fabs(x));
    if (fabs(x) >= steep)
        return copysign(M_PI_2 - ((2 * (a.sine + (a.sine * a.excess))) - HALF_PI_REST), x);
    double small_terms = (2 * a.sine * a.excess) - (HALF_PI_REST - (2 * a.tail));
    return copysign(M_PI_4 - (small_terms - (M_PI_4 - (2 * a.head))), x);
}

static double square_root(double x) { return sqrt(x); }

LEAVES(rooted, "java/lang/StrictMath", {"acos", NULL, arc_cosine}, {"asin", NULL, arc_sine},
       {"sqrt", NULL, square_root});
