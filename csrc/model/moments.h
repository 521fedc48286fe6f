/* Sufficient statistics for every family: for each child, the mean and centred scatter of all the
 * standardised columns over the rows in which that child was not set. */
#ifndef ABCD_MOMENTS_H
#define ABCD_MOMENTS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Rows of a view's scatter that have been worked out. All threads share them. */
typedef struct abcd_row_cache abcd_row_cache;

/* Children that were set in the same rows share a view. A matrix for each of 1,000 views would take
 * 8 GB, so past a memory limit a view is the matrix of all rows less a sum of outer products: of the columns
 * of `removed`, and of some rows of a table that the views share. */
typedef struct {
    double n_rows;
    const double *mean;     /* (p) */
    const double *diagonal; /* (p), of the view's own scatter */
    const double *scatter;  /* (p, p) */
    const double *removed;  /* (p, n_removed) */
    int64_t n_removed;      /* 0 where `scatter` is the view's own */
    const double *table;    /* (any, p) */
    const int64_t *set_rows;
    int64_t n_set_rows; /* 0 unless n_removed is positive */
} abcd_view;

typedef struct {
    int32_t p;
    double n_rows;          /* all of them, set or not */
    const abcd_view *views; /* (p), by child */
    abcd_row_cache *cache;  /* where some view has set rows */
} abcd_moments;

/* A column counts as dependent on others once they leave less than this share of its scatter. */
#define ABCD_DEPENDENT_SHARE 1e-12

/* NULL when out of memory. It holds rows of up to `most_bytes` in all. */
abcd_row_cache *abcd_row_cache_new(int32_t p, int64_t most_bytes);
void abcd_row_cache_free(abcd_row_cache *);

/* Row a of the child's scatter. It may be written to `room` (p). */
const double *abcd_scatter_row(const abcd_moments *, int32_t child, int32_t a, double *room);

double abcd_scatter_with_set_rows(const abcd_moments *, int32_t child, int32_t a, int32_t b);

/* Entry [a, b], but for any set rows. Four sums hide the latency of one. */
static inline double abcd_scatter_less_removed(const abcd_view *view, size_t p, size_t a, size_t b) {
    const size_t m = (size_t)view->n_removed;
    if (m == 0) return view->scatter[a * p + b];
    const double *left = view->removed + a * m, *right = view->removed + b * m;
    double sums[4] = {0, 0, 0, 0};
    size_t i = 0;
    for (; i + 4 <= m; i += 4)
        for (size_t lane = 0; lane < 4; lane++) sums[lane] += left[i + lane] * right[i + lane];
    for (; i < m; i++) sums[0] += left[i] * right[i];
    return view->scatter[a * p + b] - ((sums[0] + sums[2]) + (sums[1] + sums[3]));
}

/* Where it matters, it is row a that is worked out and kept: so let that be the variable that recurs. */
static inline double abcd_scatter(const abcd_moments *moments, int32_t child, int32_t a, int32_t b) {
    const abcd_view *view = &moments->views[child];
    if (a == b) return view->diagonal[a];
    if (view->n_set_rows) return abcd_scatter_with_set_rows(moments, child, a, b);
    return abcd_scatter_less_removed(view, (size_t)moments->p, (size_t)a, (size_t)b);
}

#ifdef __cplusplus
}
#endif
#endif
