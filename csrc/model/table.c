#include "model/table.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "runtime/scratch.h"
#include "vector/loops.h"

enum { BLOCK = 128, PANEL_ROWS = 64, ROWS_BETWEEN_POLLS = 1024 };

static int stopped_at(abcd_job *job, int64_t row) {
    return row % ROWS_BETWEEN_POLLS == ROWS_BETWEEN_POLLS - 1 && abcd_job_stopped(job);
}

int abcd_column_moments(abcd_job *job, const abcd_table *table, const double *row_counts, double *n_free,
                        double *mean, double *deviation) {
    size_t p = (size_t)table->p;
    double *size = calloc(2 * p + 1, sizeof *size);
    if (!size) return ABCD_NO_MEMORY;
    double *drift = size + p;
    int stopped = 0;
    for (size_t j = 0; j < p; j++) n_free[j] = mean[j] = deviation[j] = 0;
    for (int64_t i = 0; i < table->n && !(stopped = stopped_at(job, i)); i++) {
        if (row_counts[i] == 0) continue;
        for (size_t j = 0; j < p; j++) {
            if (table->intervened[i * p + j]) continue;
            double value = table->values[i * p + j];
            n_free[j] += row_counts[i];
            mean[j] += row_counts[i] * value;
            size[j] = size[j] > fabs(value) ? size[j] : fabs(value);
        }
    }
    /* Measured against the largest value, squares neither overflow nor vanish. */
    for (size_t j = 0; j < p; j++) {
        mean[j] /= n_free[j] > 0 ? n_free[j] : 1;
        size[j] = size[j] > 1e-290 ? 1 / size[j] : 1;
    }
    for (int64_t i = 0; i < table->n && !stopped && !(stopped = stopped_at(job, i)); i++) {
        if (row_counts[i] == 0) continue;
        for (size_t j = 0; j < p; j++) {
            if (table->intervened[i * p + j]) continue;
            double offset = (table->values[i * p + j] - mean[j]) * size[j];
            drift[j] += row_counts[i] * offset;
            deviation[j] += row_counts[i] * offset * offset;
        }
    }
    for (size_t j = 0; j < p; j++) {
        if (n_free[j] == 0) continue;
        double shift = drift[j] / n_free[j], variance = deviation[j] / n_free[j] - shift * shift;
        mean[j] += shift / size[j];
        deviation[j] = variance > 16 * DBL_EPSILON * DBL_EPSILON ? sqrt(variance) / size[j] : 0;
    }
    free(size);
    return stopped ? ABCD_STOPPED : ABCD_OK;
}

typedef struct {
    abcd_job *job;
    const abcd_table *table;
    const double *row_counts, *mean;
    const int64_t *rows;
    int64_t n_rows, n_blocks;
    double *scatter;
    abcd_scratch scratch;
} scatter_work;

static void pack(const scatter_work *work, int64_t first_row, int n_rows, int64_t first_column, int n_columns,
                 double *restrict panel) {
    const abcd_table *table = work->table;
    const double *location = table->location + first_column, *mean = work->mean + first_column;
    const double *inverse_scale = table->inverse_scale + first_column;
    for (int i = 0; i < n_rows; i++, panel += ABCD_PANEL_STRIDE) {
        int64_t row = work->rows[first_row + i];
        const double *values = table->values + row * table->p + first_column;
        double root = sqrt(work->row_counts[row]);
        for (int j = 0; j < n_columns; j++)
            panel[j] = ((values[j] - location[j]) * inverse_scale[j] - mean[j]) * root;
        for (int j = n_columns; j % ABCD_PANEL_MULTIPLE; j++) panel[j] = 0;
    }
}

/* One block of the matrix, over all rows in order, so that threads never change a sum. */
static int scatter_block(void *context, int64_t chunk, int worker) {
    const scatter_work *work = context;
    int64_t p = work->table->p, top = chunk / work->n_blocks * BLOCK, side = chunk % work->n_blocks * BLOCK;
    if (top > side) return ABCD_OK;
    int height = (int)abcd_least(BLOCK, p - top), width = (int)abcd_least(BLOCK, p - side);
    double *left = abcd_scratch_of(&work->scratch, worker), *right = left + PANEL_ROWS * ABCD_PANEL_STRIDE;
    double *sums = right + PANEL_ROWS * ABCD_PANEL_STRIDE;
    if (top == side) right = left;
    memset(sums, 0, (size_t)(height + 3) / 4 * 4 * ABCD_PANEL_STRIDE * sizeof *sums);
    for (int64_t row = 0; row < work->n_rows; row += PANEL_ROWS) {
        if (stopped_at(work->job, row + PANEL_ROWS - 1)) return ABCD_STOPPED;
        int n_rows = (int)abcd_least(PANEL_ROWS, work->n_rows - row);
        pack(work, row, n_rows, top, height, left);
        if (top != side) pack(work, row, n_rows, side, width, right);
        abcd_double_loops_for(work->job)->add_products(left, right, n_rows, height, width, top == side, sums);
    }
    for (int i = 0; i < height; i++)
        for (int j = top == side ? i : 0; j < width; j++)
            work->scatter[(top + i) * p + side + j] = work->scatter[(side + j) * p + top + i] =
                sums[i * ABCD_PANEL_STRIDE + j];
    return ABCD_OK;
}

int abcd_row_moments(abcd_job *job, const abcd_table *table, const double *row_counts, const int64_t *rows,
                     int64_t n_rows, double *mean, double *scatter) {
    int32_t p = table->p;
    double total = 0;
    for (int32_t j = 0; j < p; j++) mean[j] = 0;
    for (int64_t i = 0; i < n_rows; i++) {
        if (stopped_at(job, i)) return ABCD_STOPPED;
        const double *values = table->values + rows[i] * p, count = row_counts[rows[i]];
        total += count;
        for (int32_t j = 0; j < p; j++) mean[j] += count * (values[j] - table->location[j]);
    }
    for (int32_t j = 0; j < p; j++) mean[j] *= total > 0 ? table->inverse_scale[j] / total : 0;
    scatter_work work = {job, table, row_counts, mean, rows, n_rows, abcd_chunks(p, BLOCK), scatter, {0}};
    return abcd_parallel_with_scratch(job, work.n_blocks * work.n_blocks, scatter_block, &work, &work.scratch,
                                      (2 * PANEL_ROWS + BLOCK) * ABCD_PANEL_STRIDE * sizeof(double));
}
