"""Sufficient statistics for every family, on standardised columns."""

import numpy as np

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

from .._base.job cimport Job, abcd_job

from .._base.memory import require_memory
from .._base.names import listing


cdef extern from "model/table.h" nogil:
    int abcd_column_moments(abcd_job *, const abcd_table *, const double *, double *, double *, double *)
    int abcd_row_moments(abcd_job *, const abcd_table *, const double *, const int64_t *, int64_t,
                         double *, double *)

# Past this many bytes, a variable set in few rows keeps those rows in place of a matrix of its own.
DENSE_BYTES = 2**28
# Subtracting the set rows may cancel all but this share of a column's scatter.
cdef double LEAST_REMAINDER = 1e-4


cdef class _Rows:
    """The table, while its moments are taken."""

    cdef Job job
    cdef abcd_table table
    cdef const double[::1] counts

    cdef tuple moments(self, const int64_t[::1] rows):
        mean, scatter = np.empty(self.table.p), np.empty((self.table.p, self.table.p))
        cdef double[::1] mean_out = mean
        cdef double[:, ::1] scatter_out = scatter
        with nogil:
            status = abcd_row_moments(self.job.c, &self.table, &self.counts[0], &rows[0], rows.shape[0],
                                      &mean_out[0], &scatter_out[0, 0])
        self.job.check(status)
        # What rounding leaves of a column that is constant in these rows must not look like spread.
        constant = scatter.diagonal() <= 1e-24 * rows.shape[0] * mean**2
        if constant.any():
            scatter[constant] = scatter[:, constant] = 0
        return mean, scatter


cdef class Moments:
    """The moments of a table in which row i counts ``row_counts[i]`` times.

    Each column is standardised by `location` and `scale`, its mean and standard deviation over the
    `n_free` rows in which it was not set. A column with no spread there is `flat`, and has scale 1.
    """

    def __cinit__(self, values, intervened, names, *, row_counts=None, n_threads=1):
        n, p = values.shape
        counts = np.ones(n) if row_counts is None else np.ascontiguousarray(row_counts, np.float64)
        if intervened.shape != (n, p) or counts.shape != (n,):
            raise ValueError("values, intervened and row_counts must have the same rows")
        if n == 0 or p == 0:
            raise ValueError(f"the data have {n} rows and {p} variables: there is nothing to fit")
        require_memory(24.0 * p * p, f"the covariances of {p:,} variables", "choose fewer columns")
        self.names, self._buffers = names, []
        self._views = <abcd_view *>calloc(p, sizeof(abcd_view))
        if self._views == NULL:
            raise MemoryError
        self.c = abcd_moments(p, counts.sum(), self._views)
        self.n_free, self.location, self.scale, inverse_scale = np.empty((4, p))
        cdef double[::1] n_free = self.n_free, location = self.location, scale = self.scale
        cdef _Rows rows = _Rows()
        rows.table = table_of(values, intervened.view(np.uint8), self.location, inverse_scale)
        rows.counts = counts
        with Job(n_threads) as rows.job, np.errstate(all="ignore"):
            with nogil:
                status = abcd_column_moments(rows.job.c, &rows.table, &rows.counts[0], &n_free[0],
                                             &location[0], &scale[0])
            rows.job.check(status)
            self.flat = self.scale == 0
            self.scale[self.flat] = 1
            np.divide(1, self.scale, out=inverse_scale)
            _fill_views(self, rows, values, intervened, counts)

    def __dealloc__(self):
        free(self._views)

    def require_spread(self):
        """Raise unless every variable varies over the rows in which it was not set."""
        if not self.flat.any():
            return
        for faulty, fault in [
            (self.n_free == 0, "set by an intervention in every row, so their causes cannot be fitted"),
            (self.flat, "constant over the rows in which they were not set"),
        ]:
            if faulty.any():
                names = listing([self.names[j] for j in np.flatnonzero(faulty)])
                raise ValueError(f"these variables are {fault}: {names}. Leave them out, or add rows")


cdef _fill_views(Moments self, _Rows rows, values, intervened, counts):
    cdef Py_ssize_t j, p = self.c.p
    present = np.flatnonzero(counts)
    mean, scatter = rows.moments(present)
    spread = scatter.diagonal()
    if not np.isfinite(spread).all():
        names = listing([self.names[j] for j in np.flatnonzero(~np.isfinite(spread))])
        raise ValueError(f"these variables have values too large to compute with: {names}. Rescale them")
    _set_view(self, 0, self.c.n_rows, mean, scatter, None)
    for j in range(1, p):
        self._views[j] = self._views[0]
    ever_set = np.flatnonzero(self.n_free < self.c.n_rows)
    all_dense = 8 * len(ever_set) * p * p <= DENSE_BYTES
    for j in ever_set:
        is_set = intervened[present, j]
        set_rows, n_free = present[is_set], max(self.n_free[j], 1)
        n_set = self.c.n_rows - n_free
        if all_dense or len(set_rows) >= p:
            set_mean, own = rows.moments(set_rows)
            gap, removed = set_mean - mean, None
            own = scatter - own - n_set * self.c.n_rows / n_free * np.outer(gap, gap)
            shift, remainder = -n_set / n_free * gap, own.diagonal()
        else:
            weights = counts[set_rows, None]
            centred = (values[set_rows] - self.location) / self.scale - mean
            shift = -(weights * centred).sum(0) / n_free
            own, removed = scatter, np.vstack([np.sqrt(weights) * centred, np.sqrt(n_free) * shift]).T.copy()
            remainder = spread - (removed**2).sum(1)
        if self.n_free[j] > 0 and (remainder >= LEAST_REMAINDER * spread).all():
            _set_view(self, j, n_free, mean + shift, own, removed)
        else:
            require_memory(8.0 * p * p, f"the covariances of {p:,} variables", "choose fewer columns")
            free_mean, own = rows.moments(present[~is_set])
            _set_view(self, j, self.n_free[j], free_mean, own, None)


cdef _set_view(Moments self, Py_ssize_t child, double n_rows, const double[::1] mean,
               const double[:, ::1] scatter, const double[:, ::1] removed):
    self._buffers.append((mean, scatter, removed))
    self._views[child] = abcd_view(n_rows, &mean[0], &scatter[0, 0], NULL, 0)
    if removed is not None:
        self._views[child].removed = &removed[0, 0]
        self._views[child].n_removed = removed.shape[1]
