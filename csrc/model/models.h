/* Number, sort, fit and evaluate many linear-Gaussian models on the same variables. */
#ifndef ABCD_MODELS_H
#define ABCD_MODELS_H

#include "model/moments.h"
#include "model/table.h"
#include "runtime/job.h"
#include "vector/equations.h"

/* Number n byte strings by first appearance, giving equal ones the same id. String i spans
 * start[i] * width to start[i + 1] * width, and differs from any with another tag. */
int abcd_number_distinct(const char *bytes, const int64_t *start, int64_t width, const int32_t *tags,
                         int32_t n, int32_t *ids, int32_t *firsts, int32_t *n_distinct);

/* Fill `order` (T, p). *cyclic is the first DAG with a cycle, or -1. */
int abcd_sort_topologically(const abcd_families *, const int32_t *family_of, int32_t n_dags, int32_t p,
                            int32_t *order, int32_t *cyclic);

/* Regress each family's child on its parents. A singular family gets the variance 0. */
int abcd_fit(abcd_job *, const abcd_moments *, const abcd_families *, double *slopes, double *intercepts,
             double *variances);

/* Write (T, n) log densities, in the table's own units, with set variables left out. */
int abcd_log_likelihoods(abcd_job *, const abcd_models *, const abcd_table *, double *out);

#endif
