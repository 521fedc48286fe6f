/* Interventions in standardised units. */
#ifndef ABCD_CANDIDATES_H
#define ABCD_CANDIDATES_H

#include <stdint.h>

typedef struct {
    int32_t n;
    const int64_t *target_start; /* (n + 1), into the other three */
    const int32_t *targets;
    const double *values, *spreads;
} abcd_candidates;

/* Sets each target to Normal(value, spread^2). */
typedef struct {
    int32_t n_targets;
    const int32_t *targets;
    const double *values, *spreads;
} abcd_candidate;

static inline abcd_candidate abcd_candidate_at(const abcd_candidates *all, int32_t c) {
    int64_t at = all->target_start[c];
    return (abcd_candidate){(int32_t)(all->target_start[c + 1] - at), all->targets + at, all->values + at,
                            all->spreads + at};
}

#endif
