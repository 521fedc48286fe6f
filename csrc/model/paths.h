/* Sums over the directed paths of linear models. */
#ifndef ABCD_PATHS_H
#define ABCD_PATHS_H

#include "model/models.h"

/* `values` is (n, p, m), and its i-th matrix belongs to the DAG dags[i]. Each column holds shifts of the
 * equations, and becomes the change in every mean. With `upstream`, each holds the weights of a sum of
 * variables, and becomes every variable's total effect on that sum. */
int abcd_pass_along(abcd_job *, const abcd_models *, const int64_t *dags, int64_t n, int64_t m, int upstream,
                    double *values);

#endif
