/* Elementary functions on vectors, for the arguments that the loops give them. */
#ifndef ABCD_FUNCTIONS_H
#define ABCD_FUNCTIONS_H

#include "vector/lanes.h"

#define MANTISSA_BITS BY_PRECISION(23, 52)
#define EXPONENT_BIAS BY_PRECISION(127, 1023)
#define BITS_OF_ONE ((word)EXPONENT_BIAS << MANTISSA_BITS)
#define LOG2_E 1.4426950408889634

/* The sum of coefficients[i] x^i. */
INLINE vec polynomial(vec x, const double *coefficients, int n) {
    vec sum = splat((real)coefficients[n - 1]);
    UNROLLED for (int i = n - 2; i >= 0; i--) sum = sum * x + (real)coefficients[i];
    return sum;
}

/* n - offset, for 0 <= n < 2^MANTISSA_BITS and a whole offset. AVX2 cannot convert integers of 64 bits. */
INLINE vec whole_number_less(bits n, real offset) {
    const vec whole = splat((real)((word)1 << MANTISSA_BITS)); /* its last bit is worth 1 */
    return as_vec(n | as_bits(whole)) - (whole + offset);
}

/* A running product that cannot leave the range, and takes no logarithm. Each factor adds the bias to its
 * exponent. */
typedef struct {
    vec mantissa;
    bits exponent;
} long_product;

INLINE long_product times(long_product product, vec factor) {
    bits whole = as_bits(product.mantissa * factor);
    return (long_product){as_vec((whole & (((word)1 << MANTISSA_BITS) - 1)) | BITS_OF_ONE),
                          product.exponent + (whole >> MANTISSA_BITS)};
}

/* For positive normal x = 2^e m, with m near 1, where ln m = 2 atanh((m - 1) / (m + 1)). */
INLINE vec binary_log(vec x) {
    static const double ATANH[] = {1.0,      1.0 / 3,  1.0 / 5,  1.0 / 7,  1.0 / 9,
                                   1.0 / 11, 1.0 / 13, 1.0 / 15, 1.0 / 17, 1.0 / 19};
    const bits lowest = as_bits(splat((real)0.7071067811865476));
    bits shifted = as_bits(x) + (BITS_OF_ONE - lowest);
    vec exponent = whole_number_less(shifted >> MANTISSA_BITS, EXPONENT_BIAS);
    vec m = as_vec((shifted & (((word)1 << MANTISSA_BITS) - 1)) + lowest);
    vec s = (m - 1) / (m + 1);
    return exponent + s * (real)(2 * LOG2_E) * polynomial(s * s, ATANH, BY_PRECISION(4, 10));
}

/* For |x| <= pi / 4. */
INLINE vec sine(vec x) {
    static const double TAYLOR[] = {
        1.0,          -1.0 / 6,        1.0 / 120,          -1.0 / 5040,
        1.0 / 362880, -1.0 / 39916800, 1.0 / 6227020800.0, -1.0 / 1307674368000.0};
    return x * polynomial(x * x, TAYLOR, BY_PRECISION(4, 8));
}

INLINE vec cosine(vec x) {
    static const double TAYLOR[] = {1.0,         -1.0 / 2,       1.0 / 24,        -1.0 / 720,
                                    1.0 / 40320, -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200.0};
    return polynomial(x * x, TAYLOR, BY_PRECISION(4, 8));
}

#ifdef SINGLE_PRECISION
/* 2^x for -125 <= x <= 0, to a relative 5e-6, and exact at whole numbers. */
INLINE vec power_of_two(vec x) {
    /* A minimax fit on [-1/2, 1/2], with the constant held at 1. */
    static const double FIT[] = {1.0, 0.693124193, 0.240240986, 0.055906426, 0.009582855};
#ifdef TARGET_AVX512
    vec fraction = _mm512_reduce_ps(x, 0);
    return _mm512_scalef_ps(polynomial(fraction, FIT, 5), x - fraction);
#else
    const real rounder = 12582912; /* 1.5 x 2^23: adding it leaves the nearest integer in the low bits */
    vec rounded = x + rounder;
    return as_vec(as_bits(polynomial(x - (rounded - rounder), FIT, 5)) + (as_bits(rounded) << MANTISSA_BITS));
#endif
}
#endif

#endif
