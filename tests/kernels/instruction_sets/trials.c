#include "compare.h"

/* The first chain is true, and its one dispute sets all its families against those of the second. */
COMPARISON(trials) {
    enum { N_SIZES = 2, N_NUMBERS = P + ABCD_GROUP, N_SETTLED = N_SIZES * ABCD_GROUP };
    float traits[P][ABCD_N_TRAITS][ABCD_GROUP] = {{{0}}}, counts[ABCD_SIZES + N_SIZES][ABCD_GROUP];
    float uniforms[N_NUMBERS], normals[2][N_NUMBERS], scratch[2 * P * ABCD_GROUP];
    uint64_t seed = 0;
    for (int i = 0; i < N_NUMBERS; i++) {
        uniforms[i] = (float)abcd_random_unit(&seed);
        for (int k = 0; k < 2; k++) normals[k][i] = (float)(3 * abcd_random_unit(&seed) - 1.5);
    }
    for (int lane = 0; lane < ABCD_GROUP; lane++) {
        const int target = lane % P, is_tried = lane % 2;
        for (int j = 0; j < P; j++)
            traits[j][ABCD_MEAN][lane] = (float)(is_tried * (abcd_random_unit(&seed) - 0.5));
        traits[target][ABCD_IS_TARGET][lane] = 1, traits[target][ABCD_IS_SET][lane] = lane % 8 == 0;
        traits[target][ABCD_CHANCE][lane] = 0.8f, traits[target][ABCD_DOSE][lane] = -1;
        traits[target][ABCD_DOSE_VARIANCE][lane] = 0.1f;
        counts[ABCD_ROWS][lane] = (float)(is_tried * lane), counts[ABCD_SIDE_RATE][lane] = 0.05f;
        counts[ABCD_SIZES][lane] = 3, counts[ABCD_SIZES + 1][lane] = 40;
    }
    const float least_rates[P] = {0, 0, 0.3f}, one[] = {1};
    const int64_t claim_start[T + 1] = {0, P, P, P}, edge_start[] = {0, 1}, result_start[] = {0};
    const int32_t zeros[P] = {0};
    abcd_trials trials = {.models = &CHAINS,
                          .least_rates = least_rates,
                          .target_rate = 0.8f,
                          .child_rate = 0.3f,
                          .slack = 0.002f,
                          .leverage = 0.001f,
                          .claim_start = claim_start,
                          .rival = CHAINS.family_of + P,
                          .dispute = zeros,
                          .n_trials = 1,
                          .n_sizes = N_SIZES,
                          .truth = zeros,
                          .uniforms = uniforms,
                          .shift_normals = normals[0],
                          .row_normals = normals[1],
                          .edge_start = edge_start,
                          .link = zeros,
                          .share = one,
                          .against = one,
                          .result_start = result_start};
    float settled[N_SETTLED] = {0}, log_ratio = 0;
    const abcd_trial_group group = {0, &traits[0][0][0], &counts[0][0], scratch, settled, &log_ratio};
    abcd_single_loops_for(job)->run_trial(&trials, &group, 0);
    trials.link = NULL, trials.n_sizes = 1, trials.is_staggered = 1;
    abcd_single_loops_for(job)->run_trial(&trials, &group, 0);

    double found[N_SETTLED + 1], total = 0;
    for (int i = 0; i < N_SETTLED; i++) total += found[i] = settled[i];
    found[N_SETTLED] = log_ratio;
    require(total > 1 && log_ratio != 0);
    compare("trials of reagents", found, N_SETTLED + 1, 1e-3);
}
