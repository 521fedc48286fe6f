/* Random draws, one for each lane, in double precision. */
#ifndef ABCD_DRAWS_H
#define ABCD_DRAWS_H

#include "vector/functions.h"

#define WORD_BITS 64

typedef struct {
    bits s[4];
} generator;

INLINE generator take_generator(const abcd_lane_random *random, int v) {
    generator g;
    UNROLLED for (int i = 0; i < 4; i++) g.s[i] = load_bits((const char *)random + AT(i, v) * sizeof(word));
    return g;
}

INLINE void put_generator(abcd_lane_random *random, int v, generator g) {
    UNROLLED for (int i = 0; i < 4; i++) {
        bits state = g.s[i];
        memcpy((char *)random + AT(i, v) * sizeof(word), &state, sizeof state);
    }
}

INLINE bits rotated(bits x, int by) { return (x << by) | (x >> (WORD_BITS - by)); }

/* xoshiro256++ (Blackman and Vigna). */
INLINE bits next_bits(generator *g) {
    bits *s = g->s;
    bits result = rotated(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotated(s[3], 45);
    return result;
}

/* Uniform on [1, 2), from the high bits. */
INLINE vec one_to_two(bits random) { return as_vec((random >> (WORD_BITS - MANTISSA_BITS)) | BITS_OF_ONE); }

/* Fill n rows of `out` with standard normals by Box-Muller; an odd n fills one row more. Several short
 * loops overlap better than one long chain of dependent steps. */
static void draw_normals(abcd_lane_random *random, int32_t n, real *out) {
    for (int v = 0; v < N_VECTORS; v++) {
        generator g = take_generator(random, v);
        for (int32_t i = 0; i < n; i += 2) {
            store(out + AT(i, v), 2 - one_to_two(next_bits(&g)));
            store(out + AT(i + 1, v), as_vec(next_bits(&g)));
        }
        put_generator(random, v, g);
    }
    for (int32_t i = 0; i < n; i += 2)
        EACH_VECTOR(v) store(out + AT(i, v), binary_log(load(out + AT(i, v))) * (real)(-2 / LOG2_E));
    for (int32_t i = 0; i < n; i += 2) {
        EACH_VECTOR(v) {
            /* The doubled angle covers half the circle, and the lowest bit picks which half. */
            bits random_bits = load_bits(out + AT(i + 1, v));
            vec half_angle = (one_to_two(random_bits) - (real)1.5) * (real)1.5707963267948966;
            vec radius =
                as_vec(as_bits(square_root(load(out + AT(i, v)))) ^ (random_bits << (WORD_BITS - 1)));
            vec s = sine(half_angle), twice = (radius + radius) * s;
            store(out + AT(i, v), radius - twice * s);
            store(out + AT(i + 1, v), twice * cosine(half_angle));
        }
    }
}

#endif
