#include "design/trials.h"

#include <math.h>
#include <string.h>

#include "runtime/scratch.h"

/* No simulation of this size can show that less is left. */
#define LEAST_LEFT 1e-3f

typedef struct {
    abcd_job *job;
    const abcd_trials *trials;
    const abcd_treatments *treatments;
    int64_t n_links, n_results;
    float *out;
    abcd_scratch scratch;
} trial_work;

static void write_rates(const trial_work *work, const abcd_trial_group *group) {
    const int64_t n_sizes = work->trials->n_sizes, n_links = work->n_links;
    const int64_t n_lanes = abcd_least(ABCD_GROUP, work->treatments->n - group->first);
    for (int64_t first = 0; first < n_links; first += ABCD_GROUP) { /* a tile at a time stays in the cache */
        for (int64_t lane = 0; lane < n_lanes; lane++) {
            float *rates = work->out + (group->first + lane) * n_sizes * n_links;
            for (int64_t link = first; link < first + ABCD_GROUP; link++) {
                float left = 1;
                for (int64_t g = 0; g < n_sizes; g++) {
                    float now = 1 - group->settled[(link * n_sizes + g) * ABCD_GROUP + lane];
                    if (now < left) left = now > LEAST_LEFT ? now : LEAST_LEFT;
                    rates[g * n_links + link] = -logf(left);
                }
            }
        }
    }
}

static int try_group(void *context, int64_t g, int worker) {
    const trial_work *work = context;
    const abcd_trials *trials = work->trials;
    const int64_t p = trials->models->p;
    float *scratch = abcd_scratch_of(&work->scratch, worker);
    const abcd_trial_group group = {
        .first = (int32_t)g * ABCD_GROUP,
        .traits = work->treatments->traits + g * p * ABCD_N_TRAITS * ABCD_GROUP,
        .counts = work->treatments->counts + g * (ABCD_SIZES + trials->n_sizes) * ABCD_GROUP,
        .scratch = scratch,
        .settled = scratch + 2 * p * ABCD_GROUP,
        .log_ratio = work->out + g * work->n_results,
    };
    memset(group.settled, 0, (size_t)(work->n_links * trials->n_sizes) * ABCD_GROUP * sizeof(float));
    const abcd_single_loops *loops = abcd_single_loops_for(work->job);
    for (int32_t trial = 0; trial < trials->n_trials; trial++) {
        if (trial % 8 == 7 && abcd_job_stopped(work->job)) return ABCD_STOPPED;
        loops->run_trial(trials, &group, trial);
    }
    if (trials->link) write_rates(work, &group);
    return ABCD_OK;
}

static int try_all(trial_work work) {
    size_t n_rows = 2 * (size_t)work.trials->models->p + (size_t)(work.n_links * work.trials->n_sizes);
    return abcd_parallel_with_scratch(work.job, abcd_chunks(work.treatments->n, ABCD_GROUP), try_group, &work,
                                      &work.scratch, n_rows * ABCD_GROUP * sizeof(float));
}

int abcd_trial_rates(abcd_job *job, const abcd_trials *trials, const abcd_treatments *treatments,
                     int64_t n_links, float *rates) {
    return try_all((trial_work){job, trials, treatments, .n_links = n_links, .out = rates});
}

int abcd_trial_evidence(abcd_job *job, const abcd_trials *trials, const abcd_treatments *treatments,
                        int64_t n_results, float *log_ratios) {
    return try_all((trial_work){job, trials, treatments, .n_results = n_results, .out = log_ratios});
}
