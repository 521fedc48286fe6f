#include "model/sample.h"

#include <stdatomic.h>
#include <string.h>

#include "runtime/scratch.h"
#include "vector/loops.h"

enum { ROWS_PER_CHUNK = 32 * ABCD_GROUP };

typedef struct {
    abcd_job *job;
    const abcd_equations *model;
    int64_t n;
    uint64_t seed;
    double *out;
    atomic_int overflowed;
    abcd_scratch scratch;
} sample_work;

/* Adding 1 to an exponent carries into the sign bit only for infinities and NaNs. */
static int all_finite(const double *values, size_t n) {
    uint64_t carries = 0, exponent_one = UINT64_C(1) << 52;
    for (size_t i = 0; i < n; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, sizeof bits);
        carries |= (bits & 0x7ff * exponent_one) + exponent_one;
    }
    return !(carries >> 63);
}

static int sample_chunk(void *context, int64_t chunk, int worker) {
    sample_work *work = context;
    int64_t p = work->model->p, end = abcd_least((chunk + 1) * ROWS_PER_CHUNK, work->n);
    double *restrict x = abcd_scratch_of(&work->scratch, worker);
    abcd_lane_random random;
    abcd_seed_lanes(&random, abcd_stream(work->seed, (uint64_t)chunk));
    for (int64_t row = chunk * ROWS_PER_CHUNK; row < end; row += ABCD_GROUP) {
        abcd_double_loops_for(work->job)->sample(work->model, &random, x);
        int64_t n_lanes = abcd_least(ABCD_GROUP, end - row);
        double *restrict out = work->out + row * p;
        for (int64_t lane = 0; lane < n_lanes; lane++)
            for (int64_t j = 0; j < p; j++) out[lane * p + j] = x[j * ABCD_GROUP + lane];
        if (!all_finite(out, (size_t)(n_lanes * p))) atomic_store(&work->overflowed, 1);
    }
    return ABCD_OK;
}

int abcd_sample(abcd_job *job, const abcd_equations *model, int64_t n, uint64_t seed, double *out,
                int *overflowed) {
    sample_work work = {job, model, n, seed, out, 0, {0}};
    int status =
        abcd_parallel_with_scratch(job, abcd_chunks(n, ROWS_PER_CHUNK), sample_chunk, &work, &work.scratch,
                                   ((size_t)model->p + 1) * ABCD_GROUP * sizeof(double));
    *overflowed = atomic_load(&work.overflowed);
    return status;
}
