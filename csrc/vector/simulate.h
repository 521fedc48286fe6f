/* One simulated experiment in each lane, and its likelihood under every DAG. */
#ifndef ABCD_SIMULATE_H
#define ABCD_SIMULATE_H

#include <float.h>

#include "vector/rows.h"

typedef struct {
    row_source source;
    real *x;    /* (ABCD_ROW_BLOCK, p, ABCD_GROUP) */
    real *sums; /* (n_sums, ABCD_GROUP) */
} workspace;

/* Rows in x. Each stands for unit^2 rows, and all of them together for `weight`. */
typedef struct {
    ptrdiff_t n;
    real unit, weight;
} block;

/* Where a pass over the varying families has got to. */
typedef struct {
    const real *number;
    const int32_t *index;
} cursor;

/* Add the rows' -log2 density to the sums of a run of families. */
INLINE cursor add_run(const workspace *w, cursor at, ptrdiff_t n_families, ptrdiff_t n_parents, block rows) {
    const ptrdiff_t row_size = AT(w->source.simulator->p, 0);
    const real *first = w->x;
    const uint8_t *is_set = w->source.is_set;
    real *sums = w->sums;
    for (; n_families > 0; n_families--, at.number += n_parents + 3, at.index += n_parents + 2) {
        if (is_set[at.index[1]]) continue;
        real *sum = sums + AT(at.index[0], 0), base = at.number[0] * rows.weight;
        vec total[N_VECTORS];
        EACH_VECTOR(v) total[v] = base + load(sum + AT(0, v));
        for (ptrdiff_t row = 0; row < rows.n; row++) {
            const real *x = first + row * row_size;
            vec residual[N_VECTORS];
            EACH_VECTOR(v) residual[v] = splat(at.number[1] * rows.unit);
            for (ptrdiff_t i = 0; i <= n_parents; i++)
                EACH_VECTOR(v) residual[v] += at.number[2 + i] * load(x + AT(at.index[1 + i], v));
            EACH_VECTOR(v) total[v] += residual[v] * residual[v];
        }
        EACH_VECTOR(v) store(sum + AT(0, v), total[v]);
    }
    return at;
}

INLINE void add_runs(const workspace *w, block rows) {
    const abcd_simulator *s = w->source.simulator;
    cursor at = {w->source.numbers, s->term_indices};
    for (int32_t run = 0; run < s->n_runs; run++) {
        ptrdiff_t n = s->runs[run].n_families;
        switch (s->runs[run].n_parents) { /* a constant unrolls the loop over parents */
        case 0: at = add_run(w, at, n, 0, rows); break;
        case 1: at = add_run(w, at, n, 1, rows); break;
        case 2: at = add_run(w, at, n, 2, rows); break;
        case 3: at = add_run(w, at, n, 3, rows); break;
        default: at = add_run(w, at, n, s->runs[run].n_parents, rows);
        }
    }
}

static void add_block(const workspace *w, block rows) {
    if (rows.n == 1 && rows.weight == 1) add_runs(w, (block){1, 1, 1});
    else add_runs(w, rows);
}

/* The largest magnitude in (n, ABCD_GROUP). */
static double largest_of(const real *values, ptrdiff_t n) {
    vec largest[N_VECTORS] = {0};
    for (ptrdiff_t i = 0; i < n; i++)
        EACH_VECTOR(v)
            largest[v] = larger(largest[v], as_vec(load_bits(values + AT(i, v)) & ((word)-1 >> 1)));
    for (int v = 1; v < N_VECTORS; v++) largest[0] = larger(largest[0], largest[v]);
    real lanes[WIDTH], result = 0;
    store(lanes, largest[0]);
    for (int lane = 0; lane < WIDTH; lane++) result = lanes[lane] > result ? lanes[lane] : result;
    return result;
}

/* Returns about the largest value of a row. */
static double add_rows(const workspace *w, const abcd_experiment *experiment, int64_t n_rows,
                       uint64_t *random) {
    for (int64_t row = 0; row < n_rows; row += ABCD_ROW_BLOCK) {
        if (row % 16 == 16 - ABCD_ROW_BLOCK && abcd_job_stopped(experiment->job)) break;
        const int n = n_rows - row < ABCD_ROW_BLOCK ? (int)(n_rows - row) : ABCD_ROW_BLOCK;
        for (int i = 0; i < n; i++) draw_noise(&w->source, experiment->normals, random, i, 0);
        if (n == 1) make_row(&w->source, 1, w->x);
        else make_block(&w->source, n, w->x);
        add_block(w, (block){n, 1, (real)n});
    }
    return largest_of(w->x, w->source.simulator->p);
}

/* Many rows enter only through their mean and scatter. So they cost one row for the mean, and the p
 * rows of the scatter's Bartlett factor, which carry no intercept. */
static double add_summary(const workspace *w, const abcd_experiment *experiment, int64_t n_rows,
                          uint64_t *random) {
    static const float ZEROS[ABCD_GROUP];
    const row_source *source = &w->source;
    const int32_t p = source->simulator->p;
    block mean = {1, (real)sqrt((double)n_rows), (real)n_rows};
    draw_noise(source, experiment->normals, random, 0, 0);
    make_row(source, mean.unit, w->x);
    add_block(w, mean);
    const double largest = largest_of(w->x, p) / mean.unit;
    float chi[ABCD_GROUP];
    for (int32_t row = 0; row < p;) {
        if (row % 16 == 16 - ABCD_ROW_BLOCK && abcd_job_stopped(experiment->job)) break;
        block rows = {0, 0, 0};
        for (; rows.n < ABCD_ROW_BLOCK && row < p; rows.n++, row++) {
            draw_noise(source, experiment->normals, random, 0, row + 1);
            draw_chi(experiment->normals, random, (double)(n_rows - 1 - row), chi);
            source->noise[row] = chi;
            make_row(source, 0, w->x + rows.n * AT(p, 0));
            source->noise[row] = ZEROS;
        }
        add_block(w, rows);
    }
    return largest;
}

/* Turn each DAG's sum into its log likelihood, less that of the commonest families. */
static void compare_dags(const workspace *w, float *log_ratios) {
    const abcd_simulator *s = w->source.simulator;
    const ptrdiff_t n_dags = s->n_dags;
    real *sums = w->sums;
    for (const abcd_contrast *pair = s->contrasts, *end = pair + s->n_contrasts; pair < end; pair++) {
        real *family = sums + AT(pair->family, 0), *common = sums + AT(pair->commonest, 0);
        EACH_VECTOR(v) store(family + AT(0, v), load(common + AT(0, v)) - load(family + AT(0, v)));
    }
    vec best[N_VECTORS];
    EACH_VECTOR(v) best[v] = splat(-INFINITY);
    const int32_t *next = s->differences;
    for (const abcd_difference_run *run = s->difference_runs, *last = run + n_dags; run < last; run++) {
        real *own = sums + AT(run->dag, 0);
        vec sum[N_VECTORS];
        EACH_VECTOR(v) sum[v] = -load(own + AT(0, v));
        for (const int32_t *end = next + 2 * run->n_pairs; next < end; next += 2)
            EACH_VECTOR(v) sum[v] += load(sums + AT(next[0], v)) + load(sums + AT(next[1], v));
        EACH_VECTOR(v) {
            store(own + AT(0, v), sum[v]);
            best[v] = larger(best[v], sum[v]);
        }
    }
    for (ptrdiff_t t = 0; t < n_dags; t++) {
        EACH_VECTOR(v) {
            floats ratio = to_floats(larger(load(sums + AT(t, v)) - best[v], splat((real)-1e30)));
            memcpy(log_ratios + AT(t, v), &ratio, sizeof ratio);
        }
    }
}

static double simulate(const abcd_simulator *s, const abcd_experiment *experiment, const int32_t *truth,
                       uint64_t *random, void *scratch) {
    truth_run runs[ABCD_GROUP];
    workspace w = {
        .source = {s, BY_PRECISION(s->single_numbers, s->numbers), runs, .end = list_runs(truth, runs)},
        .sums = scratch};
    row_source *source = &w.source;
    w.x = w.sums + AT(s->n_sums, 0);
    source->spare = w.x + ABCD_ROW_BLOCK * AT(s->p, 0);
    source->noise = (const float **)(source->spare + ABCD_ROW_BLOCK * AT(s->p, 0));
    source->is_set = (uint8_t *)(source->noise + ABCD_ROW_BLOCK * s->p + 3);
    memset(w.sums, 0, AT(s->n_sums, 0) * sizeof(real));
    /* Rounding grows with the values that cancel in a residual, and with the sums that cancel between DAGs.
     */
    double cancelled = 0;
    for (int32_t i = 0; i < experiment->n_arms; i++) {
        if (i % 16 == 15 && abcd_job_stopped(experiment->job)) break;
        if (experiment->n_rows[i] == 0) continue;
        source->candidate = abcd_candidate_at(experiment->candidates, experiment->first + i);
        memset(source->is_set, 0, (size_t)s->p);
        for (int32_t k = 0; k < source->candidate.n_targets; k++)
            source->is_set[source->candidate.targets[k]] = 1;
        const int64_t n_rows = experiment->n_rows[i];
        const double largest = (n_rows > s->p + 1 ? add_summary : add_rows)(&w, experiment, n_rows, random);
        cancelled += 2 * s->amplification * sqrt((double)n_rows) * largest;
    }
    cancelled += largest_of(w.sums + AT(s->n_dags + 1, 0), s->n_sums - s->n_contrasts - s->n_dags - 1);
    compare_dags(&w, scratch);
    return cancelled * BY_PRECISION(FLT_EPSILON, DBL_EPSILON);
}

#endif
