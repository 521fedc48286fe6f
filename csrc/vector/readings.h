/* What the loop over a family's readings takes and gives. A reading is a set of rows that one regression of
 * the child on its parents must fit. The child's own rows are those whose condition targets it. */
#ifndef ABCD_READINGS_H
#define ABCD_READINGS_H

#include <stddef.h>
#include <stdint.h>

/* The last ignores the parents, so that only its residual has a meaning. */
enum { ABCD_ALL_ROWS, ABCD_OTHER_ROWS, ABCD_OWN_ROWS, ABCD_OWN_ROWS_CUT, ABCD_N_READINGS };
enum { ABCD_READING_LANES = 8 }; /* fills the widest vector */

typedef struct {
    ptrdiff_t n_parents, p;
    const int32_t *columns;    /* the parents, and then the child */
    const double *pooled;      /* (p, p): the scatter of all rows */
    const double *own_factor;  /* A (p, own_width), where A A' is the scatter of the own rows */
    ptrdiff_t own_width;       /* a multiple of 4 */
    const double *own_entries; /* NULL, or the family's packed triangle of A A' */
    double ridge;              /* added to the diagonal, and so the least pivot */
} abcd_family_rows;

/* By reading, of the L D L' factor. */
typedef struct {
    double log_determinants[ABCD_READING_LANES]; /* of the parents' block */
    double log_residuals[ABCD_READING_LANES], inverse_residuals[ABCD_READING_LANES];
} abcd_readings;

/* An entry of A A'. Always inlined, so that it takes the instruction set of its caller. */
static inline __attribute__((always_inline)) double abcd_own_product(const double *factor, ptrdiff_t width,
                                                                     ptrdiff_t a, ptrdiff_t b) {
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
    const four *left = (const four *)(factor + a * width), *right = (const four *)(factor + b * width);
    four sums = {0};
    for (ptrdiff_t i = 0; i < width / 4; i++) sums += left[i] * right[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* How many doubles the loop needs. */
static inline size_t abcd_readings_scratch(size_t n_parents) {
    return (n_parents + 1) * (n_parents + 2) / 2 * ABCD_READING_LANES;
}

#endif
