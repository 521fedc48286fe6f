/* Working memory for each thread of a job, aligned for vector loads. */
#ifndef ABCD_SCRATCH_H
#define ABCD_SCRATCH_H

#include <stdlib.h>

#include "runtime/job.h"

typedef struct {
    char *block; /* NULL when out of memory; the owner frees it */
    size_t stride;
} abcd_scratch;

static inline abcd_scratch abcd_scratch_new(const abcd_job *job, int64_t n_chunks, size_t bytes_each) {
    size_t n_workers = (size_t)(abcd_job_threads(job) < n_chunks ? abcd_job_threads(job) : n_chunks);
    size_t stride = (bytes_each / 128 + 1) * 128;
    return (abcd_scratch){aligned_alloc(128, stride * (n_workers ? n_workers : 1)), stride};
}

static inline void *abcd_scratch_of(const abcd_scratch *scratch, int worker) {
    return scratch->block + scratch->stride * (size_t)worker;
}

/* A parallel loop whose context holds `scratch` only while it runs. */
static inline int abcd_parallel_with_scratch(abcd_job *job, int64_t n_chunks, abcd_task task, void *context,
                                             abcd_scratch *scratch, size_t bytes_each) {
    *scratch = abcd_scratch_new(job, n_chunks, bytes_each);
    if (!scratch->block) return ABCD_NO_MEMORY;
    int status = abcd_parallel_for(job, n_chunks, task, context);
    free(scratch->block);
    return status;
}

static inline int64_t abcd_least(int64_t a, int64_t b) { return a < b ? a : b; }

static inline int64_t abcd_chunks(int64_t n, int64_t chunk_size) { return (n + chunk_size - 1) / chunk_size; }

#endif
