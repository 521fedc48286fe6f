"""Sums over the directed paths of many linear models."""

import numpy as np

from libc.stdint cimport int64_t

from ..._base.job cimport Job, abcd_job
from ...kernels._families cimport abcd_models, models_of


cdef extern from "model/paths.h" nogil:
    int abcd_pass_along(abcd_job *, const abcd_models *, const int64_t *, int64_t, int64_t, int, double *)


def pass_along(Job job not None, models, dags, values, *, bint upstream=False):
    """Multiply each (p, m) matrix of `values`, in place, by the total effects of its DAG, and return them."""
    cdef abcd_models compiled = models_of(models)
    cdef double[:, :, ::1] out = values
    dags = np.ascontiguousarray(dags, np.int64)
    cdef const int64_t[::1] picks = dags
    if job.c == NULL or values.shape[:2] != (len(dags), compiled.p):
        raise RuntimeError("paths need an open job, and a matrix for each DAG")
    if not values.size:
        return values
    if not 0 <= dags.min() <= dags.max() < compiled.n_dags:
        raise IndexError("no such DAG")
    with nogil:
        status = abcd_pass_along(job.c, &compiled, &picks[0], out.shape[0], out.shape[2], upstream,
                                 &out[0, 0, 0])
    job.check(status)
    return values
