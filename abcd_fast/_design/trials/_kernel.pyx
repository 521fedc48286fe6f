"""The compiled trials of reagents, and the objective that the greedy loop makes of them."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from ..._base.job cimport Job, abcd_job
from ...kernels._families cimport abcd_models, models_of
from ...kernels._greedy cimport Candidates, Objective, abcd_objective

from ..._base.memory import require_memory
from ...kernels._greedy import GROUP


cdef extern from "design/trials.h" nogil:
    enum: ABCD_MOST_SIZES

    ctypedef struct abcd_trials:
        const abcd_models *models
        const float *least_rates
        float target_rate, child_rate, slack, leverage
        const int64_t *claim_start
        const int32_t *rival
        const int32_t *dispute
        int32_t n_trials, n_sizes
        const int32_t *truth
        const float *uniforms
        const float *shift_normals
        const float *row_normals
        int is_staggered
        const int64_t *edge_start
        const int32_t *link
        const float *share
        const float *against
        const int64_t *result_start

    ctypedef struct abcd_treatments:
        int32_t n
        const float *traits
        const float *counts

    int abcd_trial_rates(abcd_job *, const abcd_trials *, const abcd_treatments *, int64_t, float *)
    int abcd_trial_evidence(abcd_job *, const abcd_trials *, const abcd_treatments *, int64_t, float *)

cdef extern from "design/reagents.h" nogil:
    ctypedef struct abcd_reagents:
        int32_t n_candidates, n_sizes
        int64_t n_links
        const float *rates
        const float *row_rates
        const double *sizes
        const double *old_rows
        const int64_t *most_rows
        const uint8_t *is_control
        double baseline_rows, most_controls
        const float *initial_weights
        float *weights
        float *scratch
        int64_t *counts

    abcd_objective *abcd_reagents_offer(abcd_reagents *, abcd_job *)

MOST_SIZES = ABCD_MOST_SIZES


cdef _in_groups(list arrays):
    """Turn k arrays of shape (C, m) into one of shape (groups, m, k, GROUP)."""
    n, m = arrays[0].shape
    padded = np.zeros((len(arrays), -(-n // GROUP) * GROUP, m), np.float32)
    for k, array in enumerate(arrays):
        padded[k, :n] = array
    return np.ascontiguousarray(padded.reshape(len(arrays), -1, GROUP, m).transpose(1, 3, 0, 2)).reshape(-1)


cdef class _Call:
    """Holds the arrays that the C structs point into."""

    cdef abcd_models models
    cdef abcd_trials trials
    cdef abcd_treatments treatments
    cdef tuple _borrowed

    def __cinit__(self, Job job not None, trials, treatments, sizes, bint is_staggered):
        (n, p), n_trials, disputes = treatments.means.shape, len(trials.truth), trials.disputes
        self.models = models_of(trials.models)
        if job.c == NULL or p != self.models.p or len(sizes) != n or not 0 < sizes.shape[1] <= MOST_SIZES:
            raise RuntimeError("trials need an open job, and a few sizes for each candidate")
        if trials.noise.shape[1] < n_trials * p + is_staggered * (n + GROUP):
            raise RuntimeError("trials need noise for each variable")
        cdef const float[::1] traits = _in_groups(
            [treatments.means, treatments.is_target, treatments.is_set, treatments.chances, treatments.doses,
             treatments.dose_variances])
        cdef const float[::1] counts = _in_groups([np.column_stack([treatments.rows, treatments.side_rates, sizes])])
        cdef const float[::1] least_rates = trials.least_rates.astype(np.float32)
        cdef const float[:, ::1] noise = trials.noise
        cdef const int64_t[::1] claim_start = disputes.claim_start
        cdef const int32_t[::1] rival = disputes.rival, dispute = disputes.dispute_of_claim, truth = trials.truth
        self._borrowed = (trials, traits, counts, least_rates)
        self.treatments = abcd_treatments(n, &traits[0], &counts[0])
        self.trials = abcd_trials(
            &self.models, &least_rates[0], trials.target_rate, trials.child_rate, trials.slack, trials.leverage,
            &claim_start[0], &rival[0], &dispute[0], n_trials, sizes.shape[1], &truth[0],
            &noise[0, 0], &noise[1, 0], &noise[2, 0], is_staggered, NULL, NULL, NULL, NULL, NULL)


def trial_rates(Job job, trials, links, treatments, sizes):
    """Return (C, sizes, links): -ln of the share of each link's doubt that so many more rows would leave."""
    (n, n_sizes), n_links = sizes.shape, len(links.weight)
    require_memory(4 * n_sizes * n_links * (n + GROUP * job.n_threads) + 48 * treatments.means.size,
                   f"trying {n:,} candidates", "use fewer candidates")
    rates = np.zeros((n, n_sizes, n_links), np.float32)
    if not len(trials.truth) or not n:
        return rates
    if n_links % GROUP:
        raise RuntimeError("the links must fill whole groups")
    cdef _Call call = _Call(job, trials, treatments, sizes, False)
    cdef const int64_t[::1] edge_start = links.edge_start
    cdef const int32_t[::1] link = links.of_edge
    cdef const float[::1] share = (links.share / trials.n_repeats).astype(np.float32)
    cdef const float[::1] against = links.against.astype(np.float32)
    cdef float[:, :, ::1] out = rates
    call.trials.edge_start, call.trials.link, call.trials.share = &edge_start[0], &link[0], &share[0]
    call.trials.against = &against[0]
    with nogil:
        status = abcd_trial_rates(job.c, &call.trials, &call.treatments, out.shape[2], &out[0, 0, 0])
    job.check(status)
    return rates


def trial_evidence(Job job, trials, treatments, rows):
    """Run the candidates as one batch. Return the nats for the truth, for each dispute of each trial in turn."""
    cdef const int64_t[::1] result_start = trials.result_start()
    results = np.zeros((-(-len(rows) // GROUP), result_start[len(trials.truth)]), np.float32)
    if not results.size:
        return np.zeros(results.shape[1])
    cdef _Call call = _Call(job, trials, treatments, rows[:, None], True)
    cdef float[:, ::1] out = results
    call.trials.result_start = &result_start[0]
    with nogil:
        status = abcd_trial_evidence(job.c, &call.trials, &call.treatments, out.shape[1], &out[0, 0])
    job.check(status)
    return results.sum(axis=0, dtype=np.float64) * np.log(2)


cdef class Settling(Objective):
    """Lower the doubt that is left in the links. A subclass's `offer` works out a table, and calls `use`."""

    cdef abcd_reagents state
    cdef float[:, ::1] links  # weights at the start and now, the rates of any row, and scratch
    cdef object _borrowed

    def __init__(self, Job job not None, weights, row_rates, double baseline_rows, double most_controls):
        links = np.zeros((5, len(weights)), np.float32)
        links[:2], links[2] = weights, row_rates
        if len(weights) % GROUP or not len(weights):
            raise RuntimeError("the links must fill whole groups")
        self.job, self.links, self.state.n_links = job, links, len(weights)
        self.state.initial_weights, self.state.weights = &self.links[0, 0], &self.links[1, 0]
        self.state.row_rates, self.state.scratch = &self.links[2, 0], &self.links[3, 0]
        self.state.baseline_rows, self.state.most_controls = baseline_rows, most_controls

    def use(self, Candidates candidates not None, const float[:, :, ::1] rates, const double[:, ::1] sizes,
            const double[::1] old_rows, const int64_t[::1] most_rows, const uint8_t[::1] is_control):
        lengths = {len(candidates), len(rates), len(sizes), len(old_rows), len(most_rows), len(is_control)}
        if self.job is None or self.job.c == NULL or len(lengths) > 1:
            raise RuntimeError("an objective needs an open job, and one entry for each candidate")
        if rates.shape[1] != sizes.shape[1] or rates.shape[2] != self.state.n_links:
            raise RuntimeError("there must be a rate for each size and link")
        cdef int64_t[::1] counts = np.zeros(len(candidates), np.int64)
        self.candidates, self._borrowed = candidates, (rates, sizes, old_rows, most_rows, is_control, counts)
        self.state.n_candidates, self.state.n_sizes = len(candidates), sizes.shape[1]
        self.state.rates, self.state.sizes, self.state.old_rows = &rates[0, 0, 0], &sizes[0, 0], &old_rows[0]
        self.state.most_rows, self.state.is_control, self.state.counts = &most_rows[0], &is_control[0], &counts[0]
        self.c = abcd_reagents_offer(&self.state, self.job.c)

    def settled(self, rows):
        """Return the share of all doubt that ``rows[c]`` samples of each candidate c would settle."""
        self._require_ready(len(rows))
        self.c.restart(self.c)
        self.commit(rows)
        return 1 - np.asarray(self.links[1]).sum(dtype=np.float64)
