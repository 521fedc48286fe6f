/* One library call: its threads, its instruction set, and the way to stop it. */
#ifndef ABCD_JOB_H
#define ABCD_JOB_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { ABCD_OK = 0, ABCD_NO_MEMORY = 1, ABCD_STOPPED = 2 };

typedef struct abcd_job abcd_job;

/* Called about every 50 ms, on the thread that made the job only. Non-zero stops the job. */
typedef int (*abcd_poll)(void *owner, int64_t progress);

/* One chunk of work. `worker` picks scratch space, and is below both the job's thread count and the
 * number of chunks. A result must depend on `chunk` alone. Returns a status, and never throws. */
typedef int (*abcd_task)(void *context, int64_t chunk, int worker);

/* NULL when out of memory. Threads start at the first parallel loop, and end in abcd_job_free. */
abcd_job *abcd_job_new(int n_threads, int instruction_set, abcd_poll poll, void *owner);
void abcd_job_free(abcd_job *job);

int abcd_job_threads(const abcd_job *job);
int abcd_job_instruction_set(const abcd_job *job);

/* Whether to give up and return ABCD_STOPPED. Costs a clock read; any thread may ask. */
int abcd_job_stopped(abcd_job *job);

/* Count finished units of work, for a progress bar. Any thread may call it. */
void abcd_job_advance(abcd_job *job, int64_t units);
int64_t abcd_job_progress(const abcd_job *job);

/* Run every chunk, and return ABCD_OK or the first other status. Loops do not nest. Threads that fail
 * to start leave their share to the others. */
int abcd_parallel_for(abcd_job *job, int64_t n_chunks, abcd_task task, void *context);

#ifdef __cplusplus
}
#endif
#endif
