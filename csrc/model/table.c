#include "model/table.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "runtime/scratch.h"
#include "vector/loops.h"

enum { BLOCK = 128, MOST_BLOCKS = 4, PANEL_ROWS = 64, ROWS_BETWEEN_POLLS = 1024 };
enum { PANEL_SIZE = PANEL_ROWS * ABCD_PANEL_STRIDE, BLOCK_SIZE = BLOCK * ABCD_PANEL_STRIDE };

static int stopped_at(abcd_job *job, int64_t row) {
    return row % ROWS_BETWEEN_POLLS == ROWS_BETWEEN_POLLS - 1 && abcd_job_stopped(job);
}

/* The next column that row i set, or p. Loops up to it have no branch, so they vectorise. */
static size_t end_of_free(const abcd_table *table, int64_t i, size_t j) {
    static const uint8_t NONE[8];
    const size_t p = (size_t)table->p;
    const uint8_t *row = table->intervened + i * p;
    while (j + sizeof NONE <= p && !memcmp(row + j, NONE, sizeof NONE)) j += sizeof NONE;
    while (j < p && !row[j]) j++;
    return j;
}

int abcd_column_moments(abcd_job *job, const abcd_table *table, const double *row_counts,
                        double *restrict n_free, double *restrict mean, double *restrict deviation) {
    size_t p = (size_t)table->p;
    double *size = calloc(2 * p + 1, sizeof *size);
    if (!size) return ABCD_NO_MEMORY;
    double *drift = size + p;
    int stopped = 0;
    for (size_t j = 0; j < p; j++) n_free[j] = mean[j] = deviation[j] = 0;
    for (int64_t i = 0; i < table->n && !(stopped = stopped_at(job, i)); i++) {
        if (row_counts[i] == 0) continue;
        const double count = row_counts[i], *values = table->values + i * p;
        for (size_t j = 0; j < p; j++)
            for (const size_t end = end_of_free(table, i, j); j < end; j++) {
                double value = values[j];
                n_free[j] += count;
                mean[j] += count * value;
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
        const double count = row_counts[i], *values = table->values + i * p;
        for (size_t j = 0; j < p; j++)
            for (const size_t end = end_of_free(table, i, j); j < end; j++) {
                double offset = (values[j] - mean[j]) * size[j];
                drift[j] += count * offset;
                deviation[j] += count * offset * offset;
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
    int64_t n_rows, n_tiles;
    int n_blocks; /* along each side of a tile */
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

static int block_width(const scatter_work *work, int64_t first, int block) {
    return (int)abcd_least(BLOCK, work->table->p - first - block * BLOCK);
}

static void write_block(const scatter_work *work, int64_t top, int64_t side, const double *sums) {
    const int64_t p = work->table->p;
    for (int i = 0; i < block_width(work, top, 0); i++)
        for (int j = top == side ? i : 0; j < block_width(work, side, 0); j++)
            work->scatter[(top + i) * p + side + j] = work->scatter[(side + j) * p + top + i] =
                sums[i * ABCD_PANEL_STRIDE + j];
}

/* One tile of the matrix, over all rows in order, so that threads never change a sum. A panel that has been
 * packed serves each block in its row or column of the tile. */
static int scatter_tile(void *context, int64_t chunk, int worker) {
    const scatter_work *work = context;
    const int n = work->n_blocks;
    const int64_t top = chunk / work->n_tiles * n * BLOCK, side = chunk % work->n_tiles * n * BLOCK;
    if (top > side) return ABCD_OK;
    const int n_down = (int)abcd_least(n, abcd_chunks(work->table->p - top, BLOCK));
    const int n_across = (int)abcd_least(n, abcd_chunks(work->table->p - side, BLOCK));
    double *left = abcd_scratch_of(&work->scratch, worker), *sums = left + 2 * n * PANEL_SIZE;
    double *right = top == side ? left : left + n * PANEL_SIZE;
    const size_t n_sum_rows = n > 1 ? (size_t)n * n * BLOCK : (size_t)(block_width(work, top, 0) + 3) / 4 * 4;
    memset(sums, 0, n_sum_rows * ABCD_PANEL_STRIDE * sizeof *sums);
    for (int64_t row = 0; row < work->n_rows; row += PANEL_ROWS) {
        if (stopped_at(work->job, row + PANEL_ROWS - 1)) return ABCD_STOPPED;
        const int n_rows = (int)abcd_least(PANEL_ROWS, work->n_rows - row);
        for (int a = 0; a < n_down; a++)
            pack(work, row, n_rows, top + a * BLOCK, block_width(work, top, a), left + a * PANEL_SIZE);
        for (int b = 0; b < n_across && top != side; b++)
            pack(work, row, n_rows, side + b * BLOCK, block_width(work, side, b), right + b * PANEL_SIZE);
        for (int a = 0; a < n_down; a++)
            for (int b = top == side ? a : 0; b < n_across; b++)
                abcd_double_loops_for(work->job)->add_products(
                    left + a * PANEL_SIZE, right + b * PANEL_SIZE, n_rows, block_width(work, top, a),
                    block_width(work, side, b), top == side && a == b, sums + (a * n + b) * BLOCK_SIZE);
    }
    for (int a = 0; a < n_down; a++)
        for (int b = top == side ? a : 0; b < n_across; b++)
            write_block(work, top + a * BLOCK, side + b * BLOCK, sums + (a * n + b) * BLOCK_SIZE);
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
    /* Larger tiles pack less, as long as each thread still has several. The sums are the same. */
    const int n_threads = abcd_job_threads(job);
    int n = 1;
    while (n < MOST_BLOCKS &&
           (int64_t)p * p >= (int64_t)(n + 1) * (n + 1) * BLOCK * BLOCK * (8 * n_threads - 7))
        n++;
    scatter_work work = {job, table,   row_counts, mean, rows, n_rows, abcd_chunks(p, n * BLOCK),
                         n,   scatter, {0}};
    return abcd_parallel_with_scratch(job, work.n_tiles * work.n_tiles, scatter_tile, &work, &work.scratch,
                                      (size_t)n * (2 * PANEL_SIZE + n * BLOCK_SIZE) * sizeof(double));
}
