/* The density of a family's residual means: each condition's is either still or shifted. */
#ifndef ABCD_SHIFT_LOOPS_H
#define ABCD_SHIFT_LOOPS_H

#include "vector/functions.h"
#include "vector/shifts.h"

enum { LIFT = 90 }; /* no density is taken to be less than 2^-LIFT of the peak */

/* Each of the `n_factors` in a lane was multiplied by 2^lift. */
INLINE abcd_shift_density over_lanes(long_product product, ptrdiff_t n_factors, word lift) {
    const bits unbiased = product.exponent - (word)n_factors * (EXPONENT_BIAS + lift);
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
INLINE vec capped(vec x) { return smaller(x, splat(1e16f)); }

/* The products take two vectors at a time. */
INLINE ptrdiff_t in_pairs(ptrdiff_t n) { return (n + 2 * WIDTH - 1) / (2 * WIDTH) * 2 * WIDTH; }

/* Write the squared residual means of `n` vectors of conditions, and their variances if they are still. */
INLINE void regress_means(const abcd_shift_family *family, const ptrdiff_t k, const int n, ptrdiff_t first,
                          float *restrict parents_left, float *restrict squares, float *restrict errors) {
    const float *lower = family->lower;
    vec error[N_VECTORS], residual[N_VECTORS];
    for (int v = 0; v < n; v++) error[v] = load(family->errors + first + AT(0, v));
    for (ptrdiff_t a = 0;; a++) {
        for (int v = 0; v < n; v++) residual[v] = load(family->means[a] + first + AT(0, v));
        for (ptrdiff_t b = 0; b < a; b++, lower++)
            for (int v = 0; v < n; v++) residual[v] -= *lower * load(parents_left + AT(b, v));
        if (a == k) break;
        const float inverse_pivot = *lower++;
        for (int v = 0; v < n; v++) {
            store(parents_left + AT(a, v), residual[v]);
            error[v] += inverse_pivot * residual[v] * residual[v];
        }
    }
    for (int v = 0; v < n; v++) {
        store(squares + first + AT(0, v), capped(residual[v] * residual[v] * family->precision));
        store(errors + first + AT(0, v), capped(error[v]));
    }
}

INLINE void regress_all_means(const abcd_shift_family *family, const ptrdiff_t k, const int is_few,
                              float *scratch, float *squares, float *errors) {
    float few_parents_left[FEW_PARENTS * ABCD_GROUP];
    if (is_few && WIDTH > 1)
        for (ptrdiff_t first = 0; first < in_pairs(family->n_conditions); first += WIDTH)
            regress_means(family, k, 1, first, few_parents_left, squares, errors);
    else
        for (ptrdiff_t first = 0; first < family->n_conditions; first += ABCD_GROUP)
            regress_means(family, k, N_VECTORS, first, scratch, squares, errors);
}

/* Both densities are taken over the peak of the still one, so that a condition costs one division and one
 * root, and a lane of padding gives exactly 1. */
static void shift_densities(const abcd_shift_family *given, float *restrict scratch,
                            abcd_shift_density out[2]) {
    const abcd_shift_family copy = *given, *family = &copy; /* which no store can change */
    const ptrdiff_t n = in_pairs(family->n_conditions),
                    n_padded = (n + ABCD_GROUP - 1) / ABCD_GROUP * ABCD_GROUP;
    float *squares = scratch, *errors = squares + n_padded;
#define WITH(k, is_few) regress_all_means(family, k, is_few, errors + n_padded, squares, errors)
    BY_PARENTS(family->n_parents, WITH)
#undef WITH

    /* In three passes, since the processor cannot overlap the turns of one long chain of operations. */
    long_product calm = {splat(1), as_bits(splat(0))}, restless = calm, variance = calm;
    float *stills = squares, *shifteds = errors;
    for (ptrdiff_t pair = 0; pair < n; pair += 2 * WIDTH) {
        variance = times(variance, load(errors + pair) * load(errors + pair + WIDTH));
        UNROLLED for (int v = 0; v < 2; v++) {
            const ptrdiff_t c = pair + v * WIDTH;
            const vec square = load(squares + c), error = load(errors + c);
            const vec wide = error + ABCD_SHIFT_VARIANCE, tail = wide + square, inverse = 1 / (error * tail);
            store(stills + c, square * (float)(-LOG2_E / 2) * tail * inverse);
            store(shifteds + c, square_root(wide * error) * (0.79788456f * error) * inverse);
        }
    }
    for (ptrdiff_t c = 0; c < n; c += WIDTH)
        store(stills + c, power_of_two(larger(load(stills + c), splat(-LIFT))));
    for (ptrdiff_t pair = 0; pair < n; pair += 2 * WIDTH) {
        vec if_calm = as_vec(as_bits(splat(1)) + (LIFT << MANTISSA_BITS)),
            if_restless = if_calm; /* so that two factors cannot underflow */
        UNROLLED for (int v = 0; v < 2; v++) {
            const ptrdiff_t c = pair + v * WIDTH;
            const vec still = load(stills + c), gap = load(shifteds + c) - still,
                      rate = load(family->rates + c);
            if_calm *= still + rate * gap;
            if_restless *= still + larger(rate, load(family->restless_rates + c)) * gap;
        }
        calm = times(calm, if_calm), restless = times(restless, if_restless);
    }
    const ptrdiff_t n_factors = n / (2 * WIDTH);
    const abcd_shift_density whole = over_lanes(variance, n_factors, 0);
    const int32_t is_odd = whole.exponent & 1;
    const double inverse_root = 1 / sqrt(whole.mantissa * (1 + is_odd));
    out[0] = over_lanes(calm, n_factors, LIFT), out[1] = over_lanes(restless, n_factors, LIFT);
    for (int i = 0; i < 2; i++)
        out[i].mantissa *= inverse_root, out[i].exponent -= (whole.exponent - is_odd) / 2;
}

#endif
