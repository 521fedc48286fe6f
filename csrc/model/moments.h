/* Sufficient statistics for every family: for each child, the mean and centred scatter of all the
 * standardised columns over the rows in which that child was not set. */
#ifndef ABCD_MOMENTS_H
#define ABCD_MOMENTS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Children that were set in the same rows share a view. A matrix for each of 1,000 views would take
 * 8 GB, so past a memory limit a view is the matrix of all rows less a sum of outer products. */
typedef struct {
    double n_rows;
    const double *mean;    /* (p) */
    const double *scatter; /* (p, p) */
    const double *removed; /* (p, n_removed) */
    int64_t n_removed;     /* 0 where `scatter` is the view's own */
} abcd_view;

typedef struct {
    int32_t p;
    double n_rows;          /* all of them, set or not */
    const abcd_view *views; /* (p), by child */
} abcd_moments;

/* A column counts as dependent on others once they leave less than this share of its scatter. */
#define ABCD_DEPENDENT_SHARE 1e-12

static inline double abcd_scatter(const abcd_moments *moments, int32_t child, int32_t a, int32_t b) {
    const abcd_view *view = &moments->views[child];
    double sum = view->scatter[(size_t)a * moments->p + b];
    for (int64_t i = 0; i < view->n_removed; i++)
        sum -= view->removed[a * view->n_removed + i] * view->removed[b * view->n_removed + i];
    return sum;
}

#ifdef __cplusplus
}
#endif
#endif
