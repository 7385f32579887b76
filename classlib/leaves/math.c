/* Leaves for Math. The C library's functions keep within the error that Math allows, and every tier
 * calls the same ones, so a result never changes when its method is compiled. */
#include "classlib/leaves/leaves.h"

#include <math.h>

/* C's differs where the base is 1 or -1. Squares are common, and exact. */
static double power(double base, double exponent) {
    if (exponent == 2) return base * base;
    return fabs(base) == 1 && !isfinite(exponent) ? NAN : pow(base, exponent);
}

/* Java's NaN is positive, and programs can see that in its bits. */
static double logarithm(double x) { return x < 0 ? NAN : log(x); }
static double decimal_logarithm(double x) { return x < 0 ? NAN : log10(x); }

static double square_root(double x) { return sqrt(x); }

LEAVES(math, "java/lang/Math", {"sin", NULL, sin}, {"cos", NULL, cos}, {"tan", NULL, tan},
       {"log", NULL, logarithm}, {"log10", NULL, decimal_logarithm}, {"exp", NULL, exp},
       {"pow", NULL, power}, {"sqrt", NULL, square_root}, {"floor", NULL, floor},
       {"ceil", NULL, ceil}, {"rint", NULL, rint}, {"fma", "(DDD)D", fma}, {"fma", "(FFF)F", fmaf});
