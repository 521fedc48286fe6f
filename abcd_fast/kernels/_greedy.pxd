from libc.stdint cimport int32_t, int64_t

from .._base.job cimport Job


cdef extern from "vector/candidates.h" nogil:
    ctypedef struct abcd_candidates:
        int32_t n
        const int64_t *target_start
        const int32_t *targets
        const double *values
        const double *spreads

cdef extern from "design/greedy.h" nogil:
    ctypedef struct abcd_objective:
        void (*restart)(abcd_objective *) noexcept nogil
        int (*score)(abcd_objective *, int32_t, int64_t, double *) noexcept nogil
        int (*commit)(abcd_objective *, int32_t, int64_t) noexcept nogil


cdef class Candidates:
    cdef abcd_candidates c
    cdef tuple _arrays


cdef class Objective:
    cdef Job job
    cdef abcd_objective *c
    cdef Candidates candidates

    cdef int _require_ready(self, Py_ssize_t n_candidates) except -1
