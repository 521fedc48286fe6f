/* Rows of measurements, and their first two moments. */
#ifndef ABCD_TABLE_H
#define ABCD_TABLE_H

#include "runtime/job.h"

typedef struct {
    int64_t n;
    int32_t p;
    const double *values;      /* (n, p) */
    const uint8_t *intervened; /* (n, p) */
    /* (p) each: kernels work on (value - location) * inverse_scale, so offsets cost no digits */
    const double *location, *inverse_scale;
} abcd_table;

/* Each column's count, mean and standard deviation over the rows in which it was not set. The deviation
 * is 0 where the column is constant to rounding. Row i counts row_counts[i] times. */
int abcd_column_moments(abcd_job *, const abcd_table *, const double *row_counts, double *n_free,
                        double *mean, double *deviation);

/* The mean (p) and centred scatter (p, p) of the standardised `rows`. */
int abcd_row_moments(abcd_job *, const abcd_table *, const double *row_counts, const int64_t *rows,
                     int64_t n_rows, double *mean, double *scatter);

#endif
