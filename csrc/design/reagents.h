/* The objective for soft data: each reagent settles only so much of a link's doubt, however many rows it
 * gets. */
#ifndef ABCD_REAGENTS_H
#define ABCD_REAGENTS_H

#include "design/greedy.h"
#include "vector/loops.h"

/* Minimises the sum over links of weight x exp(-the candidates' rates).
 *
 * Every mean is compared with the controls'. So the table counts rows as if `most_controls` more had been
 * run, and until they are, each candidate's rows are worth fewer. */
typedef struct {
    abcd_objective objective;
    const abcd_single_loops *loops;
    int32_t n_candidates, n_sizes;
    int64_t n_links;           /* a multiple of ABCD_GROUP */
    const float *rates;        /* (C, n_sizes, n_links) */
    const float *row_rates;    /* (n_links): of any row at all */
    const double *sizes;       /* (C, n_sizes), rising */
    const double *old_rows;    /* (C) */
    const int64_t *most_rows;  /* (C): how far to look ahead */
    const uint8_t *is_control; /* (C) */
    double baseline_rows, most_controls;
    const float *initial_weights;
    float *weights, *scratch; /* (n_links) and (2, n_links) */
    int64_t *counts;          /* (C) */
    int64_t n_controls, n_rows, rescore_at;
    double control_gain; /* of one row, when last worked out */
} abcd_reagents;

/* Take the fields up to `counts` as given, which must be 0. The weights stay as they are. */
abcd_objective *abcd_reagents_offer(abcd_reagents *, abcd_job *);

#endif
