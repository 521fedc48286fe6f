# distutils: language = c++
"""Which edges of many DAGs keep their direction throughout the interventional class."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from .._base.job cimport Job, abcd_job


cdef extern from "graph/compelled.h" nogil:
    int abcd_compelled_edges(abcd_job *, int32_t, int64_t, const int32_t *, int64_t, const int32_t *,
                             uint8_t *)


def compelled_edges(edges, groups):
    """Return a (K, E) mask of the edges that are directed in their DAG's essential graph, under K families.

    `edges` is (E, 3): DAG, parent and child, distinct and acyclic, each DAG's rows together. `groups` is
    (K, p), each row the `target_groups` of one family of interventions.
    """
    cdef const int32_t[:, ::1] rows = np.ascontiguousarray(edges, np.int32)
    cdef const int32_t[:, ::1] numbers = np.ascontiguousarray(groups, np.int32)
    compelled = np.zeros((numbers.shape[0], rows.shape[0]), bool)
    if compelled.size == 0:
        return compelled
    if rows.shape[1] != 3 or edges[:, 1:].min() < 0 or edges[:, 1:].max() >= numbers.shape[1]:
        raise ValueError("edges must have three columns, and join variables that groups has")
    cdef uint8_t[:, ::1] out = compelled.view(np.uint8)
    cdef Job job
    with Job() as job:
        with nogil:
            status = abcd_compelled_edges(job.c, <int32_t>numbers.shape[1], rows.shape[0], &rows[0, 0],
                                          numbers.shape[0], &numbers[0, 0], &out[0, 0])
        job.check(status)
    return compelled
