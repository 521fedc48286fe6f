/* Linear-Gaussian models, as the loops read them. */
#ifndef ABCD_EQUATIONS_H
#define ABCD_EQUATIONS_H

#include <stdint.h>

typedef struct {
    int32_t n;
    const int32_t *child;        /* (F) */
    const int64_t *parent_start; /* (F + 1), into `parents` and slopes */
    const int32_t *parents;
} abcd_families;

/* Many models on the same variables, stored by their distinct families. */
typedef struct {
    int32_t p, n_dags;
    abcd_families families;
    const int32_t *family_of; /* (T, p) */
    const int32_t *order;     /* (T, p), parents before children */
    const double *slopes, *intercepts, *variances;
} abcd_models;

/* One model. An intervention is already applied: its targets have no parents. */
typedef struct {
    int32_t p;
    const int32_t *order;        /* (p), parents before children */
    const int64_t *parent_start; /* (p + 1) */
    const int32_t *parents;
    const double *slopes, *intercepts, *deviations;
} abcd_equations;

#endif
