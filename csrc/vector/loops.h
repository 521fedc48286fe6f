/* The vector inner loops. Each is written once, and compiled in targets/ for every instruction set.
 *
 * Lanes run across rows or simulated data sets, so no loop needs a horizontal sum. They come in groups
 * of ABCD_GROUP whatever the vector width, which keeps layouts and random streams the same on every
 * instruction set: an array of shape (n, ABCD_GROUP) holds one value for each lane. */
#ifndef ABCD_LOOPS_H
#define ABCD_LOOPS_H

#include <stddef.h>
#include <stdint.h>

#include "runtime/job.h"
#include "runtime/random.h"
#include "vector/equations.h"
#include "vector/experiments.h"
#include "vector/readings.h"
#include "vector/shifts.h"
#include "vector/trials.h"

#define ABCD_GROUP 32
#define ABCD_RING 4           /* adjacent lanes that can pass their simulated results around */
#define ABCD_ROW_BLOCK 4      /* simulated rows that share one pass over the families */
#define ABCD_PANEL_STRIDE 136 /* not a power of two, so that a panel's rows spread over the cache */
#define ABCD_PANEL_MULTIPLE 16

/* A xoshiro++ generator for each lane. */
typedef struct {
    uint64_t words[4 * ABCD_GROUP];
} abcd_lane_random;

static inline void abcd_seed_lanes(abcd_lane_random *random, uint64_t seed) {
    for (int i = 0; i < 4 * ABCD_GROUP; i++) random->words[i] = abcd_random_bits(&seed);
}

/* Run an experiment in each lane, under the DAG truth[lane]. Equal truths must be adjacent. Leaves at the
 * start of `scratch` every DAG's log2 likelihood less the lane's largest: (T, ABCD_GROUP) floats. Returns the
 * bits by which rounding may have moved them. */
typedef double (*abcd_simulate)(const abcd_simulator *, const abcd_experiment *, const int32_t *truth,
                                uint64_t *random, void *scratch);

typedef struct {
    /* out += left' right, for panels of n_rows; with `upper`, most of the lower triangle is skipped. */
    void (*add_products)(const double *left, const double *right, int n_rows, int n_left, int n_right,
                         int upper, double *out);
    /* Draw one row in each lane into x: (p + 1, ABCD_GROUP). */
    void (*sample)(const abcd_equations *, abcd_lane_random *, double *x);
    /* From x and the all-ones-where-free mask, both (p, ABCD_GROUP), write (T, ABCD_GROUP) densities.
     * `constants` holds each family's 1 / sqrt(2 v) and -ln(2 pi v) / 2; `terms` is (F, ABCD_GROUP). */
    void (*log_densities)(const abcd_models *, const double *constants, const double *x,
                          const uint64_t *is_free, double *terms, double *out);
    abcd_simulate simulate;
    /* `others_lower` gets the factor of the other rows, as `abcd_shift_family` takes it. */
    void (*factor_readings)(const abcd_family_rows *, double *scratch, float *others_lower, abcd_readings *);
} abcd_double_loops;

/* The DAGs that some lane of a group still believes in. The others' beliefs are not read again. */
typedef struct {
    int32_t *dags;
    ptrdiff_t n;
} abcd_support;

/* A table is one simulated result as (T, ABCD_GROUP) log ratios in 16 bits: recomputing their exponentials
 * is quicker than reading those too. A belief is (T + 1, ABCD_GROUP): weights, and then their total. */
typedef struct {
    abcd_simulate simulate;
    void (*make_table)(const float *log_ratios, int32_t n_dags, uint16_t *table);
    /* Move each lane's entries to the next lane of its ring. */
    void (*turn_table)(int32_t n_dags, uint16_t *table);
    /* The bits by which the table would move the belief about the classes: a weighted sum of lanes. */
    double (*divergence)(const uint16_t *table, const float *belief, abcd_support, const abcd_classes *,
                         const float *lane_weights, float *scratch);
    void (*update_belief)(const uint16_t *table, abcd_support, int32_t n_dags, float *belief);
    /* Turn log ratios into a belief, in place. */
    void (*apply_prior)(const float *log_prior, int32_t n_dags, float *belief);
    /* Each lane's divergence from the prior, and the entropy left, both over the mean of `proposal_ratio` (T)
     * under its belief. */
    void (*conclude)(const float *belief, const float *proposal_ratio, const abcd_classes *,
                     const float *log_class_prior, float *divergence, float *entropy);
    /* The sum over m of weights[m] (1 - exp(-rows rates[m])); n is a multiple of ABCD_GROUP. */
    double (*decay_gain)(const float *weights, const float *rates, int64_t n, float rows);
    void (*decay)(float *weights, const float *rates, int64_t n, float rows);
    void (*shift_densities)(const abcd_shift_family *, float *scratch, abcd_shift_density out[2]);
    void (*run_trial)(const abcd_trials *, const abcd_trial_group *, int32_t trial);
} abcd_single_loops;

const abcd_double_loops *abcd_double_loops_for(const abcd_job *);
const abcd_single_loops *abcd_single_loops_for(const abcd_job *);

#endif
