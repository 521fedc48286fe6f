/* The statistics and the prior behind the score for soft interventions, in standardised units. */
#ifndef ABCD_SOFT_MODEL_H
#define ABCD_SOFT_MODEL_H

#include "runtime/job.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t p;

    /* Within conditions, tempered. Child j's own rows, those that target it, have the scatter A A', where A
     * is own_factors + own_start[j], of p rows. */
    const double *scatter; /* (p, p) */
    double degrees;
    const double *own_factors;
    const int64_t *own_start;  /* (p + 1) */
    const double *own_degrees; /* (p) */

    /* Between conditions. Rows by condition have `stride` entries: see vector/shifts.h. */
    int64_t n_conditions, stride;
    const float *means; /* (p, stride) */
    const float *errors, *rates, *restless_rates;
    const int64_t *aimed_start; /* (p + 1), into `aimed` */
    const int32_t *aimed;       /* the conditions that target each variable */
    float target_rate, child_rate;
    double restless_share;
} abcd_soft_model;

/* Family f is child[f] with parents[parent_start[f]] up to parents[parent_start[f + 1]]. */
int abcd_soft_evidence(abcd_job *job, const abcd_soft_model *model, int64_t n_families, const int32_t *child,
                       const int64_t *parent_start, const int32_t *parents, double *scores);

#ifdef __cplusplus
}
#endif
#endif
