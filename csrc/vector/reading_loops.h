/* Factor a family under all of its readings at once, one in each lane. The steps are those of
 * model/cholesky.h, whose time is that of a chain of divisions, so the further lanes are free. */
#ifndef ABCD_READING_LOOPS_H
#define ABCD_READING_LOOPS_H

#include "vector/functions.h"
#include "vector/readings.h"

static const double POOLED_SHARES[ABCD_READING_LANES] = {1, 1, 0, 0};
static const double OWN_SHARES[2][ABCD_READING_LANES] = {{0, -1, 1, 0},
                                                         {0, -1, 1, 1}}; /* off, on the diagonal */

/* The readings from `first` on. `lower` holds a vector for each entry of the triangle. */
INLINE void factor_lanes(const abcd_family_rows *family, const ptrdiff_t k, int first, double *restrict lower,
                         abcd_readings *out) {
    for (ptrdiff_t a = 0, at = 0; a <= k; a++)
        for (ptrdiff_t b = 0; b <= a; b++, at++) {
            const double pooled = family->pooled[family->columns[b] * family->p + family->columns[a]];
            const double own = family->own_entries ? family->own_entries[at]
                                                   : abcd_own_product(family->own_factor, family->own_width,
                                                                      family->columns[a], family->columns[b]);
            store(lower + at * WIDTH,
                  pooled * load(POOLED_SHARES + first) + own * load(OWN_SHARES[a == b] + first));
        }
    long_product determinant = {splat(1), as_bits(splat(0))};
    for (ptrdiff_t a = 0; a <= k; a++) {
        double *row = lower + a * (a + 1) / 2 * WIDTH;
        for (ptrdiff_t j = 1; j < a; j++) {
            const double *other = lower + j * (j + 1) / 2 * WIDTH;
            vec sum = load(row + j * WIDTH);
            for (ptrdiff_t m = 0; m < j; m++) sum -= load(row + m * WIDTH) * load(other + m * WIDTH);
            store(row + j * WIDTH, sum);
        }
        vec pivot = load(row + a * WIDTH) + family->ridge;
        for (ptrdiff_t m = 0; m < a; m++) {
            const vec slope = load(row + m * WIDTH) * load(lower + m * (m + 3) / 2 * WIDTH);
            pivot -= slope * load(row + m * WIDTH);
            store(row + m * WIDTH, slope);
        }
        pivot = smaller(larger(pivot, splat(family->ridge)), splat(1e150));
        store(row + a * WIDTH, 1 / pivot);
        if (a < k) determinant = times(determinant, pivot);
        else store(out->log_residuals + first, binary_log(pivot) * (1 / LOG2_E));
    }
    const vec exponent = whole_number_less(determinant.exponent, (double)k * EXPONENT_BIAS);
    store(out->log_determinants + first, (binary_log(determinant.mantissa) + exponent) * (1 / LOG2_E));
    store(out->inverse_residuals + first, load(lower + k * (k + 3) / 2 * WIDTH));
}

INLINE void factor_readings_of(const abcd_family_rows *family, const ptrdiff_t k, double *scratch,
                               float *others_lower, abcd_readings *out) {
    for (int first = 0; first < ABCD_N_READINGS; first += WIDTH) {
        factor_lanes(family, k, first, scratch, out);
        if (first == ABCD_OTHER_ROWS / WIDTH * WIDTH)
            for (ptrdiff_t at = 0; at < (k + 1) * (k + 2) / 2; at++)
                others_lower[at] = (float)scratch[at * WIDTH + ABCD_OTHER_ROWS % WIDTH];
    }
}

static void factor_readings(const abcd_family_rows *family, double *scratch, float *others_lower,
                            abcd_readings *out) {
#define WITH(k, is_few) factor_readings_of(family, k, scratch, others_lower, out)
    BY_PARENTS(family->n_parents, WITH)
#undef WITH
}

#endif
