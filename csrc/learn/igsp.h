/* The interventional greedy sparsest permutation search (Wang et al., NeurIPS 2017; Yang et al., ICML 2018).
 * Both calls write one DAG of the class to `dag` (p, p). */
#ifndef ABCD_IGSP_H
#define ABCD_IGSP_H

#include "model/moments.h"
#include "runtime/job.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t p, n_interventions, n_starts;
    const uint8_t *targets; /* (n_interventions, p) */
    uint64_t seed;
} abcd_igsp_problem;

typedef struct {
    const abcd_moments *observed;        /* of the rows in which nothing was set */
    const double *columns;               /* (p, n): the other rows by intervention, standardised like those */
    const int64_t *starts;               /* (n_interventions + 1): each one's first row, and n */
    double independence_z, invariance_z; /* the normal quantiles past which a test rejects */
} abcd_igsp_sample;

/* Sets the entries of `dependent` (p) for columns that an exact linear relation kept from being joined. */
int abcd_igsp(abcd_job *job, const abcd_igsp_problem *problem, const abcd_igsp_sample *sample, uint8_t *dag,
              uint8_t *dependent);

/* 1 if variable v depends on u given the others, 0 if not, or -1 to stop. u = p + k is intervention k. */
typedef int (*abcd_oracle)(void *owner, int32_t v, int32_t u, const int32_t *given, size_t n_given);

int abcd_igsp_on_oracle(abcd_job *job, const abcd_igsp_problem *problem, abcd_oracle oracle, void *owner,
                        uint8_t *dag);

#ifdef __cplusplus
}
#endif
#endif
