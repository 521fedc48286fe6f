/* A simulation needs millions of normals, and resampling a few thousand costs a sixth of drawing them. They
 * are made symmetric and of unit variance, so their chance error starts at the fourth moment. Their number
 * grows with the simulations, which keeps that error a small part of the standard error. */
#include "design/normals.h"

#include <math.h>
#include <string.h>

#include "runtime/scratch.h"

/* In rows of ABCD_GROUP, before each value is mirrored. */
#define LEAST_ROWS 64
#define ROWS_PER_GROUP 2
#define MOST_ROWS 65536

abcd_normals abcd_normals_new(const abcd_single_loops *loops, int64_t n_groups, uint64_t seed) {
    int64_t n_rows = abcd_least(ROWS_PER_GROUP * n_groups, MOST_ROWS);
    size_t half = (size_t)(n_rows < LEAST_ROWS ? LEAST_ROWS : n_rows) * ABCD_GROUP;
    float *values = malloc((2 * half + ABCD_GROUP) * sizeof *values);
    if (!values) return (abcd_normals){NULL, 0};
    abcd_lane_random random;
    abcd_seed_lanes(&random, seed);
    loops->draw_normals(&random, (int32_t)(half / ABCD_GROUP), values);
    double squares[ABCD_GROUP] = {0}, total = 0;
    for (size_t at = 0; at < half; at += ABCD_GROUP)
        for (int lane = 0; lane < ABCD_GROUP; lane++) squares[lane] += values[at + lane] * values[at + lane];
    for (int lane = 0; lane < ABCD_GROUP; lane++) total += squares[lane];
    float scale = (float)sqrt((double)half / total);
    for (size_t i = 0; i < half; i++) values[half + i] = -(values[i] *= scale);
    /* Wrapping around gives every lane the same chance of every value. */
    memcpy(values + 2 * half, values, ABCD_GROUP * sizeof *values);
    return (abcd_normals){values, (uint32_t)(2 * half)};
}
