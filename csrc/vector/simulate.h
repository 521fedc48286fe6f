/* One simulated experiment in each lane, and its likelihood under every DAG. */
#ifndef ABCD_SIMULATE_H
#define ABCD_SIMULATE_H

#include "vector/draws.h"

typedef struct {
    const abcd_simulator *simulator;
    const real *numbers;
    const int32_t *truth;
    real *noise, *x, *spare, *accounts;
    uint8_t *is_set;
} workspace;

/* Ancestral sampling under DAG t in n vectors from `first`. `unit` multiplies every intercept. */
INLINE void propagate(const workspace *w, abcd_candidate candidate, int32_t t, int first, int n, real unit) {
    const abcd_simulator *s = w->simulator;
    const int32_t p = s->p, *family_of = s->family_of + (size_t)t * p;
    const real *noise = w->noise + AT(0, first), *equations = w->numbers + s->equations_at;
    const real *slopes = w->numbers + s->edge_slopes_at;
    const abcd_edge *edges = s->edges;
    const uint8_t *is_set = w->is_set;
    real *x = w->x + AT(0, first);
    for (int32_t j = 0; j < p; j++) {
        const real *equation = equations + 2 * (size_t)family_of[j];
        real mean = equation[0] * unit, spread = equation[1];
        for (int v = 0; v < n; v++) store(x + AT(j, v), mean + spread * load(noise + AT(j, v)));
    }
    for (int32_t i = 0; i < candidate.n_targets; i++) {
        int32_t j = candidate.targets[i];
        real mean = (real)candidate.values[i] * unit, spread = (real)candidate.spreads[i];
        for (int v = 0; v < n; v++) store(x + AT(j, v), mean + spread * load(noise + AT(j, v)));
    }
    /* A flat list of edges has no inner loop whose length the processor would have to guess. */
    for (int64_t e = s->edge_start[t], end = s->edge_start[t + 1]; e < end; e++) {
        if (is_set[edges[e].child]) continue;
        real *child = x + AT(edges[e].child, 0), *parent = x + AT(edges[e].parent, 0), slope = slopes[e];
        for (int v = 0; v < n; v++)
            store(child + AT(0, v), load(child + AT(0, v)) + slope * load(parent + AT(0, v)));
    }
}

/* Turn the noise into a row, one run of equal truths at a time. A run that starts within a vector puts back
 * the lanes before it. */
static void make_row(const workspace *w, abcd_candidate candidate, real unit) {
    const int32_t *truth = w->truth, p = w->simulator->p;
    for (int start = 0, end; start < ABCD_GROUP; start = end) {
        int32_t t = truth[start];
        for (end = ABCD_GROUP; truth[end - 1] != t;) end--;
        int first = start / WIDTH, n = (end - 1) / WIDTH - first + 1, n_earlier = start % WIDTH;
        if (n_earlier)
            for (int32_t j = 0; j < p; j++) store(w->spare + j * WIDTH, load(w->x + AT(j, first)));
        /* A constant unrolls the loops over vectors. */
        if (n == N_VECTORS) propagate(w, candidate, t, 0, N_VECTORS, unit);
        else if (n == 1) propagate(w, candidate, t, first, 1, unit);
        else if (n == 2) propagate(w, candidate, t, first, 2, unit);
        else propagate(w, candidate, t, first, N_VECTORS == 4 ? 3 : n, unit);
        if (!n_earlier) continue;
        word is_earlier[WIDTH];
        for (int lane = 0; lane < WIDTH; lane++) is_earlier[lane] = -(word)(lane < n_earlier);
        bits mask = load_bits(is_earlier);
        for (int32_t j = 0; j < p; j++) {
            bits later = load_bits(w->x + AT(j, first)) & ~mask;
            store(w->x + AT(j, first), as_vec(later | (load_bits(w->spare + j * WIDTH) & mask)));
        }
    }
}

/* Where a pass over the contested families has got to. */
typedef struct {
    const real *number;
    const int32_t *index;
} cursor;

/* Add the row's -log2 density to the accounts of a run of families. It stands for `weight` = unit^2 rows. */
INLINE cursor add_run(const workspace *w, cursor at, ptrdiff_t n_families, ptrdiff_t n_parents, real unit,
                      real weight) {
    const real *x = w->x;
    const uint8_t *is_set = w->is_set;
    real *accounts = w->accounts;
    for (; n_families > 0; n_families--, at.number += n_parents + 3, at.index += n_parents + 2) {
        if (is_set[at.index[1]]) continue;
        real *account = accounts + AT(at.index[0], 0), base = at.number[0] * weight;
        vec residual[N_VECTORS];
        EACH_VECTOR(v) residual[v] = splat(at.number[1] * unit);
        for (ptrdiff_t i = 0; i <= n_parents; i++)
            EACH_VECTOR(v) residual[v] += at.number[2 + i] * load(x + AT(at.index[1 + i], v));
        EACH_VECTOR(v)
            store(account + AT(0, v), residual[v] * residual[v] + (base + load(account + AT(0, v))));
    }
    return at;
}

INLINE void add_costs(const workspace *w, real unit, real weight) {
    const abcd_simulator *s = w->simulator;
    cursor at = {w->numbers, s->contest_indices};
    for (int32_t run = 0; run < s->n_runs; run++) {
        ptrdiff_t n = s->runs[run].n_families;
        switch (s->runs[run].n_parents) { /* a constant unrolls the loop over parents */
        case 0: at = add_run(w, at, n, 0, unit, weight); break;
        case 1: at = add_run(w, at, n, 1, unit, weight); break;
        case 2: at = add_run(w, at, n, 2, unit, weight); break;
        case 3: at = add_run(w, at, n, 3, unit, weight); break;
        default: at = add_run(w, at, n, s->runs[run].n_parents, unit, weight);
        }
    }
}

static void add_row(const workspace *w, abcd_candidate candidate, double weight) {
    real unit = (real)sqrt(weight);
    make_row(w, candidate, unit);
    if (weight == 1) add_costs(w, 1, 1);
    else add_costs(w, unit, (real)weight);
}

/* Many rows enter only through their mean and scatter. So they cost one row for the mean, and the p
 * rows of the scatter's Bartlett factor, which carry no intercept. */
static void add_rows(const workspace *w, abcd_candidate candidate, int64_t n_rows, abcd_lane_random *random,
                     abcd_job *job) {
    int32_t p = w->simulator->p;
    int summarise = n_rows > p + 1;
    for (int64_t row = 0; row < (summarise ? p + 1 : n_rows); row++) {
        if (row % 16 == 15 && abcd_job_stopped(job)) return;
        if (summarise && row > 0) {
            memset(w->noise, 0, AT(row - 1, 0) * sizeof(real));
            draw_chi(random, (double)(n_rows - row), w->noise + AT(row - 1, 0));
            draw_normals(random, p - (int32_t)row, w->noise + AT(row, 0));
        } else {
            draw_normals(random, p, w->noise);
        }
        add_row(w, candidate, !summarise ? 1 : row == 0 ? (double)n_rows : 0);
    }
}

/* Turn each DAG's account into its log likelihood, less that of the commonest families. */
static void compare_dags(const workspace *w, float *log_ratios) {
    const abcd_simulator *s = w->simulator;
    const ptrdiff_t n_dags = s->n_dags;
    real *accounts = w->accounts;
    for (const abcd_rivalry *pair = s->rivalries, *end = pair + s->n_rivalries; pair < end; pair++) {
        real *rival = accounts + AT(pair->rival, 0), *common = accounts + AT(pair->commonest, 0);
        EACH_VECTOR(v) store(rival + AT(0, v), load(common + AT(0, v)) - load(rival + AT(0, v)));
    }
    vec best[N_VECTORS];
    EACH_VECTOR(v) best[v] = splat(-INFINITY);
    const int32_t *next = s->departures;
    for (const abcd_departure_run *run = s->departure_runs, *last = run + n_dags; run < last; run++) {
        real *own = accounts + AT(run->dag, 0);
        vec sum[N_VECTORS];
        EACH_VECTOR(v) sum[v] = -load(own + AT(0, v));
        for (const int32_t *end = next + 2 * run->n_pairs; next < end; next += 2)
            EACH_VECTOR(v) sum[v] += load(accounts + AT(next[0], v)) + load(accounts + AT(next[1], v));
        EACH_VECTOR(v) {
            store(own + AT(0, v), sum[v]);
            best[v] = larger(best[v], sum[v]);
        }
    }
    for (ptrdiff_t t = 0; t < n_dags; t++) {
        EACH_VECTOR(v) {
            floats ratio = to_floats(larger(load(accounts + AT(t, v)) - best[v], splat((real)-1e30)));
            memcpy(log_ratios + AT(t, v), &ratio, sizeof ratio);
        }
    }
}

static void simulate(const abcd_simulator *s, const abcd_experiment *experiment, const int32_t *truth,
                     abcd_lane_random *random, void *scratch, float *log_ratios) {
    workspace w = {.simulator = s, .numbers = BY_PRECISION(s->single_numbers, s->numbers), .truth = truth};
    w.noise = scratch;
    w.x = w.noise + AT(s->p + 1, 0);
    w.spare = w.x + AT(s->p, 0);
    w.accounts = w.spare + AT(s->p, 0);
    w.is_set = (uint8_t *)(w.accounts + AT(s->n_accounts, 0));
    memset(w.accounts, 0, AT(s->n_accounts, 0) * sizeof(real));
    for (int32_t i = 0; i < experiment->n_arms; i++) {
        if (i % 16 == 15 && abcd_job_stopped(experiment->job)) break;
        abcd_candidate candidate = abcd_candidate_at(experiment->candidates, experiment->first + i);
        memset(w.is_set, 0, (size_t)s->p);
        for (int32_t k = 0; k < candidate.n_targets; k++) w.is_set[candidate.targets[k]] = 1;
        add_rows(&w, candidate, experiment->n_rows[i], random, experiment->job);
    }
    compare_dags(&w, log_ratios);
}

#endif
