/* Likelihood ratios in 16 bits. Each word of a table holds two lanes, half a group apart. */
#ifndef ABCD_TABLES_H
#define ABCD_TABLES_H

#include "vector/functions.h"

/* A table counts 1/2048ths of a bit below the best DAG, so it reaches down to a ratio of 2^-32. */
#define FRACTION_BITS 11
#define STEPS_PER_BIT (1 << FRACTION_BITS)
#define N_WORD_VECTORS (N_VECTORS / 2)

/* The nearest step is in the low half of the result. */
INLINE bits nearest_step(const float *log_ratio) {
    return as_bits(larger(load(log_ratio), splat(-65535.0f / STEPS_PER_BIT)) * -STEPS_PER_BIT + 0x1p23f);
}

static void make_table(const float *log_ratios, int32_t n_dags, uint16_t *table) {
    for (ptrdiff_t t = 0; t < n_dags; t++) {
        UNROLLED for (int v = 0; v < N_WORD_VECTORS; v++) {
            bits words = (nearest_step(log_ratios + AT(t, v)) & 0xffff) |
                         nearest_step(log_ratios + AT(t, v + N_WORD_VECTORS)) << 16;
            memcpy(table + AT(t, 2 * v), &words, sizeof words);
        }
    }
}

static void turn_table(int32_t n_dags, uint16_t *table) {
    for (ptrdiff_t at = 0; at < AT(n_dags, 0); at += 2 * ABCD_RING) {
        uint32_t before[ABCD_RING], after[ABCD_RING];
        memcpy(before, table + at, sizeof before);
        for (int i = 0; i < ABCD_RING; i++) after[(i + 1) % ABCD_RING] = before[i];
        memcpy(table + at, after, sizeof after);
    }
}

/* Like EACH_VECTOR, a half at a time, so that the compiler can vectorise load_steps on the portable path. */
#define EACH_ENTRY(v) \
    FULLY_UNROLLED for (int half = 0; half < N_VECTORS; half += N_WORD_VECTORS) \
        UNROLLED for (int v = half; v < half + N_WORD_VECTORS; v++)

INLINE bits load_steps(const uint16_t *table, ptrdiff_t t, int v) {
    if (v < N_WORD_VECTORS) return load_bits(table + AT(t, 2 * v)) & 0xffff;
    return load_bits(table + AT(t, 2 * (v - N_WORD_VECTORS))) >> 16;
}

/* On the portable path a prefetch would keep the compiler from vectorising the loop. */
INLINE void prefetch_table(const uint16_t *at) {
    if (WIDTH > 1) __builtin_prefetch((const void *)((uintptr_t)at + 2048));
}

/* weight x 2^(-steps / 2048), to a relative 3e-6, for a weight above 2^-94. Whole bits come off the
 * exponent as integers, which keeps the chain of dependent steps short. */
INLINE vec times_ratio(vec weight, bits steps) {
    /* A minimax fit of 2^-x on [0, 1), with the constant held at 1, and x in steps. */
    static const double FIT[] = {1.0, -0.6930637286 * 0x1p-11, 0.2394578095 * 0x1p-22,
                                 -0.0532256037 * 0x1p-33, 0.0068330497 * 0x1p-44};
    vec halved = as_vec(as_bits(weight) - (steps >> FRACTION_BITS << MANTISSA_BITS));
    vec fraction = to_real(steps & (STEPS_PER_BIT - 1));
    return halved + halved * fraction * polynomial(fraction, FIT + 1, 4);
}

#endif
