"""Ancestral sampling in topological order, under a hard intervention."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t

from .._base.job cimport Job, abcd_job
from ._families cimport abcd_models, models_of

from .._base.memory import require_memory


cdef extern from "model/sample.h" nogil:
    ctypedef struct abcd_equations:
        int32_t p
        const int32_t *order
        const int64_t *parent_start
        const int32_t *parents
        const double *slopes
        const double *intercepts
        const double *deviations

    int abcd_sample(abcd_job *, const abcd_equations *, int64_t, uint64_t, double *, int *)


def empty_rows(n, p):
    require_memory(9 * n * p, f"{n:,} rows of {p:,} variables", "draw fewer rows at a time")
    return np.empty((n, p))


def sample_rows(model, settings, double sd, uint64_t seed, double[:, ::1] out, n_threads):
    """Fill `out` from one unscaled model, with column j set to Normal(settings[j], sd^2)."""
    cdef abcd_models compiled = models_of(model)
    if compiled.n_dags != 1 or out.shape[1] != compiled.p:
        raise ValueError("sampling takes one model, and a column for each of its variables")
    # A lone DAG's family j is that of variable j.
    start = model.dags.parent_start
    slopes, intercepts, deviations = model.slopes.copy(), model.intercepts.copy(), np.sqrt(model.variances)
    for j, value in settings.items():
        slopes[start[j]:start[j + 1]], intercepts[j], deviations[j] = 0, value, sd
    cdef const double[::1] slopes_in = slopes, intercepts_in = intercepts, deviations_in = deviations
    cdef abcd_equations equations = abcd_equations(
        compiled.p, compiled.order, compiled.families.parent_start, compiled.families.parents,
        &slopes_in[0], &intercepts_in[0], &deviations_in[0])
    cdef int overflowed = 0
    cdef Job job
    with Job(n_threads) as job:
        with nogil:
            status = abcd_sample(job.c, &equations, out.shape[0], seed, &out[0, 0], &overflowed)
        job.check(status)
    if overflowed:
        order = model.dags.order[0]
        name = model.dags.names[order[np.argmin(np.isfinite(out).all(0)[order])]]
        raise ValueError(f"the values of {name!r} overflow double precision: use smaller coefficients")
