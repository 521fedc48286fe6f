/* What the loop that tries reagents reads. Lanes run across candidates, and units are standardised. */
#ifndef ABCD_TRIALS_H
#define ABCD_TRIALS_H

#include <stddef.h>
#include <stdint.h>

#include "vector/equations.h"

#define ABCD_MOST_SIZES 12

/* One group of candidates is (p, ABCD_N_TRAITS, ABCD_GROUP), in the order of `Treatments`. */
enum { ABCD_MEAN, ABCD_IS_TARGET, ABCD_IS_SET, ABCD_CHANCE, ABCD_DOSE, ABCD_DOSE_VARIANCE, ABCD_N_TRAITS };
/* It also has (ABCD_SIZES + n_sizes, ABCD_GROUP): its rows so far, its rate, and the extra rows to try. */
enum { ABCD_ROWS, ABCD_SIDE_RATE, ABCD_SIZES };

/* In a trial one DAG is true, and each candidate gets more rows. They bear on that DAG's disputes. */
typedef struct {
    const abcd_models *models;
    const float *least_rates; /* (p): of a shift */
    float target_rate, child_rate;
    float slack;    /* the variance of a still mean however many rows it has, over that of the noise */
    float leverage; /* what doubt about the slopes adds to that, for each squared unit of a parent's mean */

    const int64_t *claim_start; /* (T + 1): the claims against each true DAG, sorted by dispute */
    const int32_t *rival, *dispute;

    int32_t n_trials, n_sizes;
    const int32_t *truth; /* (n_trials) */
    /* Each is (n_trials, p), and shared by the candidates. With `is_staggered`, candidate c reads c places
     * on. */
    const float *uniforms, *shift_normals, *row_normals;
    int is_staggered;

    /* Either each dispute's edges, which share what is settled among the links, ... */
    const int64_t *edge_start;
    const int32_t *link;
    const float *share, *against; /* the second is the odds against the edge's true side */
    /* ... or, with a NULL `link` and one size, where each trial's disputes start among the results. */
    const int64_t *result_start;
} abcd_trials;

typedef struct {
    int32_t first; /* the candidate in lane 0 */
    const float *traits, *counts;
    float *scratch;   /* (2 p, ABCD_GROUP) */
    float *settled;   /* (links, n_sizes, ABCD_GROUP), added to */
    float *log_ratio; /* in bits, for the true families, summed over the lanes */
} abcd_trial_group;

#endif
