/* Each lane's belief over the DAGs, and how far a simulated result moves it. */
#ifndef ABCD_BELIEFS_H
#define ABCD_BELIEFS_H

#include "design/information.h"
#include "vector/functions.h"

/* A table counts 1/2048ths of a bit below the best DAG, so it reaches down to a ratio of 2^-32. */
#define STEPS_PER_BIT 2048.0f
/* Keeps every product clear of the subnormal numbers, which are a hundred times slower. */
#define LEAST_BELIEF 1e-20f

INLINE vec load_steps(const uint16_t *from) {
#if defined(TARGET_AVX512)
    return _mm512_cvtepi32_ps(_mm512_cvtepu16_epi32(_mm256_loadu_si256((const __m256i *)from)));
#elif defined(TARGET_AVX2)
    return _mm256_cvtepi32_ps(_mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)from)));
#elif defined(TARGET_NEON)
    return vcvtq_f32_u32(vmovl_u16(vld1_u16(from)));
#else
    return *from;
#endif
}

/* Rounds a number in [0, 65535] to the nearest step. */
INLINE void store_steps(uint16_t *to, vec steps) {
    bits rounded = as_bits(steps + 8388608.0f);
#ifdef VECTOR_BYTES
    typedef uint16_t shorts __attribute__((vector_size(2 * WIDTH)));
    shorts narrow = __builtin_convertvector(rounded, shorts);
    memcpy(to, &narrow, sizeof narrow);
#else
    *to = (uint16_t)rounded;
#endif
}

INLINE vec load_log_ratio(const uint16_t *from) { return load_steps(from) * (-1 / STEPS_PER_BIT); }

INLINE double sum_of_lanes(const vec *vectors) {
    float lanes[ABCD_GROUP];
    memcpy(lanes, vectors, sizeof lanes);
    double sums[4] = {0};
    for (int lane = 0; lane < ABCD_GROUP; lane++) sums[lane % 4] += lanes[lane];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void make_table(const float *log_ratios, int32_t n_dags, uint16_t *table) {
    for (ptrdiff_t i = 0; i < AT(n_dags, 0); i += WIDTH)
        store_steps(table + i, larger(load(log_ratios + i), splat(-65535 / STEPS_PER_BIT)) * -STEPS_PER_BIT);
}

/* The expected drop in entropy is the expected divergence of the new belief from the old, which is never
 * negative. For the whole graph that is <w, R L> / Z - log Z, with Z = <w, R> and R = 2^L. */
static double divergence(const uint16_t *table, const float *belief, const abcd_classes *classes,
                         float *scratch) {
    vec evidence[N_VECTORS] = {0}, tilted[N_VECTORS] = {0};
    if (classes->is_whole_graph) {
        for (int32_t t = 0; t < classes->n_dags; t++) {
#ifdef VECTOR_BYTES
            __builtin_prefetch((const void *)((uintptr_t)(table + AT(t, 0)) + 2048));
#endif
            EACH_VECTOR(v) {
                vec log_ratio = load_log_ratio(table + AT(t, v));
                vec moved = load(belief + AT(t, v)) * power_of_two(log_ratio);
                evidence[v] += moved;
                tilted[v] += moved * log_ratio;
            }
        }
    } else {
        for (int32_t t = 0, n = classes->n_dags; t < n; t++) {
            EACH_VECTOR(v) {
                vec moved = load(belief + AT(t, v)) * power_of_two(load_log_ratio(table + AT(t, v)));
                evidence[v] += moved;
                store(scratch + AT(t, v), moved);
            }
        }
        for (int32_t k = 0; k < classes->n_classes; k++) {
            vec before[N_VECTORS] = {0}, after[N_VECTORS] = {0};
            for (int64_t i = classes->member_start[k]; i < classes->member_start[k + 1]; i++) {
                EACH_VECTOR(v) {
                    before[v] += load(belief + AT(classes->members[i], v));
                    after[v] += load(scratch + AT(classes->members[i], v));
                }
            }
            EACH_VECTOR(v) tilted[v] += after[v] * binary_log(after[v] / before[v]);
        }
    }
    EACH_VECTOR(v)
        tilted[v] = tilted[v] / evidence[v] - (float)classes->n_questions * binary_log(evidence[v]);
    return sum_of_lanes(tilted);
}

static void update_belief(const uint16_t *table, int32_t n_dags, float *belief) {
    vec evidence[N_VECTORS] = {0};
    for (int32_t t = 0; t < n_dags; t++) {
        EACH_VECTOR(v) {
            vec moved = load(belief + AT(t, v)) * power_of_two(load_log_ratio(table + AT(t, v)));
            evidence[v] += moved;
            store(belief + AT(t, v), moved);
        }
    }
    EACH_VECTOR(v) evidence[v] = 1 / evidence[v];
    for (int32_t t = 0; t < n_dags; t++)
        EACH_VECTOR(v)
            store(belief + AT(t, v), larger(load(belief + AT(t, v)) * evidence[v], splat(LEAST_BELIEF)));
}

static void conclude(float *log_ratios, const float *log_prior, const float *favour,
                     const abcd_classes *classes, const float *log_class_prior, float *divergence_out,
                     float *entropy_out) {
    vec best[N_VECTORS], evidence[N_VECTORS] = {0}, entropy[N_VECTORS] = {0}, cross_entropy[N_VECTORS] = {0};
    vec favoured[N_VECTORS] = {0};
    int32_t n_dags = classes->n_dags;
    EACH_VECTOR(v) best[v] = splat(-INFINITY);
    for (int32_t t = 0; t < n_dags; t++)
        EACH_VECTOR(v) best[v] = larger(best[v], load(log_ratios + AT(t, v)) + log_prior[t]);
    for (int32_t t = 0; t < n_dags; t++) {
        EACH_VECTOR(v) {
            vec weight =
                power_of_two(larger(load(log_ratios + AT(t, v)) + log_prior[t] - best[v], splat(-70)));
            evidence[v] += weight;
            favoured[v] += weight * favour[t];
            store(log_ratios + AT(t, v), weight);
        }
    }
    EACH_VECTOR(v) evidence[v] = 1 / evidence[v];
    for (int32_t k = 0; k < classes->n_classes; k++) {
        vec weight[N_VECTORS] = {0};
        for (int64_t i = classes->member_start[k]; i < classes->member_start[k + 1]; i++)
            EACH_VECTOR(v) weight[v] += load(log_ratios + AT(classes->members[i], v));
        EACH_VECTOR(v) {
            vec probability = weight[v] * evidence[v];
            entropy[v] -= probability * binary_log(probability);
            cross_entropy[v] -= probability * log_class_prior[k];
        }
    }
    EACH_VECTOR(v) {
        vec importance = 1 / (favoured[v] * evidence[v]);
        store(divergence_out + AT(0, v), (cross_entropy[v] - entropy[v]) * importance);
        store(entropy_out + AT(0, v), entropy[v] * importance);
    }
}

#endif
