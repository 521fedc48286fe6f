#include "runtime/job.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

#define POLL_SECONDS 0.05

/* Each worker starts on the same chunks in every loop, which keeps their data in its cache, and then
 * helps the others. The padding keeps two workers' counters off one cache line. */
typedef struct {
    atomic_int_fast64_t next;
    int64_t end;
    abcd_job *job;
    pthread_t thread;
    char padding[128];
} worker;

struct abcd_job {
    int n_threads, n_running, n_sharing, cannot_start_more, instruction_set;
    pthread_t caller;
    abcd_poll poll;
    void *owner;
    abcd_task task;
    void *context;
    atomic_int status;
    char padding[64];
    double next_poll;
    atomic_int_fast64_t progress;
    char more_padding[64];
    atomic_uint loop; /* odd while a loop is open to helpers */
    atomic_int n_helping, finished;
    char last_padding[64];
    worker workers[];
};

/* The clock is read after every chunk, and its coarse form costs a fraction as much. */
#ifndef CLOCK_MONOTONIC_COARSE
#define CLOCK_MONOTONIC_COARSE CLOCK_MONOTONIC
#endif

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* The greedy loop meets every few microseconds, so spin first; a long wait must not burn a core. */
static void wait_a_little(unsigned *waits) {
    if (++*waits < 400) {
#if defined(__x86_64__)
        __builtin_ia32_pause();
#endif
    } else if (*waits < 2000) {
        sched_yield();
    } else {
        nanosleep(&(struct timespec){0, *waits < 2100 ? 50000 : 1000000}, NULL);
    }
}

static void fail(abcd_job *job, int status) {
    int expected = ABCD_OK;
    atomic_compare_exchange_strong(&job->status, &expected, status);
}

static void take_chunks(abcd_job *job, int me) {
    if (me >= job->n_sharing) return;
    for (int offset = 0; offset < job->n_sharing; offset++) {
        worker *share = &job->workers[(me + offset) % job->n_sharing];
        while (atomic_load(&share->next) < share->end && atomic_load(&job->status) == ABCD_OK) {
            int64_t chunk = atomic_fetch_add(&share->next, 1);
            if (chunk >= share->end) break;
            int status = job->task(job->context, chunk, me);
            if (status != ABCD_OK) fail(job, status);
            if (me == 0) abcd_job_stopped(job);
        }
    }
}

static void *help(void *argument) {
    worker *self = argument;
    abcd_job *job = self->job;
    unsigned last = 0, waits = 0;
    while (!atomic_load(&job->finished)) {
        unsigned loop = atomic_load(&job->loop);
        if (loop % 2 == 0 || loop == last) {
            wait_a_little(&waits);
            continue;
        }
        /* Sign in, then look again: the caller waits only for helpers that signed in while the loop
         * was open, so one that the system leaves unscheduled holds nobody up. */
        atomic_fetch_add(&job->n_helping, 1);
        if (atomic_load(&job->loop) == loop) take_chunks(job, (int)(self - job->workers));
        atomic_fetch_sub(&job->n_helping, 1);
        last = loop;
        waits = 0;
    }
    return NULL;
}

static void start_helpers(abcd_job *job, int64_t n_chunks) {
    while (job->n_running < job->n_threads && job->n_running < n_chunks) {
        worker *helper = &job->workers[job->n_running];
        helper->job = job;
        if (pthread_create(&helper->thread, NULL, help, helper) != 0) {
            job->cannot_start_more = 1;
            return;
        }
        job->n_running++;
    }
}

abcd_job *abcd_job_new(int n_threads, int instruction_set, abcd_poll poll, void *owner) {
    abcd_job *job = calloc(1, sizeof *job + (size_t)n_threads * sizeof(worker));
    if (!job) return NULL;
    job->n_threads = n_threads;
    job->n_running = 1;
    job->instruction_set = instruction_set;
    job->caller = pthread_self();
    job->poll = poll;
    job->owner = owner;
    job->next_poll = now() + POLL_SECONDS;
    return job;
}

void abcd_job_free(abcd_job *job) {
    if (!job) return;
    atomic_store(&job->finished, 1);
    for (int i = 1; i < job->n_running; i++) pthread_join(job->workers[i].thread, NULL);
    free(job);
}

int abcd_job_threads(const abcd_job *job) { return job->n_threads; }

int abcd_job_instruction_set(const abcd_job *job) { return job->instruction_set; }

void abcd_job_advance(abcd_job *job, int64_t units) { atomic_fetch_add(&job->progress, units); }

int64_t abcd_job_progress(const abcd_job *job) { return atomic_load(&job->progress); }

int abcd_job_stopped(abcd_job *job) {
    if (atomic_load(&job->status) != ABCD_OK) return 1;
    if (!job->poll || !pthread_equal(pthread_self(), job->caller) || now() < job->next_poll) return 0;
    int stop = job->poll(job->owner, abcd_job_progress(job));
    job->next_poll = now() + POLL_SECONDS;
    if (stop) fail(job, ABCD_STOPPED);
    return stop;
}

/* A chunk of the greedy loop is so short that the atomic counters would be felt. */
static int run_alone(abcd_job *job, int64_t n_chunks, abcd_task task, void *context) {
    for (int64_t chunk = 0; chunk < n_chunks && !abcd_job_stopped(job); chunk++) {
        int status = task(context, chunk, 0);
        if (status != ABCD_OK) fail(job, status);
    }
    return atomic_load(&job->status);
}

int abcd_parallel_for(abcd_job *job, int64_t n_chunks, abcd_task task, void *context) {
    if (job->n_threads == 1) return run_alone(job, n_chunks, task, context);
    if (!job->cannot_start_more) start_helpers(job, n_chunks);
    job->task = task;
    job->context = context;
    job->n_sharing = job->n_running < n_chunks ? job->n_running : (int)n_chunks;
    for (int i = 0; i < job->n_sharing; i++) {
        atomic_store(&job->workers[i].next, n_chunks * i / job->n_sharing);
        job->workers[i].end = n_chunks * (i + 1) / job->n_sharing;
    }
    atomic_fetch_add(&job->loop, 1);
    take_chunks(job, 0);
    atomic_fetch_add(&job->loop, 1);
    for (unsigned waits = 0; atomic_load(&job->n_helping) > 0; wait_a_little(&waits)) abcd_job_stopped(job);
    return atomic_load(&job->status);
}
