/* Runs every vector loop on each instruction set and on the portable path, and compares the results.
 * For machines that have an emulator but no Python: see .ci/arm. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "design/information.h"
#include "model/sample.h"
#include "runtime/cpu.h"
#include "vector/loops.h"

enum { P = 3, T = 3, N = 101, N_GROUPS = 3, N_LANES = N_GROUPS * ABCD_GROUP };

typedef struct {
    double rows[N * P], moments[P + P * P], densities[T * N]; /* computed in double */
    double gains[2 * 2 * P + 2], outcomes[2 * 2 * N_LANES];   /* computed in single */
} results;

/* The three members of the class of 0 -> 1 -> 2. */
static const abcd_models MODELS = {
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

static void require(int holds) {
    if (!holds) puts("a kernel failed"), exit(1);
}

static void run_designs(abcd_job *job, results *out) {
    const abcd_candidates arms = {P, (int64_t[]){0, 1, 2, 3}, (int32_t[]){0, 1, 2}, (double[]){1, -0.5, 0.3},
                                  (double[]){0, 0.2, 0}};
    const abcd_classes questions[] = {{T, 1, 3, 1, (int64_t[]){0, 1, 2, 3}, (int32_t[]){0, 1, 2}},
                                      {T, 1, 2, 0, (int64_t[]){0, 1, 3}, (int32_t[]){0, 1, 2}}};
    const double prior[] = {0.3, 0.27, 0.43};
    double *gain = out->gains, *outcome = out->outcomes;
    for (int q = 0; q < 2; q++) {
        abcd_information *state = abcd_information_new(job, &MODELS, prior, &questions[q], N_GROUPS, 7);
        require(state != NULL);
        uint16_t tables[P * N_LANES * T];
        abcd_table_state states[P] = {{0}};
        abcd_objective *objective = abcd_information_offer(state, &arms, tables, states, 1);
        for (int32_t c = 0; c < P; c++) { /* single rows, a scatter, and enough rows to need double */
            require(objective->score(objective, c, (int64_t[]){1, 9, 100000}[c], gain++) == ABCD_OK);
            require(objective->commit(objective, c, 1) == ABCD_OK);
            require(objective->score(objective, 0, 2, gain++) == ABCD_OK);
        }
        float found[2 * N_LANES];
        require(abcd_information_outcomes(state, &arms, (int64_t[]){1, 2, 6}, found, found + N_LANES) ==
                ABCD_OK);
        for (int i = 0; i < 2 * N_LANES; i++) *outcome++ = found[i];
        abcd_information_free(state);
    }
    float weights[N_LANES], rates[N_LANES];
    for (int i = 0; i < N_LANES; i++) weights[i] = 1.0f / N_LANES, rates[i] = (float)i / 50;
    *gain++ = abcd_single_loops_for(job)->decay_gain(weights, rates, N_LANES, 2);
    abcd_single_loops_for(job)->decay(weights, rates, N_LANES, 1);
    *gain = abcd_single_loops_for(job)->decay_gain(weights, rates, N_LANES, 2);
}

static void run(int instruction_set, results *out) {
    abcd_job *job = abcd_job_new(2, instruction_set, NULL, NULL);
    const double zeros[P] = {0}, ones[P] = {1, 1, 1};
    const abcd_equations chain = {
        P, MODELS.order, MODELS.families.parent_start, MODELS.families.parents, MODELS.slopes, zeros, ones};
    int overflowed;
    require(job && abcd_sample(job, &chain, N, 1, out->rows, &overflowed) == ABCD_OK);
    uint8_t intervened[N * P] = {[4] = 1, [99] = 1};
    const abcd_table table = {N, P, out->rows, intervened, zeros, ones};
    double counts[N];
    int64_t rows[N];
    for (int i = 0; i < N; i++) counts[i] = 1, rows[i] = i;
    require(abcd_row_moments(job, &table, counts, rows, N, out->moments, out->moments + P) == ABCD_OK);
    require(abcd_log_likelihoods(job, &MODELS, &table, out->densities) == ABCD_OK);
    run_designs(job, out);
    abcd_job_free(job);
}

static int agree(const char *name, const double *found, const double *expected, size_t n, double tolerance) {
    double worst = 0, size = 0;
    for (size_t i = 0; i < n; i++) {
        double gap = fabs(found[i] - expected[i]);
        worst = gap > worst || isnan(gap) ? gap : worst;
        size = fmax(size, fabs(expected[i]));
    }
    printf("%-10s differ by at most %.1e, among values up to %.1e\n", name, worst, size);
    return worst < tolerance && size > 0;
}

#define AGREE(field, tolerance) \
    agree(#field, found.field, expected.field, sizeof found.field / sizeof(double), tolerance)

int main(void) {
    static results expected, found;
    int n_passed = 0, n_failed = 0;
    run(ABCD_PORTABLE, &expected);
    for (int instruction_set = ABCD_NEON; instruction_set <= ABCD_AVX512; instruction_set++) {
        if (!abcd_cpu_supports(instruction_set)) continue;
        run(instruction_set, &found);
        int n = AGREE(rows, 1e-11) + AGREE(moments, 1e-11) + AGREE(densities, 1e-11) + AGREE(gains, 1e-4) +
                AGREE(outcomes, 1e-4);
        n_passed += n, n_failed += 5 - n;
    }
    printf("%d passed, %d failed\n", n_passed, n_failed);
    return n_failed > 0 || n_passed == 0;
}
