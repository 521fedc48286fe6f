/* One simulated experiment in each lane, and its likelihood under every DAG. */
#ifndef ABCD_SIMULATE_H
#define ABCD_SIMULATE_H

#include "design/simulator.h"
#include "vector/draws.h"

typedef struct {
    const abcd_simulator *simulator;
    const real *numbers;
    const int32_t *truth;
    real *noise, *x, *spare, *costs, *totals;
    uint8_t *is_set;
} workspace;

/* Ancestral sampling under DAG t in vector v. `unit` multiplies every intercept. */
INLINE void propagate(const workspace *w, abcd_candidate candidate, int32_t t, int v, real unit, real *x) {
    const abcd_simulator *s = w->simulator;
    const int32_t p = s->p, *family_of = s->family_of + (size_t)t * p;
    const real *noise = w->noise + AT(0, v), *equations = w->numbers + s->equations_at;
    const real *slopes = w->numbers + s->edge_slopes_at;
    const abcd_edge *edges = s->edges;
    const uint8_t *is_set = w->is_set;
    x += AT(0, v);
    for (int32_t j = 0; j < p; j++) {
        const real *equation = equations + 2 * (size_t)family_of[j];
        store(x + AT(j, 0), equation[0] * unit + equation[1] * load(noise + AT(j, 0)));
    }
    for (int32_t i = 0; i < candidate.n_targets; i++) {
        ptrdiff_t at = AT(candidate.targets[i], 0);
        store(x + at, (real)candidate.values[i] * unit + (real)candidate.spreads[i] * load(noise + at));
    }
    /* A flat list of edges has no inner loop whose length the processor would have to guess. */
    for (int64_t e = s->edge_start[t], end = s->edge_start[t + 1]; e < end; e++) {
        abcd_edge edge = edges[e];
        real *child = x + AT(edge.child, 0);
        store(child, load(child) + (is_set[edge.child] ? 0 : slopes[e]) * load(x + AT(edge.parent, 0)));
    }
}

/* Turn the noise into a row. Lanes of one vector may have different truths: each overwrites the lanes
 * from its first onwards. */
static void make_row(const workspace *w, abcd_candidate candidate, real unit) {
    for (int v = 0; v < N_VECTORS; v++) {
        const int32_t *truth = w->truth + v * WIDTH;
        propagate(w, candidate, truth[0], v, unit, w->x);
        if (truth[0] == truth[WIDTH - 1]) continue;
        word taken[WIDTH];
        memset(taken, 0xff, sizeof taken);
        for (int lane = 1; lane < WIDTH; lane++) {
            taken[lane - 1] = 0;
            if (truth[lane] == truth[lane - 1]) continue;
            propagate(w, candidate, truth[lane], v, unit, w->spare);
            bits mask = load_bits(taken);
            for (int32_t j = 0, p = w->simulator->p; j < p; j++) {
                bits kept = load_bits(w->x + AT(j, v)) & ~mask;
                store(w->x + AT(j, v), as_vec(kept | (load_bits(w->spare + AT(j, v)) & mask)));
            }
        }
    }
}

/* Where a pass over the contested families has got to. */
typedef struct {
    const real *number;
    const int32_t *variable;
    real *cost;
} cursor;

/* Add the row's -log2 density to a run of families. The row stands for `weight` = unit^2 rows. */
INLINE cursor add_run(const workspace *w, cursor at, ptrdiff_t n_families, ptrdiff_t n_parents, real unit,
                      real weight, int is_first) {
    const real *x = w->x;
    const uint8_t *is_set = w->is_set;
    for (; n_families > 0; n_families--) {
        if (!is_set[at.variable[0]]) {
            vec residual[N_VECTORS];
            EACH_VECTOR(v) residual[v] = splat(at.number[1] * unit);
            for (ptrdiff_t i = 0; i <= n_parents; i++)
                EACH_VECTOR(v) residual[v] += at.number[2 + i] * load(x + AT(at.variable[i], v));
            EACH_VECTOR(v) {
                vec base = splat(at.number[0] * weight);
                if (!is_first) base += load(at.cost + AT(0, v));
                store(at.cost + AT(0, v), residual[v] * residual[v] + base);
            }
        } else if (is_first) {
            EACH_VECTOR(v) store(at.cost + AT(0, v), splat(0));
        }
        at.number += n_parents + 3, at.variable += n_parents + 1, at.cost += ABCD_GROUP;
    }
    return at;
}

INLINE void add_costs(const workspace *w, real unit, real weight, int is_first) {
    const abcd_simulator *s = w->simulator;
    cursor at = {w->numbers, s->contest_variables, w->costs};
    for (int32_t run = 0; run < s->n_runs; run++) {
        ptrdiff_t n = s->runs[run].n_families;
        switch (s->runs[run].n_parents) { /* a constant unrolls the loop over parents */
        case 1: at = add_run(w, at, n, 1, unit, weight, is_first); break;
        case 2: at = add_run(w, at, n, 2, unit, weight, is_first); break;
        case 3: at = add_run(w, at, n, 3, unit, weight, is_first); break;
        default: at = add_run(w, at, n, s->runs[run].n_parents, unit, weight, is_first);
        }
    }
}

static void add_row(const workspace *w, abcd_candidate candidate, double weight, int is_first) {
    real unit = (real)sqrt(weight);
    make_row(w, candidate, unit);
    if (weight != 1) add_costs(w, unit, (real)weight, is_first);
    else if (is_first) add_costs(w, 1, 1, 1);
    else add_costs(w, 1, 1, 0);
}

/* Many rows enter only through their mean and scatter. So they cost one row for the mean, and the p
 * rows of the scatter's Bartlett factor, which carry no intercept. */
static void add_rows(const workspace *w, abcd_candidate candidate, int64_t n_rows, abcd_lane_random *random,
                     int is_first, abcd_job *job) {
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
        add_row(w, candidate, !summarise ? 1 : row == 0 ? (double)n_rows : 0, is_first && row == 0);
    }
}

/* A DAG's likelihood needs only the families in which it departs from the commonest ones. */
static void compare_dags(const workspace *w, float *log_ratios) {
    const abcd_simulator *s = w->simulator;
    const int32_t *rivals = s->rivals, *commonest = s->commonest;
    const ptrdiff_t n_dags = s->n_dags;
    real *costs = w->costs, *totals = BY_PRECISION(log_ratios, w->totals);
    for (ptrdiff_t i = 0, n = s->n_rivals; i < n; i++) {
        real *rival = costs + AT(rivals[i], 0), *common = costs + AT(commonest[i], 0);
        EACH_VECTOR(v) store(rival + AT(0, v), load(common + AT(0, v)) - load(rival + AT(0, v)));
    }
    EACH_VECTOR(v) store(costs + AT(s->n_contested, v), splat(0));
    vec best[N_VECTORS];
    EACH_VECTOR(v) best[v] = splat(-INFINITY);
    const int32_t *next = s->departures;
    for (ptrdiff_t i = 0; i < n_dags; i++) {
        abcd_departure_run run = s->departure_runs[i];
        vec sum[N_VECTORS] = {0};
        for (const int32_t *end = next + 2 * run.n_pairs; next < end; next += 2)
            EACH_VECTOR(v) sum[v] += load(costs + AT(next[0], v)) + load(costs + AT(next[1], v));
        EACH_VECTOR(v) {
            store(totals + AT(run.dag, v), sum[v]);
            best[v] = larger(best[v], sum[v]);
        }
    }
    for (ptrdiff_t t = 0; t < n_dags; t++) {
        EACH_VECTOR(v) {
            floats ratio = to_floats(larger(load(totals + AT(t, v)) - best[v], splat((real)-1e30)));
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
    w.costs = w.spare + AT(s->p, 0);
    w.totals = w.costs + AT(s->n_contested + 1, 0);
    w.is_set = (uint8_t *)(w.totals + AT(s->n_dags, 0));
    for (int32_t i = 0; i < experiment->n_arms; i++) {
        if (i % 16 == 15 && abcd_job_stopped(experiment->job)) break;
        abcd_candidate candidate = abcd_candidate_at(experiment->candidates, experiment->first + i);
        memset(w.is_set, 0, (size_t)s->p);
        for (int32_t k = 0; k < candidate.n_targets; k++) w.is_set[candidate.targets[k]] = 1;
        add_rows(&w, candidate, experiment->n_rows[i], random, i == 0, experiment->job);
    }
    compare_dags(&w, log_ratios);
}

#endif
