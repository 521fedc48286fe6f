#include "model/models.h"
#include "compare.h"
#include "model/sample.h"

const abcd_models CHAINS = {
    .p = P,
    .n_dags = T,
    .families = {7, (int32_t[]){0, 1, 2, 0, 1, 1, 2}, (int64_t[]){0, 0, 1, 2, 3, 3, 4, 4},
                 (int32_t[]){0, 1, 1, 2}},
    .family_of = (int32_t[]){0, 1, 2, 3, 4, 2, 3, 5, 6},
    .order = (int32_t[]){0, 1, 2, 1, 0, 2, 2, 1, 0},
    .slopes = (double[]){0.6, 0.6, 0.6, 0.6},
    .intercepts = (double[7]){0},
    .variances = (double[]){1, 0.64, 0.64, 0.64, 1, 0.64, 1},
};

COMPARISON(rows_and_their_likelihoods) {
    enum { N = 101 };
    const double zeros[P] = {0}, ones[P] = {1, 1, 1};
    const abcd_equations chain = {
        P, CHAINS.order, CHAINS.families.parent_start, CHAINS.families.parents, CHAINS.slopes, zeros, ones};
    double values[N * P], densities[T * N];
    int overflowed;
    require(abcd_sample(job, &chain, N, 1, values, &overflowed) == ABCD_OK);
    compare("rows", values, N * P, 1e-11);
    const uint8_t intervened[N * P] = {[4] = 1, [99] = 1};
    const abcd_table table = {N, P, values, intervened, zeros, ones};
    require(abcd_log_likelihoods(job, &CHAINS, &table, densities) == ABCD_OK);
    compare("densities", densities, T * N, 1e-11);
}

COMPARISON(moments) {
    enum { N = 50, WIDE = 37 }; /* more columns than two vectors hold */
    static const uint8_t intervened[N * WIDE];
    double values[N * WIDE], counts[N], zeros[WIDE] = {0}, ones[WIDE], found[WIDE + WIDE * WIDE];
    int64_t rows[N];
    uint64_t seed = 0;
    for (int i = 0; i < N * WIDE; i++) values[i] = abcd_random_unit(&seed);
    for (int i = 0; i < N; i++) counts[i] = 1 + i % 2, rows[i] = i;
    for (int j = 0; j < WIDE; j++) ones[j] = 1;
    const abcd_table table = {N, WIDE, values, intervened, zeros, ones};
    require(abcd_row_moments(job, &table, counts, rows, N, found, found + WIDE) == ABCD_OK);
    compare("moments", found, WIDE + WIDE * WIDE, 1e-11);
}
