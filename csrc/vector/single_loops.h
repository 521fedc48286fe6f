/* The loops that rank candidates, in single precision. Compiled once for each instruction set. */
#define SINGLE_PRECISION
#include "vector/beliefs.h"
#include "vector/shift_loops.h"
#include "vector/simulate.h"
#include "vector/trial_loops.h"

INLINE vec surviving_share(const float *rates, float rows) {
    return power_of_two(larger(load(rates) * (rows * (float)-LOG2_E), splat(-40)));
}

static double decay_gain(const float *weights, const float *rates, int64_t n, float rows) {
    vec sum[N_VECTORS] = {0};
    for (int64_t m = 0; m < n; m += ABCD_GROUP)
        EACH_VECTOR(v)
            sum[v] += load(weights + m + AT(0, v)) * (1 - surviving_share(rates + m + AT(0, v), rows));
    return sum_of_lanes(sum);
}

static void decay(float *weights, const float *rates, int64_t n, float rows) {
    for (int64_t m = 0; m < n; m += WIDTH)
        store(weights + m, larger(load(weights + m) * surviving_share(rates + m, rows), splat(LEAST_BELIEF)));
}

END_TARGET

const abcd_single_loops LOOPS = {simulate,      make_table,      turn_table, divergence,
                                 update_belief, apply_prior,     conclude,   decay_gain,
                                 decay,         shift_densities, run_trial};
