# distutils: language = c++
"""The compiled samplers. Their callers in this package have checked every input."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..._base.job cimport Job, abcd_job
from ...kernels._moments cimport Moments, abcd_moments, abcd_view


cdef extern from "posterior/sampler.h" nogil:
    enum: ABCD_MOST_EXACT_VARIABLES

    ctypedef struct abcd_distribution:
        const abcd_moments *moments
        const double *log_odds
        int64_t stride
        const int32_t *most_parents

    ctypedef struct abcd_guide:
        const int64_t *link_start
        const int32_t *linked
        const double *closeness
        const double *focus
        const int32_t *visits
        int64_t n_visits

    ctypedef struct abcd_block_kind:
        int32_t size, n_candidates
        double per_sweep

    ctypedef struct abcd_run:
        uint64_t seed
        double first_power, penalty_share
        int64_t n_cooling, n_settling, n_kept, n_draws, n_spans, turns_per_visit
        const abcd_block_kind *block_kinds
        int32_t n_block_kinds
        abcd_guide guide

    ctypedef struct abcd_rows:
        int32_t *values
        int64_t n_rows

    ctypedef struct abcd_record:
        abcd_rows draws, tallies
        double mean_score
        int64_t work

    int abcd_sample_exact(abcd_job *, const abcd_distribution *, uint64_t, int64_t, uint32_t *)
    int abcd_run_chain(abcd_job *, const abcd_distribution *, const abcd_run *, const int32_t *, int64_t,
                       abcd_record *)

MOST_EXACT_VARIABLES = ABCD_MOST_EXACT_VARIABLES


cdef abcd_distribution _distribution(distribution) except *:
    cdef Moments moments = distribution.moments
    cdef const double[:, ::1] log_odds = distribution.log_odds
    cdef const int32_t[::1] most_parents = distribution.most_parents
    cdef int64_t stride = moments.c.p if log_odds.shape[0] > 1 else 0
    return abcd_distribution(&moments.c, &log_odds[0, 0], stride, &most_parents[0])


cdef _copied(abcd_rows rows, int n_columns):
    array = np.empty((rows.n_rows, n_columns), np.int32)
    cdef int32_t[:, ::1] out = array
    if rows.n_rows:
        memcpy(&out[0, 0], rows.values, rows.n_rows * n_columns * sizeof(int32_t))
    return array


def flat_parents(Moments moments not None):
    """Return [child, parent]: whether the parent is constant over the rows in which the child was not set."""
    cdef Py_ssize_t child, parent, p = moments.c.p
    cdef const abcd_view *view
    flat = np.zeros((p, p), np.uint8)
    cdef unsigned char[:, ::1] out = flat
    for child in range(p):
        view = &moments.c.views[child]
        if view.n_rows < moments.c.n_rows and view.n_removed == 0:  # no other view has a flat column
            for parent in range(p):
                out[child, parent] = view.scatter[parent * (p + 1)] <= 0
    return flat.view(bool)


def exact_parent_sets(distribution, int64_t n_draws, uint64_t seed, int n_threads, bar):
    """Return (n_draws, p) bit sets: bit i of entry [t, j] is set where draw t has i -> j."""
    cdef abcd_distribution c_distribution = _distribution(distribution)
    cdef Job job
    parent_sets = np.empty((n_draws, c_distribution.moments.p), np.uint32)
    cdef uint32_t[:, ::1] out = parent_sets
    with Job(n_threads, bar) as job:
        with nogil:
            status = abcd_sample_exact(job.c, &c_distribution, seed, n_draws, &out[0, 0])
        job.check(status)
    return parent_sets


def run_chain(distribution, plan, guide, const int32_t[:, ::1] start, uint64_t seed):
    """Return the fields of `abcd_record`: draws, tallies, mean score and work."""
    cdef abcd_distribution c_distribution = _distribution(distribution)
    cdef const int64_t[::1] link_start = guide.link_start
    cdef const int32_t[::1] linked = guide.linked, visits = plan.visits
    cdef const double[::1] closeness = guide.closeness, focus = guide.focus
    cdef abcd_run run
    run.seed, run.first_power, run.penalty_share = seed, plan.first_power, plan.penalty_share
    run.n_cooling, run.n_settling, run.n_kept = plan.n_cooling, plan.n_settling, plan.n_kept
    run.n_draws, run.n_spans = plan.n_draws, plan.n_spans
    run.turns_per_visit = plan.turns_per_visit
    cdef vector[abcd_block_kind] kinds
    for size, n_candidates, per_sweep in plan.blocks:
        kinds.push_back(abcd_block_kind(size, n_candidates, per_sweep))
    run.block_kinds, run.n_block_kinds = kinds.data(), kinds.size()
    run.guide = abcd_guide(&link_start[0], &linked[0], &closeness[0], &focus[0], &visits[0], visits.shape[0])
    cdef abcd_record record = abcd_record(abcd_rows(NULL, 0), abcd_rows(NULL, 0), 0, 0)
    cdef Job job
    try:
        with Job() as job:
            with nogil:
                status = abcd_run_chain(job.c, &c_distribution, &run, &start[0, 0], start.shape[0], &record)
            job.check(status)
        return _copied(record.draws, 3), _copied(record.tallies, 4), record.mean_score, record.work
    finally:
        free(record.draws.values)
        free(record.tallies.values)
