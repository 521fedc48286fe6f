"""The Python owner of a compiled call's threads: Ctrl-C, progress, and status codes as exceptions."""

import os
from contextvars import ContextVar

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t


cdef extern from "runtime/job.h" nogil:
    enum: ABCD_OK, ABCD_NO_MEMORY
    ctypedef int (*abcd_poll)(void *, int64_t) noexcept nogil
    abcd_job *abcd_job_new(int, int, abcd_poll, void *)
    void abcd_job_free(abcd_job *)
    int64_t abcd_job_progress(const abcd_job *)

cdef extern from "runtime/cpu.h" nogil:
    enum: ABCD_PORTABLE, ABCD_NEON, ABCD_AVX2, ABCD_AVX512
    int abcd_cpu_supports(int)

# Found once: cpuid takes tens of microseconds in a virtual machine.
cdef dict _SUPPORTED = {
    name: code
    for name, code in [
        ("avx512", ABCD_AVX512), ("avx2", ABCD_AVX2), ("neon", ABCD_NEON), ("portable", ABCD_PORTABLE)
    ]
    if abcd_cpu_supports(code)
}

# Signals reach the main thread alone, so a pool thread is told to stop through this event.
cancellation = ContextVar("cancellation", default=None)


class Cancelled(BaseException):
    """Ends a task whose caller has given up."""


def instruction_sets():
    """Return the instruction sets that the kernels can use on this machine, fastest first.

    The first is used, unless the environment variable ``ABCD_FAST_ISA`` names another.
    """
    return tuple(_SUPPORTED)


cdef int _instruction_set() except -1:
    name = os.environ.get("ABCD_FAST_ISA") or next(iter(_SUPPORTED))
    if name not in _SUPPORTED:
        raise ValueError(f"ABCD_FAST_ISA is {name!r}, but this machine offers only {', '.join(_SUPPORTED)}")
    return _SUPPORTED[name]


cdef int _poll(void *owner, int64_t progress) noexcept with gil:
    cdef Job job = <Job>owner
    try:
        PyErr_CheckSignals()
        if job._cancelled is not None and job._cancelled.is_set():
            raise Cancelled
        job._show(progress)
    except BaseException as error:
        job._error = error
        return 1
    return 0


cdef class Job:
    """Use as ``with Job(n_threads) as job``: hand ``job.c`` to C, and its status to ``job.check``."""

    def __cinit__(self, int n_threads=1, bar=None):
        self.n_threads = max(n_threads, 1)
        self._bar = bar
        self._cancelled = cancellation.get()
        if self._cancelled is not None and self._cancelled.is_set():
            raise Cancelled  # a task made of short calls would otherwise never be polled
        self.c = abcd_job_new(self.n_threads, _instruction_set(), _poll, <void *>self)
        if self.c == NULL:
            raise MemoryError

    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        cdef int64_t progress = abcd_job_progress(self.c)
        with nogil:
            abcd_job_free(self.c)
        self.c = NULL
        self._error = None
        if kind is None:
            self._show(progress)

    def __dealloc__(self):
        abcd_job_free(self.c)

    cdef int check(self, int status) except -1:
        if self._error is not None:
            raise self._error
        if status == ABCD_NO_MEMORY:
            raise MemoryError("a compiled kernel ran out of memory")
        if status != ABCD_OK:
            raise RuntimeError(f"a compiled kernel failed with status {status}")
        return 0

    cdef int _show(self, int64_t progress) except -1:
        if self._bar is not None:
            self._bar.update(progress - self._shown)
            self._shown = progress
        return 0
