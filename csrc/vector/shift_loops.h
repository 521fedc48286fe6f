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
                          product.exponent + (whole >> MANTISSA_BITS)};
}

/* Each of the `n_factors` in a lane has added the bias to its exponent. */
INLINE abcd_shift_density over_lanes(long_product product, ptrdiff_t n_factors) {
    const bits unbiased = product.exponent - (word)n_factors * EXPONENT_BIAS;
    float mantissas[WIDTH];
    int32_t exponents[WIDTH];
    memcpy(mantissas, &product.mantissa, sizeof mantissas);
    memcpy(exponents, &unbiased, sizeof exponents);
    UNROLLED for (int half = WIDTH / 2; half > 0; half /= 2) {
        for (int lane = 0; lane < half; lane++)
            mantissas[lane] *= mantissas[lane + half], exponents[lane] += exponents[lane + half];
    }
    return (abcd_shift_density){mantissas[0], exponents[0]};
}

/* Keeps every density within a float, however far a condition lies from the controls. */
INLINE vec capped(vec x) { return -larger(-x, splat(-1e16f)); }

/* Write the squared residual means of one group of conditions, and their variances if they are still. */
INLINE void regress_means(const abcd_shift_family *family, ptrdiff_t first, float *parents_left,
                          float *squares, float *errors) {
    const float *lower = family->lower;
    vec error[N_VECTORS], residual[N_VECTORS];
    EACH_VECTOR(v) error[v] = load(family->errors + first + AT(0, v));
    for (int32_t a = 0;; a++) {
        EACH_VECTOR(v) residual[v] = load(family->means[a] + first + AT(0, v));
        for (int32_t b = 0; b < a; b++, lower++)
            EACH_VECTOR(v) residual[v] -= *lower * load(parents_left + AT(b, v));
        if (a == family->n_parents) break;
        const float inverse_pivot = *lower++;
        EACH_VECTOR(v) {
            store(parents_left + AT(a, v), residual[v]);
            error[v] += inverse_pivot * residual[v] * residual[v];
        }
    }
    EACH_VECTOR(v) {
        store(squares + first + AT(0, v), capped(residual[v] * residual[v] * family->precision));
        store(errors + first + AT(0, v), capped(error[v]));
    }
}

/* Both densities are taken over the peak of the still one, so that a condition costs one division and one
 * root, and a lane of padding gives exactly 1. */
static void shift_densities(const abcd_shift_family *family, float *scratch, abcd_shift_density out[2]) {
    const ptrdiff_t n = family->n_conditions, n_padded = (n + ABCD_GROUP - 1) / ABCD_GROUP * ABCD_GROUP;
    float *squares = scratch, *errors = squares + n_padded;
    for (ptrdiff_t first = 0; first < n; first += ABCD_GROUP)
        regress_means(family, first, errors + n_padded, squares, errors);

    /* In three passes, since the processor cannot overlap the turns of one long chain of operations. */
    long_product calm = {splat(1), as_bits(splat(0))}, restless = calm, variance = calm;
    float *stills = squares, *shifteds = errors;
    for (ptrdiff_t c = 0; c < n; c += WIDTH) {
        const vec square = load(squares + c), error = load(errors + c);
        const vec wide = error + ABCD_SHIFT_VARIANCE, tail = wide + square, inverse = 1 / (error * tail);
        store(stills + c, square * (float)(-LOG2_E / 2) * tail * inverse);
        store(shifteds + c, square_root(wide * error) * (0.79788456f * error) * inverse);
        variance = times(variance, error);
    }
    for (ptrdiff_t c = 0; c < n; c += WIDTH)
        store(stills + c, power_of_two(larger(load(stills + c), splat(-90))));
    for (ptrdiff_t c = 0; c < n; c += WIDTH) {
        const vec still = load(stills + c), shifted = load(shifteds + c);
        const vec rate = load(family->rates + c), high_rate = larger(rate, load(family->restless_rates + c));
        calm = times(calm, (still - rate * still) + rate * shifted);
        restless = times(restless, (still - high_rate * still) + high_rate * shifted);
    }
    const ptrdiff_t n_factors = (n + WIDTH - 1) / WIDTH;
    const abcd_shift_density whole = over_lanes(variance, n_factors);
    const int32_t is_odd = whole.exponent & 1;
    const double inverse_root = 1 / sqrt(whole.mantissa * (1 + is_odd));
    out[0] = over_lanes(calm, n_factors), out[1] = over_lanes(restless, n_factors);
    for (int i = 0; i < 2; i++)
        out[i].mantissa *= inverse_root, out[i].exponent -= (whole.exponent - is_odd) / 2;
}

#endif
