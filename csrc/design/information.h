/* The paper's objective: the mutual information between a batch and the query, by simulation. */
#ifndef ABCD_INFORMATION_H
#define ABCD_INFORMATION_H

#include "design/greedy.h"
#include "vector/equations.h"
#include "vector/experiments.h"

typedef struct abcd_information abcd_information;

/* Simulated data sets come in n_groups groups of ABCD_GROUP. Every argument must outlive the result,
 * which is NULL when out of memory. */
abcd_information *abcd_information_new(abcd_job *, const abcd_models *, const double *prior,
                                       const abcd_classes *, int64_t n_groups, uint64_t seed);
void abcd_information_free(abcd_information *);

typedef struct {
    int64_t rows;      /* that the table stands for; 0 where there is none */
    int64_t n_commits; /* of these same draws */
} abcd_table_state;

/* Make these the candidates, keeping the commitments so far. `tables` is (C, n_groups, T, ABCD_GROUP),
 * `states` is (C, 2) zeros and `deferred_rows` (C) zeros. With `tables_each` 0 all candidates share one
 * table. */
abcd_objective *abcd_information_offer(abcd_information *, const abcd_candidates *, uint16_t *tables,
                                       abcd_table_state *states, int64_t *deferred_rows, int tables_each);

/* Draw the lanes' true DAGs by `shares` (T) in place of the prior. Outcomes then carry the importance
 * weight of their data, which keeps their mean. */
void abcd_information_oversample(abcd_information *, const double *shares, double offset);

/* Simulate n_rows[c] >= 1 rows of every candidate from the prior, with fresh draws. Writes each data
 * set's divergence from the prior and its remaining entropy, in bits. `in_double` forces that precision, on
 * the same draws. */
int abcd_information_outcomes(abcd_information *, const abcd_candidates *, const int64_t *n_rows,
                              int in_double, float *divergences, float *entropies);

#endif
