# distutils: language = c++
"""The compiled structure searches."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from .._base.job cimport Job, abcd_job
from ..kernels._moments cimport Moments, abcd_moments


cdef extern from "learn/gies.h" nogil:
    int abcd_gies(abcd_job *, const abcd_moments *, const int32_t *, uint8_t *, uint8_t *, double *)

cdef extern from "learn/igsp.h" nogil:
    ctypedef struct abcd_igsp_problem:
        int32_t p, n_interventions, n_starts
        const uint8_t *targets
        uint64_t seed

    ctypedef struct abcd_igsp_sample:
        const abcd_moments *observed
        const double *columns
        const int64_t *starts
        double independence_z, invariance_z

    ctypedef int (*abcd_oracle)(void *, int32_t, int32_t, const int32_t *, size_t) noexcept nogil
    int abcd_igsp(abcd_job *, const abcd_igsp_problem *, const abcd_igsp_sample *, uint8_t *, uint8_t *)
    int abcd_igsp_on_oracle(abcd_job *, const abcd_igsp_problem *, abcd_oracle, void *, uint8_t *)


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


cdef class IgspProblem:
    """The (K, p) mask of targets, and how many starts to make from which seed."""

    cdef abcd_igsp_problem c
    cdef const uint8_t[:, ::1] _targets

    def __cinit__(self, targets, int32_t n_starts, uint64_t seed):
        self._targets = targets.view(np.uint8)
        self.c = abcd_igsp_problem(targets.shape[1], targets.shape[0], n_starts, &self._targets[0, 0], seed)

    def on_sample(self, Moments observed not None, const double[:, ::1] columns not None,
                  const int64_t[::1] starts not None, double independence_z, double invariance_z):
        """Return a DAG of the class, and a mask of dependent columns. The arguments are those of igsp.h."""
        cdef int32_t p = self.c.p, n = self.c.n_interventions
        lengths = observed.c.p, columns.shape[0], starts.shape[0]
        if lengths != (p, p, n + 1) or starts[n] != columns.shape[1]:
            raise ValueError("the sample does not match the targets")
        cdef abcd_igsp_sample sample = abcd_igsp_sample(&observed.c, &columns[0, 0], &starts[0],
                                                        independence_z, invariance_z)
        dag, dependent = np.zeros((p, p), bool), np.zeros(p, bool)
        cdef uint8_t[:, ::1] dag_out = dag.view(np.uint8)
        cdef uint8_t[::1] dependent_out = dependent.view(np.uint8)
        cdef Job job
        with Job() as job:
            with nogil:
                status = abcd_igsp(job.c, &self.c, &sample, &dag_out[0, 0], &dependent_out[0])
            job.check(status)
        return dag, dependent

    def on_oracle(self, depends):
        """Return a DAG of the class, asking ``depends(v, u, given)``. u = p + k is intervention k."""
        dag = np.zeros((self.c.p, self.c.p), bool)
        cdef uint8_t[:, ::1] dag_out = dag.view(np.uint8)
        cdef list asked = [depends]
        cdef Job job
        with Job() as job:
            status = abcd_igsp_on_oracle(job.c, &self.c, _ask, <void *>asked, &dag_out[0, 0])
            if len(asked) > 1:
                raise asked[1]
            job.check(status)
        return dag


cdef int _ask(void *owner, int32_t v, int32_t u, const int32_t *given, size_t n_given) noexcept with gil:
    cdef list asked = <list>owner
    try:
        return bool(asked[0](v, u, [given[i] for i in range(n_given)]))
    except BaseException as error:
        asked.append(error)
        return -1
