/* Which DAG is true in each lane. Equal truths lie side by side. */
#ifndef ABCD_TRUTHS_H
#define ABCD_TRUTHS_H

#include "vector/loops.h"

/* Systematic sampling from `offset` in [0, 1) gives each DAG its share of the lanes, to within one. */
void abcd_assign_truths(const double *shares, int32_t n_dags, double offset, int64_t n_lanes, int32_t *truth);

/* Where two DAGs meet within a ring, give it whole to one, and weight their lanes to make up. A DAG too light
 * to fill a ring keeps the lanes that chance gave it. */
void abcd_close_rings(const float *prior, int64_t n_lanes, int32_t *truth, float *lane_weights);

static inline int abcd_is_ring(const int32_t *truth) { return truth[0] == truth[ABCD_RING - 1]; }

#endif
