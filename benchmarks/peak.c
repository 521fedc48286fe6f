/* The most that one core can do on an instruction set: multiply-adds, and reading memory. */
#include "vector/lanes.h"

enum { N_SUMS = WIDTH == 1 ? 48 / sizeof(real) * 4 : 12 }; /* twelve registers' worth */

/* Returns how many it did, one for each lane. */
double multiply_add(long rounds, double factor, real *out) {
    vec sums[N_SUMS], by = splat((real)factor);
    for (int i = 0; i < N_SUMS; i++) sums[i] = splat((real)i);
    for (long round = 0; round < rounds; round++)
        UNROLLED for (int i = 0; i < N_SUMS; i++) sums[i] = sums[i] * by + by;
    memcpy(out, sums, sizeof sums);
    return (double)rounds * N_SUMS * WIDTH;
}

void read_all(const real *from, long n_bytes, real *out) {
    vec sums[N_VECTORS] = {0};
    for (long i = 0; i < n_bytes / (long)sizeof(real); i += ABCD_GROUP)
        EACH_VECTOR(v) sums[v] += load(from + i + AT(0, v));
    memcpy(out, sums, sizeof sums);
}

END_TARGET
