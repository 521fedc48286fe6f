#include <math.h>

#include "compare.h"

COMPARISON(shift_densities) {
    enum { N = 2 * ABCD_GROUP, MOST_PARENTS = 7 };
    float means[MOST_PARENTS + 1][N] = {{0}}, errors[N], rates[N] = {0}, restless_rates[N] = {0};
    float scratch[abcd_shift_scratch(N, MOST_PARENTS)];
    uint64_t seed = 0;
    for (int c = 0; c < N; c++) errors[c] = 1;
    const float *rows[MOST_PARENTS + 1];
    for (int a = 0; a <= MOST_PARENTS; a++) rows[a] = means[a];
    float lower[(MOST_PARENTS + 1) * (MOST_PARENTS + 2) / 2];
    for (size_t at = 0; at < sizeof lower / sizeof *lower; at++)
        lower[at] = (float)abcd_random_unit(&seed) / 3;
    double found[(MOST_PARENTS + 1) * N * 2], *next = found;
    for (ptrdiff_t c = 0, n = 1; n <= N; c++, n++) { /* every length of the last vector, before its padding */
        for (int a = 0; a <= MOST_PARENTS; a++)
            means[a][c] = (float)(abcd_random_unit(&seed) - 0.5) * (c % 5 ? 1 : 30);
        errors[c] = 0.01f + (float)c / 500, rates[c] = c % 7 ? 0.01f : 0.9f, restless_rates[c] = 0.3f;
        for (int32_t n_parents = 0; n_parents <= MOST_PARENTS; n_parents++) {
            abcd_shift_family family = {n_parents, n, rows, lower, 1.5f, errors, rates, restless_rates};
            abcd_shift_density out[2];
            abcd_single_loops_for(job)->shift_densities(&family, scratch, out);
            for (int i = 0; i < 2; i++) *next++ = log2(out[i].mantissa) + out[i].exponent;
        }
    }
    compare("shift densities", found, (size_t)(next - found), 1e-4);
}

COMPARISON(factor_readings) {
    enum { N = 8, OWN_WIDTH = 12, ALL_WIDTH = 40 };
    double factors[N][ALL_WIDTH], own_factor[N][OWN_WIDTH], pooled[N][N],
        scratch[abcd_readings_scratch(N - 1)];
    uint64_t seed = 0;
    for (int a = 0; a < N; a++)
        for (int i = 0; i < ALL_WIDTH; i++) {
            factors[a][i] = abcd_random_unit(&seed) - 0.3;
            if (i < OWN_WIDTH) own_factor[a][i] = factors[a][i];
        }
    for (int a = 0; a < N; a++)
        for (int b = 0; b < N; b++) pooled[a][b] = abcd_own_product(factors[0], ALL_WIDTH, a, b);
    const int32_t columns[N] = {3, 0, 7, 1, 6, 2, 5, 4};
    double logs[N * 3 * ABCD_N_READINGS], slopes[N * N * N], *next_log = logs, *next_slope = slopes;
    for (ptrdiff_t k = 0; k < N; k++) {
        const abcd_family_rows family = {k, N, columns, pooled[0], own_factor[0], OWN_WIDTH, NULL, 0.5};
        float lower[N * N];
        abcd_readings out;
        abcd_double_loops_for(job)->factor_readings(&family, scratch, lower, &out);
        for (int r = 0; r < ABCD_N_READINGS; r++) {
            *next_log++ = out.log_determinants[r], *next_log++ = out.log_residuals[r];
            *next_log++ = out.inverse_residuals[r];
        }
        for (ptrdiff_t at = 0; at < (k + 1) * (k + 2) / 2; at++) *next_slope++ = lower[at];
    }
    compare("readings", logs, (size_t)(next_log - logs), 1e-12);
    compare("the other rows' factor", slopes, (size_t)(next_slope - slopes), 1e-6);
}
