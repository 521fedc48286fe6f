#include <math.h>

#include "compare.h"

COMPARISON(shift_densities) {
    enum { N = 2 * ABCD_GROUP, MOST_PARENTS = 2 };
    float means[MOST_PARENTS + 1][N] = {{0}}, errors[N], rates[N] = {0}, restless_rates[N] = {0};
    float scratch[abcd_shift_scratch(N, MOST_PARENTS)];
    uint64_t seed = 0;
    for (int c = 0; c < N; c++) errors[c] = 1;
    const float *rows[] = {means[0], means[1], means[2]}, lower[] = {0.9f, 0.4f, 0.05f, -0.3f, 0.6f};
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
