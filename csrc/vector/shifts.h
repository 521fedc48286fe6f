/* What the loop over conditions reads. Lanes run across conditions, padded to a multiple of ABCD_GROUP
 * with errors of 1, and means and rates of 0. */
#ifndef ABCD_SHIFTS_H
#define ABCD_SHIFTS_H

#include <stddef.h>
#include <stdint.h>

/* A shift is Cauchy, with this square of its scale in units of the variable's noise variance. A smaller one
 * could not be told from the slack in every condition's mean. */
#define ABCD_SHIFT_VARIANCE 0.5f

typedef struct {
    int32_t n_parents;
    ptrdiff_t n_conditions;      /* without the padding */
    const float *const *means;   /* each parent's row of conditions, and then the child's */
    const float *lower;          /* their packed L of L D L', with 1 / D on the diagonal */
    float precision;             /* of the child's noise */
    const float *errors;         /* by condition: the variance of a still mean, over that of the noise */
    const float *rates;          /* by condition: the chance of a shift */
    const float *restless_rates; /* by condition: the least chance, for a restless variable */
} abcd_shift_family;

/* The density of the residual means, in units of the noise's deviation and without 1 / sqrt(2 pi) for each:
 * mantissa x 2^exponent. */
typedef struct {
    double mantissa;
    int32_t exponent;
} abcd_shift_density;

/* How many floats the loop needs, for conditions that are padded to `stride`. */
static inline size_t abcd_shift_scratch(size_t stride, size_t n_parents) {
    return 2 * stride + 32 * n_parents;
}

#endif
