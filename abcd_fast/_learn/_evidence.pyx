# distutils: language = c++
"""Interventional BGe scores of listed families."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from .._base.job cimport Job, abcd_job
from ..kernels._moments cimport Moments, abcd_moments


cdef extern from "posterior/evidence.h" nogil:
    int abcd_family_evidence(abcd_job *, const abcd_moments *, int64_t, const int32_t *, const int64_t *,
                             const int32_t *, double *)


def family_log_evidence(Moments moments not None, const int32_t[::1] child not None,
                        const int64_t[::1] parent_start not None, const int32_t[::1] parents not None):
    """Return the (F,) scores. Family f has ``parents[parent_start[f]:parent_start[f + 1]]``."""
    cdef int64_t n_families = child.shape[0]
    starts = np.asarray(parent_start)
    if len(starts) != n_families + 1 or (np.diff(starts, prepend=0, append=parents.shape[0]) < 0).any():
        raise ValueError("parent_start must rise within parents, and have one more entry than child")
    for variables in (np.asarray(child), np.asarray(parents)):
        if ((variables < 0) | (variables >= moments.c.p)).any():
            raise ValueError(f"child and parents must lie between 0 and {moments.c.p - 1}")
    scores = np.empty(n_families)
    cdef double[::1] out = scores
    with Job() as job:
        with nogil:
            status = abcd_family_evidence((<Job>job).c, &moments.c, n_families, &child[0], &parent_start[0],
                                          &parents[0], &out[0])
        (<Job>job).check(status)
    return scores
