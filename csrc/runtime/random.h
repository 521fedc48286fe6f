/* SplitMix64: seeds for chunks and lanes, and scalar draws. */
#ifndef ABCD_RANDOM_H
#define ABCD_RANDOM_H

#include <stdint.h>

static inline uint64_t abcd_mix(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

static inline uint64_t abcd_random_bits(uint64_t *state) {
    return abcd_mix(*state += UINT64_C(0x9e3779b97f4a7c15));
}

/* The seed of one of many independent streams under `seed`. */
static inline uint64_t abcd_stream(uint64_t seed, uint64_t index) {
    return abcd_mix(seed ^ abcd_random_bits(&index));
}

/* Uniform on [0, 1). */
static inline double abcd_random_unit(uint64_t *state) {
    return (double)(abcd_random_bits(state) >> 11) / 9007199254740992.0;
}

#endif
