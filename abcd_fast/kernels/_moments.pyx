"""Sufficient statistics for every family, on standardised columns."""

import numpy as np

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

from .._base.job cimport Job, abcd_job

from .._base.memory import require_memory
from .._base.names import listing
from ._views import View, regress_out, restandardise


cdef extern from "model/table.h" nogil:
    int abcd_column_moments(abcd_job *, const abcd_table *, const double *, double *, double *, double *)
    int abcd_row_moments(abcd_job *, const abcd_table *, const double *, const int64_t *, int64_t,
                         double *, double *)

# Past this many bytes, a variable keeps the rows that set it in place of a matrix of its own.
DENSE_BYTES = 2**26
# With more of those than this it points to them, and the rows of its scatter are cached as they are needed.
MOST_COPIED_ROWS, CACHE_BYTES = 48, 2**28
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
    """The moments of a table in which row i counts ``row_counts[i]`` times: a `View` for each child.

    Each column is standardised by `location` and `scale`, its mean and standard deviation over the
    `n_free` rows in which it was not set. A column with no spread there is `flat`, and has scale 1.

    `covariates`, of shape (n, q), are regressed out within each view, and `n_free` falls by their rank
    there. Means then refer to `covariate_means`, those of all rows, and `scale` to what is left.
    """

    def __init__(self, values, intervened, names, *, covariates=None, row_counts=None, n_threads=1):
        n, p = values.shape
        counts = np.ones(n) if row_counts is None else np.ascontiguousarray(row_counts, np.float64)
        if intervened.shape != (n, p) or counts.shape != (n,):
            raise ValueError("values, intervened and row_counts must have the same rows")
        if n == 0 or p == 0:
            raise ValueError(f"the data have {n} rows and {p} variables: there is nothing to fit")
        require_memory(24.0 * p * p, f"the covariances of {p:,} variables", "choose fewer columns")
        if covariates is not None:
            covariates = np.asarray(covariates, np.float64)
            if covariates.ndim != 2 or len(covariates) != n or not np.isfinite(covariates).all():
                raise ValueError(f"covariates must be finite, and have the shape ({n}, q)")
        cdef Py_ssize_t q = 0 if covariates is None else covariates.shape[1]
        self._rows, columns = (values, intervened, names, covariates, row_counts), names
        if q:
            values = np.ascontiguousarray(np.hstack([values, covariates]))
            intervened = np.ascontiguousarray(np.hstack([intervened, np.zeros((n, q), bool)]))
            columns = [*names, *(f"covariate {k}" for k in range(q))]
        n_free, location, scale, inverse_scale = np.empty((4, p + q))
        cdef double[::1] n_free_out = n_free, location_out = location, scale_out = scale
        cdef _Rows rows = _Rows()
        rows.table = table_of(values, intervened.view(np.uint8), location, inverse_scale)
        rows.counts = counts
        with Job(n_threads) as rows.job, np.errstate(all="ignore"):
            with nogil:
                status = abcd_column_moments(rows.job.c, &rows.table, &rows.counts[0], &n_free_out[0],
                                             &location_out[0], &scale_out[0])
            rows.job.check(status)
            flat = scale == 0
            scale[flat] = 1
            np.divide(1, scale, out=inverse_scale)
            inverse_scale[p:][flat[p:]] = 0
            views = _views(rows, values, intervened, counts, columns, n_free, location, inverse_scale, p)
        if not q:
            self._hold(views, names, counts.sum(), location, scale, flat, None)
            return
        own_mean = np.array([view.mean[j] for j, view in enumerate(views)])
        own_scale = np.sqrt([view.diagonal()[j] / max(view.n_rows, 1) for j, view in enumerate(views)])
        flat = flat[:p] | (own_scale == 0)
        own_scale[flat] = 1
        restandardise(views, own_mean, own_scale)
        self._hold(views, names, counts.sum(), location[:p] + own_mean * scale[:p], own_scale * scale[:p],
                   flat, location[p:])

    @staticmethod
    def from_scatter(scatter, n_rows, names, *, mean=None, location=None, scale=None):
        """Give every child this centred scatter, of columns that are standardised already."""
        p = len(names)
        view = View(float(n_rows), _doubles(mean, 0, p), np.array(scatter, np.float64, order="C"))
        return Moments.from_views([view] * p, names, location=location, scale=scale)

    @staticmethod
    def from_views(views, names, *, location=None, scale=None):
        """Give each child a view of its own. The arrays are not copied."""
        p = len(names)
        for view in {id(view): view for view in views}.values():
            shapes = len(views), view.mean.shape, view.scatter.shape
            if shapes != (p, (p,), (p, p)) or (view.removed is not None and len(view.removed) != p):
                raise ValueError(f"each of {p} views must have a mean ({p},) and a scatter ({p}, {p})")
            if not (0 <= view.n_rows < np.inf and np.isfinite(view.mean.sum() + view.scatter.sum())):
                raise ValueError("a view's moments must be finite, and its rows at least 0")
        flat = np.array([view.scatter[j, j] <= 0 for j, view in enumerate(views)])
        n_rows = max([view.n_rows for view in views])
        return _held(views, names, n_rows, _doubles(location, 0, p), _doubles(scale, 1, p), flat, None)

    cdef _hold(self, views, names, double n_rows, location, scale, flat, covariate_means):
        cdef Py_ssize_t j, p = len(views)
        cdef double[::1] n_free = np.empty(p)
        if self._views != NULL:
            raise TypeError("moments cannot be changed")
        self._views = <abcd_view *>calloc(p, sizeof(abcd_view))
        if self._views == NULL:
            raise MemoryError
        self.views, self._diagonals, first_with = tuple(views), [], {}
        self.c = abcd_moments(p, n_rows, self._views, NULL)
        for j in range(p):
            view = views[j]
            if (first := first_with.setdefault(id(view), j)) == j:
                self._diagonals.append(diagonal := view.diagonal())
                self._views[j] = _c_view(view, diagonal)
            self._views[j] = self._views[<Py_ssize_t>first]
            n_free[j] = self._views[j].n_rows
            if self._views[j].n_set_rows and self.c.cache == NULL:
                self.c.cache = abcd_row_cache_new(p, CACHE_BYTES)
                if self.c.cache == NULL:
                    raise MemoryError
        self.names, self.n_rows, self.n_free, self.flat = names, n_rows, np.asarray(n_free), flat
        self.location, self.scale, self.covariate_means = location, scale, covariate_means

    def __reduce__(self):
        if self._rows is not None:  # they can be far smaller than their moments
            return _of_rows, self._rows
        return _held, (self.views, self.names, self.n_rows, self.location, self.scale, self.flat,
                       self.covariate_means)

    def __dealloc__(self):
        free(self._views)
        abcd_row_cache_free(self.c.cache)

    def covariate_slopes(self, models):
        """Return (F, q): each family's slopes on ``covariates - covariate_means``, given its parents.

        `models` were fitted on these moments. Like their slopes, these give the standardised child.
        """
        dags = models.dags
        slopes = np.zeros((len(dags.child), 0 if self.covariate_means is None else len(self.covariate_means)))
        if slopes.size:
            family = np.repeat(np.arange(len(dags.child)), np.diff(dags.parent_start))
            for child, view in enumerate(self.views):
                own = dags.child == child
                edges = own[family]
                slopes[own] = view.covariate_slopes[child]
                through_parents = models.slopes[edges, None] * view.covariate_slopes[dags.parents[edges]]
                np.subtract.at(slopes, family[edges], through_parents)
        return slopes

    def require_spread(self):
        """Raise unless every variable varies over the rows in which it was not set."""
        if not self.flat.any():
            return
        or_explained = "" if self.covariate_means is None else ", or wholly explained by the covariates there"
        for faulty, fault in [
            (self.n_free == 0, "set by an intervention in every row, so their causes cannot be fitted"),
            (self.flat, f"constant over the rows in which they were not set{or_explained}"),
        ]:
            if faulty.any():
                names = listing([self.names[j] for j in np.flatnonzero(faulty)])
                raise ValueError(f"these variables are {fault}: {names}. Leave them out, or add rows")


def _of_rows(values, intervened, names, covariates, row_counts):
    return Moments(values, intervened, names, covariates=covariates, row_counts=row_counts)


def _held(views, names, n_rows, location, scale, flat, covariate_means):
    cdef Moments moments = Moments.__new__(Moments)
    moments._hold(views, names, n_rows, location, scale, flat, covariate_means)
    return moments


cdef _doubles(given, double default, Py_ssize_t p):
    return np.full(p, default if given is None else given, np.float64)


cdef abcd_view _c_view(view, const double[::1] diagonal) except *:
    cdef const double[::1] mean = view.mean
    cdef const double[:, ::1] scatter = view.scatter, removed = view.removed, table = view.table
    cdef const int64_t[::1] set_rows = view.set_rows
    cdef abcd_view c = abcd_view(view.n_rows, &mean[0], &diagonal[0], &scatter[0, 0], NULL, 0, NULL, NULL, 0)
    if view.removed is not None:
        c.removed, c.n_removed = &removed[0, 0], removed.shape[1]
        if view.table is not None:
            c.table, c.set_rows, c.n_set_rows = &table[0, 0], &set_rows[0], set_rows.shape[0]
    return c


cdef list _views(_Rows rows, values, intervened, counts, names, n_free, location, inverse_scale,
                 Py_ssize_t p):
    """Return the views of the first p columns. Any others are covariates."""
    cdef Py_ssize_t j
    cdef double n_rows = counts.sum()
    present = np.flatnonzero(counts)
    mean, scatter = rows.moments(present)
    spread = scatter.diagonal()
    if not np.isfinite(spread).all():
        faulty = listing([names[j] for j in np.flatnonzero(~np.isfinite(spread))])
        raise ValueError(f"these variables have values too large to compute with: {faulty}. Rescale them")
    ever_set = np.flatnonzero(n_free < n_rows)
    all_dense = 8 * len(ever_set) * p * p <= DENSE_BYTES
    table = shared = None
    if not all_dense:
        tabled = present[intervened.any(1)[present]]
        table, roots = values[tabled], np.sqrt(counts[tabled])
        table -= location
        table *= inverse_scale
        table -= mean
        table *= roots[:, None]
    view = View(n_rows, mean, scatter)
    if p < len(mean):
        shared = View(n_rows, mean, scatter[:p, :p].copy(), table=None if all_dense else table[:, :p].copy())
    views = [view if shared is None else regress_out(view, shared, inverse_scale[p:])] * p
    for j in ever_set:
        n_left = max(n_free[j], 1)
        if all_dense:
            set_mean, own = rows.moments(present[intervened[present, j]])
            gap, n_set = set_mean - mean, n_rows - n_left
            own = scatter - own - n_set * n_rows / n_left * np.outer(gap, gap)
            view = View(n_left, mean - n_set / n_left * gap, own)
        else:
            set_rows = np.flatnonzero(intervened[tabled, j])
            centred = table[set_rows]
            shift = np.einsum("i,ij->j", roots[set_rows], centred) / -n_left
            view = View(n_left, mean + shift, scatter, np.sqrt(n_left) * shift[:, None], None, table, set_rows)
            if len(set_rows) <= MOST_COPIED_ROWS:
                view = View(n_left, view.mean, scatter, np.hstack([centred.T, view.removed]).copy())
        if n_free[j] == 0 or not (view.diagonal() >= LEAST_REMAINDER * spread).all():
            require_memory(8.0 * p * p, f"the covariances of {p:,} variables", "choose fewer columns")
            view = View(n_free[j], *rows.moments(present[~intervened[present, j]]))
        views[j] = view if shared is None else regress_out(view, shared, inverse_scale[p:])
    return views
