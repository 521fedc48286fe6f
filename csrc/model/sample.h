/* Ancestral sampling from one linear-Gaussian model. */
#ifndef ABCD_SAMPLE_H
#define ABCD_SAMPLE_H

#include "runtime/job.h"
#include "vector/equations.h"

/* Write (n, p) values. *overflowed tells whether any is not finite. */
int abcd_sample(abcd_job *, const abcd_equations *, int64_t n, uint64_t seed, double *out, int *overflowed);

#endif
