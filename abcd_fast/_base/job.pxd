from libc.stdint cimport int64_t


cdef extern from "runtime/job.h" nogil:
    ctypedef struct abcd_job


cdef class Job:
    cdef abcd_job *c
    cdef readonly int n_threads
    cdef object _error, _bar, _cancelled
    cdef int64_t _shown

    cdef int check(self, int status) except -1
    cdef int _show(self, int64_t progress) except -1
