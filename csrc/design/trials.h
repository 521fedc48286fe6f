/* Try every candidate on the disputes between DAGs, under the soft score. */
#ifndef ABCD_DESIGN_TRIALS_H
#define ABCD_DESIGN_TRIALS_H

#include "vector/loops.h"

/* In groups, as vector/trials.h lays them out. */
typedef struct {
    int32_t n;
    const float *traits, *counts;
} abcd_treatments;

/* Write (n, n_sizes, n_links): -ln of the share of each link's doubt that is left, never falling with size.
 */
int abcd_trial_rates(abcd_job *, const abcd_trials *, const abcd_treatments *, int64_t n_links, float *rates);

/* Write (groups, n_results): each group's evidence in bits, for each dispute of each trial. */
int abcd_trial_evidence(abcd_job *, const abcd_trials *, const abcd_treatments *, int64_t n_results,
                        float *log_ratios);

#endif
