# distutils: language = c++
"""The compiled samplers. Their callers in this package have checked every input."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy
from libcpp.vector cimport vector

from ..._base.job cimport Job, abcd_job
from ...kernels._moments cimport Moments, abcd_moments, abcd_view
from ...kernels._soft_score cimport abcd_soft_model, soft_model_of


cdef extern from "posterior/sampler.h" nogil:
    enum: ABCD_MOST_EXACT_VARIABLES

    ctypedef struct abcd_distribution:
        int32_t p
        const abcd_moments *moments
        const abcd_soft_model *soft
        double n_rows
        const double *log_odds
        int64_t stride
        const int32_t *most_parents

    ctypedef struct abcd_guide:
        const int64_t *link_start
        const int32_t *linked
        const double *closeness
        const double *doubt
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


cdef abcd_distribution _distribution(distribution, abcd_soft_model *soft) except *:
    """Borrow its arrays. `soft` is room for a soft model."""
    cdef const double[:, ::1] log_odds = distribution.log_odds
    cdef const int32_t[::1] most_parents = distribution.most_parents
    cdef int32_t p = distribution.p
    cdef abcd_distribution c = abcd_distribution(
        p, NULL, NULL, distribution.n_rows, &log_odds[0, 0], p if log_odds.shape[0] > 1 else 0, &most_parents[0])
    moments = distribution.moments
    if isinstance(moments, Moments):
        c.moments = &(<Moments>moments).c
    else:
        soft[0] = soft_model_of(moments)
        c.soft = soft
    return c


cdef _copied(abcd_rows rows, int n_columns):
    array = np.empty((rows.n_rows, n_columns), np.int32)
    cdef int32_t[:, ::1] out = array
    if rows.n_rows:
        memcpy(&out[0, 0], rows.values, rows.n_rows * n_columns * sizeof(int32_t))
    return array


def flat_parents(Moments moments not None):
    """Return rows of a child, and a variable that is constant in the rows where that child was not set."""
    cdef Py_ssize_t child, parent, p = moments.c.p
    cdef const abcd_view *view
    found = []
    for child in range(p):
        view = &moments.c.views[child]
        if view.n_rows < moments.c.n_rows:
            for parent in range(p):
                if view.diagonal[parent] <= 0:
                    found.append((child, parent))
    return np.array(found, np.intp).reshape(-1, 2)


def exact_parent_sets(distribution, int64_t n_draws, uint64_t seed, int n_threads, bar):
    """Return (n_draws, p) bit sets: bit i of entry [t, j] is set where draw t has i -> j."""
    cdef abcd_soft_model soft
    cdef abcd_distribution c_distribution = _distribution(distribution, &soft)
    cdef Job job
    parent_sets = np.empty((n_draws, c_distribution.p), np.uint32)
    cdef uint32_t[:, ::1] out = parent_sets
    with Job(n_threads, bar) as job:
        with nogil:
            status = abcd_sample_exact(job.c, &c_distribution, seed, n_draws, &out[0, 0])
        job.check(status)
    return parent_sets


def run_chain(distribution, plan, guide, const int32_t[:, ::1] start, uint64_t seed):
    """Return the fields of `abcd_record`: draws, tallies, mean score and work."""
    cdef abcd_soft_model soft
    cdef abcd_distribution c_distribution = _distribution(distribution, &soft)
    cdef const int64_t[::1] link_start = guide.link_start
    cdef const int32_t[::1] linked = guide.linked, visits = plan.visits
    cdef const double[::1] closeness = guide.closeness, doubt = guide.doubt, focus = guide.focus
    cdef abcd_run run
    run.seed, run.first_power, run.penalty_share = seed, plan.first_power, plan.penalty_share
    run.n_cooling, run.n_settling, run.n_kept = plan.n_cooling, plan.n_settling, plan.n_kept
    run.n_draws, run.n_spans = plan.n_draws, plan.n_spans
    run.turns_per_visit = plan.turns_per_visit
    cdef vector[abcd_block_kind] kinds
    for size, n_candidates, per_sweep in plan.blocks:
        kinds.push_back(abcd_block_kind(size, n_candidates, per_sweep))
    run.block_kinds, run.n_block_kinds = kinds.data(), kinds.size()
    run.guide = abcd_guide(&link_start[0], &linked[0], &closeness[0], &doubt[0], &focus[0], &visits[0],
                           visits.shape[0])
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
