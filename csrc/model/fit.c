#include "model/cholesky.h"
#include "model/models.h"
#include "runtime/scratch.h"

enum { FAMILIES_PER_CHUNK = 2048, LARGE_FAMILY = 64 };

typedef struct {
    abcd_job *job;
    const abcd_moments *moments;
    const abcd_families *families;
    double *slopes, *intercepts, *variances;
    abcd_scratch scratch;
} fit_work;

/* With the child last, its pivot is the residual sum of squares. Returns 0 if singular. */
static double factorise(const fit_work *work, int32_t child, const int32_t *parents, size_t k,
                        double *lower) {
    double *inverse_pivots = lower + abcd_triangle(k + 1);
    for (size_t a = 0;; a++) {
        if (a >= LARGE_FAMILY && abcd_job_stopped(work->job)) return 0;
        int32_t variable = a < k ? parents[a] : child;
        double *row = lower + abcd_triangle(a);
        for (size_t b = 0; b < a; b++) row[b] = abcd_scatter(work->moments, child, parents[b], variable);
        double whole = row[a] = abcd_scatter(work->moments, child, variable, variable);
        double left = abcd_cholesky_row(lower, inverse_pivots, a, a);
        if (!(left > ABCD_DEPENDENT_SHARE * whole)) return 0;
        if (a == k) return left;
        inverse_pivots[a] = 1 / left;
    }
}

static void fit_family(const fit_work *work, int64_t f, double *lower) {
    const abcd_families *families = work->families;
    int64_t first = families->parent_start[f], k = families->parent_start[f + 1] - first;
    const int32_t child = families->child[f], *parents = families->parents + first;
    const abcd_view *view = &work->moments->views[child];
    double *slopes = work->slopes + first;
    work->variances[f] =
        view->n_rows < (double)k + 2 ? 0 : factorise(work, child, parents, k, lower) / view->n_rows;
    if (work->variances[f] == 0) return;
    work->intercepts[f] = view->mean[child];
    abcd_cholesky_slopes(lower, k, slopes);
    for (int64_t a = 0; a < k; a++) work->intercepts[f] -= slopes[a] * view->mean[parents[a]];
}

static int fit_chunk(void *context, int64_t chunk, int worker) {
    const fit_work *work = context;
    int64_t end = abcd_least((chunk + 1) * FAMILIES_PER_CHUNK, work->families->n);
    for (int64_t f = chunk * FAMILIES_PER_CHUNK; f < end; f++) {
        fit_family(work, f, abcd_scratch_of(&work->scratch, worker));
        if (work->variances[f] == 0 && abcd_job_stopped(work->job)) return ABCD_STOPPED;
    }
    return ABCD_OK;
}

int abcd_fit(abcd_job *job, const abcd_moments *moments, const abcd_families *families, double *slopes,
             double *intercepts, double *variances) {
    size_t largest = 1;
    for (int32_t f = 0; f < families->n; f++) {
        size_t size = (size_t)(families->parent_start[f + 1] - families->parent_start[f]) + 1;
        if (size > largest) largest = size;
    }
    fit_work work = {job, moments, families, slopes, intercepts, variances, {0}};
    return abcd_parallel_with_scratch(job, abcd_chunks(families->n, FAMILIES_PER_CHUNK), fit_chunk, &work,
                                      &work.scratch, (abcd_triangle(largest) + largest) * sizeof(double));
}
