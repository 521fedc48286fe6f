#include <math.h>
#include <string.h>

#include "model/models.h"
#include "runtime/scratch.h"
#include "vector/loops.h"

enum { ROWS_PER_CHUNK = 8 * ABCD_GROUP };

typedef struct {
    const abcd_double_loops *loops;
    const abcd_models *models;
    const abcd_table *table;
    const double *constants;
    double *out;
    abcd_scratch scratch;
} density_work;

/* Lanes past the last row repeat it. */
static void rows_to_lanes(const abcd_table *table, int64_t first_row, double *restrict x,
                          uint64_t *restrict is_free) {
    size_t p = (size_t)table->p;
    memset(is_free, 0xff, p * ABCD_GROUP * sizeof *is_free);
    for (int lane = 0; lane < ABCD_GROUP; lane++) {
        size_t at = (size_t)abcd_least(first_row + lane, table->n - 1) * p;
        for (size_t j = 0; j < p; j++)
            x[j * ABCD_GROUP + lane] = (table->values[at + j] - table->location[j]) * table->inverse_scale[j];
        uint8_t any_set = 0;
        for (size_t j = 0; j < p; j++) any_set |= table->intervened[at + j];
        for (size_t j = 0; any_set && j < p; j++)
            if (table->intervened[at + j]) is_free[j * ABCD_GROUP + lane] = 0;
    }
}

static int density_chunk(void *context, int64_t chunk, int worker) {
    const density_work *work = context;
    const abcd_models *models = work->models;
    int64_t n = work->table->n, end = abcd_least((chunk + 1) * ROWS_PER_CHUNK, n);
    double *x = abcd_scratch_of(&work->scratch, worker), *terms = x + (size_t)models->p * ABCD_GROUP;
    double *densities = terms + (size_t)models->families.n * ABCD_GROUP;
    uint64_t *is_free = (uint64_t *)(densities + (size_t)models->n_dags * ABCD_GROUP);
    for (int64_t row = chunk * ROWS_PER_CHUNK; row < end; row += ABCD_GROUP) {
        rows_to_lanes(work->table, row, x, is_free);
        work->loops->log_densities(models, work->constants, x, is_free, terms, densities);
        size_t n_bytes = (size_t)abcd_least(ABCD_GROUP, end - row) * sizeof(double);
        for (int64_t t = 0; t < models->n_dags; t++)
            memcpy(work->out + t * n + row, densities + t * ABCD_GROUP, n_bytes);
    }
    return ABCD_OK;
}

int abcd_log_likelihoods(abcd_job *job, const abcd_models *models, const abcd_table *table, double *out) {
    size_t n_families = (size_t)models->families.n;
    double *constants = malloc((2 * n_families + 1) * sizeof *constants);
    if (!constants) return ABCD_NO_MEMORY;
    for (size_t f = 0; f < n_families; f++) {
        constants[2 * f] = sqrt(0.5) / sqrt(models->variances[f]);
        constants[2 * f + 1] = log(table->inverse_scale[models->families.child[f]]) -
                               (log(2 * M_PI) + log(models->variances[f])) / 2;
    }
    density_work work = {abcd_double_loops_for(job), models, table, constants, out, {0}};
    size_t n_lane_rows = 2 * (size_t)models->p + n_families + (size_t)models->n_dags;
    int status = abcd_parallel_with_scratch(job, abcd_chunks(table->n, ROWS_PER_CHUNK), density_chunk, &work,
                                            &work.scratch, n_lane_rows * ABCD_GROUP * sizeof(double));
    free(constants);
    return status;
}
