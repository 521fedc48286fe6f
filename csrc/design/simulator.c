#include "design/simulator.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "vector/loops.h"

static int32_t n_parents_of(const abcd_families *families, int32_t f) {
    return (int32_t)(families->parent_start[f + 1] - families->parent_start[f]);
}

static int by_value(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

/* Runs of equal length side by side make their loop predictable. */
static int by_length(const void *first, const void *second) {
    const abcd_difference_run *a = first, *b = second;
    return a->n_pairs != b->n_pairs ? a->n_pairs - b->n_pairs : a->dag - b->dag;
}

static int allocate(abcd_simulator *s, const abcd_models *models, const int32_t *uses) {
    const abcd_families *families = &models->families;
    size_t n_families = (size_t)families->n, n_dags = (size_t)models->n_dags, n_edges = 0;
    size_t n_variables = n_families + (size_t)families->parent_start[n_families];
    for (int32_t f = 0; f < families->n; f++) n_edges += (size_t)uses[f] * (size_t)n_parents_of(families, f);
    s->equations_at = n_variables + 2 * n_families;
    s->edge_slopes_at = s->equations_at + 2 * n_families;
    s->edge_start = calloc(n_dags + 1, sizeof *s->edge_start);
    s->edges = calloc(n_edges + 1, sizeof *s->edges);
    s->runs = calloc(n_families, sizeof *s->runs);
    s->term_indices = calloc(n_families + n_variables, sizeof *s->term_indices);
    s->contrasts = calloc(n_families, sizeof *s->contrasts);
    s->difference_runs = calloc(n_dags, sizeof *s->difference_runs);
    s->differences = calloc(n_dags * ((size_t)models->p + 1), sizeof *s->differences);
    s->numbers = calloc(s->edge_slopes_at + n_edges, sizeof *s->numbers);
    s->single_numbers = calloc(s->edge_slopes_at + n_edges, sizeof *s->single_numbers);
    return s->edge_start && s->edges && s->runs && s->term_indices && s->contrasts && s->difference_runs &&
           s->differences && s->numbers && s->single_numbers;
}

static void list_equations(abcd_simulator *s, const abcd_models *models) {
    const abcd_families *families = &models->families;
    for (size_t f = 0; f < (size_t)families->n; f++) {
        s->numbers[s->equations_at + 2 * f] = models->intercepts[f];
        s->numbers[s->equations_at + 2 * f + 1] = sqrt(models->variances[f]);
    }
    int64_t n_edges = 0;
    for (size_t t = 0; t < (size_t)s->n_dags; t++) {
        for (int32_t i = 0; i < s->p; i++) {
            int32_t child = models->order[t * s->p + i], f = models->family_of[t * s->p + child];
            for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++) {
                s->edges[n_edges] = (abcd_edge){families->parents[e], child};
                s->numbers[s->edge_slopes_at + n_edges++] = models->slopes[e];
            }
        }
        s->edge_start[t + 1] = n_edges;
    }
}

/* Fills each variable's `commonest` family, and each varying family's `sum_of`. */
static void assign_sums(abcd_simulator *s, const abcd_families *families, const int32_t *uses,
                        int32_t *commonest, int32_t *sum_of) {
    for (int32_t j = 0; j < s->p; j++) commonest[j] = s->family_of[j];
    for (int32_t f = 0; f < families->n; f++)
        if (uses[f] > uses[commonest[families->child[f]]]) commonest[families->child[f]] = f;
    for (int32_t t = 0; t < s->n_dags; t++)
        for (int32_t j = 0; j < s->p; j++) sum_of[s->family_of[(size_t)t * s->p + j]] = t;
    s->n_sums = s->n_dags + 1;
    for (int32_t j = 0; j < s->p; j++)
        if (uses[commonest[j]] < s->n_dags) sum_of[commonest[j]] = s->n_sums++;
    for (int32_t f = 0; f < families->n; f++) {
        int32_t common = commonest[families->child[f]];
        if (uses[f] < 2 || f == common) continue;
        sum_of[f] = s->n_sums++;
        s->contrasts[s->n_contrasts++] = (abcd_contrast){sum_of[f], sum_of[common]};
    }
}

/* Sorted by size, so that the loop over parents is predictable. */
static void list_varying(abcd_simulator *s, const abcd_models *models, const int32_t *uses, int64_t *sorted,
                         const int32_t *sum_of) {
    const abcd_families *families = &models->families;
    int32_t n_varying = 0;
    for (int32_t f = 0; f < families->n; f++)
        if (uses[f] > 0 && uses[f] < s->n_dags)
            sorted[n_varying++] = (int64_t)n_parents_of(families, f) << 32 | f;
    qsort(sorted, (size_t)n_varying, sizeof *sorted, by_value);
    double *number = s->numbers;
    int32_t *index = s->term_indices;
    for (int32_t k = 0; k < n_varying; k++) {
        int32_t f = (int32_t)(sorted[k] & INT32_MAX), n_parents = n_parents_of(families, f);
        if (s->n_runs == 0 || s->runs[s->n_runs - 1].n_parents != n_parents)
            s->runs[s->n_runs++].n_parents = n_parents;
        s->runs[s->n_runs - 1].n_families++;
        double scale = sqrt(M_LOG2E / 2 / models->variances[f]), size = 1 + fabs(models->intercepts[f]);
        *number++ = log2(models->variances[f]) / 2;
        *number++ = -scale * models->intercepts[f];
        *number++ = scale;
        *index++ = sum_of[f];
        *index++ = families->child[f];
        for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++) {
            *number++ = -scale * models->slopes[e];
            *index++ = families->parents[e];
            size += fabs(models->slopes[e]);
        }
        s->amplification = fmax(s->amplification, scale * size);
    }
}

static void list_differences(abcd_simulator *s, const abcd_models *models, const int32_t *uses,
                             const int32_t *commonest, const int32_t *sum_of) {
    for (int32_t t = 0; t < s->n_dags; t++) {
        int32_t n = 0;
        for (int32_t j = 0; j < s->p; j++) n += models->family_of[(size_t)t * s->p + j] != commonest[j];
        s->difference_runs[t] = (abcd_difference_run){(n + 1) / 2, t};
    }
    qsort(s->difference_runs, (size_t)s->n_dags, sizeof *s->difference_runs, by_length);
    size_t n_differences = 0;
    for (int32_t i = 0; i < s->n_dags; i++) {
        const int32_t *family_of = models->family_of + (size_t)s->difference_runs[i].dag * s->p;
        for (int32_t j = 0; j < s->p; j++) {
            int32_t f = family_of[j];
            if (f != commonest[j]) s->differences[n_differences++] = sum_of[uses[f] > 1 ? f : commonest[j]];
        }
        if (n_differences % 2) s->differences[n_differences++] = s->n_dags;
    }
}

int abcd_simulator_init(abcd_simulator *s, const abcd_models *models) {
    *s = (abcd_simulator){.p = models->p, .n_dags = models->n_dags, .family_of = models->family_of};
    size_t n_families = (size_t)models->families.n;
    int32_t *uses = calloc(2 * n_families + (size_t)models->p, sizeof *uses);
    int64_t *sorted = calloc(n_families, sizeof *sorted);
    int status = ABCD_NO_MEMORY;
    if (uses && sorted) {
        int32_t *sum_of = uses + n_families, *commonest = sum_of + n_families;
        for (size_t i = 0; i < (size_t)models->n_dags * (size_t)models->p; i++) uses[models->family_of[i]]++;
        if (allocate(s, models, uses)) {
            list_equations(s, models);
            assign_sums(s, &models->families, uses, commonest, sum_of);
            list_varying(s, models, uses, sorted, sum_of);
            list_differences(s, models, uses, commonest, sum_of);
            for (size_t i = 0; i < s->edge_slopes_at + (size_t)s->edge_start[s->n_dags]; i++)
                s->single_numbers[i] = (float)s->numbers[i];
            status = ABCD_OK;
        }
    }
    free(uses);
    free(sorted);
    return status;
}

void abcd_simulator_free(abcd_simulator *s) {
    void *owned[] = {s->edge_start,      s->edges,       s->runs,    s->term_indices,  s->contrasts,
                     s->difference_runs, s->differences, s->numbers, s->single_numbers};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

size_t abcd_simulator_scratch_bytes(const abcd_simulator *s) {
    size_t n_lane_rows = 2 * ABCD_ROW_BLOCK * (size_t)s->p + (size_t)s->n_sums;
    return n_lane_rows * ABCD_GROUP * sizeof(double) +
           (ABCD_ROW_BLOCK * (size_t)s->p + 3) * (sizeof(float *) + 1);
}

int abcd_needs_double_precision(const abcd_simulator *s, const abcd_experiment *experiment) {
    double largest_cost = 0;
    for (int32_t i = 0; i < experiment->n_arms; i++) {
        abcd_candidate candidate = abcd_candidate_at(experiment->candidates, experiment->first + i);
        double reach = 1;
        for (int32_t k = 0; k < candidate.n_targets; k++)
            reach = fmax(reach, fabs(candidate.values[k]) + candidate.spreads[k]);
        largest_cost +=
            (double)experiment->n_rows[i] * (reach * s->amplification) * (reach * s->amplification);
    }
    return !(largest_cost * FLT_EPSILON < ABCD_TOLERATED_BITS);
}
