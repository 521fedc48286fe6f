/* The factor of one family's matrix, as L D L' with a unit diagonal in L, which takes no square root.
 *
 * It grows a row at a time, in a packed lower triangle with D on the diagonal. So the last entry of a row is
 * that column's residual scatter given the pivots before it. The caller judges each pivot, and supplies its
 * inverse: 0 passes the column over. */
#ifndef ABCD_CHOLESKY_H
#define ABCD_CHOLESKY_H

#include <stddef.h>

/* Where row i starts, and so the size of a triangle of i rows. */
static inline size_t abcd_triangle(size_t i) { return i * (i + 1) / 2; }

/* Row i comes in as the matrix's entries, and is regressed on the first `n_pivots` rows. Past those it holds
 * residual cross products. Returns its residual scatter. */
static inline double abcd_cholesky_row(double *lower, const double *inverse_pivots, size_t i,
                                       size_t n_pivots) {
    double *row = lower + abcd_triangle(i), left = row[i];
    for (size_t j = 1; j < i; j++) {
        const double *other = lower + abcd_triangle(j);
        double sum = row[j];
        for (size_t m = 0; m < j && m < n_pivots; m++) sum -= row[m] * other[m];
        row[j] = sum;
    }
    for (size_t m = 0; m < i && m < n_pivots; m++) {
        const double slope = row[m] * inverse_pivots[m];
        left -= slope * row[m];
        row[m] = slope;
    }
    return row[i] = left;
}

/* The slopes of column k on the k pivots before it. */
static inline void abcd_cholesky_slopes(const double *lower, size_t k, double *slopes) {
    for (size_t a = k; a-- > 0;) {
        double sum = lower[abcd_triangle(k) + a];
        for (size_t b = a + 1; b < k; b++) sum -= lower[abcd_triangle(b) + a] * slopes[b];
        slopes[a] = sum;
    }
}

#endif
