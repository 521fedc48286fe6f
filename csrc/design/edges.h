/* The objective for large batches: settle each dispute between two DAGs, in closed form. */
#ifndef ABCD_EDGES_H
#define ABCD_EDGES_H

#include "design/greedy.h"
#include "vector/loops.h"

/* A dispute sets some families of a true DAG against rival families for the same children. */
typedef struct {
    int64_t n;                  /* padded to a multiple of ABCD_GROUP */
    const int64_t *claim_start; /* (T + 1): the claims against each true DAG, sorted by dispute */
    const int32_t *rival;       /* a claim's family */
    const int32_t *dispute;     /* a claim's dispute */
} abcd_disputes;

/* Write to rates (C, n) `speed` times each dispute's expected log-likelihood ratio of one row. */
int abcd_dispute_rates(abcd_job *, const abcd_models *, const abcd_disputes *, const abcd_candidates *,
                       double speed, float *rates);

/* Minimises the sum over disputes of weight x exp(-rows . rates). */
typedef struct {
    abcd_objective objective;
    const abcd_single_loops *loops;
    int64_t n;
    const float *initial_weights, *rates;
    float *weights;
} abcd_edges;

abcd_objective *abcd_edges_offer(abcd_edges *, abcd_job *, int64_t n, const float *initial_weights,
                                 float *weights, const float *rates);

#endif
