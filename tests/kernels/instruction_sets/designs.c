#include "compare.h"
#include "design/information.h"

enum { N_GROUPS = 3, N_LANES = N_GROUPS * ABCD_GROUP, N_COMMITS = 2 * P };

static void weigh(abcd_job *job, const abcd_classes *question) {
    const abcd_candidates arms = {P, (int64_t[]){0, 1, 2, 3}, (int32_t[]){0, 1, 2}, (double[]){1, -0.5, 0.3},
                                  (double[]){0, 0.2, 0}};
    const double prior[] = {0.3, 0.27, 0.43};
    abcd_information *state = abcd_information_new(job, &CHAINS, prior, question, N_GROUPS, 7);
    require(state != NULL);
    uint16_t tables[P * N_LANES * T];
    abcd_table_state states[2 * P] = {0};
    int64_t deferred_rows[P] = {0};
    abcd_objective *objective = abcd_information_offer(state, &arms, tables, states, deferred_rows, 1);
    double gains[2 * N_COMMITS], *gain = gains, outcomes[2 * N_LANES];
    for (int32_t i = 0; i < N_COMMITS; i++) { /* single rows, a scatter, and enough rows to need double */
        require(objective->score(objective, i % P, (int64_t[]){1, 9, 100000}[i % P], gain++) == ABCD_OK);
        require(objective->commit(objective, i % P, 1) == ABCD_OK);
        require(objective->score(objective, i % P, 1, gain++) == ABCD_OK);
    }
    compare("gains", gains, 2 * N_COMMITS, 1e-4);
    for (int in_double = 0; in_double < 2; in_double++) {
        float found[2 * N_LANES];
        require(abcd_information_outcomes(state, &arms, (int64_t[]){1, 3, 6}, in_double, found,
                                          found + N_LANES) == ABCD_OK);
        for (int i = 0; i < 2 * N_LANES; i++) outcomes[i] = found[i];
        compare("outcomes", outcomes, 2 * N_LANES, 1e-4);
    }
    abcd_information_free(state);
}

COMPARISON(information) {
    weigh(job, &(abcd_classes){T, 1, 3, 1, (int64_t[]){0, 1, 2, 3}, (int32_t[]){0, 1, 2}});
    weigh(job, &(abcd_classes){T, 1, 2, 0, (int64_t[]){0, 1, 3}, (int32_t[]){0, 1, 2}});
}

COMPARISON(edges) {
    const abcd_single_loops *loops = abcd_single_loops_for(job);
    float weights[N_LANES], rates[N_LANES];
    for (int i = 0; i < N_LANES; i++) weights[i] = 1.0f / N_LANES, rates[i] = (float)i / 50;
    double gains[2] = {loops->decay_gain(weights, rates, N_LANES, 2)};
    loops->decay(weights, rates, N_LANES, 1);
    gains[1] = loops->decay_gain(weights, rates, N_LANES, 2);
    compare("gains of edges", gains, 2, 1e-5);
}
