/* Each lane's belief over the DAGs, and how far a simulated result moves it. */
#ifndef ABCD_BELIEFS_H
#define ABCD_BELIEFS_H

#include "vector/tables.h"

/* Keeps every product clear of the subnormal numbers, which are a hundred times slower. */
#define LEAST_BELIEF 1e-20f

INLINE double sum_of_lanes(const vec *vectors) {
    float lanes[ABCD_GROUP];
    memcpy(lanes, vectors, sizeof lanes);
    UNROLLED for (int half = ABCD_GROUP / 2; half > 0; half /= 2) {
        for (int lane = 0; lane < half; lane++) lanes[lane] += lanes[lane + half];
    }
    return lanes[0];
}

/* The expected drop in entropy is the expected divergence of the new belief from the old, which is never
 * negative. For the whole graph that is <w, R L> / Z - log Z, with Z = <w, R> and R = 2^L. */
static double divergence(const uint16_t *table, const float *belief, abcd_support support,
                         const abcd_classes *classes, const float *lane_weights, float *scratch) {
    vec evidence[N_VECTORS] = {0}, tilted[N_VECTORS] = {0};
    const ptrdiff_t n_dags = classes->n_dags;
    if (classes->is_whole_graph) {
        for (ptrdiff_t i = 0; i < support.n; i++) {
            ptrdiff_t t = support.dags[i];
            prefetch_table(table + AT(t, 0));
            EACH_ENTRY(v) {
                bits steps = load_steps(table, t, v);
                vec moved = times_ratio(load(belief + AT(t, v)), steps);
                evidence[v] += moved;
                tilted[v] += moved * to_real(steps);
            }
        }
        EACH_VECTOR(v) tilted[v] *= -1.0f / STEPS_PER_BIT;
    } else {
        for (ptrdiff_t t = 0; t < n_dags; t++) {
            EACH_ENTRY(v) {
                vec moved = times_ratio(load(belief + AT(t, v)), load_steps(table, t, v));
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
    EACH_VECTOR(v) {
        vec surprise = binary_log(evidence[v] / load(belief + AT(n_dags, v)));
        tilted[v] = tilted[v] / evidence[v] - (float)classes->n_questions * surprise;
        tilted[v] *= load(lane_weights + AT(0, v));
    }
    return sum_of_lanes(tilted);
}

/* Rescaling by the total from before the update takes one pass where normalising would take two. The new
 * total is at least 1, since no ratio is below 2^-32. */
static void update_belief(const uint16_t *table, abcd_support support, int32_t n_dags, float *belief) {
    vec scale[N_VECTORS], total[N_VECTORS] = {0};
    EACH_VECTOR(v) scale[v] = 0x1p32f / load(belief + AT(n_dags, v));
    for (ptrdiff_t i = 0; i < support.n; i++) {
        ptrdiff_t t = support.dags[i];
        EACH_ENTRY(v) {
            vec moved = times_ratio(load(belief + AT(t, v)) * scale[v], load_steps(table, t, v));
            moved = larger(moved, splat(LEAST_BELIEF));
            total[v] += moved;
            store(belief + AT(t, v), moved);
        }
    }
    EACH_VECTOR(v) store(belief + AT(n_dags, v), total[v]);
}

static void apply_prior(const float *log_prior, int32_t n_dags, float *belief) {
    vec best[N_VECTORS], total[N_VECTORS] = {0};
    EACH_VECTOR(v) best[v] = splat(-INFINITY);
    for (int32_t t = 0; t < n_dags; t++)
        EACH_VECTOR(v) best[v] = larger(best[v], load(belief + AT(t, v)) + log_prior[t]);
    for (int32_t t = 0; t < n_dags; t++) {
        EACH_VECTOR(v) {
            vec weight = power_of_two(larger(load(belief + AT(t, v)) + log_prior[t] - best[v], splat(-66)));
            total[v] += weight;
            store(belief + AT(t, v), weight);
        }
    }
    EACH_VECTOR(v) store(belief + AT(n_dags, v), total[v]);
}

static void conclude(const float *belief, const float *proposal_ratio, const abcd_classes *classes,
                     const float *log_class_prior, float *divergence_out, float *entropy_out) {
    vec evidence[N_VECTORS], proposed[N_VECTORS] = {0}, entropy[N_VECTORS] = {0},
                             cross_entropy[N_VECTORS] = {0};
    int32_t n_dags = classes->n_dags;
    for (int32_t t = 0; t < n_dags; t++)
        EACH_VECTOR(v) proposed[v] += load(belief + AT(t, v)) * proposal_ratio[t];
    EACH_VECTOR(v) evidence[v] = 1 / load(belief + AT(n_dags, v));
    for (int32_t k = 0; k < classes->n_classes; k++) {
        vec weight[N_VECTORS] = {0};
        for (int64_t i = classes->member_start[k]; i < classes->member_start[k + 1]; i++)
            EACH_VECTOR(v) weight[v] += load(belief + AT(classes->members[i], v));
        EACH_VECTOR(v) {
            vec probability = weight[v] * evidence[v];
            entropy[v] -= probability * binary_log(probability);
            cross_entropy[v] -= probability * log_class_prior[k];
        }
    }
    EACH_VECTOR(v) {
        vec importance = 1 / (proposed[v] * evidence[v]);
        store(divergence_out + AT(0, v), (cross_entropy[v] - entropy[v]) * importance);
        store(entropy_out + AT(0, v), entropy[v] * importance);
    }
}

#endif
