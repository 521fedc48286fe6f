/* The density of a family's residual means: each condition's is either still or shifted. */
#ifndef ABCD_SHIFT_LOOPS_H
#define ABCD_SHIFT_LOOPS_H

#include "vector/functions.h"
#include "vector/shifts.h"

/* A running product that cannot leave the range of a float, and takes no logarithm. */
typedef struct {
    vec mantissa;
    bits exponent;
} long_product;

INLINE long_product times(long_product product, vec factor) {
    bits whole = as_bits(product.mantissa * factor);
    return (long_product){as_vec((whole & ((1u << MANTISSA_BITS) - 1)) | BITS_OF_ONE),
                          product.exponent + (whole >> MANTISSA_BITS) - EXPONENT_BIAS};
}

INLINE abcd_shift_density over_lanes(long_product product) {
    float mantissas[WIDTH];
    int32_t exponents[WIDTH];
    memcpy(mantissas, &product.mantissa, sizeof mantissas);
    memcpy(exponents, &product.exponent, sizeof exponents);
    UNROLLED for (int half = WIDTH / 2; half > 0; half /= 2) {
        for (int lane = 0; lane < half; lane++)
            mantissas[lane] *= mantissas[lane + half], exponents[lane] += exponents[lane + half];
    }
    return (abcd_shift_density){mantissas[0], exponents[0]};
}

/* Keeps every density within a float, however far a condition lies from the controls. */
INLINE vec capped(vec x) { return -larger(-x, splat(-1e16f)); }

/* `scratch` holds (n_parents, ABCD_GROUP). Writes the densities for a calm and for a restless variable. */
static void shift_densities(const abcd_shift_family *family, float *scratch, abcd_shift_density out[2]) {
    static const float NUMBERS[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const int32_t k = family->n_parents;
    long_product calm = {splat(1), as_bits(splat(0))}, restless = calm;
    for (ptrdiff_t c = 0; c < family->n_conditions; c += WIDTH) {
        vec error = load(family->errors + c), residual;
        const float *lower = family->lower;
        for (int32_t a = 0;; a++) {
            residual = load(family->means[a] + c);
            for (int32_t b = 0; b < a; b++) residual -= *lower++ * load(scratch + AT(b, 0));
            if (a == k) break;
            store(scratch + AT(a, 0), residual);
            error += *lower++ * residual * residual;
        }
        error = capped(error);
        const vec square = capped(residual * residual * family->precision), inverse = 1 / error;
        const vec wide = error + ABCD_SHIFT_VARIANCE;
        vec still = 0.39894228f * square_root(inverse) *
                    power_of_two(larger(square * inverse * (float)(-LOG2_E / 2), splat(-90)));
        vec shifted = 0.31830989f * square_root(wide) / (wide + square);
        if (c + WIDTH > family->n_conditions) {
            const vec is_padding = load(NUMBERS) + (float)(c + 1 - family->n_conditions);
            const vec is_real = larger(1 - larger(is_padding, splat(0)), splat(0));
            still = still * is_real + (1 - is_real), shifted = shifted * is_real + (1 - is_real);
        }
        const vec rate = load(family->rates + c), high_rate = larger(rate, load(family->restless_rates + c));
        calm = times(calm, (1 - rate) * still + rate * shifted);
        restless = times(restless, (1 - high_rate) * still + high_rate * shifted);
    }
    out[0] = over_lanes(calm), out[1] = over_lanes(restless);
}

#endif
