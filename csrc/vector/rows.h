/* One simulated row in each lane, under that lane's true DAG. */
#ifndef ABCD_ROWS_H
#define ABCD_ROWS_H

#include "vector/lanes.h"

/* Adjacent lanes with one true DAG. They lie in n vectors from `first`, after n_earlier lanes of other runs.
 */
typedef struct {
    int32_t dag;
    int first, n, n_earlier;
} truth_run;

typedef struct {
    const abcd_simulator *simulator;
    const real *numbers;
    const truth_run *runs, *end;
    abcd_candidate candidate;
    uint8_t *is_set;     /* (p) */
    const float **noise; /* (ABCD_ROW_BLOCK, p): each variable's, for all lanes */
    real *spare;         /* (ABCD_ROW_BLOCK, p, WIDTH) */
} row_source;

/* Returns the end of the list. */
INLINE truth_run *list_runs(const int32_t *truth, truth_run *run) {
    for (int start = 0, end; start < ABCD_GROUP; start = end) {
        for (end = ABCD_GROUP; truth[end - 1] != truth[start];) end--;
        *run++ =
            (truth_run){truth[start], start / WIDTH, (end - 1) / WIDTH - start / WIDTH + 1, start % WIDTH};
    }
    return run;
}

INLINE const float *some_normals(const float *normals, uint32_t random) {
    return normals + random % ABCD_NORMALS;
}

/* Give new noise to the variables from `first` on, in one row. That spills into the next. */
INLINE void draw_noise(const row_source *source, const float *normals, uint64_t *random, ptrdiff_t row,
                       int32_t first) {
    uint64_t state = *random;
    const float **noise = source->noise + row * source->simulator->p;
    for (int32_t j = first, p = source->simulator->p; j < p; j += 4) { /* the list has room for three more */
        uint64_t four = abcd_random_bits(&state);
        for (int i = 0; i < 4; i++) noise[j + i] = some_normals(normals, (uint32_t)(four >> 16 * i));
    }
    *random = state;
}

/* Fill one row with chi variates of at least 2 degrees of freedom (Marsaglia and Tsang's gamma). */
static void draw_chi(const float *normals, uint64_t *random, double degrees, float *out) {
    double d = degrees / 2 - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (int lane = 0; lane < ABCD_GROUP;) {
        uint64_t both = abcd_random_bits(random);
        double z = *some_normals(normals, (uint32_t)both), u = ((double)(both >> 32) + 0.5) * 0x1p-32;
        double root = 1 + c * z, cube = root * root * root;
        if (root > 0 && (u < 1 - 0.0331 * z * z * z * z || log(u) < z * z / 2 + d * (1 - cube + log(cube))))
            out[lane++] = (float)sqrt(2 * d * cube);
    }
}

INLINE void start_variable(real *restrict x, real mean, real spread, const float *restrict noise, int n) {
    for (int v = 0; v < n; v++)
        store(x + AT(0, v), mean + spread * from_floats(load_floats(noise + AT(0, v))));
}

/* Ancestral sampling under DAG t in n vectors from `first`. `unit` multiplies every intercept. */
INLINE void propagate(const row_source *source, int32_t t, int first, int n, const int n_rows, real unit,
                      real *rows) {
    const abcd_simulator *s = source->simulator;
    const abcd_candidate candidate = source->candidate;
    const ptrdiff_t p = s->p;
    const int32_t *family_of = s->family_of + t * p;
    const real *equations = source->numbers + s->equations_at, *slopes = source->numbers + s->edge_slopes_at;
    const float **noise = source->noise;
    const abcd_edge *edges = s->edges;
    const uint8_t *is_set = source->is_set;
    real *x = rows + AT(0, first);
    for (ptrdiff_t j = 0; j < p; j++) {
        const real *equation = equations + 2 * (size_t)family_of[j], mean = equation[0] * unit,
                   spread = equation[1];
        for (int row = 0; row < n_rows; row++)
            start_variable(x + AT(row * p + j, 0), mean, spread, noise[row * p + j] + AT(0, first), n);
    }
    for (int32_t i = 0; i < candidate.n_targets; i++) {
        int32_t j = candidate.targets[i];
        real mean = (real)candidate.values[i] * unit, spread = (real)candidate.spreads[i];
        for (int row = 0; row < n_rows; row++)
            start_variable(x + AT(row * p + j, 0), mean, spread, noise[row * p + j] + AT(0, first), n);
    }
    /* A flat list of edges has no inner loop whose length the processor would have to guess. */
    for (int64_t e = s->edge_start[t], end = s->edge_start[t + 1]; e < end; e++) {
        if (is_set[edges[e].child]) continue;
        real *child = x + AT(edges[e].child, 0), *parent = x + AT(edges[e].parent, 0), slope = slopes[e];
        for (int row = 0; row < n_rows; row++, child += AT(p, 0), parent += AT(p, 0))
            for (int v = 0; v < n; v++)
                store(child + AT(0, v), load(child + AT(0, v)) + slope * load(parent + AT(0, v)));
    }
}

/* Turn the noise into x (n_rows, p, ABCD_GROUP), one run of equal truths at a time. A run that starts within
 * a vector puts back the lanes before it. */
INLINE void make_rows(const row_source *source, const int n_rows, real unit, real *x) {
    const ptrdiff_t n_values = (ptrdiff_t)n_rows * source->simulator->p;
    real *spare = source->spare;
    for (const truth_run *run = source->runs; run < source->end; run++) {
        const int32_t t = run->dag;
        const int first = run->first, n = run->n, n_earlier = run->n_earlier;
        if (n_earlier)
            for (ptrdiff_t j = 0; j < n_values; j++) store(spare + j * WIDTH, load(x + AT(j, first)));
        /* A constant unrolls the loops over vectors. */
        if (n == N_VECTORS) propagate(source, t, 0, N_VECTORS, n_rows, unit, x);
        else if (n == 1) propagate(source, t, first, 1, n_rows, unit, x);
        else if (n == 2) propagate(source, t, first, 2, n_rows, unit, x);
        else propagate(source, t, first, N_VECTORS == 4 ? 3 : n, n_rows, unit, x);
        if (!n_earlier) continue;
        word is_earlier[WIDTH];
        for (int lane = 0; lane < WIDTH; lane++) is_earlier[lane] = -(word)(lane < n_earlier);
        bits mask = load_bits(is_earlier);
        for (ptrdiff_t j = 0; j < n_values; j++) {
            bits later = load_bits(x + AT(j, first)) & ~mask;
            store(x + AT(j, first), as_vec(later | (load_bits(spare + j * WIDTH) & mask)));
        }
    }
}

static void make_row(const row_source *source, real unit, real *x) { make_rows(source, 1, unit, x); }

/* The rows of a block share the bookkeeping, and need not wait for each other. */
static void make_block(const row_source *source, int n_rows, real *x) { make_rows(source, n_rows, 1, x); }

#endif
