# distutils: language = c++
"""The compiled structure searches."""

import numpy as np

from libc.stdint cimport int32_t, uint8_t

from .._base.job cimport Job, abcd_job
from ..kernels._moments cimport Moments, abcd_moments


cdef extern from "learn/gies.h" nogil:
    int abcd_gies(abcd_job *, const abcd_moments *, const int32_t *, uint8_t *, uint8_t *, double *)


def gies_search(Moments moments not None, const int32_t[::1] groups not None):
    """Return the essential graph, its score on the standardised columns, and a mask of dependent columns."""
    cdef int32_t p = moments.c.p
    if groups.shape[0] != p:
        raise ValueError("groups must have an entry for each variable")
    adjacency, dependent = np.zeros((p, p), bool), np.zeros(p, bool)
    cdef uint8_t[:, ::1] adjacency_out = adjacency.view(np.uint8)
    cdef uint8_t[::1] dependent_out = dependent.view(np.uint8)
    cdef double score = 0
    cdef Job job
    with Job() as job:
        with nogil:
            status = abcd_gies(job.c, &moments.c, &groups[0], &adjacency_out[0, 0], &dependent_out[0], &score)
        job.check(status)
    return adjacency, score, dependent
