/* The objective for effects: their expected squared error, from doubt about the graph and about slopes. */
#ifndef ABCD_EFFECT_ERROR_H
#define ABCD_EFFECT_ERROR_H

#include "design/greedy.h"

enum { ABCD_SLOPE_LANES = 8 };

/* A slope adds its weight over its precision to the error. Each precision starts at 1, and grows by `within`
 * for each row of a candidate, and by `between` for each row's worth of that candidate's mean. */
typedef struct {
    int64_t n_slopes, n_candidates; /* the first is a multiple of ABCD_SLOPE_LANES */
    const double *weights;          /* (n_slopes) */
    const float *within, *between;  /* (C, n_slopes) */
    const double *first_rows;       /* (C) that each candidate has had before the batch */
    double least_error;             /* the variance of a mean, over one row's, however many rows it has */
    double *precisions, *rows;      /* (n_slopes) and (C), as they stand */
} abcd_slopes;

typedef struct {
    abcd_objective objective;
    abcd_objective *graphs; /* may be NULL. Its gains are shares of `graph_weight` */
    double graph_weight;
    abcd_slopes slopes;
} abcd_effect_error;

abcd_objective *abcd_effect_error_offer(abcd_effect_error *, abcd_objective *graphs, double graph_weight,
                                        abcd_slopes);

#endif
