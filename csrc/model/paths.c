#include "model/paths.h"

#include "runtime/scratch.h"

enum { VALUES_PER_CHUNK = 1 << 16 };

typedef struct {
    const abcd_models *models;
    const int64_t *dags;
    int64_t n, m, per_chunk;
    int upstream;
    double *values;
} paths_work;

static void add_row(double *restrict to, double slope, const double *restrict from, int64_t m) {
    for (int64_t k = 0; k < m; k++) to[k] += slope * from[k];
}

static int pass_chunk(void *context, int64_t chunk, int worker) {
    (void)worker;
    const paths_work *work = context;
    const abcd_models *models = work->models;
    const abcd_families *families = &models->families;
    int64_t p = models->p, m = work->m, end = abcd_least((chunk + 1) * work->per_chunk, work->n);
    for (int64_t i = chunk * work->per_chunk; i < end; i++) {
        const int32_t *order = models->order + work->dags[i] * p;
        const int32_t *family_of = models->family_of + work->dags[i] * p;
        double *rows = work->values + i * p * m;
        for (int64_t rank = 0; rank < p; rank++) {
            int32_t j = order[work->upstream ? p - 1 - rank : rank], f = family_of[j];
            for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++) {
                double *child = rows + j * m, *parent = rows + families->parents[e] * m;
                add_row(work->upstream ? parent : child, models->slopes[e], work->upstream ? child : parent,
                        m);
            }
        }
    }
    return ABCD_OK;
}

int abcd_pass_along(abcd_job *job, const abcd_models *models, const int64_t *dags, int64_t n, int64_t m,
                    int upstream, double *values) {
    paths_work work = {models, dags, n, m, VALUES_PER_CHUNK / (models->p * m + 1) + 1, upstream, values};
    return abcd_parallel_for(job, abcd_chunks(n, work.per_chunk), pass_chunk, &work);
}
