/* Ancestral sampling from one linear-Gaussian model. */
#ifndef ABCD_SAMPLE_H
#define ABCD_SAMPLE_H

#include "runtime/job.h"

/* An intervention is already applied: its targets have no parents. */
typedef struct abcd_equations {
    int32_t p;
    const int32_t *order;        /* (p), parents before children */
    const int64_t *parent_start; /* (p + 1) */
    const int32_t *parents;
    const double *slopes, *intercepts, *deviations;
} abcd_equations;

/* Write (n, p) values. *overflowed tells whether any is not finite. */
int abcd_sample(abcd_job *, const abcd_equations *, int64_t n, uint64_t seed, double *out, int *overflowed);

#endif
