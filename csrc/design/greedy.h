/* The greedy marginal-gain loop (Algorithm 2), under a laboratory's limits. */
#ifndef ABCD_GREEDY_H
#define ABCD_GREEDY_H

#include "runtime/job.h"

/* All that the loop knows of an objective. Each function returns a status. */
typedef struct abcd_objective abcd_objective;
struct abcd_objective {
    /* Forget every commitment. */
    void (*restart)(abcd_objective *);
    /* The gain from `rows` more samples of a candidate. */
    int (*score)(abcd_objective *, int32_t candidate, int64_t rows, double *gain);
    int (*commit)(abcd_objective *, int32_t candidate, int64_t rows);
    int is_submodular; /* if so, a stale gain is an upper bound, and the loop is lazy */
    double negligible; /* a smaller gain is rounding */
    double tolerance;  /* the share by which an early pick may fall short of the largest bound */
    /* While the loop sets is_rough, the objective may give cheaper scores, and true ones may be rough_margin
     * times as large. A margin of 0 says that it has none. */
    double rough_margin;
    int is_rough;
    const uint8_t *may_rise; /* (C) or NULL: the candidates whose stale gains bound nothing */
};

/* Sizes are in samples, and multiples of `block`. */
typedef struct {
    int32_t n_candidates, max_unique;
    int once_each; /* take at most one step of each candidate */
    int exact;     /* n_samples must be reached, and can be; otherwise it is a ceiling */
    int64_t n_samples, max_each, block;
    double budget;
    const int64_t *steps;          /* (C) samples added at a time; 0 rules a candidate out */
    const double *costs;           /* (C) of one sample */
    const double *prices;          /* (C) a step is ranked by its gain over this */
    const int32_t *cheapest_first; /* (C) */
} abcd_limits;

/* Fill counts (C). Progress is counted in samples. */
int abcd_greedy(abcd_job *, abcd_objective *, const abcd_limits *, int64_t *counts);

#endif
